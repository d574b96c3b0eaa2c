import hashlib
import json
import sqlite3
from contextlib import closing

import pytest

from tests.support.lab import Lab
from tests.support.stations import fatigue

COLUMNS = "time, kind, author, reason, body"


@pytest.fixture
def ledger(station):
    """Of a study that failed, with its guards taken off. The notes are entries 15 to 20."""
    lab = Lab(station(fatigue(positions=2, interval="1 s")))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.cycle(1000, 2, 12)
    lab.catch_up()
    lab.act("classify", "S1", "relevant", "Strut")
    for number in range(6):
        lab.act("note", f"Note {number}", "a")
    with closing(sqlite3.connect(lab.station.data_dir / "ledger.sqlite", isolation_level=None)) as database:
        database.executescript("DROP TRIGGER no_edits; DROP TRIGGER no_removals")
        assert database.execute("SELECT min(number), max(number) FROM entries WHERE kind = 'note'").fetchone() == (
            15,
            20,
        )
        yield database


@pytest.fixture
def verify(runout, tmp_path):
    def run(*options):
        result = runout("verify", tmp_path / "station.toml", "--json", *options)
        found = json.loads(result.out)
        assert result.code == (0 if found["ok"] else 1)
        return found

    return run


def problems(found):
    return [(each["entry"], each["kind"]) for each in found["problems"]]


def rewrite_the_chain(database):
    """As the manual defines the hash."""
    previous = "0" * 64
    for row in database.execute(f"SELECT number, {COLUMNS} FROM entries ORDER BY number").fetchall():
        previous = hashlib.sha256(json.dumps([previous, *row], separators=(",", ":")).encode()).hexdigest()
        database.execute("UPDATE entries SET hash = ? WHERE number = ?", (previous, row[0]))
    return previous


def test_an_untouched_ledger_verifies(ledger, verify):
    found = verify()
    assert (found["ok"], found["verdicts_checked"], found["verdicts"]) == (True, 3, {"a": "fail"})
    assert found["head"] == rewrite_the_chain(ledger)
    assert verify("--head", found["head"].upper())["head_at"] == 20


SWAP = "UPDATE entries SET number = -{0} WHERE number = {0}; UPDATE entries SET number = {0} WHERE number = {1};"
SWAP += "UPDATE entries SET number = {1} WHERE number = -{0}"
SWAP_CONTENTS = f"""CREATE TEMP TABLE old AS SELECT * FROM entries; UPDATE entries SET ({COLUMNS}) =
    (SELECT {COLUMNS} FROM old WHERE old.number = 34 - entries.number) WHERE number IN (16, 18)"""


@pytest.mark.parametrize(
    ("tampering", "expected"),
    [
        ("UPDATE entries SET reason = 'Other' WHERE number = 16", [(16, "edited")]),
        ("UPDATE entries SET author = 'other' WHERE number = 1", [(1, "edited")]),
        ("UPDATE entries SET time = 'noon' WHERE number = 20", [(20, "edited")]),
        ("UPDATE entries SET body = x'ff00' WHERE number = 17", [(17, "edited")]),
        ("UPDATE entries SET kind = 'other' WHERE number = 17", [(17, "edited")]),
        ("DELETE FROM entries WHERE number = 16", [(16, "removed")]),
        (
            "DELETE FROM entries WHERE number = 16; UPDATE entries SET number = number - 1 WHERE number > 16",
            [(16, "removed")],
        ),
        (SWAP.format(16, 17), [(16, "reordered"), (17, "reordered")]),
        (SWAP.format(15, 19), [(15, "reordered"), (19, "reordered")]),
        (SWAP_CONTENTS, [(16, "reordered"), (18, "reordered")]),
    ],
)
def test_the_entry_at_fault_is_named(ledger, verify, tampering, expected):
    ledger.executescript(tampering)
    assert problems(verify()) == expected


def test_only_an_earlier_head_shows_a_cut_tail_or_a_rewritten_chain(ledger, verify):
    head = verify()["head"]
    ledger.execute("UPDATE entries SET reason = 'Other' WHERE number = 16")
    rewrite_the_chain(ledger)
    assert (problems(verify()), problems(verify("--head", head))) == ([], [(20, "head")])
    head = verify()["head"]
    ledger.execute("DELETE FROM entries WHERE number > 18")
    assert (problems(verify()), problems(verify("--head", head))) == ([], [(18, "head")])


def test_a_forged_verdict_is_found_even_in_a_rewritten_chain(ledger, verify, runout, tmp_path):
    ledger.execute("UPDATE entries SET body = replace(body, 'fail', 'pass') WHERE kind = 'verdict'")
    rewrite_the_chain(ledger)
    assert problems(verify()) == [(14, "verdict"), (20, "verdict")]
    report = runout("report", tmp_path / "station.toml", "--study", "a", "--output", tmp_path / "a.html")
    assert (report.code, "does not verify" in (tmp_path / "a.html").read_text()) == (1, True)
