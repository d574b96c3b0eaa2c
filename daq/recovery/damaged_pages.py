"""Reading what can still be read of a damaged SQLite file."""

import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from shutil import copyfile
from typing import Any

from daq.storage.database import Format, open_database

Row = Sequence[Any]
_BEYOND_ANY_ROW = 2**48


@contextmanager
def open_damaged(path: Path, kind: Format) -> Iterator[sqlite3.Connection]:
    with ExitStack() as stack:
        database = stack.enter_context(closing(_tolerant(path)))
        try:
            database.execute("SELECT count(*) FROM sqlite_master").fetchone()
        except sqlite3.DatabaseError:
            with suppress(OSError):
                scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=path.parent)))
                database = stack.enter_context(closing(_tolerant(_with_a_new_first_page(path, kind, scratch))))
        yield database


def _tolerant(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None)
    with suppress(sqlite3.DatabaseError):
        database.execute("PRAGMA writable_schema = ON")  # Lets a file that was cut short be read.
    return database


def _with_a_new_first_page(path: Path, kind: Format, scratch: Path) -> Path:
    """A copy. The first page only says where each table begins, which is the same in every file of one format."""
    open_database(scratch, kind, create=True).close()
    page = bytearray((scratch / kind.file_name).read_bytes()[:4096])
    page[28:32] = bytes(4)  # The number of pages, which is then taken from the file's size.
    copy = Path(copyfile(path, scratch / "copy"))
    with copy.open("r+b") as file:
        file.write(page)
    return copy


def readable_rows(database: sqlite3.Connection, table: str, is_sound: Callable[[Row], bool]) -> Iterator[Row | None]:
    """With None wherever some could not be read."""
    query = f"SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?"

    def fetch(after: int, count: int) -> list[Row] | None:
        try:
            rows: list[Row] = database.execute(query, (after, count)).fetchall()
        except sqlite3.DatabaseError:
            return None
        return rows if all(row[0] > after for row in rows) else None

    position = 0
    count = 16
    while (rows := fetch(position, count)) != []:
        if rows:
            yield from (row[1:] if is_sound(row[1:]) else None for row in rows)
            position = max(row[0] for row in rows)
            count = min(2 * count, 64)
        elif count > 1:
            count = 1
        else:
            yield None
            if (position := _past_the_damage(lambda after: fetch(after, 1) is not None, position)) == _BEYOND_ANY_ROW:
                return


def _past_the_damage(reads: Callable[[int], bool], bad: int) -> int:
    step = 1
    while not reads(bad + step):
        # Small strides, so as not to leap over sound rows that lie between two damaged places.
        bad += step
        step += step // 8 + 1
        if bad + step >= _BEYOND_ANY_ROW:
            return _BEYOND_ANY_ROW
    good = bad + step
    while good - bad > 1:
        middle = (bad + good) // 2
        if reads(middle):
            good = middle
        else:
            bad = middle
    return good
