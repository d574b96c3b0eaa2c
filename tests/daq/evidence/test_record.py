"""The record is whole."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from daq.readings.log import ReadingLog
from tests.support.lab import Lab
from tests.support.mishaps import fatigue_station, noisy, settled, study


@pytest.fixture
def lab(station):
    lab = settled(station)
    lab.catch_up()
    return lab


@pytest.fixture
def path(lab, tmp_path):
    return tmp_path / "station.toml"


@pytest.fixture
def backup(lab, path, runout, tmp_path):
    """From before S1 broke. The disk has then been lost."""
    assert runout("backup", path, "--output", tmp_path / "copy").code == 0
    lab.cycle(20, 2, 12)
    assert lab.verdict() == "review"
    shutil.rmtree(lab.station.data_dir)
    return tmp_path / "copy"


def test_a_restored_study_cannot_pass_until_a_person_has_accounted_for_what_is_missing(lab, path, backup, runout):
    assert "recorded what happened since the backup" in runout("restore", path, "--from", backup).out
    lab.cycle(1000, 10, 12)
    assert (study(lab)["verdict"], study(lab)["lacks"]) == ("review", "record")
    assert "Study a is as a backup had it" in " ".join(lab.judge()["attention"])
    lab.act("amend", "a", "Nothing happened, by the paper log")
    assert lab.verdict() == "pass"
    assert "The ledger was restored from a backup" in runout("record", path, "--study", "a").out


def test_nor_can_one_whose_backup_was_copied_back_by_hand(lab, backup):
    shutil.copytree(backup, lab.station.data_dir)
    lab.cycle(1000, 10, 12)
    assert (study(lab)["verdict"], study(lab)["lacks"]) == ("review", "record")


def test_the_report_of_a_signed_study_shows_a_restore(lab, path, runout, tmp_path):
    lab.cycle(1000, 10, 12)
    lab.catch_up()
    lab.act("sign_off", "a", "Test owner", "Reviewed")
    runout("backup", path, "--output", tmp_path / "copy")
    shutil.rmtree(lab.station.data_dir)
    runout("restore", path, "--from", tmp_path / "copy")
    runout("report", path, "--study", "a", "--output", tmp_path / "a.html")
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "The ledger was restored from a backup" in report
    assert "The record has changed since it was signed off" in report


def test_making_a_backup_puts_no_doubt_on_the_station(lab, path, runout, tmp_path):
    runout("backup", path, "--output", tmp_path / "copy")
    lab.cycle(1000, 10, 12)
    assert lab.verdict() == "pass"


EDITS = {
    "a scale": ('load1 = { register = 4, type = "float32",', 'load1 = { register = 4, type = "float32", scale = 1.1,'),
    "a register": ("load1 = { register = 4,", "load1 = { register = 60,"),
    "the amplitude's scale": ('type = "float32", unit = "mm"', 'type = "float32", scale = 2, unit = "mm"'),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_editing_a_channel_is_an_amendment(lab, station, path, runout, edit):
    lab.station = station(fatigue_station().replace(*edit))
    lab.cycle(1100, 10, 12)
    assert lab.verdict() == "review"
    assert "cannot pass until it is amended" in " ".join(lab.judge()["attention"])
    lab.act("amend", "a", "The amplifier was replaced")
    assert lab.verdict() == "pass"
    assert "Amended the criteria of tester: the channel of" in runout("record", path, "--study", "a").out


def test_another_poll_interval_or_address_is_none(lab, station):
    lab.station = station(fatigue_station().replace('"1 s"', '"1.1 s"').replace("127.0.0.1:1", "127.0.0.1:2"))
    lab.cycle(1000, 10, 12)
    assert lab.verdict() == "pass"


@pytest.fixture
def passed(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    for seed in range(3):
        lab.cycle(2000, noisy(10, seed), noisy(12, seed))
        lab.catch_up()
    return lab


def alter(lab, statement):
    with closing(sqlite3.connect(lab.station.data_dir / "readings.sqlite")) as readings, readings:
        assert readings.execute(statement).rowcount


def test_verify_finds_the_readings_as_they_were_judged(passed, runout, tmp_path):
    found = runout("verify", tmp_path / "station.toml", "--readings", "--json").json
    assert (found["ok"], found["readings"]) == (True, {"checked": 6000, "unsealed": 0, "pruned": 0})


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("DELETE FROM frames WHERE id BETWEEN 100 AND 109", "10 of"),
        ("DELETE FROM frames WHERE id > 5990", "10 of"),
        ("DELETE FROM frames", "frames are missing"),
    ],
)
def test_verify_finds_readings_that_were_deleted(passed, runout, tmp_path, statement, said):
    alter(passed, statement)
    result = runout("verify", tmp_path / "station.toml", "--readings")
    assert (result.code, said in result.out) == (1, True), result.out


def test_verify_finds_a_reading_that_was_changed_checksum_and_all(passed, runout, tmp_path):
    folder = passed.station.data_dir
    with closing(ReadingLog(folder)) as log:
        frames = log.after(0, 6000)
    frames[3000] = replace(frames[3000], values=[*frames[3000].values[:2], 10.0, 12.0])
    for file in folder.glob("readings.sqlite*"):
        file.unlink()
    with closing(ReadingLog(folder, create=True)) as log:
        log.add_frames(frames)
    result = runout("verify", tmp_path / "station.toml", "--readings")
    assert (result.code, "readings have been changed" in result.out) == (1, True)
