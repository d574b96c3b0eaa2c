"""Files from real machines. What is expected is taken from them by the standard library, or by npTDMS."""

import csv
import re
from datetime import UTC, datetime

import pytest
from nptdms import TdmsFile

from drivers.files.rows import ReadOptions
from tests.support.log_reading import read_as_it_grows, read_whole
from tests.support.recordings import recordings


def number_or_none(cell):
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def cells_of(path, separator, is_row=r"[-\d,\t]"):
    lines = [line for line in path.read_text("latin-1").splitlines() if re.match(is_row, line) and line.strip()]
    return list(csv.reader(lines, delimiter=separator))


@pytest.mark.parametrize(
    ("pattern", "separator", "expected_format"),
    [
        ("epfl/*-1[34].csv", ",", "table"),
        ("mts/*.dat", "\t", "mts793"),
        ("hobo/*.csv", ",", "hobo"),
        ("labview/*.lvm", "\t", "lvm"),
        ("skab/*.csv", ";", "table"),
        ("mock-loop/*.csv", ",", "table"),
    ],
)
def test_every_number(pattern, separator, expected_format):
    paths = sorted(recordings().glob(pattern))
    assert paths
    for path in paths:
        read = read_whole(path)
        width = len(read.names)
        expected = [([*map(number_or_none, row)] + [None] * width)[:width] for row in cells_of(path, separator)]
        assert (read.format, read.damage) == (expected_format, [])
        assert read.cells == expected
        size = path.stat().st_size
        assert read_as_it_grows(path, range(0, size, size // 7)) == read


@pytest.mark.parametrize(
    ("name", "separator", "column", "spelling", "zone"),
    [
        ("hobo/U23-001_HOBOware.csv", ",", 1, "%m/%d/%y %I:%M:%S %p", "-0800"),
        ("hobo/MX2301_HOBOmobile.csv", ",", 0, "%Y-%m-%d %H:%M:%S", "+0500"),
        ("skab/valve1-1.csv", ";", 0, "%Y-%m-%d %H:%M:%S", "+0000"),
    ],
)
def test_every_date(name, separator, column, spelling, zone):
    rows = cells_of(recordings() / name, separator)
    expected = [datetime.strptime(row[column] + zone, f"{spelling}%z").timestamp() for row in rows]
    assert read_whole(recordings() / name).seconds == expected


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("mts/sampledatafiletype1.dat", ["s", "mm", "kgf", "cycles"]),
        ("mts/sampledatafiletype2.dat", ["s", "mm", "kgf", "segments"]),
        ("hobo/MX2301_HOBOmobile.csv", ["", "degF", "%", "degF", "", "", ""]),
        ("labview/short.lvm", ["", "N", "m/s^2", ""]),
        ("labview/with_comments.lvm", ["", "MPa", "degC", "mL", ""]),
    ],
)
def test_units(name, units):
    assert [column.known_unit for column in read_whole(recordings() / name).columns[0]] == units


def test_times_that_are_not_in_a_named_column():
    assert read_whole(recordings() / "labview/short.lvm").seconds == pytest.approx([n / 25600 for n in range(10)])
    assert set(read_whole(recordings() / "epfl/liu-13.csv").seconds) == {None}
    loop = read_whole(recordings() / "mock-loop/NV_step1_COresolution.csv", ReadOptions(time_column="1"))
    assert loop.seconds[:3] == [0, 0.001, 0.002]


@pytest.mark.parametrize(
    ("name", "begins", "step"),
    [
        ("raw1.tdms", datetime(2016, 12, 15, 22, 35, 21, tzinfo=UTC), 2e-5),
        ("Digital_Input.tdms", datetime(2012, 7, 9, 23, 58, 24, 593732, tzinfo=UTC), 5e-4),
    ],
)
def test_tdms(name, begins, step):
    path = recordings() / "labview" / name
    read = read_whole(path)
    channels = TdmsFile.read(path).groups()[0].channels()
    assert read.names == [channel.name for channel in channels]
    assert read.cells == [list(row) for row in zip(*(channel[:].tolist() for channel in channels), strict=True)]
    assert read.seconds[1000] - begins.timestamp() == pytest.approx(1000 * step, abs=1e-6)
    # DAQmx writes units and times after the values, so only the values can be the same.
    assert read_as_it_grows(path, range(0, path.stat().st_size, 509)).cells == read.cells
