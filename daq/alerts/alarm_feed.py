"""The ledger's alarm entries as MQTT messages, one for each batch, from a cursor that the broker's answer moves."""

from itertools import groupby
from typing import Any

from daq.alarms.causes import SEVERITIES
from daq.alarms.register import AlarmRegister
from daq.alerts.outbox import message_id
from daq.clock import iso
from daq.ledger.store import Ledger

_CURSOR = "mqtt"
_FIRST = ("raised", "widened", "recurred", "unshelved", "escalated", "repeated")
"""Changes that lead a message, ahead of those that end something."""


class AlarmFeed:
    def __init__(self, station: str, ledger: Ledger, url: str) -> None:
        """A station that has never published begins with what happens from now on."""
        self.waiting: list[tuple[int, dict[str, Any]]] = []
        """Each with its last entry."""
        self._station = station
        self._ledger = ledger
        self._url = url
        self._register = AlarmRegister()
        with ledger.transaction():
            self._cursor: int = ledger.checkpoint(_CURSOR).get("entry", ledger.head()[0])
            ledger.save_checkpoint(_CURSOR, {"entry": self._cursor})

    def read(self) -> int:
        """Gives the ledger's last entry."""
        with self._ledger.transaction(write=False):
            entries, head = list(self._ledger.of_kind("alarm", self._register.last)), self._ledger.head()[0]
        for batch, group in groupby(entries, key=lambda entry: entry.body["batch"]):
            changes: dict[int, dict[str, Any]] = {}
            for entry in group:
                for alarm in self._register.apply(entry):
                    change = changes.get(alarm.id, {"change": entry.body["change"], "time": iso(entry.time)})
                    changes[alarm.id] = change | alarm.as_json() | {"url": self._url + alarm.facts["page"]}
            if changes and self._register.last > self._cursor:
                self.waiting.append((self._register.last, self._message(batch, list(changes.values()))))
        return head

    def _message(self, batch: int, changes: list[dict[str, Any]]) -> dict[str, Any]:
        """The gravest stands at the top too, for a subscriber that wants no list."""
        changes.sort(key=lambda each: (each["change"] not in _FIRST, SEVERITIES.index(each["severity"])))
        return {"id": message_id(self._station, batch), "station": self._station, **changes[0], "alarms": changes}

    def confirm_first(self) -> None:
        with self._ledger.transaction():
            self._ledger.save_checkpoint(_CURSOR, {"entry": self.waiting[0][0]})
        self._cursor = self.waiting.pop(0)[0]
