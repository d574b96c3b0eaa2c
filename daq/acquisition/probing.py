"""One look at a device, for someone who is connecting it. Nothing here writes, to an instrument or a store."""

import asyncio
import math
from typing import Any

from config.devices import Device
from drivers.driver import Driver
from drivers.modbus.diagnosis import looks_doubtful, readings_of, shifted_channels
from drivers.modbus.driver import ModbusDriver
from drivers.quality import Quality, ReadError


async def look(driver: Driver, device: Device) -> dict[str, Any]:
    began = asyncio.get_running_loop().time()
    poll = await driver.poll()
    columns = zip(device.channels.items(), poll.raws, poll.values, poll.qualities, strict=True)
    return {
        "ok": not any(poll.qualities),
        "problem": poll.problem,
        "seconds": asyncio.get_running_loop().time() - began,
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
    found = await look(driver, device)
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
