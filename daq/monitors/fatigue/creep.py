"""The peak displacement of a specimen under force control.

A sound specimen creeps, at a pace that falls or stays. Before a break that pace rises, and at the break the
displacement runs away. So a runaway is a movement that is large for this specimen, far faster than its mean pace
so far, and well beyond the noise. None of these depends on the size of the specimen or the unit.
"""

import math
from dataclasses import dataclass, field

from daq.monitors.fatigue.noise import Noise

_WITHIN_CYCLES = 5
"""A movement is measured over this many cycles, or from the last reading if that is longer ago."""
_TIMES_THE_PACE = 10
_TIMES_THE_NOISE = 10
_OF_THE_TRAVEL = 0.02
"""The least movement that counts, against all the travel since the mount."""
_OF_THE_SIZE = 0.005
"""The same, against the displacement itself."""
A_BREAK = 0.05
"""Of the scale. No whole specimen moves so far within a few cycles."""
_BREAK_TIMES_THE_PACE = 300
_MILESTONES_APART = 1.01
_LATELY = 0.95
_A_LAST_STAGE = 0.1
"""Of the scale."""
_SAME_LOAD = 1.05
_BEYOND_COMPARISON = 1e9
"""In place of infinity, which a stored state cannot hold."""


@dataclass(frozen=True)
class Peak:
    """One reading. Its displacement grows as the specimen gives way."""

    cycles: float
    load: float
    displacement: float


@dataclass
class Creep:
    """The course of the displacement so far."""

    origin: float | None = None
    recent: list[Peak] = field(default_factory=list)
    milestones: list[Peak] = field(default_factory=list)
    """A hundredth of its life apart, over the last twentieth."""
    noise: Noise = field(default_factory=Noise)

    def start_of_window(self, cycles: float) -> Peak | None:
        """The reading from which a movement up to this count is measured."""
        while len(self.recent) > 1 and self.recent[0].cycles < cycles - _WITHIN_CYCLES:
            del self.recent[0]
        return self.recent[0] if self.recent else None

    def add(self, peak: Peak) -> None:
        if self.origin is None:
            self.origin = peak.displacement
        self.recent = [*self.recent[-_WITHIN_CYCLES:], peak]
        if not self.milestones or peak.cycles > _MILESTONES_APART * self.milestones[-1].cycles:
            kept = [each for each in self.milestones[:-1] if each.cycles >= _LATELY * peak.cycles]
            self.milestones = [*kept, *self.milestones[-1:], peak]
        self.noise.add(peak.displacement)

    def accelerating_since(self, now: Peak) -> Peak | None:
        """Where a crack grows over many cycles, no few of them need be sudden. Gives the start of such a stage."""
        earlier = [each for each in self.milestones if _MILESTONES_APART * each.cycles < now.cycles]
        if not earlier:
            return None
        start = earlier[0]
        lately = earlier[-1]
        movement = now.displacement - start.displacement
        is_large = movement > max(_A_LAST_STAGE * self.scale_at(start), _TIMES_THE_NOISE * self.noise.deviation)
        is_going_on = now.displacement > lately.displacement and self.times_the_pace(lately, now) > _TIMES_THE_PACE
        return start if is_large and is_going_on and now.load < _SAME_LOAD * start.load else None

    def travel_at(self, peak: Peak) -> float:
        return abs(peak.displacement - (self.origin or 0.0))

    def scale_at(self, peak: Peak) -> float:
        """What a movement is large or small against. A displacement may be read from any zero, so take the larger."""
        return max(self.travel_at(peak), abs(peak.displacement))

    def times_the_pace(self, before: Peak, now: Peak) -> float:
        """How much faster it moved between these two, either way, than in the mean up to the first."""
        pace = abs(now.displacement - before.displacement) / max(now.cycles - before.cycles, 1.0)
        mean_pace = self.travel_at(before) / max(before.cycles, 1.0)
        return min(pace / mean_pace, _BEYOND_COMPARISON) if mean_pace else _BEYOND_COMPARISON

    def is_sudden(self, before: Peak, now: Peak) -> bool:
        movement = abs(now.displacement - before.displacement)
        return (
            movement > _OF_THE_TRAVEL * self.travel_at(before)
            and movement > _OF_THE_SIZE * abs(before.displacement)
            and self.times_the_pace(before, now) > _TIMES_THE_PACE
            and movement > _TIMES_THE_NOISE * self.noise.deviation
        )

    def is_a_break(self, before: Peak, now: Peak) -> bool:
        """Of a sudden movement. Between readings that are far apart it must be faster or larger, or it may be creep."""
        share = (now.displacement - before.displacement) / (self.scale_at(before) or math.inf)
        share -= min(max(now.load / (before.load or math.inf) - 1, 0.0), 0.3)  # An overshoot of the load explains some.
        if now.cycles - before.cycles <= _WITHIN_CYCLES or self.times_the_pace(before, now) > _BREAK_TIMES_THE_PACE:
            return share > A_BREAK
        return share > 1
