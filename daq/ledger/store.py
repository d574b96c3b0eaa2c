"""The record of what happened, and of who did what and why. Each entry's hash covers the one before it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from daq.errors import Unavailable
from daq.ledger.entries import is_known, read_body
from daq.ledger.entries.findings import FindingMade, TraceKept
from daq.ledger.entries.specimens import ExposureSoFar
from daq.ledger.entry import SERVICE, AnyEntry, Body, Entry, EntryBody, is_a, only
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
A_BACKUP = "backup"
"""The checkpoint that marks a copy as a backup, so that it is known for one however it is put back."""
BEFORE_THE_FIRST = "0" * 64
_COLUMNS = "number, time, kind, author, reason, body"


class UnreadableEntry(Unavailable, ValueError):
    """Its body is not as its kind is declared."""


class Stored(NamedTuple):
    """An entry as its row has it."""

    number: int
    time: int
    kind: str
    author: str
    reason: str
    body: str
    hash: str = ""

    def entry(self) -> AnyEntry:
        if not is_known(self.kind):  # Passing over it could leave a wrong verdict standing.
            raise Unavailable(f"ledger entry {self.number} is of a newer Runout ({self.kind}); upgrade Runout")
        stored = json.loads(self.body)
        try:
            body = read_body(self.kind, stored)
        except ValueError as cause:
            message = f"ledger entry {self.number} ({self.kind}) cannot be read; runout verify says if it was edited"
            raise UnreadableEntry(message) from cause
        return Entry(self.number, self.time, self.author, self.reason, body)


def digest(previous: str, number: int, row: Stored) -> str:
    return hashlib.sha256(_json([previous, number, *row[1:6]]).encode()).hexdigest()


class Ledger:
    """The chain of entries, and the checkpoints of working state beside it."""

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

    def add_entry(self, time: int, body: Body, author: str = SERVICE, reason: str = "") -> Entry[Body]:
        """Gives the entry as it will be read from now on."""
        assert self._database.in_transaction, "the chain's head must not move between reading and writing"
        last, previous = self.head()
        row = Stored(last + 1, time, body.ENTRY_KIND, author, reason, _json(body.as_json()))
        entry = row.entry()
        assert is_a(entry, type(body))
        self._database.execute(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?)", (*row[:6], digest(previous, last + 1, row))
        )
        return entry

    def stored(self, but: type[EntryBody] | None = None) -> Iterator[Stored]:
        """Whatever was done to the file, each column comes as its own type."""
        texts = ", ".join(f"CAST({name} AS BLOB)" for name in ("kind", "author", "reason", "body", "hash"))
        query = f"SELECT number, time, {texts} FROM entries WHERE kind != ? ORDER BY number"
        for number, time, *rest in self._database.execute(query, (but.ENTRY_KIND if but else "",)):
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

    def entries(self, after: int = 0) -> Iterator[AnyEntry]:
        return self._select("WHERE number > ? ORDER BY number", after)

    def rows_for_the_record(self, after: int) -> Iterator[Stored]:
        """Each exposure entry has every open mount, and no verdict rests on a trace, so of those only the last come."""
        query = (
            f"SELECT {_COLUMNS} FROM entries WHERE number > ?1 AND (kind NOT IN (?2, ?3)"
            " OR number IN (SELECT max(number) FROM entries WHERE kind IN (?2, ?3) GROUP BY kind)) ORDER BY number"
        )
        rows = self._database.execute(query, (after, ExposureSoFar.ENTRY_KIND, TraceKept.ENTRY_KIND))
        return (Stored(*row) for row in rows)

    def of_kind(self, kind: type[Body], after: int = 0) -> Iterator[Entry[Body]]:
        return (entry for entry in self.of_kinds([kind], after) if is_a(entry, kind))

    def of_kinds(self, kinds: Sequence[type[EntryBody]], after: int) -> Iterator[AnyEntry]:
        """Where bodies share a kind, one stands for all."""
        names = [kind.ENTRY_KIND for kind in kinds]
        marks = ", ".join("?" for _ in names)
        return self._select(f"WHERE kind IN ({marks}) AND number > ? ORDER BY number", *names, after)

    def ends_of_kind(self, kind: type[Body], bench: str, most: int) -> list[Entry[Body]]:
        """A bench's first, and its last few."""
        its_own = "WHERE kind = ? AND json_extract(body, '$.bench') = ? ORDER BY number"
        first = self._select(f"{its_own} LIMIT 1", kind.ENTRY_KIND, bench)
        last = self._select(f"{its_own} DESC LIMIT ?", kind.ENTRY_KIND, bench, most)
        by_number = {entry.number: entry for entry in only(kind, [*first, *last])}
        return [by_number[number] for number in sorted(by_number)]

    def findings_between(self, bench: str, start: int, end: int, most: int) -> list[Entry[FindingMade]]:
        """The last few of a bench that began in that time."""
        which = (
            "WHERE kind = 'finding' AND json_extract(body, '$.bench') = ?"
            " AND json_extract(body, '$.time') >= ? AND json_extract(body, '$.time') < ? ORDER BY number DESC LIMIT ?"
        )
        return only(FindingMade, self._select(which, bench, start, end, most))

    def last_of_kind(self, kind: type[Body]) -> Entry[Body] | None:
        found = only(kind, self._select("WHERE kind = ? ORDER BY number DESC LIMIT 1", kind.ENTRY_KIND))
        return found[0] if found else None

    def _select(self, which: str, *parameters: object) -> Iterator[AnyEntry]:
        rows = self._database.execute(f"SELECT {_COLUMNS} FROM entries {which}", parameters)
        return (Stored(*row).entry() for row in rows)

    def checkpoint(self, name: str, *, without: str | None = None) -> dict[str, Any]:
        """Working state, outside the chain but saved in the same transactions. Empty if there is none."""
        body = f"json_remove(body, '$.{without}')" if without else "body"
        row = self._database.execute(f"SELECT {body} FROM checkpoints WHERE name = ?", (name,)).fetchone()
        return dict(orjson.loads(row[0])) if row else {}

    def cursor(self, name: str) -> int | None:
        """The last entry that a follower of the ledger has dealt with."""
        entry: int | None = self.checkpoint(name).get("entry")
        return entry

    def save_cursor(self, name: str, entry: int) -> None:
        self.save_checkpoint(name, {"entry": entry})

    def checkpoints(self, prefix: str = "") -> dict[str, dict[str, Any]]:
        names = self._database.execute("SELECT name FROM checkpoints").fetchall()
        return {name: self.checkpoint(name) for (name,) in names if name.startswith(prefix)}

    def save_checkpoint(self, name: str, body: Mapping[str, Any]) -> None:
        self._database.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", (name, orjson.dumps(body).decode()))


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
