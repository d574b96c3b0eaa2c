import json
import re
import subprocess
import sys

import pytest

from tests.support.log_layouts import BEGINS, MTS_OPENING, benchlink, mts_block, points, wavematrix_tracking


@pytest.fixture
def read(runout, tmp_path):
    def run(content, *options):
        path = tmp_path / "test.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return runout("logs", "read", path, *options)

    return run


def brief(column):
    return column["name"], column["unit"], column["min"], column["max"]


def test_json(read):
    result = read("Time (s),Load (kN),Note\n0,2.5,a\n1,9.9E37,b\n2,-1,\n", "--json").json
    assert (result["format"], result["rows"]) == ("table", 3)
    assert list(map(brief, result["columns"])) == [
        ("Time", "s", 0, 2),
        ("Load", "kN", -1, 2.5),
        ("Note", "", None, None),
    ]
    assert (result["columns"][1]["numbers"], result["columns"][1]["overloads"]) == (2, 1)
    assert result["time"] == {"first": 0, "last": 2, "is_dated": False}


def test_the_table(read):
    result = read(wavematrix_tracking(points(9)).data)
    assert (result.code, result.err) == (0, "")
    assert "test.csv: wavematrix, 9 rows, from 0 s to 2 s" in result.out
    loads = [point.load for point in points(9)]
    assert re.search(rf"Load\(8800 \(0,3\):Load\) +kN +kN +9 +{min(loads)} +{max(loads)}", result.out)
    assert "The time is from 'Total Time (s)'." in result.out


def test_blocks_with_other_columns_are_all_shown(read):
    first = mts_block(["Time", "Force"], ["s", "N"], [[1, 2.5]])
    second = mts_block(["Time", "Force"], ["s", "kN"], [[2, 0.5]])
    columns = read(MTS_OPENING + first + second, "--json").json["columns"]
    assert list(map(brief, columns)) == [("Time", "s", 1, 2), ("Force", "N", 2.5, 2.5), ("Force", "kN", 0.5, 0.5)]


def test_damage_is_bad_input_and_the_rest_is_still_shown(read):
    result = read("n,load\n1,2\n" + "2,x\n" * 12, "--json")
    assert result.code == 2
    assert "test.csv, line 3: 'x' under 'load' is not a number" in result.err
    assert result.err.endswith("and 2 more damaged lines\n")
    assert json.loads(result.out)["damaged_lines"] == 12


def test_dates_and_zone(read):
    data = benchlink(points(2), begins=BEGINS.replace(day=4)).data
    unaided = read(data)
    assert unaided.code == 0
    assert "--dates" in unaided.out
    assert "from 2027-04-03 07:30:00 to" in read(data, "--dates", "mdy", "--timezone", "Europe/Berlin").out


def test_time_column_and_decimal_mark(read):
    result = read('a,b\n"1,500",1\n', "--time-column", "a (min)", "--decimal-mark", ",", "--json")
    assert result.json["time"]["first"] == 90


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--timezone", "Mars"], "--timezone: 'Mars' is not known"),
        (["--decimal-mark", ";"], "--decimal-mark: ';'"),
        (["--time-column", "lod"], "did you mean 'load'?"),
    ],
)
def test_bad_options(read, options, message):
    result = read("n,load\n1,2\n", *options)
    assert result.code == 2
    assert message in result.err


@pytest.mark.parametrize(("name", "message"), [("none.csv", "no such file"), ("", "this is a folder")])
def test_no_file(runout, tmp_path, name, message):
    result = runout("logs", "read", tmp_path / name)
    assert result.code == 2
    assert message in result.err


def test_heavy_libraries_are_loaded_only_when_needed(tmp_path):
    path = tmp_path / "test.csv"
    path.write_bytes(benchlink(points(2000)).data)
    script = (
        "import pathlib, sys, daq.cli.recordings.logs\n"
        "heavy = {'numpy', 'pyarrow', 'nptdms', 'pint', 'pandas'}\n"
        "print(sorted(heavy & set(sys.modules)))\n"
        "from drivers.files.reader import LogReader\n"
        "list(LogReader(pathlib.Path(sys.argv[1])).rows(finished=True))\n"
        "print(sorted(heavy & set(sys.modules)))\n"
    )
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n['numpy', 'pyarrow']\n"
