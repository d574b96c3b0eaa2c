"""Keeps the channels of tripped interlocks at their safe values."""

from collections.abc import Iterator, Mapping

from config.station import Station
from daq.control.gate import SafeValue
from daq.control.readings import Readings
from daq.control.requests import Request, Source


class SafeValues:
    """Asks for each safe value when its interlock trips or the service starts, and whenever it reads otherwise."""

    def __init__(self, station: Station, readings: Readings) -> None:
        self.held: dict[str, SafeValue] = {}
        """By channel, in the order of writing."""
        self._station = station
        self._readings = readings
        self._writable = {name for name, channel in station.channels().items() if channel.writable}
        self._reads_as: dict[str, float] = {}
        """Of those that are in place."""

    def hold(self, tripped: Mapping[str, Mapping[str, float]]) -> None:
        """By interlock, its values."""
        held: dict[str, SafeValue] = {}
        for name, values in tripped.items():
            for channel, value in values.items():
                if channel in self._writable and (channel not in held or self._is_safer(channel, value, held[channel])):
                    held[channel] = SafeValue(name, value)
        unchanged = {c for c, safe in held.items() if c in self.held and self.held[c].value == safe.value}
        self._reads_as = {c: value for c, value in self._reads_as.items() if c in unchanged and self._stays(c, value)}
        self.held = held

    def _is_safer(self, channel: str, value: float, other: SafeValue) -> bool:
        return value > other.value if self._station.is_a_valve(channel) else value < other.value

    def _stays(self, channel: str, reads_as: float) -> bool:
        """An instrument that was out of reach may have restarted. Its first reading will tell."""
        reading = self._readings.since_write(channel)
        return reading is None or self._readings.same(channel, reading, reads_as)

    def are_in_place(self, values: Mapping[str, float]) -> bool:
        return all(channel in self._reads_as for channel in values if channel in self.held)

    def requests(self) -> Iterator[Request]:
        for channel, safe in self.held.items():
            if channel not in self._reads_as:
                yield Request(channel, safe.value, Source.INTERLOCK, safe.interlock)

    def confirmed(self, request: Request, reads_as: float) -> None:
        safe = self.held.get(request.channel)
        if safe and safe.value == request.value:
            self._reads_as[request.channel] = reads_as
