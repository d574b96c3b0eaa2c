"""A pump's outlet pressure against its ceiling. It needs no other reading, and no program need be running."""

from dataclasses import dataclass

from daq.monitors.pump.blocks import BLOCK_SECONDS

_MEANS_TO_CONFIRM = 2
"""So that one wild reading is not acted on."""
_FORGET_AFTER = 3.0


@dataclass
class CeilingWatch:
    """Sets the mean of each second against the ceiling; or each reading, where they are further apart."""

    mean: float = 0.0
    mean_at: float | None = None
    means_over: int = 0
    """In a row."""
    total: float = 0.0
    count: int = 0

    @property
    def is_over(self) -> bool:
        return self.means_over >= _MEANS_TO_CONFIRM

    def add(self, pressure: float, steady: float, ceiling: float) -> None:
        seconds = _FORGET_AFTER if self.mean_at is None else steady - self.mean_at
        if seconds >= _FORGET_AFTER:
            self._begin_a_mean()
        self.total += pressure
        self.count += 1
        if seconds < BLOCK_SECONDS:
            return
        self.mean = self.total / self.count
        self.mean_at = steady
        self.means_over = self.means_over + 1 if self.mean > ceiling else 0
        self._begin_a_mean()

    def _begin_a_mean(self) -> None:
        self.total = 0.0
        self.count = 0
