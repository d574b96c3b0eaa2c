"""The latest readings of the channels that control goes by, and how far each can be relied on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from config.station import Station
from daq.readings.frames import Frame

_LEAST_PATIENCE = 10.0
_JUST_NOW = 1.0
_SAME_WITHIN = 0.002
"""Of a channel's writable range: the jitter of an actuator that reports its own position."""


@dataclass
class _Channel:
    """What has been read of one channel, and when."""

    interval: float
    stale_after: float
    same_within: float
    value: float | None = None
    """The latest reading, or None if that was bad."""
    read_at: float = -math.inf
    good: float | None = None
    good_at: float = -math.inf
    sure: float | None = None
    """The last value that two good readings in a row, or a write's read-back, have agreed on."""
    written_at: float = -math.inf


class Readings:
    """The latest of each channel that control follows. Values are in the channel's unit, times in steady seconds."""

    def __init__(self, now: float, speed: float = 1.0) -> None:
        """`speed` is the clock's: the service takes as long to answer as ever, however fast the time runs."""
        self.now = self.began = now
        self.devices: set[str] = set()
        self._speed = speed
        self._channels: dict[str, _Channel] = {}

    def follow(self, station: Station, channels: Iterable[str]) -> None:
        for name in channels:
            self._channels.setdefault(name, _channel(station, name, self._speed))
            self.devices.add(name.partition(".")[0])

    def add(self, frame: Frame) -> set[str]:
        """Gives the channels of which it has a good reading."""
        fresh = set()
        steady = frame.steady / 1e6
        for label, value, _ in frame.readings():
            name = f"{frame.layout.device}.{label}"
            channel = self._channels.get(name)
            if channel is None or steady <= channel.written_at:  # From before a write, it says nothing of now.
                continue
            channel.value = value
            channel.read_at = steady
            if value is not None:
                self._take_good(channel, value, steady)
                fresh.add(name)
        return fresh

    def _take_good(self, channel: _Channel, value: float, steady: float) -> None:
        agrees = channel.good is not None and abs(value - channel.good) <= channel.same_within
        channel.sure = value if agrees else None
        channel.good = value
        channel.good_at = steady

    def note_write(self, name: str, read_back: float | None) -> None:
        """What was read before no longer holds."""
        channel = self._channels.get(name)
        if channel:
            channel.written_at = self.now
            channel.value = channel.good = channel.sure = read_back
            if read_back is not None:
                channel.good_at = self.now

    def stale_after(self, name: str) -> float:
        return self._channels[name].stale_after

    def latest(self, name: str) -> float | None:
        """None if the last reading was bad, or is too old."""
        return None if self.is_stale(name) else self._channels[name].value

    def sure(self, name: str) -> float | None:
        """Of a set point. One wild reading does not give it, and one lost poll does not take it away."""
        return None if name not in self._channels or self.is_stale(name) else self._channels[name].sure

    def is_stale(self, name: str) -> bool:
        channel = self._channels[name]
        return self.now - channel.good_at > channel.stale_after

    def is_lost(self, name: str) -> bool:
        """Stale, although there has been time to read it."""
        return self.is_stale(name) and self.now - self.began > self.stale_after(name)

    def is_awaited(self, name: str) -> bool:
        """It has not been polled yet, and there has hardly been time to."""
        return self._channels[name].read_at == -math.inf and not self.is_lost(name)

    def between_polls(self, name: str) -> float:
        """The seconds in which a program can count on two chances to write."""
        return max(2 * self._channels[name].interval, self._speed)

    def is_bad(self, name: str) -> bool:
        """Whether its last reading was, however old that is."""
        channel = self._channels[name]
        return channel.value is None and channel.read_at > -math.inf

    def since_write(self, name: str) -> float | None:
        """The latest reading, if it is good and was taken after the last write."""
        channel = self._channels[name]
        return self.latest(name) if channel.read_at > channel.written_at else None

    def was_just_read(self, name: str) -> bool:
        """A program writes only then, so that it does not write over what a person has set since the last poll."""
        return self.since_write(name) is not None and self.now - self._channels[name].read_at <= _JUST_NOW * self._speed

    def same(self, name: str, one: float, other: float) -> bool:
        return abs(one - other) <= self._channels[name].same_within


def _channel(station: Station, name: str, speed: float) -> _Channel:
    limits = station.channel(name).writable
    same_within = _SAME_WITHIN * (limits.max - limits.min) if limits else 0.0
    stale_after = max(_LEAST_PATIENCE, 3 * station.interval_at(name), speed)
    if station.is_logged(name):  # Its rows may be written long after they were measured.
        gaps = [station.max_gap_of(bench) for bench, each in station.benches.items() if name in each.roles.values()]
        stale_after = max([stale_after, *gaps])
    return _Channel(station.interval_at(name), stale_after, same_within)
