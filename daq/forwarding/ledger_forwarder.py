"""Follows the ledger into InfluxDB, and adds the studies' present state."""

import logging
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from config.sections.outputs import InfluxDb
from daq.clock import read_time
from daq.forwarding.delivery import FrameSender
from daq.forwarding.forwarder import follower_name
from daq.forwarding.study_lines import entry_lines, study_line
from daq.studies.keeper import RecordKeeper

_ENTRIES, _LINES = 500, 5000
_STATE_EVERY, _OUTLOOK_WITHIN = 10.0, 2.0

logger = logging.getLogger("runout")


class LedgerForwarder:
    def __init__(
        self, station: str, settings: InfluxDb, keeper: RecordKeeper, status: Callable[[], dict[str, Any]]
    ) -> None:
        self._station = station
        self._keeper = keeper
        self._status = status
        self._follower = follower_name(settings)
        self._courier = FrameSender(station, settings)
        self._state_due = 0.0

    def step(self) -> bool:
        """True if there is more to send. Raises Unavailable, having lost no entry."""
        ledger, lines = self._keeper.ledger, list[bytes]()
        with self._keeper.reading(live=False) as record:
            cursor = done = ledger.checkpoint(self._follower).get("entry", 0)
            for entry in islice(ledger.entries(cursor), _ENTRIES):
                if len(lines) < _LINES:
                    lines += entry_lines(self._station, record, entry)
                    done = entry.number
        if lines:
            self._state_due = min(self._state_due, time.monotonic() + _OUTLOOK_WITHIN)
        if record.plans and time.monotonic() >= self._state_due:
            self._state_due = time.monotonic() + (_OUTLOOK_WITHIN if lines else _STATE_EVERY)
            lines += self._state()
        for start in range(0, len(lines), _LINES):
            self._send(lines[start : start + _LINES])
        if done > cursor:
            with ledger.transaction():
                ledger.save_checkpoint(self._follower, {"entry": done})
        return bool(done < record.last)

    def _state(self) -> Iterator[bytes]:
        status = self._status()
        head, now = status["storage"]["ledger_head"], read_time("", status["time"])
        return (study_line(self._station, study, head, now) for study in status["studies"].values())

    def _send(self, lines: list[bytes]) -> None:
        while lines:
            done, refused = self._courier.deliver_lines(lines)
            lines = lines[done:]
            if refused:
                logger.warning("InfluxDB refused a point from the ledger, which keeps it: %s", refused[0][1])

    def close(self) -> None:
        self._courier.close()
