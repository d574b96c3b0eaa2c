"""`runout simulate`: instruments to try a station file on."""

import errno
import json
import math
import re
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput, unknown
from daq.cli.common import AsJson, Seed
from daq.errors import Unavailable

if TYPE_CHECKING:
    from simulators.faults import Faults
    from simulators.lab import Lab

_OURS = "# The simulated lab."
_TIMES = {
    "interval": "1 s",
    "settle": "60 s",
    "hold": "3 s",
    "max_gap": "10 s",
    "setpoint_step": "1 K",
    "stabilise": "30 min",
}


@dataclass(frozen=True)
class _Whereabouts:
    """Where the running instruments can be reached: for a program, and for a person."""

    as_json: dict[str, object]
    text: str


def simulate(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The socket's, on loopback; 0 takes any.")] = 5020,
    speed: Annotated[float, typer.Option(min=0, max=1e5, help="Simulated seconds a second; 0 holds still.")] = 1.0,
    seed: Seed = 1,
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Write a station file for these instruments here.")
    ] = None,
    profile: Annotated[str | None, typer.Option(help="Play this profile's instrument, in place of the lab.")] = None,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Play a force-controlled tester that writes this new log, until it trips."),
    ] = None,
    fault: Annotated[
        list[str] | None, typer.Option(help="Spoil a share of the replies, as in late=0.05. Repeat for more.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run simulated instruments on a socket and a serial port."""
    import asyncio

    from daq.clock import FastClock
    from simulators.faults import Faults

    if not speed >= 0:
        raise BadInput(f"--speed: {speed} is not a number")
    if profile and folder:
        raise BadInput("--dir writes the station file of the lab; leave it out with --profile")
    if log and (profile or folder or fault):
        raise BadInput("--log plays a tester that has no link; leave out --profile, --dir and --fault")
    if log:
        asyncio.run(_write_a_log(log, seed, FastClock(speed).steady, as_json))
        return
    now = FastClock(speed).steady
    faults = Faults(_rates(fault or []), seed=seed)
    opening = _one_model(profile, seed, now, port, faults) if profile else _the_lab(seed, now, port, faults, folder)
    try:
        asyncio.run(_serve(opening, as_json))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        raise port_refused(port, error) from error


async def _write_a_log(path: Path, seed: int, now: Callable[[], float], as_json: bool) -> None:
    import asyncio
    from contextlib import suppress

    from oslayer import on_signals
    from simulators.logging_tester import open_logging_tester

    if await asyncio.to_thread(path.exists):
        raise BadInput(f"--log {path}: exists already, and was left as it is")
    stop = asyncio.Event()
    on_signals(stop.set, stop.set)
    async with open_logging_tester(path, seed, now) as tester:
        if not as_json:
            print(f"A test of about {tester.trips_at / 3600:.0f} hours is writing {path}. Ctrl-C stops it.", flush=True)
        while now() < tester.trips_at and not stop.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), 0.1)
    broke_at = tester.specimen.breaks_at if now() >= tester.trips_at else None
    if as_json:
        print(json.dumps({"log": str(path), "broke_at": broke_at}))
    elif broke_at:
        print(f"The specimen broke in cycle {broke_at:,}, and the tester tripped.")


def port_refused(port: int, error: OSError) -> Unavailable:
    cause = "is already in use; stop the program that has it, or" if error.errno == errno.EADDRINUSE else "is barred;"
    return Unavailable(f"port {port} {cause} give another --port")


def _rates(options: list[str]) -> dict[str, float]:
    from simulators.faults import KINDS

    rates = {}
    for option in options:
        kind, _, share = option.partition("=")
        if kind not in KINDS:
            raise BadInput(f"--fault: {unknown('fault', kind, KINDS)}")
        rates[kind] = float(share) if re.fullmatch(r"[01]?\.\d+|[01]", share) else math.inf
    if sum(rates.values()) > 1:
        raise BadInput("--fault: give each a share, as in late=0.05, and at most 1 in all")
    return rates


async def _serve(opening: AbstractAsyncContextManager[_Whereabouts], as_json: bool) -> None:
    import asyncio

    from oslayer import on_signals

    stop = asyncio.Event()
    on_signals(stop.set, stop.set)
    async with opening as found:
        print(json.dumps(found.as_json) if as_json else f"{found.text}Ctrl-C stops them.", flush=True)
        await stop.wait()


@asynccontextmanager
async def _the_lab(
    seed: int, now: Callable[[], float], port: int, faults: "Faults", folder: Path | None
) -> AsyncIterator[_Whereabouts]:
    from simulators.lab import UNITS, open_lab

    async with open_lab(seed, now, port, faults) as lab:
        text = f"Modbus TCP at {lab.tcp}, and Modbus RTU on {lab.serial}:\n"
        for unit, what in UNITS.items():
            text += f"  unit {unit}: {what}\n"
        station = None
        if folder:
            station = str(write_station(folder, lab, listen="127.0.0.1:8470", **_TIMES))
            text += f"Read them with: runout run {station}\n"
        yield _Whereabouts({"tcp": lab.tcp, "serial": lab.serial, "units": UNITS, "station": station}, text)


@asynccontextmanager
async def _one_model(
    name: str, seed: int, now: Callable[[], float], port: int, faults: "Faults"
) -> AsyncIterator[_Whereabouts]:
    from simulators.catalogue import MODELS, open_model

    if name not in MODELS:
        raise BadInput(f"--profile: {unknown('profile', name, MODELS)}")
    async with open_model(name, seed, now, port, faults) as (tcp, serial):
        text = f"One {name} at {tcp.address}, and another on {serial.address}.\n"
        yield _Whereabouts({"tcp": tcp.address, "serial": serial.address}, text)


def write_station(folder: Path, lab: "Lab", **settings: str) -> Path:
    from config.examples import example

    path = folder / "station.toml"
    curve = folder / "curve.csv"
    is_ours = path.exists() and path.read_bytes().startswith(_OURS.encode())
    if (path.exists() or curve.exists()) and not is_ours:
        raise BadInput(
            f"{folder}: holds a station.toml or curve.csv of yours, which was left as it is; name a new folder"
        )
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(example("simulated", tcp=lab.tcp, serial=lab.serial, **settings), encoding="utf-8")
    curve.write_text(lab.reference_curve, encoding="utf-8")
    return path
