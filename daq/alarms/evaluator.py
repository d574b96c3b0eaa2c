"""The task that keeps the alarms: it follows the ledger for events, and looks at the status for conditions."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from config.station import Station
from daq.alarms import events
from daq.alarms.announcing import Announcer
from daq.alarms.causes import Condition, Event
from daq.alarms.raising import AlarmRaiser, Verdicts
from daq.alarms.recorder import AlarmRecorder
from daq.alarms.register import Alarm
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import verdict_on

_CURSOR = "alarms"
_EVENTS_AT_ONCE = 2000
_SHARE_OF_TIME, _LOOK_AT_LEAST_EVERY = 0.01, 4.0


@dataclass(frozen=True)
class Observation:
    status: Mapping[str, Any]
    conditions: Sequence[Condition]
    settled: bool = True
    """False while some have had no time to show."""


class AlarmEvaluator:
    def __init__(
        self,
        station: Station,
        keeper: RecordKeeper,
        url: str,
        look: Callable[[], Observation],
        verdicts: Verdicts | None = None,
    ) -> None:
        """`verdicts` are the ledger's, unless told."""
        self.changed: Callable[[], None] = lambda: None
        self._keeper = keeper
        self._look = look
        self._recorder = AlarmRecorder(keeper.ledger, keeper.clock)
        self._raiser = AlarmRaiser(station.alarms, self._recorder, verdicts or self._verdicts)
        self._announcer = Announcer(station, self._recorder, verdicts or self._verdicts, url)
        self._look_every = min(station.alarms.delay / 4, 1.0)
        self._look_at = 0.0
        self._seen = -1
        self._is_behind = False
        self._judged: dict[str, dict[str, str]] = {}
        """The verdicts, within one transaction."""

    def step(self) -> bool:
        if self._keeper.ledger.head()[0] != self._seen:
            self._follow_the_ledger()
        try:
            if time.monotonic() >= self._look_at:
                self._look_for_conditions()
        finally:  # A status that cannot be made must not keep a fracture from being told.
            self._write(self._unshelve if self._shelved_long_enough() else None)
            is_due = self._announcer.is_due(more_to_come=self._raiser.expects_more)
            self._write(self._announcer.announce if is_due else None)
        return self._is_behind

    def _look_for_conditions(self) -> None:
        began, sight = time.thread_time(), self._look()
        cost = time.thread_time() - began
        self._look_at = time.monotonic() + max(self._look_every, min(cost / _SHARE_OF_TIME, _LOOK_AT_LEAST_EVERY))
        self._write(self._raiser.plan(sight.conditions, settled=sight.settled))
        if self._announcer.digests_due():
            self._write(lambda: self._announcer.digest(sight.status))

    def _write(self, work: Callable[[], None] | None) -> None:
        if work:
            with self._recorder.writing():
                self._keeper.catch_up()
                self._keeper.read_exposure()
                self._judged = {}
                work()
            self.changed()

    def _follow_the_ledger(self) -> None:
        ledger = self._keeper.ledger
        with self._keeper.reading(live=False) as record:
            self._recorder.register.catch_up(ledger)
            cursor = ledger.checkpoint(_CURSOR).get("entry", 0)
            work_to_do = bool(list(islice(ledger.of_kinds(events.KINDS, cursor), 1)) or self._dealt_with())
        self._is_behind = False
        if work_to_do:
            self._write(lambda: self._take_events(cursor))
        else:
            self.changed()  # Someone else may have acknowledged one.
        self._seen = -1 if self._is_behind else record.last

    def _take_events(self, cursor: int) -> None:
        """The cursor moves with the alarms that it gave, so none is raised twice or left out."""
        keeper, recorder = self._keeper, self._recorder
        entries = list(islice(keeper.ledger.of_kinds(events.KINDS, cursor), _EVENTS_AT_ONCE))
        self._is_behind = len(entries) == _EVENTS_AT_ONCE
        for event in events.events_of(keeper.record, entries):
            self._take(event)
        recorder.change("cleared", self._dealt_with(), reason="Its finding has been dealt with.")
        keeper.ledger.save_checkpoint(
            _CURSOR, {"entry": entries[-1].number if self._is_behind else keeper.ledger.head()[0]}
        )

    def _take(self, event: Event) -> None:
        if event.about.get("told"):
            old = self._recorder.register.by_key().get(event.key)
            self._recorder.change("cleared", [old] if old else [], replaced=True)
        else:
            self._raiser.take(event)

    def _dealt_with(self) -> list[Alarm]:
        findings, of_a_finding = (
            self._keeper.record.findings,
            (a for a in self._recorder.register.open.values() if a.facts["about"].get("open")),
        )
        return [
            a for a in of_a_finding if not (found := findings.get(a.facts["about"]["finding"])) or not found.is_open
        ]

    def _shelved_long_enough(self) -> list[Alarm]:
        now = self._recorder.clock.utc()
        return [a for a in self._recorder.register.open.values() if a.shelving and a.shelving.body["until"] <= now]

    def _unshelve(self) -> None:
        self._recorder.unshelve(self._shelved_long_enough())

    def _verdicts(self, studies: Iterable[str]) -> dict[str, dict[str, str]]:
        record, names = self._keeper.record, [name for name in studies if name in self._keeper.record.plans]
        for name in (name for name in names if name not in self._judged):
            verdict = verdict_on(record, name, record.plans[name])
            self._judged[name] = {"verdict": verdict.verdict, "reason": str(verdict.reason)}
        return {name: self._judged[name] for name in names}
