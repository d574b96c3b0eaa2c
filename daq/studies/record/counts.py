"""Counts, which are a person's readings of a bench's cycle counter, and what a specimen earns by them."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from daq.ledger.entries.specimens import CounterRead
from daq.ledger.entry import AnyEntry, Entry

_SAME_VISIT = 3600 * 10**6
"""In microseconds. A count at most this long before an inspection or an unmount was made for it."""


@dataclass(frozen=True)
class Count:
    """One reading of a bench's counter: a `count` entry."""

    entry: AnyEntry
    bench: str
    cycles: int
    is_reset: bool
    """The counter was reset, or rolled over, since the count before."""
    stated_time: int | None
    """When it was read, if that was not when it was entered."""

    @classmethod
    def of(cls, entry: Entry[CounterRead]) -> Self:
        body = entry.body
        return cls(entry, body.bench, body.cycles, body.reset, body.at)

    @property
    def time(self) -> int:
        return self.entry.time if self.stated_time is None else self.stated_time

    def precedes(self, other: AnyEntry) -> bool:
        """Whether it was read before that entry. Unless a time was stated, the order decides, which no clock upsets."""
        if other.stated_time is not None:
            return self.time < other.done_at
        if self.entry.number < other.number:
            return True
        return self.stated_time is not None and self.stated_time < other.time

    def cycles_since(self, previous: "Count") -> int:
        """Nothing where the counter began again in between, since nobody knows how far it had got."""
        if self.is_reset:
            return 0
        return max(self.cycles - previous.cycles, 0)


@dataclass(frozen=True)
class FailureLimit:
    """The cycles of a stay by which its specimen had failed."""

    cycles: int
    awaits_count: bool = False
    """The specimen may have run further: the next count will tell."""


@dataclass(eq=False)
class Tally:
    """What the counts of a bench mean for one stay of a specimen on it."""

    counts: list[Count]
    """The bench's own list, in the order of reading and without those retracted."""
    mounted: AnyEntry
    unmounted: AnyEntry | None = None
    failed: AnyEntry | None = None
    """The finding by which a person found it failed."""

    def covers(self, count: Count) -> bool:
        """Whether the specimen was in place, and not known to have failed, when this was read."""
        return not count.precedes(self.mounted) and self._is_before_the_end(count)

    def step(self, previous: Count, count: Count) -> int:
        """What the specimen earns from one count to the next."""
        if self.covers(previous) and self.covers(count):
            return count.cycles_since(previous)
        return 0

    def earned(self, entered_before: float = math.inf) -> int:
        """By all counts, or by those before an entry's number."""
        counts = [count for count in self.counts if count.entry.number < entered_before]
        return sum(self.step(previous, count) for previous, count in pairwise(counts))

    def last_count(self) -> Count | None:
        """Of those that it covers."""
        return next((count for count in reversed(self.counts) if self.covers(count)), None)

    def failure_limit(self, last_clean: AnyEntry | None) -> FailureLimit:
        """It is at the count that was made for the inspection. Without one, only the next count sets a limit."""
        earned = self.earned()
        if self._was_counted_at_the_end(last_clean):
            return FailureLimit(earned)
        earlier = [count for count in self.counts if self._is_before_the_end(count)]
        later = [count for count in self.counts if not self._is_before_the_end(count)]
        if not later:
            return FailureLimit(earned, awaits_count=True)
        if not earlier or later[0].is_reset:
            return FailureLimit(earned + later[0].cycles)
        return FailureLimit(earned + later[0].cycles_since(earlier[-1]))

    def _ends(self) -> list[AnyEntry]:
        return [entry for entry in (self.unmounted, self.failed) if entry]

    def _is_before_the_end(self, count: Count) -> bool:
        return all(count.precedes(end) for end in self._ends())

    def _was_counted_at_the_end(self, last_clean: AnyEntry | None) -> bool:
        last = self.last_count()
        if last is None:
            return False
        if last_clean and last.precedes(last_clean):
            return False
        return any(end.done_at - last.time <= _SAME_VISIT for end in self._ends())
