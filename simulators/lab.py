"""The simulated lab: the same four instruments on a Modbus TCP socket and on a Modbus RTU line."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

from simulators.chamber import Chamber
from simulators.fatigue import FatigueTester
from simulators.faults import Faults
from simulators.instrument import Instrument
from simulators.modbus import Responder
from simulators.ports import SerialPort, SocketPort
from simulators.pump import PumpLoop, reference_curve

UNITS = {1: "pump loop", 2: "fatigue tester, 12 positions", 3: "chamber", 4: "overload tester, 8 positions"}


@dataclass(frozen=True)
class Lab:
    """The running lab: its two addresses, its pump's curve as CSV, and its chamber."""

    tcp: str
    serial: str
    reference_curve: str
    chamber: Chamber


def instruments(seed: int) -> dict[int, Instrument]:
    return {
        1: PumpLoop(f"pump {seed}"),
        2: FatigueTester(f"tester {seed}", positions=12, amplitude=1.0),
        3: Chamber(f"chamber {seed}"),
        4: FatigueTester(f"overload {seed}", positions=8, amplitude=1.5),
    }


@asynccontextmanager
async def open_lab(
    seed: int, now: Callable[[], float], port: int = 0, faults: Faults | None = None
) -> AsyncIterator[Lab]:
    """`now` gives the simulated seconds since the instruments were switched on."""
    units = instruments(seed)
    chamber = next(each for each in units.values() if isinstance(each, Chamber))
    async with (
        SocketPort(lambda: Responder(units, "modbus-tcp", now), faults, port) as tcp,
        SerialPort(lambda: Responder(units, "modbus-rtu", now), faults) as serial,
    ):
        yield Lab(tcp.address, serial.address, reference_curve(), chamber)
