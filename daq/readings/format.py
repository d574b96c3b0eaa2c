"""The reading log's tables. New frames are rows; older ones are packed into chunks and summed into roll-ups."""

import sqlite3
import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from daq.readings.chunks import Chunk
from daq.readings.frames import Frame
from daq.storage.database import Format

FORMAT = Format(
    "readings.sqlite",
    0x524E5244,
    [
        [
            "CREATE TABLE layouts (id INTEGER PRIMARY KEY, device TEXT NOT NULL, channels TEXT NOT NULL)",
            "CREATE TABLE frames (id INTEGER PRIMARY KEY, layout INTEGER NOT NULL, time INTEGER NOT NULL,"
            " steady INTEGER NOT NULL, data BLOB NOT NULL, quality BLOB, checksum INTEGER NOT NULL)",
            "CREATE INDEX frames_by_time ON frames (time)",
            # The chunks that were packed together share their first and last frame.
            "CREATE TABLE chunks (id INTEGER PRIMARY KEY AUTOINCREMENT, layout INTEGER NOT NULL,"
            " first_frame INTEGER NOT NULL, last_frame INTEGER NOT NULL, start_time INTEGER NOT NULL,"
            " end_time INTEGER NOT NULL, end_steady INTEGER NOT NULL, frames INTEGER NOT NULL,"
            " kept INTEGER NOT NULL DEFAULT 0, data BLOB NOT NULL)",
            "CREATE INDEX chunks_by_frame ON chunks (last_frame, first_frame, kept)",
            "CREATE INDEX chunks_by_time ON chunks (end_time, start_time, layout)",
            "CREATE TABLE rollups (layout INTEGER NOT NULL, seconds INTEGER NOT NULL, bucket INTEGER NOT NULL,"
            " data BLOB NOT NULL, UNIQUE (layout, seconds, bucket))",
            "CREATE TABLE facts (name TEXT PRIMARY KEY, value INTEGER NOT NULL)",
            # What a follower has passed over: a backlog, or with a reason, a frame that was refused.
            "CREATE TABLE owed (follower TEXT NOT NULL, first_frame INTEGER NOT NULL, last_frame INTEGER NOT NULL,"
            " reason TEXT, UNIQUE (follower, last_frame))",
        ],
        ["CREATE TABLE bookmarks (device TEXT PRIMARY KEY, serial INTEGER NOT NULL, text TEXT NOT NULL)"],
    ],
)

Row = tuple[int, int, int, int, bytes, bytes | None, int]


def to_row(frame: Frame, layout: int) -> Row:
    data = struct.pack(f"<{len(frame.values)}d", *frame.values)
    quality = frame.qualities if frame.qualities.strip(b"\0") else None
    return (
        frame.id,
        layout,
        frame.time,
        frame.steady,
        data,
        quality,
        _checksum(layout, frame.time, frame.steady, data, quality),
    )


def _checksum(layout: int, time: int, steady: int, data: bytes, quality: bytes | None) -> int:
    return zlib.crc32(data + quality if quality else data, (layout + time + 3 * steady) % 0xFFFFFFFB)


def row_is_sound(row: Sequence[Any]) -> bool:
    try:
        return bool(_checksum(*row[1:6]) == row[6])
    except TypeError:
        return False


def rows_as_chunk(rows: Sequence[Row]) -> Chunk:
    """For rows of one layout."""
    ids, _, times, steadies, data, qualities, _ = zip(*rows, strict=True)
    values = np.frombuffer(b"".join(data), "<f8").reshape(len(rows), -1)
    all_good = bytes(values.shape[1])
    flags = np.frombuffer(b"".join(each or all_good for each in qualities), np.uint8).reshape(values.shape)
    return Chunk(np.array(ids), np.array(times), np.array(steadies), values, flags)


def fact(database: sqlite3.Connection, name: str) -> int:
    row = database.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
    return int(row[0]) if row else 0


def raise_fact(database: sqlite3.Connection, name: str, at_least: int) -> None:
    statement = "INSERT INTO facts VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET value = max(value, ?2)"
    database.execute(statement, (name, at_least))
