"""A chamber's set points. They follow the profile and each other; a sensor can only hold them back."""

import math
from collections.abc import Iterator

from config.sections.benches import ChamberBench
from config.station import Station
from daq.control.benches.base import BenchControl
from daq.control.gate import Hazard, Span
from daq.control.memory import Memory, SetPoint
from daq.control.readings import Readings
from daq.control.requests import Request, Source
from daq.monitors.chamber.program import Schedule

_BEYOND_THE_LIMITS = 30.0
"""Kelvins by which a temperature may lie outside all that the chamber can be set to, or a room can be."""
_ROOM = (0.0, 40.0)
_LARGEST_JUMP = 5.0
"""Kelvins between two readings."""
_FASTEST_CHANGE = 1.0
"""Kelvins a second, on top of that."""
_POSSIBLE_HUMIDITY = Span(-5.0, 110.0)
_FAR_BEHIND = 15.0
"""Kelvins under the set point at which the chamber, or its probe, is not following."""
_FINEST_SHARE_OF_A_STEP = 20


class ChamberControl(BenchControl):
    """Ramps the temperature's set point, and steps the humidity's."""

    def __init__(self, station: Station, name: str, memory: Memory, readings: Readings) -> None:
        super().__init__(station, name, memory, readings)
        bench = station.benches[name]
        assert isinstance(bench, ChamberBench)
        self._bench = bench
        self._schedule = bench.profile and Schedule(bench, bench.profile)
        self._segments = bench.profile.segments if bench.profile else []
        self._needs_humidity = any(segment.humidity for segment in self._segments)
        self._possible = self._possible_temperatures()
        self._last_reading: tuple[float, float] | None = None
        """The temperature, and its time."""
        self._has_jumped = False

    def _possible_temperatures(self) -> Span:
        limits = self._limits.get(self._bench.setpoint or "")
        if limits is None:
            return Span()
        settable = [self._from_channel("setpoint", end) for end in (limits.low, limits.high)]
        usual = Span.around(*settable, *_ROOM)
        return Span(usual.low - _BEYOND_THE_LIMITS, usual.high + _BEYOND_THE_LIMITS)

    def observe(self, fresh: set[str], steady: float) -> None:
        temperature = self._read("temperature")
        if self._bench.temperature not in fresh or temperature is None:
            return
        before, before_at = self._last_reading or (temperature, steady)
        self._has_jumped = abs(temperature - before) > _LARGEST_JUMP + _FASTEST_CHANGE * (steady - before_at)
        self._last_reading = temperature, steady

    def blind(self) -> str | None:
        return self._doubt_about_temperature() or (self._doubt_about_humidity() if self._needs_humidity else None)

    def _doubt_about_temperature(self) -> str | None:
        temperature = self._read("temperature")
        if temperature is None:
            return self._unread("temperature")
        if temperature not in self._possible:
            return "the temperature reads what this chamber cannot be"
        return "the temperature has jumped further than a chamber can" if self._has_jumped else None

    def _doubt_about_humidity(self) -> str | None:
        humidity = self._read("humidity")
        if humidity is None:
            return self._unread("humidity")
        return None if humidity in _POSSIBLE_HUMIDITY else "the humidity reads what no air can hold"

    def hazard(self, channel: str, source: Source) -> Hazard | None:
        if channel == self._bench.setpoint:
            lagging = self._lagging(channel) if source is Source.PROGRAM else None
            return Hazard("heat", "up", self.blind() or lagging)
        if channel == self._bench.humidity_setpoint:
            own_probe = self._doubt_about_humidity() if self._bench.humidity else None
            return Hazard("humidity", "up", self.blind() or own_probe)
        return None

    def _lagging(self, channel: str) -> str | None:
        """A probe that has fallen out reads the room, and one that has stuck reads the past."""
        point = self.set_points.get(channel)
        temperature = self._read("temperature")
        if point is None or temperature is None:
            return None
        behind = self._from_channel("setpoint", point.value) - temperature
        return (
            "the temperature is far under its set point" if behind > _FAR_BEHIND + self._bench.setpoint_step else None
        )

    def _profile_span(self, channel: str) -> Span | None:
        if channel == self._bench.setpoint:
            values = [self._to_channel("setpoint", segment.temperature) for segment in self._segments]
        else:
            humidities = [100 * segment.humidity for segment in self._segments if segment.humidity]
            values = [self._to_channel("humidity_setpoint", humidity) for humidity in humidities]
        return Span.around(*values) if values else None

    def _reach(self, channel: str, point: SetPoint) -> Span:
        if channel != self._bench.setpoint:
            return Span()
        own = self._limits[channel].nearest(point.value)
        move = self._largest_move(channel, point)
        return Span(own - move, own + move)

    def _largest_move(self, channel: str, point: SetPoint) -> float:
        """Time in which nothing could be written is not made up for with a leap."""
        assert self._bench.profile
        ramp = self._bench.profile.ramp
        at_most = self._bench.setpoint_step + ramp * self._readings.between_polls(channel)
        return self._in_the_channels_unit(min(ramp * (self._readings.now - point.moved_at), at_most))

    def _in_the_channels_unit(self, kelvins: float) -> float:
        return kelvins / self._units["setpoint"].factor

    def _running_requests(self, seconds: float) -> Iterator[Request]:
        assert self._schedule
        segment = self._schedule.segment(seconds)
        bench = self._bench
        if bench.setpoint and bench.setpoint in self.driven:
            yield from self._step_towards(bench.setpoint, self._to_channel("setpoint", segment.temperature))
        if segment.humidity and bench.humidity_setpoint and bench.humidity_setpoint in self.driven:
            humidity = self._to_channel("humidity_setpoint", 100 * segment.humidity)
            yield from self._step_towards(bench.humidity_setpoint, humidity)

    def _step_towards(self, channel: str, target: float) -> Iterator[Request]:
        point = self._due(channel, target)
        if point is None:
            return
        value = self._ramp_towards(channel, point, target) if channel == self._bench.setpoint else target
        if value is None:
            return
        is_cooling_unseen = value < point.value and self.blind() and self.phase == "running"
        if not is_cooling_unseen:  # The gate would allow it, but the profile waits while nothing is seen.
            yield self._request(channel, value)

    def _ramp_towards(self, channel: str, point: SetPoint, target: float) -> float | None:
        """None until the ramp has had time for a whole step, or for the rest of the way."""
        reach = self._reach(channel, point)
        if target in reach:
            return target
        step = self._in_the_channels_unit(self._bench.setpoint_step)
        finest = step / _FINEST_SHARE_OF_A_STEP
        parts = math.floor(self._largest_move(channel, point) / finest + 1e-6)
        if parts < _FINEST_SHARE_OF_A_STEP:
            return None
        own = self._limits[channel].nearest(point.value)
        return own + math.copysign(parts * finest, target - own)
