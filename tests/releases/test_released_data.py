"""A data folder that release a91658f wrote, up to the middle of a drop, and what that release read in it."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from config.loader import load_station
from daq.recovery.salvage import make_sound
from tests.support.lab import Lab

RELEASE = Path(__file__).with_name("a91658f")
THEN = json.loads((RELEASE / "as_the_release_read_it.json").read_text())


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(RELEASE, tmp_path / "station") / "station.toml"


def export_digest(runout, path):
    return hashlib.sha256(runout("export", path).out.encode()).hexdigest()


def test_it_opens_whole_and_verifies(path, runout):
    assert export_digest(runout, path) == THEN["export_sha256"]
    studies = runout("status", path, "--json").json["studies"]
    assert {name: study["verdict"] for name, study in studies.items()} == THEN["verdicts"]
    assert [study["criteria_differ"] for study in studies.values()] == [[], []]
    specimens = {each["specimen"]: each for study in studies.values() for each in study["specimens"]}
    parts = ("credited", "unobserved", "out_of_condition")
    assert {name: [each[part] for part in parts] for name, each in specimens.items()} == THEN["exposure"]
    assert [specimens["S1"]["failure"][end]["exposure"] for end in ("last_good", "first_bad")] == THEN["interval"]
    assert runout("verify", path).code == 0
    assert "owner" in runout("user", "list", path).out
    with closing(sqlite3.connect(path.parent / "data" / "readings.sqlite")) as readings:
        assert readings.execute("PRAGMA user_version").fetchone() == (2,)


def test_its_monitors_go_on_where_they_were(path):
    lab = Lab(load_station(path))
    lab.seconds, lab.cycles = THEN["seconds"], THEN["cycles"]
    lab.cycle(2, 4, 11, 5, 13)
    assert lab.findings() == [("failure", "load_drop", "1"), ("failure", "load_drop", "3")]
    assert lab.exposure("S3")[0] == THEN["exposure"]["S3"][0]
    assert lab.exposure("S4")[0] == THEN["exposure"]["S4"][0] + 20


def test_its_reading_log_is_salvaged_after_losing_its_first_page(path, runout):
    with (path.parent / "data" / "readings.sqlite").open("r+b") as file:
        file.write(bytes(4096))
    make_sound(path.parent / "data", 1_900_000_000 * 10**6)
    assert export_digest(runout, path) == THEN["export_sha256"]
