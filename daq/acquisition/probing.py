"""One look at a device, for someone who is connecting it. Nothing here writes, to an instrument or a store."""

import asyncio
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from config.sections.devices import Device
from config.sections.devices.polled import PolledDevice
from drivers.driver import Driver
from drivers.modbus.diagnosis import looks_doubtful, readings_of, shifted_channels
from drivers.modbus.driver import ModbusDriver
from drivers.poll import Poll
from drivers.quality import Quality, ReadError

CYCLE_PATIENCE = 5.0
"""For how many seconds a device is polled, to see a whole cycle."""


@dataclass(frozen=True)
class ProbedChannel:
    """One channel's reading."""

    raw: float | str | None
    value: float | None
    """None unless it is good."""
    unit: str
    quality: str


@dataclass(frozen=True)
class RegisterReadings:
    """The bytes from one Modbus register on, and what they could mean."""

    table: str
    register: int
    data: str
    values: dict[str, dict[str, float | str | None]]
    """By type, and then by order."""


@dataclass(frozen=True)
class ChannelDoubt:
    """Why a channel that reads good may be set up wrongly."""

    channel: str
    message: str
    register: RegisterReadings | None = None


@dataclass(frozen=True)
class ProbedDevice:
    """What a look at a polled device has shown."""

    ok: bool
    problem: str | None
    seconds: float
    channels: dict[str, ProbedChannel]
    doubts: list[ChannelDoubt] = field(default_factory=list)


@dataclass(frozen=True)
class ProbedRegister:
    """What a look at one register has shown."""

    ok: bool
    problem: str | None
    register: RegisterReadings | None


def goes_by_cycles(device: Device) -> bool:
    """Whether it has channels that need every poll of a cycle."""
    return isinstance(device, PolledDevice) and bool(device.by_cycle)


def _lacks_only_a_cycle(poll: Poll, device: Device) -> bool:
    """As with a tester that stands still, which is no fault of the connection."""
    if not isinstance(device, PolledDevice):
        return False
    bad = {name: quality for name, quality in zip(device.channels, poll.qualities, strict=True) if quality}
    return set(bad.values()) == {Quality.STALE} and set(bad) <= set(device.by_cycle)


async def look(driver: Driver, device: Device, patience: float = 0.0) -> ProbedDevice:
    """One poll; or as many as it takes to see a whole cycle, for up to `patience` seconds."""
    clock = asyncio.get_running_loop().time
    began = clock()
    deadline = began + patience
    poll = await driver.poll()
    while _lacks_only_a_cycle(poll, device) and clock() + device.interval < deadline:
        if driver.paced:
            await asyncio.sleep(began + device.interval - clock())
        began = clock()
        poll = await driver.poll()
    columns = zip(device.channels.items(), poll.raws, poll.values, poll.qualities, strict=True)
    channels = {
        name: ProbedChannel(_plain(raw), None if bad else value, channel.unit, Quality(bad).label)
        for (name, channel), raw, value, bad in columns
    }
    is_ok = not any(poll.qualities) or _lacks_only_a_cycle(poll, device)
    return ProbedDevice(is_ok, poll.problem, clock() - began, channels)


async def look_and_check(driver: Driver, device: Device) -> ProbedDevice:
    """With the further reads that can show a value to be wrong although it is marked good."""
    found = await look(driver, device, CYCLE_PATIENCE)
    raws = {name: channel.raw for name, channel in found.channels.items() if channel.raw is not None}
    if not isinstance(driver, ModbusDriver) or not raws:
        return found
    doubts = []
    try:
        shifted = await shifted_channels(driver)
        for name, (together, alone) in shifted.items():
            advice = "max_skip" if driver.device.max_skip else "max_registers"
            message = f"it reads {together:g} in a block but {alone:g} alone; lower the device's {advice}"
            doubts.append(ChannelDoubt(name, message))
        for name, raw in raws.items():
            channel = driver.device.measured[name]
            if looks_doubtful(channel, float(raw)):
                message = f"{float(raw):g} is unlikely; look for the right type and order below"
                doubts.append(ChannelDoubt(name, message, await _read_register(driver, channel.table, channel.address)))
    except ReadError as error:
        problem = f"it answered the poll, but not the checks that followed: {error}"
        return replace(found, ok=False, problem=problem, doubts=doubts)
    return replace(found, ok=found.ok and not shifted, doubts=doubts)


async def look_closely(driver: Driver, device: Device) -> dict[str, Any]:
    """`look_and_check`, as `runout probe --json` gives it."""
    return asdict(await look_and_check(driver, device))


async def look_at_register(driver: ModbusDriver, table: str, register: int) -> ProbedRegister:
    try:
        return ProbedRegister(ok=True, problem=None, register=await _read_register(driver, table, register))
    except ReadError as error:
        return ProbedRegister(ok=False, problem=str(error), register=None)


async def _read_register(driver: ModbusDriver, table: str, register: int) -> RegisterReadings:
    data, readings = await readings_of(driver, table, register)
    values = {kind: {order: _plain(value) for order, value in by_order.items()} for kind, by_order in readings.items()}
    return RegisterReadings(table, register, data, values)


def _plain(raw: float | str | None) -> float | str | None:
    """JSON has no NaN."""
    return str(raw) if isinstance(raw, float) and not math.isfinite(raw) else raw
