"""What people put on the record. Each is checked and written in one transaction, whether or not the service runs."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager

from config.station import Station
from daq.clock import Clock
from daq.ledger.monitors_checkpoint import JudgedUpTo
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.studies.actions.actor import RefusedAction, checked_author
from daq.studies.actions.benches import BenchActions
from daq.studies.actions.checks import Checks
from daq.studies.actions.corrections import Corrections
from daq.studies.actions.decisions import Decisions
from daq.studies.actions.resetting import Resetting
from daq.studies.keeper import RecordKeeper


class Actions(Corrections, Checks, Decisions, BenchActions, Resetting):
    """All that a person can put on the record."""

    def note_restore(self, stores: list[str]) -> None:
        self._keeper.note_restore(stores, list(self.station.studies), self._by)


@contextmanager
def acting(station: Station, clock: Clock, by: str, unread: Mapping[str, str] | None = None) -> Iterator[Actions]:
    """All the actions taken inside stand, or none does. `unread` says which devices' logs are behind, and why."""
    by = checked_author(by)
    with closing(Ledger(station.data_dir, create=True)) as ledger, closing(ReadingLog(station.data_dir)) as log:
        keeper = RecordKeeper(ledger, clock)
        try:
            with keeper.writing():
                yield _actions(station, keeper, log, by, unread)
        except RefusedAction as refused:
            with keeper.locked():
                keeper.enter(refused.refusal, reason=str(refused))
            raise


def _actions(
    station: Station, keeper: RecordKeeper, log: ReadingLog, by: str, unread: Mapping[str, str] | None
) -> Actions:
    """Under the ledger's lock, so that no monitor has judged a frame beyond the newest that this reads."""
    judged = JudgedUpTo.load(keeper.ledger)
    newest = log.newest(1)
    frame = max(log.head(), judged.frame)
    if keeper.record.verdicts:  # So that the entries alone give the verdict, whatever the action takes away.
        keeper.chain_exposure()
    polled_at = newest[0].time if newest else judged.time
    return Actions(station, keeper, log, frame, polled_at, by, unread)
