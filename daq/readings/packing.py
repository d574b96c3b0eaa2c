"""Rows become chunks and roll-ups, in one transaction, so a frame is always in exactly one of the two."""

import sqlite3
from collections import defaultdict
from dataclasses import dataclass
from typing import Final

from daq.readings import rollups
from daq.readings.chunks import Chunk, pack_chunk
from daq.readings.columns import Ints
from daq.readings.format import Row, raise_fact, rows_as_chunk
from daq.readings.log import ReadingLog

_MOST_FRAMES = 32768
_MOST_READINGS = 1_000_000
_LONGEST = 3600 * 10**6
_LEFT_ALONE = 5 * 10**6
"""The newest frames stay rows, where followers read them cheaply."""
_ID: Final = 0
_LAYOUT: Final = 1
_STEADY: Final = 3
"""These three are places in a row."""


@dataclass(frozen=True)
class Packed:
    """A chunk with its roll-ups, made ready outside the transaction that stores it."""

    layout: int
    columns: tuple[int, int, int, int, bytes]
    minutes: tuple[Ints, rollups.Summaries]

    @classmethod
    def of(cls, layout: int, chunk: Chunk) -> "Packed":
        times = int(chunk.times.min()), int(chunk.times.max()), int(chunk.steadies.max())
        return cls(layout, (*times, chunk.ids.size, pack_chunk(chunk)), rollups.by_minute(chunk.times, chunk.values))

    def store(self, database: sqlite3.Connection, first_frame: int, last_frame: int) -> None:
        row = (self.layout, first_frame, last_frame, *self.columns)
        database.execute("INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, 0, ?)", row)
        rollups.add_minutes(database, self.layout, *self.minutes)
        raise_fact(database, "longest chunk", self.columns[1] - self.columns[0])


def pack_some(log: ReadingLog) -> bool:
    """False unless enough frames had gathered."""
    oldest = log.rows("ORDER BY id LIMIT 1")
    newest = log.rows("ORDER BY id DESC LIMIT 1")
    if not oldest:
        return False
    first = oldest[0][_ID]
    began = oldest[0][_STEADY]
    settled = newest[0][_STEADY] - _LEFT_ALONE
    widest = max(len(layout.channels) for layout in log.layouts().values())
    last = first + min(_MOST_FRAMES, _MOST_READINGS // widest) - 1
    beyond = log.rows("WHERE id > ? ORDER BY id LIMIT 1", last)
    if began + _LONGEST > settled and not (beyond and beyond[0][_STEADY] <= settled):
        return False
    by_layout: defaultdict[int, list[Row]] = defaultdict(list)
    for row in log.rows("WHERE id <= ? AND id < ? ORDER BY id", last, newest[0][_ID]):
        if row[_STEADY] > began + _LONGEST:
            break
        by_layout[row[_LAYOUT]].append(row)
        last = row[_ID]
    packed = [Packed.of(layout, rows_as_chunk(by_layout.pop(layout))) for layout in list(by_layout)]
    with log.session(write=True) as database:
        for each in packed:
            each.store(database, first, last)
        database.execute("DELETE FROM frames WHERE id <= ?", (last,))
    return True
