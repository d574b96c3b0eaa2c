"""The stable trend of a load that hardens and softens, from which a crack is a departure.

Hardening and softening slow down as cycles go by, and are close to straight against the logarithm of the cycle
count. A crack's fall speeds up. So the trend is that straight line through earlier cycles, carried forward.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from statistics import median

from daq.monitors.fatigue.baseline import SOFTEST

FIRST_CYCLES = 20
"""In these a load may relax quickly."""
_SMOOTHED_OVER = 5
"""Readings."""
_MOST_IN_A_SPAN = 32
"""Readings."""
_POINTS_APART = 1.05
_A_STRAY = 1.1
_SLOPE_FROM = 0.35
_SLOPE_UNTIL = 0.7
"""Shares of the cycles so far. The points after them may already show a crack, so they can only raise the line."""
_DEPARTURE = 0.03
"""Once it is stable, the trend does not follow a load that is this far under it."""
_SLOW_SOFTENING = 0.1
"""Unless the fall is at most this share for each unit of the logarithm of cycles, as when hardening turns."""

Point = tuple[float, float]
"""A count of cycles, and a load."""


@dataclass
class PointReadings:
    """The readings that make the next point: all of them, or of many an even choice."""

    since: float = 0.0
    readings: list[Point] = field(default_factory=list)
    every: int = 1
    seen: int = 0

    def add(self, reading: Point) -> None:
        self.seen += 1
        if self.seen % self.every == 0:
            self.readings.append(reading)
        if len(self.readings) >= _MOST_IN_A_SPAN:
            self.readings = self.readings[1::2]
            self.every *= 2


@dataclass
class Trend:
    """What a sound specimen's load would be by now."""

    recent: list[Point] = field(default_factory=list)
    span: PointReadings = field(default_factory=PointReadings)
    points: list[Point] = field(default_factory=list)
    """Medians, ever further apart."""
    slope: float = 0.0
    """Load for each unit of the logarithm of cycles. Hardening is followed, but never carried forward."""
    intercept: float | None = None
    peak: float = 0.0

    def line(self, cycles: float) -> float | None:
        return None if self.intercept is None else self.intercept + self.slope * _log(cycles)

    def expected(self, cycles: float) -> float | None:
        line = self.line(cycles)
        return None if line is None else max(line, SOFTEST * self.peak)

    def learn(self, cycles: float, load: float, *, is_stable: bool) -> None:
        self.recent = [*self.recent[1 - _SMOOTHED_OVER :], (cycles, load)]
        self.span.add((cycles, load))
        if len(self.recent) < 3 or cycles <= _POINTS_APART * self.span.since:
            return
        middle, level = self._next_point(cycles)
        self.span = PointReadings(since=cycles)
        if (self.points and middle <= self.points[-1][0]) or (is_stable and self._departs(middle, level)):
            return
        self.points.append((middle, level))
        self._fit(middle)

    def _next_point(self, cycles: float) -> Point:
        """A median. In a sparse log that would lag far behind, so there a reading stands alone, unless it leaps up."""
        near = [reading for reading in self.recent if reading[0] >= _SLOPE_UNTIL * cycles or cycles <= FIRST_CYCLES]
        readings = max(self.span.readings, near, key=len)
        if len(readings) >= 3:
            return readings[len(readings) // 2][0], median(load for _, load in readings)
        highest_before = max(load for _, load in self.recent[:-1])
        return cycles, min(self.recent[-1][1], _A_STRAY * highest_before)

    def _departs(self, cycles: float, level: float) -> bool:
        line = self.line(cycles)
        if line is None:
            return False
        allowed = _DEPARTURE + _SLOW_SOFTENING * (_log(cycles) - _log(self.points[-1][0]))
        return level < (1 - allowed) * line

    def _fit(self, cycles: float) -> None:
        early = [point for point in self.points if point[0] < _SLOPE_UNTIL * cycles]
        late = self.points[len(early) :]
        # In a sparse log the early points may end long ago, and be few.
        since = early[-1][0] * _SLOPE_FROM / _SLOPE_UNTIL if early else 0.0
        sloping = max([point for point in early if point[0] >= since], early[-2:], key=len)
        self.points = sloping + late
        self.slope = min(_median_slope(sloping), 0.0)
        self.intercept = _highest_that_lasts([load - self.slope * _log(at) for at, load in late])
        if cycles > FIRST_CYCLES:
            self.peak = max(self.peak, _highest_that_lasts([load for _, load in late]))


def _highest_that_lasts(loads: list[float]) -> float:
    """A metal that has rested is harder for some cycles after a restart, and that is not its trend."""
    return sorted(loads)[-3] if len(loads) > 4 else max(loads)


def _median_slope(points: list[Point]) -> float:
    """Of every pair of them, so that a stray point has no say."""
    slopes = [(second[1] - first[1]) / (_log(second[0]) - _log(first[0])) for first, second in combinations(points, 2)]
    return median(slopes) if slopes else 0.0


def _log(cycles: float) -> float:
    return math.log(cycles + 1)
