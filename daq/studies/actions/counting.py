"""Recording a counter that a person has read."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.criteria.settings import BenchCriteria, criteria_of
from config.errors import BadInput
from config.sections.benches import FatigueBench
from config.sections.benches.fatigue import NEEDS_A_LIVE_COUNTER
from daq.clock import iso, read_time
from daq.ledger.entries.specimens import CounterRead
from daq.studies.actions.actor import Actor
from daq.studies.criteria import CriteriaInForce, frozen
from daq.studies.record.counts import Count
from daq.studies.record.specimens import Mount
from daq.wording import duration_text, local_text

_MOST_CYCLES = 10**15
_PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?([eE]\+?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([, '_.])[0-9]{3}(\1[0-9]{3})*")
_DECIMAL_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_TIME_TO_ENTER = 300.0
"""Seconds that may pass between reading a counter and entering it, for which the check of its rate allows."""

Effect = Literal["earned", "starts", "reset", "failed", "not yet mounted", "unmounted", "mount again"]


@dataclass(frozen=True)
class Earning:
    """What one count did for one specimen."""

    specimen: str
    study: str
    cycles: int
    effect: Effect

    @property
    def sentence(self) -> str:
        name = self.specimen
        return {
            "earned": f"{name} earned {self.cycles:,} cycles.",
            "starts": f"Counting starts here for {name}.",
            "reset": f"{name} earns nothing across the reset; counting goes on from here.",
            "failed": f"{name} has failed, and earns nothing.",
            "not yet mounted": f"{name} earns nothing: it was mounted after the counter was read.",
            "unmounted": f"{name} earns nothing: it was unmounted before the counter was read.",
            "mount again": f"{name} earns nothing: it was mounted while a channel counted. Unmount and mount it again.",
        }[self.effect]


@dataclass(frozen=True)
class RecordedCount:
    """A count that is now on the record, and who earned what by it."""

    count: Count
    earnings: list[Earning]

    @property
    def studies(self) -> list[str]:
        return list(dict.fromkeys(earning.study for earning in self.earnings))


class Counting(Actor):
    """The actions on a bench whose counter a person reads."""

    def count(
        self, bench: str, cycles: str, reason: str = "", at: str | None = None, *, reset: bool = False
    ) -> RecordedCount:
        """`cycles` and `at` are as the person wrote them."""
        if not self.is_manual(bench):
            raise BadInput(f'bench {bench} has no counter that a person reads; that takes cycles = "manual"')
        self._check_countable(bench)
        reading = read_count(cycles)
        previous = self._record.last_count(bench)
        stated_time = None if at is None else self._checked_time(at, previous)
        if previous and not reset:
            _check_not_lower(previous, reading)
            time = self._keeper.clock.utc() if stated_time is None else stated_time
            if problem := self._too_fast(previous, reading, time):
                raise BadInput(f"--cycles: {problem}. Check the number; if it was read at another time, give --at")
        mounts = self._record.mounts_awaiting_count(bench)
        body = CounterRead(bench=bench, cycles=reading, reset=reset, at=stated_time)
        count = Count.of(self._enter(body, reason, required=False))
        return RecordedCount(count, self._earnings(mounts, previous, count))

    def is_manual(self, bench: str) -> bool:
        settings = self._bench(bench)
        return isinstance(settings, FatigueBench) and settings.is_manual

    def _check_countable(self, bench: str) -> None:
        """Counted cycles must never be credited where a criterion could have barred them."""
        cause = "which counts by hand cannot honour"
        if setting := _beyond_counts(criteria_of(self.station, bench)):
            raise BadInput(f"bench {bench} has {setting}, {cause}; remove it, or use a rule that only warns")
        for mount in self._record.mounts_awaiting_count(bench):
            if not (mount.tally and (mount.study, bench) in self._record.criteria):
                continue
            if setting := _beyond_counts(frozen(self._record, mount.study, bench)):
                advice = f"amend it with --bench {bench}"
                raise BadInput(f"study {mount.study} has frozen {setting} for {bench}, {cause}; {advice}")

    def _checked_time(self, text: str, previous: Count | None) -> int:
        time = read_time("--at", text)
        if time < 0:
            raise BadInput(f"--at: {text.strip()} is before 1970; check the year")
        if time > self._keeper.clock.utc():
            raise BadInput(f"--at: {text.strip()} is in the future; a time is UTC unless it has an offset, as +08:00")
        if previous and time < previous.time:
            last = f"entry {previous.entry.number}, read {local_text(iso(previous.time), seconds=True)}"
            raise BadInput(f"--at: {text.strip()} is before the last count ({last}); enter counts in their order")
        return time

    def _too_fast(self, previous: Count, reading: int, time: int) -> str | None:
        """Why the bench cannot have run so far since then. Without a target frequency, nothing is known of that."""
        in_force = CriteriaInForce(self.station)
        in_force.update(self._record)
        bench = in_force.station.benches.get(previous.bench)
        if not isinstance(bench, FatigueBench) or bench.target_frequency is None:
            return None
        seconds = max(time - previous.time, 0) / 1e6
        fastest = bench.target_frequency * (1 + bench.frequency_tolerance)
        step = reading - previous.cycles
        if step <= fastest * (seconds + _TIME_TO_ENTER):
            return None
        return (
            f"{reading:,} is {step:,} cycles on from entry {previous.entry.number}, "
            f"which {duration_text(seconds)} at {bench.target_frequency:g} Hz cannot explain"
        )

    def _check_retraction_of_count(self, count: Count) -> None:
        """Without it, its neighbours make one step, which must be as possible as any other."""
        counts = self._record.counters[count.bench]
        place = counts.index(count)
        if place in (0, len(counts) - 1):
            return
        previous = counts[place - 1]
        following = counts[place + 1]
        if not following.is_reset and (problem := self._too_fast(previous, following.cycles, following.time)):
            raise BadInput(f"--entry: without that count, {problem}; retract entry {following.entry.number} first")

    def _earnings(self, mounts: list[Mount], previous: Count | None, count: Count) -> list[Earning]:
        """One for each specimen. Of one that was moved since the last count, the stay in which this was read tells."""
        earnings: dict[str, Earning] = {}
        for mount in mounts:
            earning = self._earning(mount, previous, count)
            if mount.specimen not in earnings or earning.effect != "not yet mounted":
                earnings[mount.specimen] = earning
        return list(earnings.values())

    def _earning(self, mount: Mount, previous: Count | None, count: Count) -> Earning:
        tally = mount.tally
        effect: Effect
        if tally is None:
            effect = "mount again"
        elif count.precedes(tally.mounted):
            effect = "not yet mounted"
        elif not tally.covers(count):
            effect = "failed" if tally.failed else "unmounted"
        elif previous is None or not tally.covers(previous):
            effect = "starts"
        elif count.is_reset:
            effect = "reset"
        else:
            return Earning(mount.specimen, mount.study, tally.step(previous, count), "earned")
        return Earning(mount.specimen, mount.study, 0, effect)


def read_count(text: str) -> int:
    """A whole number of cycles, as in 1000000, 1,000,000, 1 000 000 or 1e6."""
    written = unicodedata.normalize("NFKC", text[:100]).strip().removesuffix("cycles").strip()
    if _DECIMAL_OR_THOUSANDS.fullmatch(written):
        raise BadInput(f"--cycles: {written!r} could be a decimal or thousands; write it without the point")
    if grouped := _GROUPED.fullmatch(written):
        written = written.replace(grouped[1], "")
    number = Decimal(written) if _PLAIN.fullmatch(written) else None
    if number is None or number != int(number):
        raise BadInput(f"--cycles: {text[:40]!r} is not a count; write a whole number from 0, as in 501000 or 501,000")
    if number > _MOST_CYCLES:
        raise BadInput(f"--cycles: {text[:40]!r} is more than any counter shows; check the number")
    return int(number)


def _check_not_lower(previous: Count, reading: int) -> None:
    if reading < previous.cycles:
        raise BadInput(
            f"--cycles: {reading:,} is lower than the last count, {previous.cycles:,}. If that one was wrong, "
            f"retract entry {previous.entry.number}; if the counter was reset or has rolled over, say so with --reset"
        )


def _beyond_counts(criteria: BenchCriteria) -> str | None:
    """The first of these criteria that needs a counter which Runout reads itself."""
    settings = [key for key in NEEDS_A_LIVE_COUNTER if key in criteria.limits]
    settings += [f"rule {name}" for name in criteria.rules]
    if criteria.measures_load or criteria.limits.keys() & {"target_amplitude", "valid_cycles"}:
        settings.append("criteria for its load or amplitude")
    return settings[0] if settings else None
