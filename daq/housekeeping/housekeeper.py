from collections.abc import Iterator
from typing import Any

from config.sections.retention import Retention
from daq.clock import Clock, iso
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
        watched: dict[str, Any] = {}
        if self._retention.model_fields_set:
            with self._keeper.reading(live=False):
                watched = self._keeper.ledger.checkpoint("monitors")
        pruned = bool(watched) and (self._prune_by_age(watched) or self._prune_by_size(watched))
        packed = free_bytes(self._log.folder) > ledger_share(self._log.folder) and pack_some(self._log)
        self.warnings = list(self._warnings(watched, settled=not pruned and not packed))
        self._record(watched)
        return pruned or packed

    def _candidates(self, watched: dict[str, Any], follower: str | None) -> list[Candidate]:
        """A finding that is still to be confirmed will want the readings before it too."""
        doubts = [watched.get("time", 0), *watched.get("doubts", [])]
        found = oldest(self._log, watched["frame"], follower)
        return [
            c
            for c in found
            if all(not c.start_time - AROUND_A_FINDING <= at <= c.end_time + AROUND_A_FINDING for at in doubts)
        ]

    def _age_of(self, chunk: Candidate, watched: dict[str, Any]) -> float:
        """By both clocks, so that a step of the PC's makes nothing old."""
        return float(min(self._clock.utc() - chunk.end_time, watched.get("steady", 0) - chunk.end_steady) / 1e6)

    def _prune_by_age(self, watched: dict[str, Any]) -> bool:
        limit = self._retention.max_age
        if not limit or self._clock.steady() - self._started < _TRUST_THE_CLOCK_AFTER:
            return False
        old = [chunk for chunk in self._candidates(watched, self._follower) if self._age_of(chunk, watched) > limit]
        return prune(self._log, old, self._windows, unsent=False)

    def _prune_by_size(self, watched: dict[str, Any]) -> bool:
        excess = used_bytes(self._log) - (self._retention.max_size or float("inf"))
        if excess <= 0:
            return False
        sent = self._candidates(watched, self._follower)
        chosen = []
        for chunk in sent or self._candidates(watched, None):
            if excess > 0:
                chosen.append(chunk)
                excess -= chunk.size
        return prune(self._log, chosen, self._windows, unsent=not sent)

    def _windows(self) -> list[KeptSpan]:
        """Findings that follow closely on one another share theirs."""
        windows: list[KeptSpan] = []
        with self._keeper.ledger.transaction(write=False):
            for body in (entry.body for entry in self._keeper.ledger.of_kind("finding")):
                for at in [body["time"], body["confirmed"], *(mark["time"] for mark in [body["last_good"]] if mark)]:
                    _add_window(windows, KeptSpan(body["devices"], at - AROUND_A_FINDING, at + AROUND_A_FINDING))
        return windows

    def _record(self, watched: dict[str, Any]) -> None:
        totals = {"frames": self._log.fact("pruned"), "unsent": self._log.fact("pruned unsent")}
        last = self._keeper.record.pruned
        due = self._clock.steady() - self._recorded_at >= _RECORD_EVERY or (totals["unsent"] and not last.get("unsent"))
        if watched and due and totals["frames"] > last.get("frames", 0):
            with self._keeper.writing():
                self._keeper.append("pruning", totals | {"until": self._log.fact("pruned until")})
            self._recorded_at = self._clock.steady()

    def _warnings(self, watched: dict[str, Any], *, settled: bool) -> Iterator[str]:
        age, size, used = self._retention.max_age, self._retention.max_size, used_bytes(self._log)
        first = next(iter(oldest(self._log, watched["frame"], None)), None) if watched else None
        sent = next(iter(oldest(self._log, watched["frame"], self._follower)), None) if first else None
        begun = self._log.fact("pruned") > 0
        if size and used > size and settled:
            yield f"The reading log is over its max_size of {size_text(size)}, and all that is left must be kept."
        elif size and used > _WARN_FROM * size and first and not (sent and sent.id == first.id):
            yield "The reading log is near its max_size with readings that InfluxDB has not taken; they may be lost."
        elif size and used > _WARN_FROM * size and not begun:
            yield f"The reading log is at {used / size:.0%} of its max_size, where pruning of raw readings begins."
        if age and first and not begun and self._age_of(first, watched) > _WARN_FROM * age:
            day = iso(first.end_time + round(age * 1e6))[:10]
            yield f"Raw readings reach their max_age on {day}, and are pruned from then on."
        if is_low(self._log.folder):
            yield "The disk is nearly full; free some space, or set max_size under [retention]."


def _add_window(windows: list[KeptSpan], new: KeptSpan) -> None:
    last = windows[-1] if windows else None
    if last and last.devices == new.devices and new.start <= last.end and last.start <= new.end:
        windows[-1] = KeptSpan(last.devices, min(last.start, new.start), max(last.end, new.end))
    else:
        windows.append(new)
