"""Packs the reading log, prunes it by its retention, and warns before that loses anything."""

from collections.abc import Iterator

from config.sections.retention import Retention
from daq.clock import Clock, iso
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entries.station import ReadingsPruned
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from daq.readings.pruning import Candidate, KeptSpan, oldest, prune, used_bytes
from daq.storage.space import free_bytes, is_low, ledger_share, tend_ballast
from daq.studies.keeper import RecordKeeper
from daq.wording import size_text

AROUND_A_FINDING = 600 * 10**6
_WARN_FROM = 0.8
_TRUST_THE_CLOCK_AFTER = 3600.0
"""A PC that starts with its date years ahead would otherwise find everything too old before the clock is set right."""
_RECORD_EVERY = 3600.0


class Housekeeper:
    """Only frames that the monitors have judged are ever pruned."""

    def __init__(
        self, retention: Retention, log: ReadingLog, keeper: RecordKeeper, clock: Clock, follower: str | None
    ) -> None:
        self.warnings: list[str] = []
        self._retention = retention
        self._log = log
        self._keeper = keeper
        self._clock = clock
        self._follower = follower
        self._started = clock.steady()
        self._recorded_at = -_RECORD_EVERY + self._started

    def step(self) -> bool:
        tend_ballast(self._log.folder)
        judged = self._judged_so_far()
        pruned = judged is not None and (self._prune_by_age(judged) or self._prune_by_size(judged))
        packed = free_bytes(self._log.folder) > ledger_share(self._log.folder) and pack_some(self._log)
        self.warnings = list(self._warnings(judged, is_settled=not pruned and not packed))
        if judged:
            self._record_pruning()
        return pruned or packed

    def _judged_so_far(self) -> JudgedUpTo | None:
        """None where nothing may be pruned."""
        if not self._retention.model_fields_set:
            return None
        with self._keeper.reading(live=False):
            judged = JudgedUpTo.load(self._keeper.ledger)
        return judged if judged.frame else None

    def _candidates(self, judged: JudgedUpTo, follower: str | None) -> list[Candidate]:
        """A finding that is still to be confirmed will want the readings before it too."""
        doubts = [judged.time, *judged.doubts]

        def is_near_a_doubt(chunk: Candidate) -> bool:
            return any(chunk.start_time - AROUND_A_FINDING <= at <= chunk.end_time + AROUND_A_FINDING for at in doubts)

        return [chunk for chunk in oldest(self._log, judged.frame, follower) if not is_near_a_doubt(chunk)]

    def _age_of(self, chunk: Candidate, judged: JudgedUpTo) -> float:
        """By both clocks, so that a step of the PC's makes nothing old."""
        return min(self._clock.utc() - chunk.end_time, judged.steady - chunk.end_steady) / 1e6

    def _prune_by_age(self, judged: JudgedUpTo) -> bool:
        limit = self._retention.max_age
        if not limit or self._clock.steady() - self._started < _TRUST_THE_CLOCK_AFTER:
            return False
        old = [chunk for chunk in self._candidates(judged, self._follower) if self._age_of(chunk, judged) > limit]
        return prune(self._log, old, self._spans_to_keep, unsent=False)

    def _prune_by_size(self, judged: JudgedUpTo) -> bool:
        excess = used_bytes(self._log) - (self._retention.max_size or float("inf"))
        if excess <= 0:
            return False
        sent = self._candidates(judged, self._follower)
        chosen = []
        for chunk in sent or self._candidates(judged, None):
            if excess > 0:
                chosen.append(chunk)
                excess -= chunk.size
        return prune(self._log, chosen, self._spans_to_keep, unsent=not sent)

    def _spans_to_keep(self) -> list[KeptSpan]:
        """Findings that follow closely on one another share theirs."""
        spans: list[KeptSpan] = []
        with self._keeper.ledger.transaction(write=False):
            for entry in self._keeper.ledger.of_kind(FindingMade):
                finding = entry.body
                times = [finding.time, finding.confirmed]
                if finding.last_good:
                    times.append(finding.last_good.time)
                for at in times:
                    _add_span(spans, KeptSpan(finding.devices, at - AROUND_A_FINDING, at + AROUND_A_FINDING))
        return spans

    def _record_pruning(self) -> None:
        """Once an hour, and at once when the first unsent readings have gone."""
        last = self._keeper.record.pruned
        now = ReadingsPruned(
            frames=self._log.fact("pruned"),
            unsent=self._log.fact("pruned unsent"),
            until=self._log.fact("pruned until"),
        )
        is_due = self._clock.steady() - self._recorded_at >= _RECORD_EVERY or (now.unsent and not last.unsent)
        if is_due and now.frames > last.frames:
            with self._keeper.writing():
                self._keeper.enter(now)
            self._recorded_at = self._clock.steady()

    def _warnings(self, judged: JudgedUpTo | None, *, is_settled: bool) -> Iterator[str]:
        if warning := self._size_warning(judged, is_settled=is_settled):
            yield warning
        if judged and (warning := self._age_warning(judged)):
            yield warning
        if is_low(self._log.folder):
            yield "The disk is nearly full; free some space, or set max_size under [retention]."

    def _size_warning(self, judged: JudgedUpTo | None, *, is_settled: bool) -> str | None:
        size = self._retention.max_size
        used = used_bytes(self._log)
        if not size or used <= _WARN_FROM * size:
            return None
        if used > size and is_settled:
            return f"The reading log is over its max_size of {size_text(size)}, and all that is left must be kept."
        if judged and self._is_the_oldest_unsent(judged):
            return "The reading log is near its max_size with readings that InfluxDB has not taken; they may be lost."
        if not self._log.fact("pruned"):
            return f"The reading log is at {used / size:.0%} of its max_size, where pruning of raw readings begins."
        return None

    def _age_warning(self, judged: JudgedUpTo) -> str | None:
        age = self._retention.max_age
        if not age or self._log.fact("pruned"):
            return None
        first = self._oldest(judged, None)
        if first is None or self._age_of(first, judged) <= _WARN_FROM * age:
            return None
        day = iso(first.end_time + round(age * 1e6))[:10]
        return f"Raw readings reach their max_age on {day}, and are pruned from then on."

    def _is_the_oldest_unsent(self, judged: JudgedUpTo) -> bool:
        first = self._oldest(judged, None)
        first_sent = self._oldest(judged, self._follower)
        return first is not None and (first_sent is None or first_sent.id != first.id)

    def _oldest(self, judged: JudgedUpTo, follower: str | None) -> Candidate | None:
        return next(iter(oldest(self._log, judged.frame, follower)), None)


def _add_span(spans: list[KeptSpan], new: KeptSpan) -> None:
    last = spans[-1] if spans else None
    if last and last.devices == new.devices and new.start <= last.end and last.start <= new.end:
        spans[-1] = KeptSpan(last.devices, min(last.start, new.start), max(last.end, new.end))
    else:
        spans.append(new)
