"""The ledger's alarm entries as MQTT messages, one for each batch, from a cursor that the broker's answer moves."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from daq.alarms.register import AlarmRegister
from daq.alerts.outbox import message_id
from daq.clock import iso
from daq.declared import fields_of
from daq.ledger.entries.alarms import SEVERITIES, AlarmRaised, AlarmsChanged
from daq.ledger.entry import Entry, is_a
from daq.ledger.store import Ledger
from daq.status_object.alarms import AlarmStatus

_CURSOR = "mqtt"
_FIRST = ("raised", "widened", "recurred", "unshelved", "escalated", "repeated")
"""Changes that lead a message, ahead of those that end something."""

AlarmEntry = Entry[AlarmRaised | AlarmsChanged]


class ChangedAlarm(AlarmStatus):
    """An alarm as it is after a batch, with the first change that it had in that."""

    change: str
    time: str
    url: str


class AlarmsMessage(ChangedAlarm):
    """The `alarms` topic. The gravest stands at the top too, for a subscriber that wants no list."""

    id: str
    station: str
    alarms: list[ChangedAlarm]


class UnsentMessage(NamedTuple):
    """With the last entry that it tells of."""

    entry: int
    message: AlarmsMessage


class AlarmFeed:
    """The messages that the broker has yet to take."""

    def __init__(self, station: str, ledger: Ledger, url: str) -> None:
        """A station that has never published begins with what happens from now on."""
        self.waiting: list[UnsentMessage] = []
        self._station = station
        self._ledger = ledger
        self._url = url
        self._register = AlarmRegister()
        with ledger.transaction():
            saved = ledger.cursor(_CURSOR)
            self._cursor = ledger.head()[0] if saved is None else saved
            ledger.save_cursor(_CURSOR, self._cursor)

    def read(self) -> int:
        """Gives the ledger's last entry."""
        with self._ledger.transaction(write=False):
            found = self._ledger.of_kinds((AlarmRaised, AlarmsChanged), self._register.last)
            entries = [entry for entry in found if is_a(entry, AlarmRaised) or is_a(entry, AlarmsChanged)]
            head, _ = self._ledger.head()
        for batch, of_the_batch in groupby(entries, key=lambda entry: entry.body.batch):
            changes = self._changes_by(of_the_batch)
            if changes and self._register.last > self._cursor:
                self.waiting.append(UnsentMessage(self._register.last, self._message(batch, changes)))
        return head

    def _changes_by(self, entries: Iterable[AlarmEntry]) -> list[ChangedAlarm]:
        first_change: dict[int, AlarmEntry] = {}
        changes: dict[int, ChangedAlarm] = {}
        for entry in entries:
            for alarm in self._register.apply(entry):
                first = first_change.setdefault(alarm.id, entry)
                changes[alarm.id] = ChangedAlarm(
                    **fields_of(alarm.status()),
                    change=first.body.change,
                    time=iso(first.time),
                    url=self._url + alarm.facts.page,
                )
        return list(changes.values())

    def _message(self, batch: int, changes: list[ChangedAlarm]) -> AlarmsMessage:
        changes.sort(key=lambda each: (each.change not in _FIRST, SEVERITIES.index(each.severity)))
        identifier = message_id(self._station, batch)
        return AlarmsMessage(**fields_of(changes[0]), id=identifier, station=self._station, alarms=changes)

    def confirm_first(self) -> None:
        with self._ledger.transaction():
            self._ledger.save_cursor(_CURSOR, self.waiting[0].entry)
        self._cursor = self.waiting.pop(0).entry
