"""A ledger's entries as they lie on disk, read without the product's own types."""

import json
from typing import NamedTuple


class StoredEntry(NamedTuple):
    number: int
    time: int
    kind: str
    author: str
    reason: str
    body: dict


def as_stored(ledger, kind=None, after=0):
    query = "SELECT number, time, kind, author, reason, body FROM entries WHERE number > ? AND kind = coalesce(?, kind)"
    rows = ledger._database.execute(f"{query} ORDER BY number", (after, kind)).fetchall()
    return [StoredEntry(*row[:5], json.loads(row[5])) for row in rows]
