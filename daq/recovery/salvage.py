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
    """Gives the wreck, a folder in which to build its successor, and the name under which it will be kept."""
    path, stamp = folder / kind.file_name, iso(now)[:19].replace(":", "")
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
            entries = _copy(readable_rows(damaged, "entries", lambda row: _is_json(row[5])), database, "entries")
            missing = _spans(entries, 0, 0)
            states = list(
                _copy(readable_rows(damaged, "checkpoints", lambda row: _is_json(row[1])), database, "checkpoints")
            )
        with closing(Ledger(scratch)) as ledger, ledger.transaction():
            if forgot := not all(states) and not ledger.checkpoint("monitors"):
                # Judging the log again from its start would credit everything twice.
                ledger.save_checkpoint("monitors", {"frame": _head_of_log(folder)})
            for name, cursor in ledger.checkpoints().items():  # One beyond the head would pass over what comes next.
                if cursor.get("entry", 0) > (head := ledger.head()[0]):
                    ledger.save_checkpoint(name, cursor | {"entry": head})
            lost = [f"the entries between {a or 'the start'} and {b or 'the end'}" for a, b in missing]
            lost += ["the monitors' baselines"] * forgot
            ledger.append(now, "salvage", {"store": "ledger", "kept_as": kept, "missing": lost})


def _head_of_log(folder: Path) -> int:
    with suppress(Damaged), closing(ReadingLog(folder)) as log:
        return log.head()
    with open_damaged(folder / log_format.FORMAT.file_name, log_format.FORMAT) as damaged:
        return max((row[0] for row in readable_rows(damaged, "frames", log_format.row_is_sound) if row), default=0)


def _spans(rows: Iterator[Row | None], start: int, end: int) -> list[tuple[Any, Any]]:
    """For each hole, a column of the row before it and one of the row after it."""
    spans: list[tuple[Any, Any]] = []
    before, in_a_hole = None, False
    for row in rows:
        if row and in_a_hole:
            spans.append((before, row[start]))
        before, in_a_hole = row[end] if row else before, row is None
    return spans + [(before, None)] * in_a_hole


def _salvage_log(folder: Path, now: int) -> None:
    with (
        closing(Ledger(folder, create=True)) as ledger,
        _rebuilding(folder, log_format.FORMAT, now) as (damaged, scratch, kept),
    ):
        with closing(open_database(scratch, log_format.FORMAT, create=True)) as database, transaction(database):
            lost = _copy_log(damaged, database, ledger.checkpoint(_LAYOUTS).get("rows", []), scratch)
        with ledger.transaction():
            ledger.append(now, "salvage", {"store": "reading log", "kept_as": kept, "missing": lost})


def _copy_log(
    damaged: sqlite3.Connection, database: sqlite3.Connection, layouts: Sequence[Row], folder: Path
) -> list[str]:
    def copied(table: str, check: Callable[[Row], bool]) -> Iterator[Row | None]:
        def fits(row: Row) -> bool:
            return check(row) and (table not in ("chunks", "rollups") or free_bytes(folder) > 2 * ledger_share(folder))

        return _copy(readable_rows(damaged, table, fits), database, table)

    def whole(table: str, check: Callable[[Row], bool]) -> bool:
        return sum(row is None for row in copied(table, check)) == 0

    list(_copy(iter(layouts), database, "layouts"))
    whole("layouts", lambda row: _is_json(row[2]))
    widths = {number: len(json.loads(channels)) for number, _, channels in database.execute("SELECT * FROM layouts")}
    if not all(
        [whole("facts", lambda row: isinstance(row[1], int)), whole("owed", lambda row: isinstance(row[2], int))]
    ):
        database.execute("DELETE FROM facts WHERE name LIKE 'influxdb %'")  # Sending all again does no harm.
        database.execute("DELETE FROM owed")
    whole("bookmarks", lambda row: isinstance(row[1], int) and _is_json(row[2]))  # The ledger has a second copy.
    new = _spans(copied("frames", lambda row: row[1] in widths and log_format.row_is_sound(row)), 2, 2)
    # Chunks of several devices cover the same time, so a lost one may reach from the start of the one before it.
    old = _spans(copied("chunks", lambda row: row[1] in widths and is_sound(row[9])), 5, 4)
    summed = whole(
        "rollups",
        lambda row: isinstance(row[3], bytes) and len(row[3]) == rollups.STORED.itemsize * widths.get(row[0], 0),
    )
    first_row, head = database.execute("SELECT min(time), max(id) FROM frames").fetchone()
    last_packed, packed_head, longest = database.execute(
        "SELECT max(end_time), max(last_frame), max(end_time - start_time) FROM chunks"
    ).fetchone()
    log_format.raise_fact(database, "head", max(head or 0, packed_head or 0))
    log_format.raise_fact(database, "longest chunk", longest or 0)
    spans = [(a, b or first_row) for a, b in old] + [(a or last_packed, b) for a, b in new]
    lost = [
        f"some readings between {iso(a) if a else 'the start'} and {iso(b) if b else 'the last stop'}"
        for a, b in dict.fromkeys(spans)
    ]
    return lost + ["some roll-ups"] * (not summed)
