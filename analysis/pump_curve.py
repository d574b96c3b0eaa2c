"""What a good pump does at any flow and speed that its reference curves cover."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

SPEED_MARGIN = 0.05
"""The affinity laws are trusted this far beyond the slowest and fastest curves, to cover a speed that wanders."""
FLOW_MARGIN = 0.1
"""And a curve this many L/min beyond its ends, to cover a flow meter's noise."""


class ExpectedOutput(NamedTuple):
    """What a good pump gives and draws at one flow and speed."""

    head: float
    current: float | None


class _CurveAtSpeed:
    """The reference curve at one speed, as cubic pieces in flow."""

    def __init__(self, speed: float, rows: Sequence[Sequence[float]]) -> None:
        from scipy.interpolate import PchipInterpolator

        self.speed = speed
        self._flows = [row[1] for row in rows]
        self.most_flow = self._flows[-1]
        self.most_head = max(row[2] for row in rows)
        # Plain lists, by piece and column: calling SciPy for each reading would cost ten times as much.
        pieces = PchipInterpolator(self._flows, [row[2:] for row in rows]).c.transpose(1, 2, 0)
        self._pieces: list[list[list[float]]] = [piece.tolist() for piece in pieces]

    def at(self, flow: float, speed: float) -> list[float] | None:
        """Flow goes with speed; head and torque, and so a motor's current, with its square."""
        ratio = speed / self.speed
        flow /= ratio
        if not self._flows[0] - FLOW_MARGIN <= flow <= self.most_flow + FLOW_MARGIN:
            return None
        piece = bisect_right(self._flows, flow, 1, len(self._pieces)) - 1
        x = flow - self._flows[piece]
        square = ratio * ratio
        return [(((a * x + b) * x + c) * x + d) * square for a, b, c, d in self._pieces[piece]]


class PumpCurves:
    """A pump's reference curves, from rows of speed, flow, head and perhaps current.

    Interpolation in flow keeps each curve's shape.
    """

    def __init__(self, rows: Sequence[Sequence[float]]) -> None:
        ordered = sorted(map(tuple, rows))
        self._curves = [_CurveAtSpeed(speed, list(group)) for speed, group in groupby(ordered, key=lambda row: row[0])]
        self.speeds = [curve.speed for curve in self._curves]

    def limits(self, speed: float) -> tuple[float, float]:
        """The greatest flow and head of the nearest curve, at this speed."""
        curve = min(self._curves, key=lambda each: abs(each.speed - speed))
        return curve.most_flow * speed / curve.speed, curve.most_head * (speed / curve.speed) ** 2

    def expected(self, flow: float, speed: float) -> ExpectedOutput | None:
        """None outside the curves."""
        if not self.speeds[0] * (1 - SPEED_MARGIN) <= speed <= self.speeds[-1] * (1 + SPEED_MARGIN):
            return None
        above = bisect_right(self.speeds, speed)
        slower = self._curves[max(above - 1, 0)]
        faster = self._curves[min(above, len(self._curves) - 1)]
        values = slower.at(flow, speed)
        if faster is not slower:
            from_faster = faster.at(flow, speed)
            if values and from_faster:
                weight = (speed - slower.speed) / (faster.speed - slower.speed)
                values = [a + weight * (b - a) for a, b in zip(values, from_faster, strict=True)]
            else:
                values = values or from_faster
        if not values:
            return None
        current = values[1] if len(values) > 1 else None
        return ExpectedOutput(values[0], current)
