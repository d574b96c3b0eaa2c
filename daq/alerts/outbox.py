"""The outbox is the ledger's `alert` entries. Each channel follows them with a cursor of its own."""

from collections.abc import Sequence
from typing import Any

from daq.alarms.causes import SEVERITIES
from daq.alerts.channels import AlertChannel
from daq.clock import Clock, iso
from daq.errors import Unavailable
from daq.ledger.store import Entry, Ledger
from daq.wording import local_text

_CURSOR = "outbox "
_ONE_BY_ONE = 3
"""More than these that are waiting go as one message."""
_MOST_AT_ONCE, _MOST_IN_FULL = 100, 3
_LONGEST_BACK_OFF = 60.0


def message_id(station: str, entry: int) -> str:
    """The same for each try, so that a repeat can be told."""
    return f"{station}-{entry}"


def place_cursors(ledger: Ledger, channels: Sequence[AlertChannel]) -> None:
    """Within a transaction. A new channel begins with what none of its person's has delivered."""
    known = ledger.checkpoints(_CURSOR)
    for channel in (each for each in channels if _CURSOR + each.name not in known):
        own = [cursor["entry"] for name, cursor in known.items() if name.startswith(f"{_CURSOR}{channel.person}/")]
        ledger.save_checkpoint(_CURSOR + channel.name, {"entry": max(own, default=0)})


class Outbox:
    def __init__(self, station: str, channel: AlertChannel, ledger: Ledger, clock: Clock) -> None:
        self.name = channel.name
        self._station = station
        self._channel = channel
        self._ledger = ledger
        self._clock = clock
        self._cursor_name = _CURSOR + channel.name
        self._waiting: list[Entry] = []
        self._read_to: int | None = None
        self._error: str | None = None
        self._failures = 0
        self._delivered: int | None = None

    def status(self) -> dict[str, Any]:
        return {
            "waiting": len(self._waiting),
            "error": self._error,
            "delivered": self._delivered and iso(self._delivered),
        }

    def step(self) -> bool:
        """True if more are waiting. Raises Unavailable, having lost nothing."""
        is_new = self._read_to is None
        self._read()
        batch = self._waiting[: 1 if len(self._waiting) <= _ONE_BY_ONE else _MOST_AT_ONCE]
        try:
            if batch:
                self._channel.send(*self._message(batch))
            elif is_new or self._error:
                self._channel.check()
        except Unavailable as error:
            self._error, self._failures = str(error), self._failures + 1
            raise Unavailable(str(error), min(2.0 ** min(self._failures - 1, 10), _LONGEST_BACK_OFF)) from None
        self._error, self._failures = None, 0
        if batch:
            self._waiting, self._delivered = self._waiting[len(batch) :], self._clock.utc()
            with self._ledger.transaction():
                self._ledger.save_checkpoint(self._cursor_name, {"entry": batch[-1].number, "time": self._delivered})
        return bool(self._waiting)

    def _read(self) -> None:
        with self._ledger.transaction(write=False):
            if self._read_to is None:
                saved = self._ledger.checkpoint(self._cursor_name)
                self._read_to, self._delivered = saved.get("entry", 0), saved.get("time")
            for entry in self._ledger.of_kind("alert", self._read_to):
                self._read_to = entry.number
                if entry.body["to"] == self._channel.person:
                    self._waiting = [*self._waiting, entry]

    def _message(self, batch: Sequence[Entry]) -> tuple[str, str, str]:
        def footer(entry: Entry) -> str:
            written = local_text(iso(entry.time), seconds=True)
            return f"Message {message_id(self._station, entry.number)}, written {written}."

        if len(batch) == 1:
            return batch[0].body["subject"], f"{batch[0].body['text']}\n\n{footer(batch[0])}", batch[0].body["severity"]
        gravest = sorted(batch, key=lambda entry: (SEVERITIES.index(entry.body["severity"]), -entry.number))
        blocks = [f"{entry.body['text']}\n{footer(entry)}" for entry in gravest[:_MOST_IN_FULL]]
        blocks += [f"{entry.body['subject']}\n{footer(entry)}" for entry in gravest[_MOST_IN_FULL:]]
        subject = f"{gravest[0].body['subject']} (one of {len(batch)} delayed messages)"
        return subject, "\n\n".join(blocks), gravest[0].body["severity"]
