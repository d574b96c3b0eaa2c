"""The ledger together with its record, which it keeps up to date."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from daq.clock import Clock
from daq.ledger.entries.specimens import ExposureSoFar, FinalExposure
from daq.ledger.entries.station import StoresRestored
from daq.ledger.entries.studies import TimeUp, VerdictReached
from daq.ledger.entry import SERVICE, Body, Entry
from daq.ledger.monitors_checkpoint import MONITORS, VIEWS, JudgedUpTo
from daq.ledger.store import A_BACKUP, FORMAT, Ledger, UnreadableEntry
from daq.monitors.exposure import Exposure
from daq.studies.lives import lives_of, verdict_on
from daq.studies.record.folding import fold
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record
from daq.verdicts.plans import StoredPlan
from daq.verdicts.terms import in_use, terms_of
from daq.verdicts.total_time import is_closed, is_reached


class RecordKeeper:
    """Each entry that it makes goes into both, and it records the verdicts that follow."""

    def __init__(self, ledger: Ledger, clock: Clock) -> None:
        self.ledger = ledger
        self.record = Record()
        self.clock = clock

    @contextmanager
    def reading(self, *, live: bool = True) -> Iterator[Record]:
        """Unless `live`, the exposure may be no newer than the chain's, which is cheaper."""
        with self.ledger.transaction(write=False):
            self.catch_up()
            if live:
                self.read_exposure()
            yield self.record

    @contextmanager
    def writing(self) -> Iterator[Record]:
        """One transaction, which also records every verdict that it changes."""
        with self.locked():
            self.read_exposure()
            yield self.record
            if self.ledger.checkpoint(A_BACKUP):  # Somebody has copied it back by hand.
                self.note_restore([FORMAT.file_name], [])
            self.record_verdicts()

    @contextmanager
    def locked(self) -> Iterator[Record]:
        """For the monitors, which know the exposure better than the ledger does, and for what changes no verdict."""
        try:
            with self.ledger.transaction():
                self.catch_up()
                yield self.record
        except BaseException:
            self.record = Record()  # It may hold what was rolled back.
            raise

    def catch_up(self) -> None:
        for row in self.ledger.rows_for_the_record(after=self.record.last):
            try:
                fold(self.record, row.entry())
            except (KeyError, UnreadableEntry):
                if not self.ledger.was_salvaged():  # Otherwise that follows from the damage, and the record says so.
                    raise
                self.record.last = row.number

    def read_exposure(self) -> None:
        live = self.ledger.checkpoint(_LIVE_EXPOSURE)
        suspects = set(live.get("suspects", ()))
        for mount in self.record.open_mounts():
            if amounts := live.get(str(mount.number)):
                mount.exposure = Exposure(**amounts)
                mount.suspect = mount.number in suspects

    def enter(self, body: Body, author: str = SERVICE, reason: str = "") -> Entry[Body]:
        entry = self.ledger.add_entry(self.clock.utc(), body, author, reason)
        fold(self.record, entry)
        return entry

    def save_exposure(self) -> None:
        mounts = self.record.open_mounts()
        amounts = {str(mount.number): mount.exposure.as_stored() for mount in mounts}
        suspects = [mount.number for mount in mounts if mount.suspect]
        self.ledger.save_checkpoint(_LIVE_EXPOSURE, {**amounts, "suspects": suspects})

    def save_monitors(self, place: JudgedUpTo, benches: Mapping[str, Mapping[str, Any]]) -> None:
        self.ledger.save_checkpoint(MONITORS, place.as_json() | {"benches": benches})
        views = {name: {"view": bench["view"]} for name, bench in benches.items()}
        self.ledger.save_checkpoint(VIEWS, {"frame": place.frame, "benches": views})

    def chain_exposure(self) -> None:
        """Puts the running totals into the chain, so that whatever follows rests on entries alone."""
        mounts = self.record.open_mounts()
        if any(mount.exposure != mount.chained for mount in mounts):
            self.enter(ExposureSoFar(mounts={mount.number: mount.exposure for mount in mounts}))

    def close_mount(self, mount: Mount, memory: dict[str, Any] | None) -> None:
        self.enter(FinalExposure(mount=mount.number, exposure=mount.exposure, memory=memory))

    def call_time(self) -> bool:
        """Records that a total time is reached, once no failure is pending. Gives whether any is still to come."""
        is_any_to_come = False
        for study, plan in self.record.plans.items():
            total = terms_of(plan).total
            if total and not self._call_time_of(study, plan, total):
                is_any_to_come = True
        return is_any_to_come

    def _call_time_of(self, study: str, plan: StoredPlan, total: float) -> bool:
        """Gives whether its time is up."""
        lives = in_use(plan, lives_of(self.record, study))
        if is_closed(lives, total):
            return True
        specimens = self.record.specimens_of(study)
        is_failure_pending = any(each.mounts[-1].suspect and not each.has_failed for each in specimens)
        if is_failure_pending or not is_reached([life.credited for life in lives], total):
            return False
        self.chain_exposure()
        self.enter(TimeUp(study=study, specimens={each.name: (each.earned, each.granted) for each in specimens}))
        return True

    def record_verdicts(self) -> None:
        self.call_time()
        for study, plan in self.record.plans.items():
            verdict = verdict_on(self.record, study, plan)
            body = VerdictReached(
                study=study,
                verdict=verdict.verdict,
                finished=verdict.finished,
                rules=verdict.rules,
                lacks=verdict.lacks,
            )
            if not _is_on_record(body, self.record.verdicts.get(study)):
                self.chain_exposure()
                self.enter(body, reason=verdict.reason)

    def note_restore(self, stores: list[str], studies: list[str], author: str = SERVICE) -> None:
        self.ledger.save_checkpoint(A_BACKUP, {})
        self.enter(StoresRestored(stores=tuple(stores), studies=tuple(studies)), author)


_LIVE_EXPOSURE = "exposure"


def _is_on_record(verdict: VerdictReached, last: Entry[VerdictReached] | None) -> bool:
    return last is not None and replace(last.body, finished=last.body.is_finished) == verdict
