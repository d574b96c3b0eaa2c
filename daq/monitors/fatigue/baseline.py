"""The load that a sound specimen carries, once it has settled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any

from config.values.units import conversion

_LEAST_READINGS = 3
SOFTEST = 0.6
"""Softening is followed only to this share of the peak: a specimen that gives way is not taken for a soft one."""


@dataclass(frozen=True)
class Stiffness:
    """A baseline, as it is remembered beyond one mounting."""

    load: float
    unit: str
    amplitude: float
    amplitude_unit: str | None
    """None where no amplitude was measured."""

    @classmethod
    def remembered(cls, memory: Mapping[str, Any]) -> "Stiffness | None":
        return cls(**{key: memory[key] for key in cls.__dataclass_fields__}) if "load" in memory else None

    def share_of(self, earlier: "Stiffness") -> float | None:
        """None if the two measure different things."""
        try:
            share = self.load * conversion(self.unit, earlier.unit).factor / earlier.load
            if self.amplitude_unit is None or earlier.amplitude_unit is None:
                return share
            amplitude = self.amplitude * conversion(self.amplitude_unit, earlier.amplitude_unit).factor
            return share * earlier.amplitude / amplitude
        except ValueError:
            return None


@dataclass
class Baseline:
    """A sound specimen's load. While it settles, it is the median of the last quarter of the settling time."""

    load: float | None = None
    amplitude: float = 1.0
    stands: bool = False
    seconds: float = 0.0
    peak: float = 0.0
    jitter: float = 0.0
    last_loads: list[float] = field(default_factory=list)
    recent: list[tuple[float, float, float]] = field(default_factory=list)

    @property
    def is_noise(self) -> bool:
        """Whether the load is no more than the jitter of its own readings, as at an empty position."""
        return not self.stands and self.load is not None and self.load <= 5 * self.jitter

    @property
    def is_known(self) -> bool:
        """Whether there are enough readings to tell a load from noise."""
        return self.load is not None and (self.stands or len(self.last_loads) >= 6)

    def gauge_jitter(self, load: float) -> None:
        self.last_loads = [*self.last_loads[-20:], load]
        if len(self.last_loads) > 1:
            self.jitter = median(abs(a - b) for a, b in pairwise(self.last_loads))

    def learn(self, load: float, amplitude: float, elapsed: float, settle: float) -> None:
        self.seconds += elapsed
        if len(self.recent) >= _LEAST_READINGS and self.seconds - self.recent[-1][0] < settle / 200:
            return
        self.recent.append((self.seconds, load, amplitude))
        while len(self.recent) > 5 and self.recent[0][0] < self.seconds - settle / 4:
            del self.recent[0]
        if len(self.recent) < _LEAST_READINGS:
            return
        level = median(each[1] for each in self.recent)
        self.peak = 0.0 if self.is_noise else max(self.peak, level)
        self.load = max(level, SOFTEST * self.peak)
        self.amplitude = median(each[2] for each in self.recent)

    def start_again(self) -> None:
        self.recent = [(seconds - self.seconds, load, amplitude) for seconds, load, amplitude in self.recent]
        self.seconds = 0.0

    def stand_if_settled(self, settle: float) -> None:
        if self.is_known and self.seconds >= settle:
            self.stands = True
            self.recent = []
            self.last_loads = []
