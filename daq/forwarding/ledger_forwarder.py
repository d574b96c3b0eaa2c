"""Follows the ledger into InfluxDB, and adds the studies' present state."""

import logging
import time
from collections.abc import Callable, Iterator
from itertools import islice

from config.sections.outputs import InfluxDb
from daq.clock import read_time
from daq.forwarding.delivery import FrameSender
from daq.forwarding.forwarder import follower_name
from daq.forwarding.study_lines import entry_lines, study_line
from daq.status_object.station import StationStatus
from daq.studies.keeper import RecordKeeper
from daq.studies.record.state import Record

_ENTRIES = 500
_LINES = 5000
_STATE_EVERY = 10.0
_OUTLOOK_WITHIN = 2.0

logger = logging.getLogger("runout")


class LedgerForwarder:
    """Its cursor moves only when InfluxDB has answered."""

    def __init__(
        self, station: str, settings: InfluxDb, keeper: RecordKeeper, status: Callable[[], StationStatus]
    ) -> None:
        self._station = station
        self._keeper = keeper
        self._status = status
        self._follower = follower_name(settings)
        self._sender = FrameSender(station, settings)
        self._state_due = 0.0

    def step(self) -> bool:
        """True if there is more to send. Raises Unavailable, having lost no entry."""
        ledger = self._keeper.ledger
        with self._keeper.reading(live=False) as record:
            cursor = ledger.cursor(self._follower) or 0
            lines, done = self._entry_lines(record, cursor)
        if lines:
            self._state_due = min(self._state_due, time.monotonic() + _OUTLOOK_WITHIN)
        if record.plans and time.monotonic() >= self._state_due:
            self._state_due = time.monotonic() + (_OUTLOOK_WITHIN if lines else _STATE_EVERY)
            lines += self._state()
        for start in range(0, len(lines), _LINES):
            self._send(lines[start : start + _LINES])
        if done > cursor:
            with ledger.transaction():
                ledger.save_cursor(self._follower, done)
        return done < record.last

    def _entry_lines(self, record: Record, after: int) -> tuple[list[bytes], int]:
        """Of the next entries, with the number of the last of them."""
        lines: list[bytes] = []
        done = after
        for entry in islice(self._keeper.ledger.entries(after), _ENTRIES):
            if len(lines) < _LINES:
                lines += entry_lines(self._station, record, entry)
                done = entry.number
        return lines, done

    def _state(self) -> Iterator[bytes]:
        status = self._status()
        now = read_time("", status.time)
        return (study_line(self._station, study, status.storage.ledger_head, now) for study in status.studies.values())

    def _send(self, lines: list[bytes]) -> None:
        while lines:
            done, refused = self._sender.deliver_lines(lines)
            lines = lines[done:]
            if refused:
                logger.warning("InfluxDB refused a point from the ledger, which keeps it: %s", refused[0][1])

    def close(self) -> None:
        self._sender.close()
