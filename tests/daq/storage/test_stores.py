import hashlib
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from daq.errors import Unavailable
from daq.ledger.entries.studies import NoteMade
from daq.ledger.store import Ledger
from daq.readings.frames import Layout
from daq.readings.log import ReadingLog
from daq.storage.database import Format, open_database
from tests.support.lab import frame

STORES = [(Ledger, "ledger.sqlite"), (ReadingLog, "readings.sqlite")]


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def write_entries(folder, count):
    with closing(Ledger(folder, create=True)) as ledger:
        for number in range(count):
            with ledger.transaction():
                ledger.add_entry(number, NoteMade(specimen="é\n"), "someone", "why")


def test_values_come_back_to_the_bit(tmp_path):
    values = [0.1, -0.0, 5e-324, 1.7976931348623157e308, None]
    with closing(ReadingLog(tmp_path, create=True)) as log:
        log.add_frames([frame(Layout("d", tuple("abcde"), ("N",) * 5), 1, values)])
    with closing(ReadingLog(tmp_path)) as log:
        (stored,) = log.after(0, 10)
    assert [repr(value) for _, value, _ in stored.readings()] == list(map(repr, values))
    assert (stored.id, stored.layout.units[0]) == (1, "N")


def test_writers_in_parallel_make_one_unbroken_chain(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_entries, [tmp_path] * 4, [10] * 4))
    previous = "0" * 64
    rows = sql(tmp_path / "ledger.sqlite", "SELECT number, time, kind, author, reason, body, hash FROM entries")
    for *fields, stored in rows:
        previous = hashlib.sha256(json.dumps([previous, *fields], separators=(",", ":")).encode()).hexdigest()
        assert stored == previous
    assert [row[0] for row in rows] == list(range(1, 41))


@pytest.mark.parametrize("statement", ["UPDATE entries SET reason = ''", "DELETE FROM entries"])
def test_the_ledger_is_append_only(tmp_path, statement):
    write_entries(tmp_path, 1)
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql(tmp_path / "ledger.sqlite", statement)


@pytest.mark.parametrize(("store", "name"), STORES)
def test_a_newer_format_is_refused_untouched(tmp_path, store, name):
    store(tmp_path, create=True).close()
    assert sql(tmp_path / name, "PRAGMA journal_mode") == [("wal",)]
    sql(tmp_path / name, "PRAGMA user_version = 99")
    before = (tmp_path / name).read_bytes()
    with pytest.raises(Unavailable, match=r"newer Runout \(format 99"):
        store(tmp_path, create=True)
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize(("store", "name"), STORES)
def test_another_programs_file_is_refused(tmp_path, store, name):
    sql(tmp_path / name, "CREATE TABLE theirs (x)")
    with pytest.raises(Unavailable, match="not Runout's file"):
        store(tmp_path, create=True)


def test_a_migration_is_whole_or_not_at_all(tmp_path):
    first = ["CREATE TABLE t (x)", "INSERT INTO t VALUES (7)"]
    open_database(tmp_path, Format("f", 1, [first]), create=True).close()
    with pytest.raises(Unavailable):
        open_database(tmp_path, Format("f", 1, [first, ["UPDATE t SET x = 8", "NONSENSE"]]), create=False)
    assert sql(tmp_path / "f", "SELECT x, user_version FROM t, pragma_user_version") == [(7, 1)]
    open_database(tmp_path, Format("f", 1, [first, ["UPDATE t SET x = 8"]]), create=False).close()
    assert sql(tmp_path / "f", "SELECT x, user_version FROM t, pragma_user_version") == [(8, 2)]
