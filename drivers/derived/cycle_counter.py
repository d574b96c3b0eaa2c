"""Tells from a tester's counter where one cycle ends and the next begins."""

import math
from enum import Enum, auto

from config.sections.devices import Channel
from config.values.units import cycles_in

_ROUNDING = 1e-6
"""A scaled counter may read a hair under the whole number that it stands for."""


class CounterMove(Enum):
    """What the counter did from one poll to the next."""

    FIRST_SEEN = auto()
    SAME_CYCLE = auto()
    NEXT_CYCLE = auto()
    SKIPPED = auto()
    WENT_BACK = auto()


class CycleCounter:
    """Follows a counter in whole cycles, though it may count half cycles, and may go round."""

    def __init__(self, channel: Channel) -> None:
        self._cycles_a_count = cycles_in(channel.unit)
        self._wraps_at = channel.wraps_at
        self._last: float | None = None

    def forget(self) -> None:
        """For a poll in which the counter could not be read."""
        self._last = None

    def read(self, count: float) -> CounterMove:
        last = self._last
        self._last = count
        if last is None:
            return CounterMove.FIRST_SEEN
        if count >= last:
            return self._forward(last, count)
        if self._wraps_at:
            move = self._forward(last, count + self._wraps_at)
            if move is not CounterMove.SKIPPED:
                return move
        return CounterMove.WENT_BACK

    def _forward(self, last: float, count: float) -> CounterMove:
        cycles = self._cycle_at(count) - self._cycle_at(last)
        if cycles == 0:
            return CounterMove.SAME_CYCLE
        return CounterMove.NEXT_CYCLE if cycles == 1 else CounterMove.SKIPPED

    def _cycle_at(self, count: float) -> int:
        return math.floor(count * self._cycles_a_count + _ROUNDING)
