"""Formula channels in a replay and a report, and a log in a probe."""

import math
from contextlib import closing

import pytest

from config.tables.recordings import Recording
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.service.resuming import resume
from daq.studies.keeper import RecordKeeper
from tests.support.lab import Lab

TEXT = """
[links.lan]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.rig]
link = "lan"
channels.cycles = { register = 0, type = "uint32" }
channels.load = { formula = "span / 2", unit = "N" }
channels.span = { formula = "peak - valley", unit = "N" }
channels.valley = { register = 3, type = "int16", unit = "N" }

[devices.rig.channels.peak]
register = 2
type = "int16"
unit = "kN"
calibration = { kind = "linear", certificate = "K-77", due = 2027-01-01 }

[benches.tester]
kind = "fatigue"
cycles = "rig.cycles"
positions = { 1 = "rig.load" }

[studies.a]
plan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "10000 cycles" }
"""


@pytest.fixture
def loads(station, tmp_path):
    def read(text):
        """The load in each poll of a recording, with None for a bad one."""
        (tmp_path / "run.csv").write_text(text)
        recording = Recording(tmp_path / "run.csv", station(TEXT))
        found = []
        for _, columns, values, qualities in recording.readings():
            place = columns.channels.index("load")
            assert (columns.units[place], bool(qualities[place])) == ("N", math.isnan(values[place]))
            found.append(None if qualities[place] else pytest.approx(values[place]))
        assert "rig.load" in recording.channels
        return found

    return read


def test_a_table_without_the_formulas_column(loads):
    assert loads("time,peak (N),valley\n0,500,100\n1,,100\n2,300,-100\n") == [200, None, 200]


def test_a_recorded_formula_is_taken_as_it_is(loads):
    assert loads("time,peak,valley,span\n0,0.5,100,50\n") == [25]
    assert loads("time,peak,valley,load\n0,0.5,100,7\n1,0.5,100,\n") == [7, None]


def test_an_export_from_before_the_formula_was_added(loads):
    rows = [
        "time,channel,value,quality",
        *("0,rig.peak,0.5,good", "0,rig.valley,100,good"),
        *("1,rig.peak,,timeout", "1,rig.valley,100,good"),
        *("2,rig.peak,0.5,good", "2,rig.valley,100,good", "2,rig.load,7,good"),
    ]
    assert loads("\n".join(rows)) == [200, None, 7]


def test_a_replay_finds_a_fracture_in_a_formula(station_file, runout, tmp_path):
    rows = [f"{second},{10 * second},{0.5 if second < 100 else 0.2},100" for second in range(130)]
    (tmp_path / "run.csv").write_text("\n".join(["time,cycles,peak,valley", *rows]))
    (finding,) = runout("replay", station_file(TEXT), tmp_path / "run.csv", "--json").json["findings"]
    assert (finding["kind"], finding["position"]) == ("failure", "1")


def test_a_table_without_an_input_is_refused(station_file, runout, tmp_path):
    (tmp_path / "run.csv").write_text("time,cycles,peak\n0,0,0.5\n")
    assert "needs a column headed rig.load" in runout("replay", station_file(TEXT), tmp_path / "run.csv").err


def start_service(lab):
    folder = lab.station.data_dir
    with closing(Ledger(folder, create=True)) as ledger, closing(ReadingLog(folder, create=True)) as log:
        resume(lab.station, log, RecordKeeper(ledger, lab.clock), lab.clock)


def test_a_report_shows_the_sensors_behind_a_formula_and_changes_to_them(station, station_file, runout, tmp_path):
    lab = Lab(station(TEXT))
    start_service(lab)
    lab.mount(1)
    changed = TEXT.replace("register = 3", "register = 4")
    lab.station = station(changed)
    start_service(lab)
    runout("report", station_file(changed), "--study", "a", "--output", tmp_path / "a.html")
    report = (tmp_path / "a.html").read_text()
    for text in ("rig.load = span / 2", "rig.span = peak - valley", "K-77", "the station file changed in rig.valley"):
        assert text in report


def test_a_probe_lists_the_logs_of_a_file_link(station_file, runout, tmp_path):
    path = station_file(
        '[links.logs]\nprotocol = "file"\naddress = "*.log"\n[devices.rig]\nlink = "logs"\nchannels.a.column = "a"'
    )
    missing = runout("probe", path)
    assert (missing.code, "no file matches" in missing.out) == (1, True)
    (tmp_path / "one.log").write_text("a,b\n1,2\n")
    found = runout("probe", path, "--json").json["devices"]["rig"]
    assert (found["ok"], found["files"]) == (True, [str(tmp_path / "one.log")])
    assert (found["channels"]["a"]["value"], "the last reading of" in runout("probe", path).out) == (1, True)
