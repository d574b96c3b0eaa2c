"""The stable trend of a load that hardens and softens, from which a crack is a departure.

Hardening and softening slow down as cycles go by, and are close to straight against the logarithm of the cycle
count. A crack's fall speeds up. So the trend is that straight line through earlier cycles, carried forward.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations
from statistics import median

from daq.monitors.fatigue.baseline import SOFTEST

_SMOOTHED_OVER = 5
"""Readings."""
_POINTS_APART = 1.05
_SLOPE_FROM, _SLOPE_UNTIL = 0.35, 0.7
"""Shares of the cycles so far. The points after them may already show a crack, so they can only raise the line."""
_DEPARTURE, _SLOW_SOFTENING = 0.03, 0.1
"""Once it is stable, the trend does not follow a load that is this far under it; unless the fall has been so slow that
it is at most this share for each unit of the logarithm of cycles, as when hardening turns into softening."""

Point = tuple[float, float]
"""A count of cycles, and a load."""


@dataclass
class Trend:
    """What a sound specimen's load would be by now."""

    recent: list[Point] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    """Smoothed, and ever further apart."""
    slope: float = 0.0
    """Load for each unit of the logarithm of cycles. Hardening is followed, but never carried forward."""
    intercept: float | None = None
    peak: float = 0.0

    def expected(self, cycles: float) -> float | None:
        if self.intercept is None:
            return None
        return max(self.intercept + self.slope * _log(cycles), SOFTEST * self.peak)

    def learn(self, cycles: float, load: float, *, is_stable: bool) -> None:
        self.recent = [*self.recent[1 - _SMOOTHED_OVER :], (cycles, load)]
        middle = self.recent[len(self.recent) // 2][0]
        if len(self.recent) < 3 or (self.points and middle <= _POINTS_APART * self.points[-1][0]):
            return
        level = median(load for _, load in self.recent)
        if is_stable and self._departs(middle, level):
            return
        self.points.append((middle, level))
        self.peak = max(self.peak, level)
        self._fit(middle)

    def _departs(self, cycles: float, level: float) -> bool:
        expected = self.expected(cycles)
        if expected is None:
            return False
        allowed = _DEPARTURE + _SLOW_SOFTENING * (_log(cycles) - _log(self.points[-1][0]))
        return level < (1 - allowed) * expected

    def _fit(self, cycles: float) -> None:
        early = [point for point in self.points if point[0] < _SLOPE_UNTIL * cycles]
        late = self.points[len(early) :]
        sloping = [point for point in early if point[0] >= _SLOPE_FROM * cycles]
        if len(sloping) < 2:  # The log is sparse.
            sloping = early[-2:]
        self.points = sloping + late
        self.slope = min(_median_slope(sloping), 0.0)
        self.intercept = max(load - self.slope * _log(at) for at, load in late)


def _median_slope(points: list[Point]) -> float:
    """Of every pair of them, so that a stray point has no say."""
    slopes = [(second[1] - first[1]) / (_log(second[0]) - _log(first[0])) for first, second in combinations(points, 2)]
    return median(slopes) if slopes else 0.0


def _log(cycles: float) -> float:
    return math.log(cycles + 1)
