"""Every frame, in the order taken. Followers keep their place by a frame's id, which is never used twice."""

import heapq
import json
import sqlite3
import struct
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from operator import attrgetter
from pathlib import Path

import numpy as np

from daq.readings.bookmarks import StoredBookmark, write_bookmark
from daq.readings.chunks import Chunk, unpack_chunk
from daq.readings.format import FORMAT, Row, fact, raise_fact, row_is_sound, to_row
from daq.readings.frames import Frame, Layout
from daq.storage.database import Damaged, is_damage, open_database, transaction

_PAGE = 2000


class ReadingLog:
    """One connection to the file of frames: it adds them, and reads them back by id or by time."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder = folder
        self._database = open_database(folder, FORMAT, create=create)
        self._layouts: dict[int, Layout] = {}
        self._layout_ids: dict[Layout, int] = {}
        self._unpacked: dict[int, Chunk] = {}

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def session(self, *, write: bool = False) -> Iterator[sqlite3.Connection]:
        """One transaction, for this package's other modules too. Damage that it meets is raised as such."""
        try:
            if self._database.in_transaction:
                yield self._database
                return
            with transaction(self._database, write=write):
                yield self._database
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                raise self._damaged(error) from error
            raise

    def _damaged(self, cause: object) -> Damaged:
        return Damaged(self.folder / FORMAT.file_name, cause)

    def add_frames(self, frames: Sequence[Frame], bookmark: StoredBookmark | None = None) -> None:
        """Numbers those that have no id yet. Frames from a tester's log come with the place reached in it."""
        for layout in {frame.layout for frame in frames} - self._layout_ids.keys():
            self.layout_id(layout)
        with self.session(write=True) as database:
            head = fact(database, "head")
            for frame in frames:
                frame.id = frame.id or head + 1
                head = frame.id
            rows = [to_row(frame, self._layout_ids[frame.layout]) for frame in frames]
            for start in range(0, len(rows), 128):  # Few statements, as each hands the interpreter to another thread.
                some = rows[start : start + 128]
                slots = ",".join(["(?,?,?,?,?,?,?)"] * len(some))
                database.execute(
                    f"INSERT OR REPLACE INTO frames VALUES {slots}", [cell for row in some for cell in row]
                )
            raise_fact(database, "head", head)
            if bookmark:
                write_bookmark(database, bookmark)

    def layout_id(self, layout: Layout) -> int:
        if layout not in self._layout_ids:
            key = (layout.device, json.dumps(list(zip(layout.channels, layout.units, strict=True))))
            with self.session(write=True) as database:
                found = database.execute("SELECT id FROM layouts WHERE device = ? AND channels = ?", key).fetchone()
                if found is None:
                    found = database.execute("INSERT INTO layouts VALUES (NULL, ?, ?) RETURNING id", key).fetchall()[0]
            self._layout_ids[layout] = found[0]
        return self._layout_ids[layout]

    def head(self) -> int:
        """The highest id given out."""
        return self.fact("head")

    def fact(self, name: str) -> int:
        with self.session() as database:
            return fact(database, name)

    def number_from(self, used: int) -> None:
        """Keeps new ids above those that the ledger has seen, should this file be new or an older copy."""
        with self.session(write=True) as database:
            raise_fact(database, "head", used)

    def layouts(self) -> dict[int, Layout]:
        with self.session() as database:
            for number, device, channels in database.execute("SELECT * FROM layouts").fetchall():
                if number in self._layouts:
                    continue
                try:
                    names, units = zip(*json.loads(channels), strict=True)
                except (TypeError, ValueError) as error:
                    raise self._damaged(error) from error
                self._layouts[number] = Layout(device, names, units)
        return self._layouts

    def _layout(self, number: int) -> Layout:
        if number not in self._layouts and number not in self.layouts():
            raise self._damaged(f"layout {number} is missing")
        return self._layouts[number]

    def rows(self, clause: str, *parameters: int) -> list[Row]:
        """The frames that are not packed yet."""
        with self.session() as database:
            rows = database.execute(f"SELECT * FROM frames {clause}", parameters).fetchall()
        if not all(map(row_is_sound, rows)):
            raise self._damaged("a frame's checksum is wrong")
        return rows

    def chunk(self, number: int, only: int | None = None) -> Chunk:
        with self.session() as database, suppress(ValueError, TypeError):
            return unpack_chunk(database.execute("SELECT data FROM chunks WHERE id = ?", (number,)).fetchone()[0], only)
        raise self._damaged(f"chunk {number} cannot be unpacked")

    def chunks_between(self, start: int, end: int, layouts: Iterable[int]) -> list[tuple[int, int]]:
        """The id and layout of each that reaches into this time."""
        query = (
            "SELECT id, layout FROM chunks INDEXED BY chunks_by_time WHERE end_time >= ? AND end_time <= ?"
            f" AND start_time < ? AND layout IN ({','.join(map(str, layouts))})"
        )
        with self.session() as database:
            return database.execute(query, (start, end + fact(database, "longest chunk"), end)).fetchall()

    def _hold(self, chunks: Sequence[tuple[int, int]]) -> list[tuple[Chunk, Layout]]:
        """Keeps these unpacked, and only these, since the next read is likely to want the same."""
        self._unpacked = {number: self._unpacked[number] for number, _ in chunks if number in self._unpacked}
        self._unpacked |= {number: self.chunk(number) for number, _ in chunks if number not in self._unpacked}
        return [(self._unpacked[number], self._layout(layout)) for number, layout in chunks]

    def _frames(self, rows: Iterable[Row]) -> list[Frame]:
        return [
            Frame(
                self._layout(layout),
                time,
                steady,
                struct.unpack(f"<{len(data) // 8}d", data),
                bad or bytes(len(data) // 8),
                number,
            )
            for number, layout, time, steady, data, bad, _ in rows
        ]

    def after(self, cursor: int, limit: int) -> list[Frame]:
        """The next frames in order of id, at most `limit` of them. Empty only where there are none."""
        query = (
            "SELECT id, layout FROM chunks WHERE last_frame ="
            " (SELECT min(last_frame) FROM chunks INDEXED BY chunks_by_frame WHERE last_frame > ?)"
        )
        with self.session() as database:
            while True:
                packed = self._hold(database.execute(query, (cursor,)).fetchall())
                if not packed:
                    return self._frames(self.rows("WHERE id > ? ORDER BY id LIMIT ?", cursor, limit))
                frames = _frames_after(packed, cursor, limit)
                if frames:
                    return frames
                end_of_these = "SELECT min(last_frame) FROM chunks WHERE last_frame > ?"
                cursor = database.execute(end_of_these, (cursor,)).fetchone()[0]

    def newest(self, limit: int) -> list[Frame]:
        """The last frame of all is never packed."""
        return self._frames(self.rows("ORDER BY id DESC LIMIT ?", limit))[::-1]

    def between(self, start: int, end: int, devices: Collection[str]) -> Iterator[Frame]:
        """By time, from `start` to before `end`, up to the log's head at the call. Short reads hold no writer up."""
        layouts = [n for n, layout in self.layouts().items() if layout.device in devices]
        head = self.head()
        among = f"layout IN ({','.join(map(str, layouts))})"
        while start < end:
            with self.session() as database:
                first_chunk_ends = (
                    f"SELECT end_time FROM chunks WHERE end_time >= ? AND {among} ORDER BY end_time LIMIT 1"
                )
                page_ends = f"SELECT time FROM frames WHERE time >= ? ORDER BY time LIMIT 1 OFFSET {_PAGE}"
                ends = (database.execute(query, (start,)).fetchone() for query in (first_chunk_ends, page_ends))
                stop = min([end, *(row[0] + 1 for row in ends if row)])
                clause = f"INDEXED BY frames_by_time WHERE time >= ? AND time < ? AND {among} ORDER BY time, id"
                parts: list[Iterable[Frame]] = [self._frames(self.rows(clause, start, stop))]
                for chunk, layout in self._hold(self.chunks_between(start, stop, layouts)):
                    rows = np.flatnonzero((chunk.times >= start) & (chunk.times < stop))
                    parts.append(chunk.frames(layout, rows[np.argsort(chunk.times[rows], kind="stable")]))
            yield from (frame for frame in heapq.merge(*parts, key=attrgetter("time", "id")) if frame.id <= head)
            start = stop


def _frames_after(packed: Sequence[tuple[Chunk, Layout]], cursor: int, limit: int) -> list[Frame]:
    """Of chunks that were packed together, in order of id."""
    ids = np.sort(np.concatenate([chunk.ids[chunk.ids > cursor] for chunk, _ in packed]))[:limit]
    if not ids.size:
        return []
    frames: list[Frame] = []
    for chunk, layout in packed:
        frames += chunk.frames(layout, np.flatnonzero((chunk.ids > cursor) & (chunk.ids <= ids[-1])))
    return sorted(frames, key=attrgetter("id"))
