"""How far each tester's log has been read. The reading log holds that, and the ledger a second copy."""

import sqlite3
from dataclasses import dataclass

from daq.ledger.store import Ledger

_COPY = "bookmarks"


@dataclass(frozen=True)
class StoredBookmark:
    """One device's. The store does not look into its text."""

    device: str
    serial: int
    """It rises with each one."""
    text: str


def read_bookmarks(database: sqlite3.Connection) -> dict[str, StoredBookmark]:
    return {row[0]: StoredBookmark(*row) for row in database.execute("SELECT device, serial, text FROM bookmarks")}


def write_bookmark(database: sqlite3.Connection, bookmark: StoredBookmark) -> None:
    """An older one than it has is passed over."""
    database.execute(
        "INSERT INTO bookmarks VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET serial = ?2, text = ?3 WHERE serial < ?2",
        (bookmark.device, bookmark.serial, bookmark.text),
    )


def copy_to_ledger(database: sqlite3.Connection, ledger: Ledger) -> None:
    """With the monitors' state. Otherwise a lost or older reading log would have them credit the same rows again."""
    if bookmarks := read_bookmarks(database):
        ledger.save_checkpoint(_COPY, {each.device: [each.serial, each.text] for each in bookmarks.values()})


def restore_from_ledger(database: sqlite3.Connection, ledger: Ledger) -> None:
    for device, (serial, text) in ledger.checkpoint(_COPY).items():
        write_bookmark(database, StoredBookmark(device, serial, text))
