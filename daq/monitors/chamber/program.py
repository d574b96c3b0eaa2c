"""A chamber's 24-hour profile: what it should be at each moment, and when checks fall due."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from config.sections.benches import ChamberBench
from config.sections.benches.chamber import DAY, ChamberProfile, Segment


@dataclass
class Transition:
    """The way into the present segment. Times are the program's."""

    segment: int = -1
    """Counted from the start of the run."""
    origin: float = 0.0
    settled_at: float = 0.0


class Schedule:
    """Places a program's time in the chamber's profile."""

    def __init__(self, bench: ChamberBench, profile: ChamberProfile) -> None:
        self.profile = profile
        self.is_constant = len({(segment.temperature, segment.humidity) for segment in profile.segments}) == 1
        self._bench = bench
        self._starts = [0.0, *accumulate(segment.duration for segment in profile.segments)][:-1]

    def place(self, seconds: float) -> tuple[int, int]:
        """The cycle and the segment, from 0."""
        return int(seconds // DAY), bisect_right(self._starts, seconds % DAY) - 1

    def segment(self, seconds: float) -> Segment:
        return self.profile.segments[self.place(seconds)[1]]

    def enter(self, way: Transition, seconds: float, temperature: float) -> None:
        """Notes a new segment. Only the very first may start from any temperature and still be on the profile."""
        cycle, index = self.place(seconds)
        number = cycle * len(self._starts) + index
        if number == way.segment:
            return
        origin = self.profile.segments[index - 1].temperature if number else temperature
        ramp = abs(self.profile.segments[index].temperature - origin) / self.profile.ramp
        settled_at = 0.0 if self.is_constant else cycle * DAY + self._starts[index] + ramp + self._bench.stabilise
        way.segment = number
        way.origin = origin
        way.settled_at = settled_at

    def band(self, way: Transition, seconds: float) -> tuple[float, float]:
        """Until it should have settled it may be on the way, and no further behind than the time to stabilise."""
        target = self.segment(seconds).temperature
        still_to_go = self.profile.ramp * max(way.settled_at - seconds, 0.0)
        furthest = target - math.copysign(min(still_to_go, abs(target - way.origin)), target - way.origin)
        return min(furthest, target) - self._bench.tolerance, max(furthest, target) + self._bench.tolerance

    def humidity_may_lag_by(self, way: Transition, seconds: float) -> float:
        """In seconds. A change of temperature throws it out for a while."""
        ramp = abs(self.segment(seconds).temperature - way.origin) / self.profile.ramp
        return self._bench.stabilise + min(ramp, self._bench.stabilise)

    def course(self, seconds: float) -> float:
        """The temperature that the profile describes, with its ramps."""
        index = self.place(seconds)[1]
        origin = self.profile.segments[index - 1].temperature
        change = self.profile.segments[index].temperature - origin
        covered = self.profile.ramp * (seconds % DAY - self._starts[index])
        return origin + math.copysign(min(covered, abs(change)), change)

    def checks(self, after: float, until: float) -> Iterator[tuple[int, float]]:
        """The cycle, from 1, and the hour of each that falls in this time."""
        last = self._bench.cycles
        every = self._bench.check_every
        for cycle in range(int(after // DAY) + 1, int(until // DAY) + 2):
            is_in_the_run = not last or cycle <= last
            has_checks = cycle in (1, last) or (every and cycle % every == 0)
            if is_in_the_run and has_checks:
                yield from ((cycle, at / 3600) for at in self.profile.checks if after < (cycle - 1) * DAY + at <= until)
