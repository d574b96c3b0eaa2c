"""The outbox is the ledger's `alert` entries. Each channel follows them with a cursor of its own."""

from collections.abc import Sequence

from daq.alerts.channels import AlertChannel
from daq.clock import Clock, iso
from daq.declared import Declared, OmittedIfNone
from daq.errors import Unavailable
from daq.ledger.entries.alarms import SEVERITIES, AlertWritten
from daq.ledger.entry import Entry
from daq.ledger.store import Ledger
from daq.status_object.alarms import DeliveryStatus
from daq.wording import local_text

_CURSOR = "outbox "
_ONE_BY_ONE = 3
"""More than these that are waiting go as one message."""
_MOST_AT_ONCE = 100
_MOST_IN_FULL = 3


class _OutboxCursor(Declared):
    """The last alert that a channel has delivered, and when."""

    entry: int = 0
    time: OmittedIfNone[int] = None


_LONGEST_BACK_OFF = 60.0


def message_id(station: str, entry: int) -> str:
    """The same for each try, so that a repeat can be told."""
    return f"{station}-{entry}"


def place_cursors(ledger: Ledger, channels: Sequence[AlertChannel]) -> None:
    """Within a transaction. A new channel begins with what none of its person's has delivered."""
    known = {name: _OutboxCursor.from_json(saved) for name, saved in ledger.checkpoints(_CURSOR).items()}
    for channel in channels:
        if _CURSOR + channel.name not in known:
            own = [cursor.entry for name, cursor in known.items() if name.startswith(f"{_CURSOR}{channel.person}/")]
            ledger.save_cursor(_CURSOR + channel.name, max(own, default=0))


class Outbox:
    """Delivers one person's alerts through one channel, in order."""

    def __init__(self, station: str, channel: AlertChannel, ledger: Ledger, clock: Clock) -> None:
        self.name = channel.name
        self._station = station
        self._channel = channel
        self._ledger = ledger
        self._clock = clock
        self._cursor_name = _CURSOR + channel.name
        self._waiting: list[Entry[AlertWritten]] = []
        self._read_to: int | None = None
        self._error: str | None = None
        self._failures = 0
        self._delivered: int | None = None

    def status(self) -> DeliveryStatus:
        delivered = iso(self._delivered) if self._delivered else None
        return DeliveryStatus(waiting=len(self._waiting), error=self._error, delivered=delivered)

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
            self._error = str(error)
            self._failures += 1
            raise Unavailable(str(error), min(2.0 ** min(self._failures - 1, 10), _LONGEST_BACK_OFF)) from None
        self._error = None
        self._failures = 0
        if batch:
            self._note_delivery(batch)
        return bool(self._waiting)

    def _note_delivery(self, batch: Sequence[Entry[AlertWritten]]) -> None:
        self._waiting = self._waiting[len(batch) :]
        self._delivered = self._clock.utc()
        cursor = _OutboxCursor(entry=batch[-1].number, time=self._delivered)
        with self._ledger.transaction():
            self._ledger.save_checkpoint(self._cursor_name, cursor.as_json())

    def _read(self) -> None:
        with self._ledger.transaction(write=False):
            if self._read_to is None:
                cursor = _OutboxCursor.from_json(self._ledger.checkpoint(self._cursor_name))
                self._read_to = cursor.entry
                self._delivered = cursor.time
            for entry in self._ledger.of_kind(AlertWritten, self._read_to):
                self._read_to = entry.number
                if entry.body.to == self._channel.person:
                    self._waiting = [*self._waiting, entry]

    def _message(self, batch: Sequence[Entry[AlertWritten]]) -> tuple[str, str, str]:
        """Its subject, its text and its severity."""
        ranked = sorted(batch, key=lambda entry: (SEVERITIES.index(entry.body.severity), -entry.number))
        gravest = ranked[0].body
        if len(batch) == 1:
            return gravest.subject, f"{gravest.text}\n\n{self._footer(batch[0])}", gravest.severity
        paragraphs = [f"{entry.body.text}\n{self._footer(entry)}" for entry in ranked[:_MOST_IN_FULL]]
        paragraphs += [f"{entry.body.subject}\n{self._footer(entry)}" for entry in ranked[_MOST_IN_FULL:]]
        return f"{gravest.subject} (one of {len(batch)} delayed messages)", "\n\n".join(paragraphs), gravest.severity

    def _footer(self, entry: Entry[AlertWritten]) -> str:
        return (
            f"Message {message_id(self._station, entry.number)}, written {local_text(iso(entry.time), seconds=True)}."
        )
