"""The ledger together with its record, which it keeps up to date."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from daq.clock import Clock
from daq.ledger.store import A_BACKUP, FORMAT, SERVICE, Entry, Ledger
from daq.monitors.exposure import Exposure
from daq.studies.lives import lives_of, verdict_on
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record
from daq.verdicts import versions
from daq.verdicts.terms import in_use, terms_of
from daq.verdicts.total_time import is_closed, is_reached

_LIVE_EXPOSURE, _VIEWS = "exposure", "views"


class RecordKeeper:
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
        # Each exposure entry has every open mount, and no verdict rests on a trace, so neither need be read whole.
        for entry in self.ledger.entries(self.record.last, only_the_last_of=("exposure", "trace")):
            try:
                self.record.apply(entry)
            except KeyError:
                if not self.ledger.was_salvaged():  # Otherwise it refers to a lost entry, and the record says so.
                    raise

    def read_exposure(self) -> None:
        live = self.ledger.checkpoint(_LIVE_EXPOSURE)
        suspects = set(live.get("suspects", ()))
        for mount in self.record.open_mounts():
            if amounts := live.get(str(mount.number)):
                mount.exposure, mount.suspect = Exposure(**amounts), mount.number in suspects

    def append(self, kind: str, body: Mapping[str, Any], author: str = SERVICE, reason: str = "") -> Entry:
        entry = self.ledger.append(self.clock.utc(), kind, body, author, reason)
        self.record.apply(entry)
        return entry

    def save_exposure(self) -> None:
        mounts = self.record.open_mounts()
        suspects = [mount.number for mount in mounts if mount.suspect]
        self.ledger.save_checkpoint(_LIVE_EXPOSURE, {**_amounts(mounts), "suspects": suspects})

    def save_monitors(self, state: Mapping[str, Any]) -> None:
        """What people see of it is also saved apart, since it is read far more often than the rest."""
        self.ledger.save_checkpoint("monitors", state)
        views = {name: {"view": bench["view"]} for name, bench in state["benches"].items()}
        self.ledger.save_checkpoint(_VIEWS, {"frame": state["frame"], "benches": views})

    def views(self) -> dict[str, Any]:
        return self.ledger.checkpoint(_VIEWS) or self.ledger.checkpoint("monitors")

    def chain_exposure(self) -> None:
        """Puts the running totals into the chain, so that whatever follows rests on entries alone."""
        mounts = self.record.open_mounts()
        if any(mount.exposure != mount.chained for mount in mounts):
            self.append("exposure", {"mounts": _amounts(mounts)})

    def close_mount(self, mount: Mount, memory: Mapping[str, Any] | None) -> None:
        self.append("final_exposure", {"mount": mount.number, "exposure": mount.exposure.as_stored(), "memory": memory})

    def call_time(self) -> bool:
        """Records that a total time is reached, once no failure is pending. Gives whether any is still to come."""
        to_come = False
        for study, plan in self.record.plans.items():
            if not (total := terms_of(plan).total) or is_closed(
                lives := in_use(plan, lives_of(self.record, study)), total
            ):
                continue
            specimens = self.record.specimens_of(study)
            pending = any(each.mounts[-1].suspect and not each.has_failed for each in specimens)
            if pending or not is_reached([life.credited for life in lives], total):
                to_come = True
            else:
                self.chain_exposure()
                self.append(
                    "time_up", {"study": study, "specimens": {s.name: [s.earned, s.granted] for s in specimens}}
                )
        return to_come

    def record_verdicts(self) -> None:
        self.call_time()
        for study, plan in self.record.plans.items():
            verdict, last = verdict_on(self.record, study, plan), self.record.verdicts.get(study)
            body = {"study": study, "verdict": verdict.verdict, "finished": verdict.finished, "rules": verdict.rules}
            body |= {"lacks": verdict.lacks} if verdict.lacks else {}
            if last is None or _as_written_now(last.body) != body:
                self.chain_exposure()
                self.append("verdict", body, reason=verdict.reason)

    def note_restore(self, stores: list[str], studies: list[str], author: str = SERVICE) -> None:
        self.ledger.save_checkpoint(A_BACKUP, {})
        self.append("restore", {"stores": stores, "studies": studies}, author)


def _as_written_now(verdict: Mapping[str, Any]) -> dict[str, Any]:
    return {"finished": verdict["verdict"] in ("pass", "fail"), "rules": versions.FIRST, **verdict}


def _amounts(mounts: Sequence[Mount]) -> dict[str, dict[str, float]]:
    return {str(mount.number): mount.exposure.as_stored() for mount in mounts}
