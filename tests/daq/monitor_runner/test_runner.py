import sqlite3
from contextlib import closing

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.log import ReadingLog
from daq.service.resuming import resume
from daq.studies.keeper import RecordKeeper
from daq.studies.record.folding import fold
from daq.studies.record.state import Record
from tests.support.lab import Lab
from tests.support.stations import fatigue

TEXT = fatigue(positions=2, interval="1 s")


@pytest.fixture
def lab(station):
    return Lab(station(TEXT))


def test_mounts_take_effect_at_their_place_in_the_log_however_late_it_is_judged(lab):
    lab.cycle(50, 10, 0)
    lab.mount(1)
    lab.cycle(101, 10, 0)
    lab.act("unmount", "S1")
    lab.cycle(50, 0, 0)
    lab.act("mount", "a", "tester", "2", "S1")
    lab.act("mount", "a", "tester", "1", "S2")
    lab.cycle(81, 20, 11)
    lab.cycle(10, 20, 5)
    assert (lab.exposure("S1"), lab.exposure("S2")) == ((1800, 0, 0), (900, 0, 0))
    assert lab.findings() == [("failure", "load_drop", "2")]
    assert lab.specimen("S1")["failure"]["first_bad"]["exposure"] == 1810


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(restarts=st.sets(st.integers(0, 99), max_size=8))
def test_restarts_anywhere_neither_double_nor_drop(station, tmp_path_factory, restarts):
    lab = Lab(station(TEXT))
    lab.station.station.__dict__["data_dir"] = tmp_path_factory.mktemp("data")
    lab.mount(1, 2)
    for second in range(100):
        lab.cycle(1, 10 if second < 80 else 5, 12)
        if second in restarts:
            lab.judge()
    assert (lab.findings(), lab.exposure("S1")[0], lab.exposure("S2")[0]) == ([("failure", "load_drop", "1")], 790, 990)


def test_a_step_that_cannot_commit_is_made_again_whole(lab, monkeypatch):
    lab.mount(1, 2)
    lab.cycle(81, 10, 12)
    lab.cycle(20, 5, 12)
    lab.store()

    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with closing(ReadingLog(lab.station.data_dir)) as log, closing(Ledger(lab.station.data_dir)) as ledger:
        runner = MonitorRunner(lab.station, log, RecordKeeper(ledger, Clock()))
        with monkeypatch.context() as patched:
            patched.setattr(ledger, "save_checkpoint", full)
            with pytest.raises(sqlite3.OperationalError):
                runner.step()
        runner.step()
    assert (lab.findings(), lab.exposure("S2")) == ([("failure", "load_drop", "1")], (1000, 0, 0))


def test_the_entries_alone_hold_the_exposure_behind_a_verdict(lab):
    lab.mount(1, 2)
    lab.cycle(1001, 10, 12)
    assert lab.verdict() == "pass"
    record = Record()
    with closing(Ledger(lab.station.data_dir)) as ledger:
        for entry in ledger.entries():
            fold(record, entry)
            if record.verdict_of("a") == "pass":
                break
    assert record.verdict_of("a") == "pass"
    assert [specimen.exposure.credited for specimen in record.specimens_of("a")] == [10000, 10000]


def test_a_corrected_scale_is_no_fracture_but_wants_explaining(lab, station):
    lab.mount(1, 2)
    lab.cycle(101, 100, 12)
    lab.judge()
    lab.station = station(TEXT.replace("register = 4,", "register = 4, scale = 0.1,"))
    lab.cycle(100, 10, 12)
    assert lab.findings() == [("warning", "baseline_reset", "1"), ("stop", "baseline_fell", "1")]
    lab.act("classify", "S1", "non-relevant", "The scale was wrong")
    assert (lab.verdict(), lab.exposure("S1")) == ("running", (1840, 0, 160)), "none while the fall was being confirmed"


@pytest.mark.parametrize(
    ("change", "load", "verdict"),
    [
        ('calibration = { kind = "linear", slope = 1.002 }, unit = "N"', 4, "review"),
        ('calibration = { kind = "linear", slope = 1.002 }, unit = "N"', 12, "pass"),
        ('scale = 0.001, unit = "kN"', 0.012, "pass"),
        ('scale = 0.001, unit = "kN"', 0.004, "review"),
    ],
)
def test_a_redefined_channel_does_not_hide_a_fracture(lab, station, change, load, verdict):
    lab.mount(1, 2)
    lab.cycle(101, 12, 12)
    lab.judge()
    lab.station = station(TEXT.replace('4, type = "float32", unit = "N"', f'4, type = "float32", {change}'))
    lab.cycle(1000, load, 12)
    assert lab.verdict() == verdict


@pytest.mark.parametrize(("load", "verdict"), [(4, "review"), (11, "pass")])
def test_remounting_does_not_hide_a_fracture(lab, load, verdict):
    lab.mount(1, 2)
    lab.cycle(101, 12, 12)
    for seconds in (2, 1000):
        lab.act("unmount", "S1")
        lab.mount(1)
        lab.cycle(seconds, load, 12)
    assert lab.verdict() == verdict


def test_a_step_of_the_clock_is_recorded_and_overwrites_nothing(lab, runout, tmp_path):
    for lab.clock_error in (0, -3600 * 10**6, 0):
        lab.cycle(10, 10, 12)
    assert [notice["message"] for notice in lab.judge()["storage"]["notices"]] == [
        "The PC's clock stepped from 2027-01-15T07:00:21Z to 2027-01-15T08:00:21Z.",
        "The PC's clock stepped from 2027-01-15T08:00:11Z to 2027-01-15T07:00:11Z.",
    ]
    assert len(runout("export", tmp_path / "station.toml", "--channel", "rig.cycles").out.splitlines()) == 1 + 30


def test_a_bench_that_leaves_the_file_and_returns_keeps_its_baselines(lab, station):
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.judge()
    lab.station = station(TEXT.replace("benches.tester", "benches.other"))
    lab.cycle(100, 10, 12)
    assert "no longer in the station file" in lab.judge()["attention"][-1]
    lab.station = station(TEXT)
    lab.cycle(10, 5, 12)
    assert (lab.findings(), lab.exposure("S2")) == ([("failure", "load_drop", "1")], (1090, 1010, 0))


def test_a_new_reading_log_does_not_blind_the_monitors(lab):
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.judge()
    folder = lab.station.data_dir
    for file in folder.glob("readings.*"):
        file.unlink()
    with closing(ReadingLog(folder, create=True)) as log, closing(Ledger(folder)) as ledger:
        resume(lab.station, log, RecordKeeper(ledger, Clock()), Clock())
    lab.cycle(10, 5, 12)
    assert lab.findings() == [("failure", "load_drop", "1")]
