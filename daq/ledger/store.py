"""The record of what happened, and of who did what and why. Each entry's hash covers the one before it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from daq.storage.database import Damaged, Format, is_damage, open_database, transaction

FORMAT = Format(
    "ledger.sqlite",
    0x524E4C47,
    [
        [
            "CREATE TABLE entries (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, kind TEXT NOT NULL,"
            " author TEXT NOT NULL, reason TEXT NOT NULL, body TEXT NOT NULL, hash TEXT NOT NULL)",
            "CREATE INDEX entries_by_kind ON entries (kind)",
            "CREATE TRIGGER no_edits BEFORE UPDATE ON entries BEGIN SELECT RAISE(ABORT, 'append-only'); END",
            "CREATE TRIGGER no_removals BEFORE DELETE ON entries BEGIN SELECT RAISE(ABORT, 'append-only'); END",
            "CREATE TABLE checkpoints (name TEXT PRIMARY KEY, body TEXT NOT NULL)",
        ]
    ],
)
SERVICE = "runout"
"""The author of what no person did."""
A_BACKUP = "backup"
"""The checkpoint that marks a copy as a backup, so that it is known for one however it is put back."""
BEFORE_THE_FIRST = "0" * 64
_COLUMNS = "number, time, kind, author, reason, body"


@dataclass(frozen=True)
class Entry:
    number: int
    time: int
    kind: str
    author: str
    reason: str
    body: dict[str, Any]


class Stored(NamedTuple):
    """An entry as its row has it."""

    number: int
    time: int
    kind: str
    author: str
    reason: str
    body: str
    hash: str = ""

    def entry(self) -> Entry:
        return Entry(self.number, self.time, self.kind, self.author, self.reason, json.loads(self.body))


def digest(previous: str, number: int, row: Stored) -> str:
    return hashlib.sha256(_json([previous, number, *row[1:6]]).encode()).hexdigest()


class Ledger:
    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self._path = folder / FORMAT.file_name
        self._database = open_database(folder, FORMAT, create=create)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[None]:
        try:
            with transaction(self._database, write=write):
                yield
        except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
            if isinstance(error, json.JSONDecodeError) or is_damage(error):
                raise Damaged(self._path, error) from error
            raise

    def check(self) -> None:
        """Raises Damaged unless all of it can be read."""
        with self.transaction(write=False):
            if (found := self._database.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise Damaged(self._path, " ".join(found.split()))
            for table in ("entries", "checkpoints"):
                if self._database.execute(f"SELECT 1 FROM {table} WHERE NOT json_valid(body)").fetchall():
                    raise Damaged(self._path, f"one of its {table} cannot be read")

    def was_salvaged(self) -> bool:
        return bool(self._database.execute("SELECT 1 FROM entries WHERE kind = 'salvage'").fetchall())

    def append(self, time: int, kind: str, body: Mapping[str, Any], author: str = SERVICE, reason: str = "") -> Entry:
        assert self._database.in_transaction, "the chain's head must not move between reading and writing"
        last, previous = self.head()
        row = Stored(last + 1, time, kind, author, reason, _json(body))
        self._database.execute(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)", (*row[:6], digest(previous, last + 1, row))
        )
        return row.entry()

    def stored(self, but: str = "") -> Iterator[Stored]:
        """Whatever was done to the file, each column comes as its own type."""
        texts = ", ".join(f"CAST({name} AS BLOB)" for name in ("kind", "author", "reason", "body", "hash"))
        query = f"SELECT number, time, {texts} FROM entries WHERE kind != ? ORDER BY number"
        for number, time, *rest in self._database.execute(query, (but,)):
            yield Stored(
                number, time if isinstance(time, int) else -1, *(each.decode(errors="replace") for each in rest)
            )

    def head(self) -> tuple[int, str]:
        """The last entry's number and hash."""
        row = self._database.execute("SELECT number, hash FROM entries ORDER BY number DESC LIMIT 1").fetchone()
        return (row[0], row[1]) if row else (0, BEFORE_THE_FIRST)

    def last_time(self) -> int:
        row = self._database.execute("SELECT time FROM entries ORDER BY number DESC LIMIT 1").fetchone()
        return int(row[0]) if row else 0

    def entries(self, after: int = 0, *, only_the_last_of: tuple[str, str] = ("", "")) -> Iterator[Entry]:
        query = (
            f"SELECT {_COLUMNS} FROM entries WHERE number > ?1 AND (kind NOT IN (?2, ?3)"
            " OR number IN (SELECT max(number) FROM entries WHERE kind IN (?2, ?3) GROUP BY kind)) ORDER BY number"
        )
        return self._select(query, after, *only_the_last_of)

    def of_kind(self, kind: str, after: int = 0) -> Iterator[Entry]:
        return self.of_kinds([kind], after)

    def of_kinds(self, kinds: Sequence[str], after: int) -> Iterator[Entry]:
        among = f"kind IN ({', '.join('?' * len(kinds))}) AND number > ?"
        return self._select(f"SELECT {_COLUMNS} FROM entries WHERE {among} ORDER BY number", *kinds, after)

    def ends_of_kind(self, kind: str, bench: str, most: int) -> list[Entry]:
        """A bench's first, and its last few."""
        query = f"SELECT {_COLUMNS} FROM entries WHERE kind = ? AND json_extract(body, '$.bench') = ? ORDER BY number"
        found = [
            *self._select(f"{query} LIMIT 1", kind, bench),
            *self._select(f"{query} DESC LIMIT ?", kind, bench, most),
        ]
        return sorted({entry.number: entry for entry in found}.values(), key=lambda entry: entry.number)

    def findings_between(self, bench: str, start: int, end: int, most: int) -> list[Entry]:
        """The last few of a bench that began in that time."""
        query = (
            f"SELECT {_COLUMNS} FROM entries WHERE kind = 'finding' AND json_extract(body, '$.bench') = ?"
            " AND json_extract(body, '$.time') >= ? AND json_extract(body, '$.time') < ? ORDER BY number DESC LIMIT ?"
        )
        return list(self._select(query, bench, start, end, most))

    def last_of_kind(self, kind: str) -> Entry | None:
        query = f"SELECT {_COLUMNS} FROM entries WHERE kind = ? ORDER BY number DESC LIMIT 1"
        return next(iter(list(self._select(query, kind))), None)

    def _select(self, query: str, *parameters: object) -> Iterator[Entry]:
        return (Stored(*row).entry() for row in self._database.execute(query, parameters))

    def checkpoint(self, name: str) -> dict[str, Any]:
        """Working state, outside the chain but saved in the same transactions. Empty if there is none."""
        row = self._database.execute("SELECT body FROM checkpoints WHERE name = ?", (name,)).fetchone()
        return dict(orjson.loads(row[0])) if row else {}

    def checkpoints(self, prefix: str = "") -> dict[str, dict[str, Any]]:
        names = self._database.execute("SELECT name FROM checkpoints").fetchall()
        return {name: self.checkpoint(name) for (name,) in names if name.startswith(prefix)}

    def save_checkpoint(self, name: str, body: Mapping[str, Any]) -> None:
        self._database.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", (name, orjson.dumps(body).decode()))


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
