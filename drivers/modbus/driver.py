"""The driver of a Modbus device."""

from collections.abc import Callable
from typing import Any, cast

from config.sections.devices.modbus import ModbusDevice, raw_range
from drivers.asked import AskedDriver
from drivers.converter import BatchConverter, Converter
from drivers.modbus.blocks import BlockReader
from drivers.modbus.decoding import as_stored, pack
from drivers.modbus.framing import Framing, write_request
from drivers.modbus.settings import ChannelSettings, SettingValues, describe, settings_of
from drivers.modbus.unit import ModbusUnit
from drivers.poll import Poll
from drivers.quality import DeviceRefusal, ReadError
from drivers.transport.line import Line


class ModbusDriver(AskedDriver):
    """Polls a Modbus device's channels, with the registers that say what they mean, and writes its set points."""

    def __init__(self, line: Line, framing: Framing, device: ModbusDevice) -> None:
        self.unit = ModbusUnit(line, framing, device)
        super().__init__(line, self.unit.on_line, device, has_identity=bool(device.identity))
        self.device = device
        self._channels = list(device.measured.values())
        self._settings = [ChannelSettings(name, channel) for name, channel in device.measured.items()]
        self._setting_places = [place for channel in self._channels for place in settings_of(channel)]
        self.values = BlockReader(device, self._channels)
        self.settings = BlockReader(device, self._setting_places)
        self._last_settings: SettingValues | None = None
        self._settings_contact = (0, 0)
        fixed = [each.fixed for each in self._settings if each.fixed]
        self._batch = None if self._setting_places else BatchConverter(fixed)

    async def _identity_mismatch(self) -> str | None:
        for label, condition in self.device.identity.items():
            value = await self.unit.read_alone(condition)
            if value not in condition.allowed:
                return f"its {label}, {describe(condition)}, is {value} and not {condition.allowed[0]}"
        return None

    async def _read_settings(self) -> SettingValues:
        return dict(zip(map(id, self._setting_places), await self.settings.read(self.unit), strict=True))

    async def _read_channels(self, poll: Poll) -> None:
        before = self._last_settings
        self._last_settings = None
        if self._setting_places and (before is None or self._settings_contact != self._line.contact(self._on_line)):
            before = await self._read_settings()
        raws = await self.values.read(self.unit)
        if self._batch and not self.values.missing:
            values = self._batch(cast("list[float]", raws))
            if values:
                poll.values = values
                poll.qualities = bytearray(len(values))
                poll.raws = cast(Any, raws)
                return
        after = await self._read_settings() if self._setting_places else {}
        self._last_settings = after
        self._settings_contact = self._line.contact(self._on_line)
        self._convert_each(raws, before or after, after, poll)

    def _convert_each(
        self, raws: list[float | DeviceRefusal], before: SettingValues, after: SettingValues, poll: Poll
    ) -> None:
        for index, (raw, settings) in enumerate(zip(raws, self._settings, strict=True)):
            try:
                if isinstance(raw, DeviceRefusal):
                    raise DeviceRefusal(f"{self._names[index]} ({describe(self._channels[index])}): {raw}")
                poll.raws[index] = raw
                convert = settings.fixed or settings.for_reading(before, after)
                poll.values[index], poll.qualities[index] = convert(raw)
            except ReadError as error:
                poll.fail([index], error)

    async def _write(self, index: int, value: float, sending: Callable[[Converter, float], None]) -> None:
        channel = self._channels[index]
        async with self.turn():
            converter = self._settings[index].converter(await self._read_settings())
            raw = converter.raw_for(value)
            low, high = (0, 1) if channel.table == "coil" else raw_range(channel.type)
            if not low <= (raw if channel.is_float else round(raw)) <= high:
                raise DeviceRefusal(f"{value:g} does not fit {describe(channel)}")
            raw = as_stored(channel.type, raw) if channel.is_float else round(raw)
            if channel.table == "coil":
                function = 5
                data = b"\xff\0" if raw else b"\0\0"
            else:
                function = self.device.write_function if channel.words == 1 else 16
                data = pack(channel.type, channel.order, raw)
            sending(converter, raw)
            await self.unit.ask(write_request(self.unit.id, function, channel.address, data), is_a_write=True)
