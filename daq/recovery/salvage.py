"""A damaged store is replaced by all that can be read of it. The file is kept, and the ledger says what is lost."""

import json
import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from daq.clock import iso
from daq.ledger import store as ledgers
from daq.ledger.entries.station import StoreSalvaged
from daq.ledger.monitors_checkpoint import MONITORS
from daq.ledger.store import Ledger
from daq.readings import format as log_format
from daq.readings import rollups
from daq.readings.chunks import is_sound
from daq.readings.log import ReadingLog
from daq.recovery.damaged_pages import Row, open_damaged, readable_rows
from daq.storage.database import Damaged, Format, is_damage, open_database, suspicion_of, transaction
from daq.storage.space import free_bytes, ledger_share

_LAYOUTS = "layouts"


def make_sound(folder: Path, now: int) -> None:
    """Before the service opens its stores. The look is brief; damage deep in the log is dealt with when it is met."""
    if _needs_salvage(folder, ledgers.FORMAT, _look_at_ledger):
        _salvage_ledger(folder, now)
    if _needs_salvage(folder, log_format.FORMAT, _look_at_log):
        _salvage_log(folder, now)


def is_suspect(folder: Path) -> bool:
    """Whether some program has met damage since."""
    return any(suspicion_of(folder / kind.file_name).exists() for kind in (ledgers.FORMAT, log_format.FORMAT))


def copy_layouts(log: ReadingLog, ledger: Ledger) -> None:
    """Without them no frame means anything, so the ledger keeps a second copy."""
    with log.session() as database:
        ledger.save_checkpoint(_LAYOUTS, {"rows": database.execute("SELECT * FROM layouts").fetchall()})


def _needs_salvage(folder: Path, kind: Format, look: Callable[[Path], None]) -> bool:
    path = folder / kind.file_name
    if not path.exists():
        suspicion_of(path).unlink(missing_ok=True)
        return False
    try:
        look(folder)
    except Damaged:
        return True
    return suspicion_of(path).exists()


def _look_at_ledger(folder: Path) -> None:
    with closing(Ledger(folder)) as ledger:
        ledger.check()


def _look_at_log(folder: Path) -> None:
    with closing(ReadingLog(folder)) as log, log.session() as database:
        log.layouts()
        cursor = 0
        while rows := log.rows("WHERE id > ? ORDER BY id LIMIT 2000", cursor):
            cursor = rows[-1][0]
        for table in ("chunks", "rollups", "facts", "owed", "bookmarks"):
            database.execute(f"SELECT * FROM {table} ORDER BY rowid DESC LIMIT 1").fetchall()


@contextmanager
def _rebuilding(folder: Path, kind: Format, now: int) -> Iterator[tuple[sqlite3.Connection, Path, str]]:
    """Gives the damaged store, a folder in which to build its successor, and the name under which it will be kept."""
    path = folder / kind.file_name
    stamp = iso(now)[:19].replace(":", "")
    names = (f"{path.stem}.damaged-{stamp}{f'-{n}' if n else ''}.sqlite" for n in count())
    kept = next(name for name in names if not (folder / name).exists())
    with tempfile.TemporaryDirectory(prefix="salvage-", dir=folder) as scratch:
        with open_damaged(path, kind) as damaged:
            yield damaged, Path(scratch), kept
        for suffix in ("-wal", "-shm", ""):
            with suppress(FileNotFoundError):
                Path(f"{path}{suffix}").rename(folder / f"{kept}{suffix}")
        Path(scratch, kind.file_name).rename(path)
    suspicion_of(path).unlink(missing_ok=True)


def _copy(rows: Iterator[Row | None], database: sqlite3.Connection, table: str) -> Iterator[Row | None]:
    for row in rows:
        try:
            if row:
                database.execute(f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(row))})", row)
        except sqlite3.DatabaseError as error:
            if not is_damage(error) and not isinstance(error, sqlite3.IntegrityError):
                raise
            row = None
        yield row


def _is_json(text: Any) -> bool:
    try:
        return isinstance(json.loads(text), dict | list)
    except (TypeError, ValueError):
        return False


def _salvage_ledger(folder: Path, now: int) -> None:
    with _rebuilding(folder, ledgers.FORMAT, now) as (damaged, scratch, kept):
        with closing(open_database(scratch, ledgers.FORMAT, create=True)) as database, transaction(database):
            entries = readable_rows(damaged, "entries", lambda row: _is_json(row[5]))
            holes = _spans(_copy(entries, database, "entries"), 0, 0)
            checkpoints = readable_rows(damaged, "checkpoints", lambda row: _is_json(row[1]))
            has_every_checkpoint = all(list(_copy(checkpoints, database, "checkpoints")))
        lost = [f"the entries between {before or 'the start'} and {after or 'the end'}" for before, after in holes]
        with closing(Ledger(scratch)) as ledger, ledger.transaction():
            if not has_every_checkpoint and not ledger.checkpoint(MONITORS):
                # Judging the log again from its start would credit everything twice.
                ledger.save_checkpoint(MONITORS, {"frame": _head_of_log(folder)})
                lost.append("the monitors' baselines")
            _bring_cursors_back(ledger)
            ledger.add_entry(now, StoreSalvaged(store="ledger", kept_as=kept, missing=tuple(lost)))


def _bring_cursors_back(ledger: Ledger) -> None:
    """One beyond the head would pass over what comes next."""
    head, _ = ledger.head()
    for name, cursor in ledger.checkpoints().items():
        if cursor.get("entry", 0) > head:
            ledger.save_checkpoint(name, cursor | {"entry": head})


def _head_of_log(folder: Path) -> int:
    with suppress(Damaged), closing(ReadingLog(folder)) as log:
        return log.head()
    with open_damaged(folder / log_format.FORMAT.file_name, log_format.FORMAT) as damaged:
        return max((row[0] for row in readable_rows(damaged, "frames", log_format.row_is_sound) if row), default=0)


def _spans(rows: Iterator[Row | None], start: int, end: int) -> list[tuple[Any, Any]]:
    """For each hole, a column of the row before it and one of the row after it."""
    spans: list[tuple[Any, Any]] = []
    before = None
    is_in_a_hole = False
    for row in rows:
        if row:
            if is_in_a_hole:
                spans.append((before, row[start]))
            before = row[end]
        is_in_a_hole = row is None
    if is_in_a_hole:
        spans.append((before, None))
    return spans


def _salvage_log(folder: Path, now: int) -> None:
    with (
        closing(Ledger(folder, create=True)) as ledger,
        _rebuilding(folder, log_format.FORMAT, now) as (damaged, scratch, kept),
    ):
        with closing(open_database(scratch, log_format.FORMAT, create=True)) as database, transaction(database):
            lost = _LogCopier(damaged, database, scratch).copy(ledger.checkpoint(_LAYOUTS).get("rows", []))
        with ledger.transaction():
            ledger.add_entry(now, StoreSalvaged(store="reading log", kept_as=kept, missing=tuple(lost)))


class _LogCopier:
    """Copies every row of a damaged reading log that is sound, table by table."""

    def __init__(self, damaged: sqlite3.Connection, database: sqlite3.Connection, folder: Path) -> None:
        self._damaged = damaged
        self._database = database
        self._folder = folder

    def copy(self, layouts: Sequence[Row]) -> list[str]:
        """Gives what is lost, in words."""
        widths = self._copy_layouts(layouts)
        self._copy_deliveries()
        self._copy_all("bookmarks", lambda row: isinstance(row[1], int) and _is_json(row[2]))  # The ledger has a copy.
        lost = [_readings_between(start, end) for start, end in self._copy_readings(widths)]

        def is_a_rollup(row: Row) -> bool:
            return isinstance(row[3], bytes) and len(row[3]) == rollups.STORED.itemsize * widths.get(row[0], 0)

        if not self._copy_all("rollups", is_a_rollup):
            lost.append("some roll-ups")
        return lost

    def _copy_layouts(self, from_the_ledger: Sequence[Row]) -> dict[int, int]:
        """Gives the number of channels of each."""
        list(_copy(iter(from_the_ledger), self._database, "layouts"))
        self._copy_all("layouts", lambda row: _is_json(row[2]))
        rows = self._database.execute("SELECT * FROM layouts")
        return {number: len(json.loads(channels)) for number, _, channels in rows}

    def _copy_deliveries(self) -> None:
        has_all_facts = self._copy_all("facts", lambda row: isinstance(row[1], int))
        has_all_owed = self._copy_all("owed", lambda row: isinstance(row[2], int))
        if not (has_all_facts and has_all_owed):  # Sending all again does no harm.
            self._database.execute("DELETE FROM facts WHERE name LIKE 'influxdb %'")
            self._database.execute("DELETE FROM owed")

    def _copy_readings(self, widths: dict[int, int]) -> list[tuple[int | None, int | None]]:
        """Gives the times between which some are lost."""
        database = self._database
        frames = self._rows("frames", lambda row: row[1] in widths and log_format.row_is_sound(row))
        among_frames = _spans(frames, 2, 2)
        # Chunks of several devices cover the same time, so a lost one may reach from the start of the one before it.
        among_chunks = _spans(self._rows("chunks", lambda row: row[1] in widths and is_sound(row[9])), 5, 4)
        first_frame_at, head = database.execute("SELECT min(time), max(id) FROM frames").fetchone()
        last_packed_at, packed_head, longest = database.execute(
            "SELECT max(end_time), max(last_frame), max(end_time - start_time) FROM chunks"
        ).fetchone()
        log_format.raise_fact(database, "head", max(head or 0, packed_head or 0))
        log_format.raise_fact(database, "longest chunk", longest or 0)
        spans = [(start, end or first_frame_at) for start, end in among_chunks]
        spans += [(start or last_packed_at, end) for start, end in among_frames]
        return list(dict.fromkeys(spans))

    def _rows(self, table: str, is_good: Callable[[Row], bool]) -> Iterator[Row | None]:
        def fits(row: Row) -> bool:
            is_large = table in ("chunks", "rollups")
            return is_good(row) and (not is_large or free_bytes(self._folder) > 2 * ledger_share(self._folder))

        return _copy(readable_rows(self._damaged, table, fits), self._database, table)

    def _copy_all(self, table: str, is_good: Callable[[Row], bool]) -> bool:
        """Gives whether none was lost."""
        return sum(row is None for row in self._rows(table, is_good)) == 0


def _readings_between(start: int | None, end: int | None) -> str:
    return f"some readings between {iso(start) if start else 'the start'} and {iso(end) if end else 'the last stop'}"
