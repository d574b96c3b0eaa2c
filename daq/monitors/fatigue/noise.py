"""How much a signal scatters from one reading to the next."""

from dataclasses import dataclass, field
from statistics import median

_KEPT = 21
_LEAST = 5
_MEDIAN_OF_A_BEND = 1.65
"""The median size of a second difference of white noise, in standard deviations."""


@dataclass
class Noise:
    """A signal's scatter. It is taken from second differences, so that a ramp or a drift is no noise."""

    last: list[float] = field(default_factory=list)
    bends: list[float] = field(default_factory=list)

    def add(self, value: float) -> None:
        if len(self.last) == 2:
            self.bends.append(abs(value - 2 * self.last[1] + self.last[0]))
            del self.bends[:-_KEPT]
        self.last = [*self.last[-1:], value]

    @property
    def is_known(self) -> bool:
        return len(self.bends) >= _LEAST

    @property
    def deviation(self) -> float:
        """A standard deviation. For a coarse sensor that mostly repeats itself, it comes from the smallest step."""
        steps = [bend for bend in self.bends if bend]
        if len(steps) < 3:  # One step by itself may be the very thing that is looked for.
            return 0.0
        return max(median(self.bends), min(steps) / 2) / _MEDIAN_OF_A_BEND
