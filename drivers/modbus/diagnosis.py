"""What `runout probe` asks beyond a poll. It only reads."""

import math
from typing import get_args

from config.sections.devices.modbus import BIT_TABLES, ModbusChannel, Order, RegisterType, bits_of
from drivers.modbus.decoding import unpacker
from drivers.modbus.driver import ModbusDriver
from drivers.quality import DeviceRefusal

_ROUNDS = 6


def looks_doubtful(channel: ModbusChannel, raw: object) -> bool:
    """A float in the wrong order, or at the wrong register, is mostly huge, tiny or no number."""
    if not channel.is_float or not isinstance(raw, float) or raw in channel.invalid:
        return False
    return not math.isfinite(raw) or (raw != 0 and not 1e-9 < abs(raw) < 1e10)


async def shifted_channels(driver: ModbusDriver) -> dict[str, tuple[float, float]]:
    """Those that read differently in their block and alone, by more than they change from one read to the next."""
    channels = list(driver.device.measured.items())
    seen: dict[int, list[tuple[float, float]]] = {
        index: [] for block in driver.values.plan if len(block.members) > 1 for index in block.members
    }
    async with driver.turn():
        for _ in range(_ROUNDS):
            together = await driver.values.read(driver.unit) if seen else []
            for index in list(seen):
                in_block = together[index]
                if not isinstance(in_block, DeviceRefusal):
                    seen[index].append((in_block, await _alone(driver, channels[index][1])))
                if not seen[index] or not _apart(*zip(*seen[index], strict=True)):
                    del seen[index]
    return {channels[index][0]: pairs[-1] for index, pairs in seen.items()}


async def _alone(driver: ModbusDriver, channel: ModbusChannel) -> float:
    try:
        return await driver.unit.read_alone(channel)
    except DeviceRefusal:
        return math.nan


def _apart(these: tuple[float, ...], those: tuple[float, ...]) -> bool:
    if any(math.isnan(a) or math.isnan(b) for a, b in zip(these, those, strict=True)):
        return all(math.isnan(a) != math.isnan(b) for a, b in zip(these, those, strict=True))
    distance = max(min(these) - max(those), min(those) - max(these))
    return distance > max(max(these) - min(these), max(those) - min(those))


async def readings_of(driver: ModbusDriver, table: str, register: int) -> tuple[str, dict[str, dict[str, float]]]:
    """The bytes from a register on, and their value under each type and order. Raises ReadError."""
    async with driver.turn():
        if table in BIT_TABLES:
            return str((await driver.unit.read(table, register, 1))[0] & 1), {}
        for count in (4, 2, 1):
            try:
                data = await driver.unit.read(table, register, min(count, 65536 - register))
                break
            except DeviceRefusal:
                if count == 1:
                    raise
    values = {}
    for kind in get_args(RegisterType):
        if bits_of(kind) <= 8 * len(data):
            values[kind] = {order: unpacker(kind, order)(data, 0) for order in get_args(Order)}
    return data.hex(" ", 2).upper(), values
