"""The registers that say what a channel's raw value means, or that it means nothing."""

from collections.abc import Mapping

from config.sections.devices.modbus import ModbusChannel, Register, UnitRegister
from drivers.converter import Converter
from drivers.modbus.decoding import as_stored
from drivers.quality import DeviceRefusal, Quality, ReadError

SettingValues = Mapping[int, float | DeviceRefusal]
"""By the id of each register's model."""

_MOST_DECIMALS = 6


def settings_of(channel: ModbusChannel) -> list[Register]:
    places = (channel.decimals, channel.source_unit, *channel.valid_if.values())
    return [place for place in places if isinstance(place, Register)]


class ChannelSettings:
    """Gives the converter that suits a channel's present unit and decimals, or says why there is none."""

    def __init__(self, name: str, channel: ModbusChannel) -> None:
        self._name = name
        self._channel = channel
        self._invalid = [as_stored(channel.type, code) for code in channel.invalid]
        self._current: tuple[str, int] | None = None
        self._converter: Converter | None = None
        self.fixed = None if settings_of(channel) else self.converter({})
        """The converter of a channel that depends on no other register."""

    def for_reading(self, before: SettingValues, found: SettingValues) -> Converter:
        """The value was read between these two readings of the settings, so both must vouch for it alike."""
        converter = self.converter(found)
        after = self._current
        try:
            self.converter(before)
        except ReadError:
            raise ReadError(Quality.INVALID, f"{self._name}: the instrument has only just recovered") from None
        if self._current != after:
            raise ReadError(Quality.INVALID, f"{self._name}: the instrument's unit or decimals have just changed")
        return converter

    def converter(self, found: SettingValues) -> Converter:
        for label, condition in self._channel.valid_if.items():
            value = self._value(found, condition)
            if value not in condition.allowed:
                raise self._invalid_because(f"{label} does not hold", condition, value)
        wanted = self._unit(found), self._decimals(found)
        if self._converter is None or wanted != self._current:
            self._current = wanted
            self._converter = Converter(self._channel, self._invalid, *wanted)
        return self._converter

    def _unit(self, found: SettingValues) -> str:
        source = self._channel.source_unit
        if not isinstance(source, UnitRegister):
            return source
        code = self._value(found, source)
        unit = source.units.get(f"{code:.0f}", source.otherwise)
        if unit:
            return unit
        raise self._invalid_because("the instrument is set to an unknown unit", source, code)

    def _decimals(self, found: SettingValues) -> int:
        place = self._channel.decimals
        if place is None:
            return 0
        count = self._value(found, place)
        if count not in range(_MOST_DECIMALS + 1):
            raise self._invalid_because("its decimals are unknown", place, count)
        return int(count)

    def _value(self, found: SettingValues, place: Register) -> float:
        value = found[id(place)]
        if isinstance(value, DeviceRefusal):
            raise DeviceRefusal(f"{self._name} depends on {describe(place)}: {value}")
        return value

    def _invalid_because(self, cause: str, place: Register, value: float) -> ReadError:
        return ReadError(Quality.INVALID, f"{self._name}: {describe(place)} is {value:g}, so {cause}")


def describe(place: Register) -> str:
    noun = {"coil": "coil", "discrete": "discrete input"}.get(place.table, f"{place.table} register")
    where = f"{noun} {place.address}"
    return where if place.bit is None else f"bit {place.bit} of {where}"
