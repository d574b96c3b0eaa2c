"""The task that keeps the alarms: it follows the ledger for events, and looks at the status for conditions."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from config.station import Station
from daq.alarms import events
from daq.alarms.announcing import Announcer
from daq.alarms.causes import Condition
from daq.alarms.raising import AlarmRaiser, Verdicts
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm
from daq.ledger.entries.alarms import VerdictThen
from daq.ledger.entry import AnyEntry
from daq.status_object.service import CommonStatus
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import verdict_on

_CURSOR = "alarms"
_EVENTS_AT_ONCE = 2000
_SHARE_OF_TIME = 0.01
_LOOK_AT_LEAST_EVERY = 4.0


@dataclass(frozen=True)
class Observation:
    """One look at the status."""

    status: CommonStatus
    conditions: Sequence[Condition]
    settled: bool = True
    """False while some have had no time to show."""


class AlarmEvaluator:
    """Each step raises what is new, ends what is over, and writes the alerts that are due."""

    def __init__(
        self,
        station: Station,
        keeper: RecordKeeper,
        url: str,
        look: Callable[[], Observation],
        verdicts: Verdicts | None = None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        """`verdicts` are the ledger's, unless told."""
        self._on_change = on_change
        self._keeper = keeper
        self._look = look
        self._recorder = AlarmRecorder(keeper.ledger, keeper.clock)
        self._raiser = AlarmRaiser(station.alarms, self._recorder, verdicts or self._verdicts)
        self._announcer = Announcer(station, self._recorder, verdicts or self._verdicts, url)
        self._look_every = min(station.alarms.delay / 4, 1.0)
        self._look_at = 0.0
        self._seen = -1
        self._is_behind = False
        self._judged: dict[str, VerdictThen] = {}
        """The verdicts, within one transaction."""

    def step(self) -> bool:
        if self._keeper.ledger.head()[0] != self._seen:
            self._follow_the_ledger()
        try:
            if time.monotonic() >= self._look_at:
                self._look_for_conditions()
        finally:  # A status that cannot be made must not keep a fracture from being told.
            if self._shelved_long_enough():
                self._write(self._unshelve)
            if self._announcer.is_due(more_to_come=self._raiser.expects_more):
                self._write(self._announcer.announce)
        return self._is_behind

    def _look_for_conditions(self) -> None:
        began = time.thread_time()
        seen = self._look()
        cost = time.thread_time() - began
        self._look_at = time.monotonic() + max(self._look_every, min(cost / _SHARE_OF_TIME, _LOOK_AT_LEAST_EVERY))
        if work := self._raiser.plan(seen.conditions, settled=seen.settled):
            self._write(work)
        if self._announcer.digests_due():
            self._write(lambda: self._announcer.digest(seen.status))

    def _write(self, work: Callable[[], None]) -> None:
        with self._recorder.writing():
            self._keeper.catch_up()
            self._keeper.read_exposure()
            self._judged = {}
            work()
        self._on_change()

    def _follow_the_ledger(self) -> None:
        ledger = self._keeper.ledger
        with self._keeper.reading(live=False) as record:
            self._recorder.register.catch_up(ledger)
            cursor = ledger.cursor(_CURSOR) or 0
            has_work = bool(self._next_entries(cursor, 1) or self._dealt_with())
        self._is_behind = False
        if has_work:
            self._write(lambda: self._take_events(cursor))
        else:
            self._on_change()  # Someone else may have acknowledged one.
        self._seen = -1 if self._is_behind else record.last

    def _next_entries(self, cursor: int, most: int) -> list[AnyEntry]:
        return list(islice(self._keeper.ledger.of_kinds(events.KINDS, cursor), most))

    def _take_events(self, cursor: int) -> None:
        """The cursor moves with the alarms that it gave, so none is raised twice or left out."""
        ledger = self._keeper.ledger
        entries = self._next_entries(cursor, _EVENTS_AT_ONCE)
        self._is_behind = len(entries) == _EVENTS_AT_ONCE
        for event in events.events_of(self._keeper.record, entries):
            if event.about.told:
                self._recorder.clear_for_a_new_one(event.key)
            else:
                self._raiser.take(event)
        self._recorder.change("cleared", self._dealt_with(), reason="Its finding has been dealt with.")
        ledger.save_cursor(_CURSOR, entries[-1].number if self._is_behind else ledger.head()[0])

    def _dealt_with(self) -> list[Alarm]:
        """Those of a failure or a stop that no longer waits for a person."""
        dealt_with = []
        for alarm in self._recorder.register.open.values():
            found = self._keeper.record.findings.get(alarm.facts.about.finding or 0)
            if alarm.facts.about.open and not (found and found.is_open):
                dealt_with.append(alarm)
        return dealt_with

    def _shelved_long_enough(self) -> list[Alarm]:
        now = self._recorder.clock.utc()
        alarms = self._recorder.register.open.values()
        return [alarm for alarm in alarms if alarm.shelved_until and alarm.shelved_until <= now]

    def _unshelve(self) -> None:
        self._recorder.unshelve(self._shelved_long_enough())

    def _verdicts(self, studies: Iterable[str]) -> dict[str, VerdictThen]:
        record = self._keeper.record
        names = [name for name in studies if name in record.plans]
        for name in names:
            if name not in self._judged:
                verdict = verdict_on(record, name, record.plans[name])
                self._judged[name] = VerdictThen(verdict=verdict.verdict, reason=verdict.reason)
        return {name: self._judged[name] for name in names}
