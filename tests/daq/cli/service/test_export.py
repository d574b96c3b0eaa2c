import subprocess

import pytest

from tests.support.lab import Lab
from tests.support.processes import RUNOUT
from tests.support.stations import PUMP, fatigue


@pytest.fixture
def lab(station):
    lab = Lab(station(fatigue(positions=1) + PUMP))
    lab.cycle(1, 0.1)
    lab.cycle(1, None)
    lab.pump(1)
    lab.store()
    return lab


@pytest.fixture
def export(lab, runout, tmp_path):
    return lambda *options: runout("export", tmp_path / "station.toml", *options)


def test_the_format(export):
    assert export("--channel", "rig.load1", "--channel", "loop.fl*").out.splitlines() == [
        "time,channel,value,quality",
        "2027-01-15T08:00:01.000000Z,rig.load1,0.1,good",
        "2027-01-15T08:00:02.000000Z,rig.load1,,timeout",
        "2027-01-15T08:00:03.000000Z,loop.flow,4000,good",
    ]


def test_a_range_includes_its_start_and_not_its_end(export):
    rows = export("--from", "2027-01-15T09:00:02+01:00", "--to", "2027-01-15 08:00:03").out.splitlines()[1:]
    assert [row[:24] for row in rows] == ["2027-01-15T08:00:02.0000"] * 3


def test_channels_that_left_the_station_file_are_still_there(export, station_file):
    station_file()
    assert len(export("--channel", "rig").out.splitlines()) == 1 + 6


def test_frames_that_share_a_time_survive_paging(lab, export):
    for count in range(4500):
        lab.emit("rig", count, 1, 1)
    lab.store()
    assert [row.split(",")[2] for row in export("--channel", "rig.cycles").out.splitlines()[3:]] == list(
        map(str, range(4500))
    )


def test_a_reader_that_leaves_early_causes_no_complaint(lab, tmp_path):
    lab.cycle(5000, 1)
    lab.store()
    done = subprocess.run(f"{RUNOUT} export station.toml | head -1", shell=True, cwd=tmp_path, capture_output=True)
    assert (done.stdout, done.stderr) == (b"time,channel,value,quality\n", b"")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--channel", "loop.flwo"], "did you mean 'loop.flow'?"),
        (["--from", "01/02/2027"], "'01/02/2027' is not a time"),
        (["--from", "2027-02-01", "--to", "2027-01-01"], "is not before"),
    ],
)
def test_refusals(export, options, message):
    result = export(*options)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_an_output_file_is_never_overwritten(export, tmp_path):
    file = tmp_path / "out.csv"
    assert export("--output", file).code == 0
    assert export("--output", file, "--channel", "rig").code == 2
    assert file.read_text() == export().out
