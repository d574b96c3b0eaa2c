"""Holds a pressure or a flow with a valve. Each move goes by what the last one did, so there is nothing to tune."""

from dataclasses import dataclass

from config.sections.benches.pump import Step
from daq.control.gate import Span
from daq.monitors.pump.blocks import Means

MOVE_EVERY = 4.0
LARGEST_MOVE = 0.08
_FIRST_MOVE = 0.02
_SMALLEST_MOVE = 0.003
"""These three are shares of the valve's travel."""
_NEAR_PRESSURE = 1.0
"""Within this of its aim, in mmHg, the valve is left alone."""
_NEAR_FLOW = 0.05
"""The same in L/min."""
_CAUTION = 0.5
_LESSON_LASTS = 8
"""In means. After longer, a change may have had other causes than the move."""


@dataclass(frozen=True)
class _Move:
    """The loop as it was before the valve's last move."""

    opening: float
    pressure: float
    flow: float


class ValveSteering:
    """Chooses the valve's next opening. Openings are in the valve's own unit, and more is more open."""

    def __init__(self, limits: Span, ceiling: float) -> None:
        self._limits = limits
        self._travel = limits.high - limits.low
        self._ceiling = ceiling
        self._recent: list[Means] = []
        self._means_since_move = 0
        self._last_move: _Move | None = None

    def add(self, means: Means) -> None:
        self._recent = [*self._recent[-1:], means]
        self._means_since_move += 1
        if self._means_since_move > _LESSON_LASTS:
            self._last_move = None

    def moved_from(self, opening: float) -> None:
        move = _Move(opening, *self._measured()) if len(self._recent) == 2 else None
        self.start_again()
        self._last_move = move

    def start_again(self) -> None:
        """What has been measured so far is of another loop."""
        self._recent = []
        self._means_since_move = 0
        self._last_move = None

    def _measured(self) -> tuple[float, float]:
        """The pressure and the flow."""
        one, other = self._recent
        return (one.outlet + other.outlet) / 2, (one.flow + other.flow) / 2

    def next_opening(self, step: Step, opening: float) -> float | None:
        """None where the valve is to stay."""
        if len(self._recent) < 2:
            return None
        pressure, flow = self._measured()
        last = self._last_move
        if step.pressure:
            aim = min(step.pressure, self._ceiling - 2 * _NEAR_PRESSURE)
            effect = last.pressure - pressure if last else None
            move = self._move(pressure - aim, _NEAR_PRESSURE, effect, opening)
        elif step.flow:
            effect = flow - last.flow if last else None
            move = self._move(step.flow - flow, _NEAR_FLOW, effect, opening)
            if move < 0 and pressure > 0.95 * self._ceiling:
                return None
        else:
            return None
        wanted = self._limits.nearest(round(opening + move, 3))
        return wanted if abs(wanted - opening) > 1e-9 else None

    def _move(self, error: float, near: float, effect: float | None, opening: float) -> float:
        """`error` and the last move's `effect` are both positive in the direction of opening."""
        if abs(error) <= near:
            return 0.0
        size = _FIRST_MOVE * self._travel * min(abs(error) / near / 10, 1)
        moved = opening - self._last_move.opening if self._last_move else 0.0
        if effect and abs(moved) > 0.002 * self._travel and effect / moved > 0:
            size = _CAUTION * abs(error) * moved / effect
        size = min(max(size, _SMALLEST_MOVE * self._travel), LARGEST_MOVE * self._travel - 0.001)
        return size if error > 0 else -size
