"""One look at a device, for someone who is connecting it. Nothing here writes, to an instrument or a store."""

import asyncio
import math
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


def goes_by_cycles(device: Device) -> bool:
    """Whether it has channels that need every poll of a cycle."""
    return isinstance(device, PolledDevice) and bool(device.by_cycle)


def _lacks_only_a_cycle(poll: Poll, device: Device) -> bool:
    """As with a tester that stands still, which is no fault of the connection."""
    if not isinstance(device, PolledDevice):
        return False
    bad = {name: quality for name, quality in zip(device.channels, poll.qualities, strict=True) if quality}
    return set(bad.values()) == {Quality.STALE} and set(bad) <= set(device.by_cycle)


async def look(driver: Driver, device: Device, patience: float = 0.0) -> dict[str, Any]:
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
    return {
        "ok": not any(poll.qualities) or _lacks_only_a_cycle(poll, device),
        "problem": poll.problem,
        "seconds": clock() - began,
        "channels": {
            name: {
                "raw": _plain(raw),
                "value": None if bad else value,
                "unit": channel.unit,
                "quality": Quality(bad).label,
            }
            for (name, channel), raw, value, bad in columns
        },
        "doubts": [],
    }


async def look_closely(driver: Driver, device: Device) -> dict[str, Any]:
    """With the further reads that can show a value to be wrong although it is marked good."""
    found = await look(driver, device, CYCLE_PATIENCE)
    raws = {name: channel["raw"] for name, channel in found["channels"].items() if channel["raw"] is not None}
    if not isinstance(driver, ModbusDriver) or not raws:
        return found
    try:
        for name, (together, alone) in (await shifted_channels(driver)).items():
            advice = "max_skip" if driver.device.max_skip else "max_registers"
            message = f"it reads {together:g} in a block but {alone:g} alone; lower the device's {advice}"
            found["doubts"].append({"channel": name, "message": message, "register": None})
            found["ok"] = False
        for name, raw in raws.items():
            channel = driver.device.measured[name]
            if looks_doubtful(channel, float(raw)):
                message = f"{float(raw):g} is unlikely; look for the right type and order below"
                register = await look_at_register(driver, channel.table, channel.address)
                found["doubts"].append({"channel": name, "message": message, "register": register})
    except ReadError as error:
        found |= {"ok": False, "problem": f"it answered the poll, but not the checks that followed: {error}"}
    return found


async def look_at_register(driver: ModbusDriver, table: str, register: int) -> dict[str, Any]:
    data, readings = await readings_of(driver, table, register)
    values = {kind: {order: _plain(value) for order, value in by_order.items()} for kind, by_order in readings.items()}
    return {"table": table, "register": register, "data": data, "values": values}


def _plain(raw: float | str | None) -> float | str | None:
    """JSON has no NaN."""
    return str(raw) if isinstance(raw, float) and not math.isfinite(raw) else raw
