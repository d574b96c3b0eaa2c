"""Each program's layout is recognised, and gives its columns, units, values and time."""

import numpy as np
import pytest

from config.errors import BadInput
from drivers.files.rows import ReadOptions
from tests.support.log_layouts import (
    BEGINS,
    LAYOUTS,
    MTS_OPENING,
    benchlink,
    hobo,
    lvm,
    mts,
    mts_block,
    points,
    tdms,
    tdms_segments,
    wintest,
)
from tests.support.log_reading import read_as_it_grows, read_whole


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", [3, 1000])
def test_every_layout(layout, count, log_file):
    log = LAYOUTS[layout](points(count))
    read = read_whole(log_file(log.data))
    assert read.format == log.format
    assert [(column.name, column.unit) for column in read.columns[0]] == log.columns
    assert read.column(log.load) == [point.load for point in points(count)]
    assert read.damage == []
    assert read.is_dated == bool(log.starts_at)
    if log.starts_at is None:
        assert read.seconds == [None] * count
    else:
        assert read.seconds == pytest.approx(
            [log.starts_at + point.seconds for point in points(count)], abs=1e-5, rel=0
        )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_time_is_given_whichever_columns_are_wanted(layout, log_file):
    log = LAYOUTS[layout](points(400))
    whole = read_whole(log_file(log.data))
    some = read_whole(log_file(log.data), only=lambda column: column.name.startswith(log.load))
    assert (some.column(log.load), some.seconds) == (whole.column(log.load), whole.seconds)
    assert read_whole(log_file(log.data), only=lambda column: False).seconds == whole.seconds


def test_wavematrix_in_a_language_that_is_not_listed(log_file):
    text = '"Czas cyklu (s)";"Czas łączny (s)";"Siła(8800 (0,1):Siła) (daN)";\r\n0,1;5,1;2,5;\r\n'
    read = read_whole(log_file(text))
    assert (read.format, read.seconds) == ("wavematrix", [5.1])
    assert (read.columns[0][2].unit, read.columns[0][2].known_unit) == ("daN", "")


def test_wavematrix_whose_rows_do_not_fit_its_headings(log_file):
    with pytest.raises(BadInput, match="line 2: the rows have 5 cells, but there are 3 headings; if numbers have"):
        read_whole(log_file('"Total Time (s)","Total Cycles",\r\n' + "0,5,1,5,\r\n" * 10))


def test_mts_blocks_with_the_same_columns_are_one_batch(log_file):
    assert len(read_whole(log_file(mts(points(500)).data)).places) == 1


def test_mts_blocks_keep_their_own_columns(log_file):
    timed = mts_block(["Time", "Force"], ["s", "N"], [[1, 2.5], [2, 3.5]])
    peaks = mts_block(["Count", "Force"], ["cycles", "kN"], [[7, 0.5]])
    empty = mts_block(["Other", "Force"], ["mm", "N"], [])
    note = "\r\nOperator Information\t\tTime:\t9\ts\r\n1st remark\tpaused\r\nOperator Information End\r\n"
    path = log_file(MTS_OPENING + timed + peaks + empty + note + timed)
    read = read_whole(path)
    assert read.cells == [[1, 2.5], [2, 3.5], [7, 0.5], [1, 2.5], [2, 3.5]]
    assert [columns[1].unit for columns in read.columns] == ["N", "N", "kN", "N", "N"]
    assert (read.seconds, read.damage) == ([1, 2, None, 1, 2], [])
    assert read_as_it_grows(path, range(path.stat().st_size)) == read


def test_mts_block_with_no_rows_between_others(log_file):
    timed = mts_block(["Time", "Force"], ["s", "N"], [[1, 2.5]])
    empty = mts_block(["Time", "Force"], ["s", "N"], [])
    other = mts_block(["Time", "Stroke"], ["s", "mm"], [[2, 7]])
    read = read_whole(log_file(MTS_OPENING + timed * 2 + empty + other + timed))
    assert ([columns[1].name for columns in read.columns], read.damage) == (["Force", "Force", "Stroke", "Force"], [])


def test_mts_damage_has_its_line_in_the_file(log_file, either_parser):
    lines = mts(points(300)).data.split(b"\r\n")
    first_rows = [n + 1 for n, line in enumerate(lines) if line.startswith(b"Sec\t")]
    lines[first_rows[0]] = b"what\t1\t2\t3"
    lines[first_rows[40]] = b"1\t2"
    lines.insert(first_rows[50] + 2, b"")
    read = read_whole(log_file(b"\r\n".join(lines)))
    assert read.damaged_lines == [first_rows[0] + 1, first_rows[40] + 1]
    assert len(read.cells) == 300


def test_mts_that_ends_in_a_header(log_file):
    data = mts(points(6)).data
    read = read_whole(log_file(data[: data.rindex(b"Tiempo\t") + 3]))
    assert (len(read.cells), read.damage) == (5, [])
    assert "what follows line 18 has no rows, and was left out" in read.notes


@pytest.mark.parametrize(
    ("encoding", "names", "units"),
    [
        ("gb18030", ["时间", "轴向 力", "计数"], ["s", "N", "段"]),
        ("cp932", ["時間", "荷重", "カウント"], ["s", "N", "セグメント"]),
        ("cp1251", ["Время", "Сила", "Счёт"], ["s", "N", "segments"]),
        ("cp1252", ["Laufzeit", "Größe", "Zähler"], ["s", "N", "Segmente"]),
    ],
)
def test_mts_in_other_code_pages(log_file, encoding, names, units):
    text = "MTS793|MPT|X|1|2|.|/|:|1|0|0|A\n\nData\n" + "\t".join(names) + "\n" + "\t".join(units) + "\n1.5\t2\t3\n"
    read = read_whole(log_file(text.encode(encoding)))
    assert (read.names, read.seconds) == (names, [1.5])
    assert read.columns[0][2].known_unit == "segments"


def test_wintest_weighs_in_grams_force(log_file):
    assert [c.known_unit for c in read_whole(log_file(wintest(points(2)).data)).columns[0]] == ["s", "mm", "gf"]


def test_benchlink_overloads(log_file):
    rows = [point._replace(load=load) for point, load in zip(points(3), (9.9e37, 1.5, -9.9e37), strict=True)]
    read = read_whole(log_file(benchlink(rows).data))
    assert (read.column("102 <load>"), read.damage) == (["overload", 1.5, "overload"], [])
    assert read.columns[0][2].known_unit == "degC"


def test_benchlink_of_one_early_day_has_rows_and_no_time(log_file):
    begins = BEGINS.replace(day=4)
    path = log_file(benchlink(points(4), begins=begins).data)
    read = read_whole(path)
    assert read.seconds == [None] * 4
    assert any("--dates" in note for note in read.notes)
    assert read_whole(path, ReadOptions(zone=begins.tzinfo, dates="dmy")).seconds[0] == begins.timestamp()


def test_hobo_sensor_that_does_not_answer(log_file):
    rows = [points(1)[0]._replace(load=-888.888)]
    assert read_whole(log_file(hobo(rows).data)).column("Temp") == ["overload"]


def test_lvm_with_commas_and_a_special_block(log_file):
    text = (
        "LabVIEW Measurement,\nSeparator,Comma\nX_Columns,No\n***End_of_Header***,\n\n"
        "***Start_Special***\nPacket_Notes\n1,2,3\n***End_Special***\n"
        "Channels,1,\nX0,2.0E+0,\nDelta_X,0.5,\n***End_of_Header***,\nX_Value,Load,Comment\n,1.5\n,2.5\n\n,3.5,hi\n"
    )
    read = read_whole(log_file(text))
    assert (read.column("Load"), read.seconds, read.damage) == ([1.5, 2.5, 3.5], [2, 2.5, 3], [])


@pytest.mark.parametrize("x_column", [False, True])
def test_lvm_spectrum_has_no_time(log_file, x_column):
    data = lvm(points(8), x_column).data.replace(b"X_Dimension\tTime", b"X_Dimension\tFrequency")
    assert read_whole(log_file(data)).seconds == [None] * 8


def test_lvm_rows_under_a_header_with_no_step_have_no_time(log_file):
    before, _, after = lvm(points(8)).data.rpartition(b"Delta_X\t0,25")
    assert read_whole(log_file(before + b"Delta_X\t" + after)).seconds == [0, 0.25, 0.5, 0.75, 1, None, None, None]


def test_lvm_header_that_is_damaged_gives_no_readings(log_file, either_parser):
    before, _, after = lvm(points(8)).data.rpartition(b"Channels")
    read = read_whole(log_file(before + b"Ch?nnels" + after))
    assert [load for load in read.column("Force") if load is not None] == [point.load for point in points(8)]
    assert "it begins with 'Ch?nnels'" in read.damage[0][1]


def test_tdms_groups_and_rates_are_kept_apart(log_file):
    fast = {"wf_increment": 0.5}
    slow = {"wf_increment": 2.0}
    segment = [("A", "Load", [1.0, 2.0], fast), ("A", "Bath", [37.0], slow), ("B", "Load", [9.0], fast)]
    read = read_whole(log_file(tdms_segments([segment, segment])))
    assert [columns[0].name for columns in read.columns] == ["Load"] * 4 + ["Bath"] * 2 + ["B/Load"] * 2
    assert read.cells == [[1], [2], [1], [2], [37], [37], [9], [9]]
    assert read.seconds == [0, 0.5, 1, 1.5, 0, 2, 0, 0.5]


def test_tdms_channels_of_unequal_length(log_file):
    path = log_file(tdms_segments([[("A", "a", [1, 2, 3], {}), ("A", "b", [4], {}), ("A", "c", ["x", "y"], {})]]))
    assert read_whole(path).cells == [[1, 4, None], [2, None, None], [3, None, None]]
    growing = read_whole(path, finished=False)
    assert growing.cells == [[1, 4, None]]
    assert "'b' has only 1 values; further rows wait for it" in growing.notes


def test_tdms_whose_rate_is_written_after_its_values(log_file):
    data = tdms_segments([[("A", name, [1.0], more) for name in "ab"] for more in ({}, {}, {"wf_increment": 2.0})])
    read = read_as_it_grows(log_file(data), range(len(data)))
    assert (read.cells, read.seconds) == ([[1, 1]] * 3, [None, None, 4])


def test_tdms_timestamp_channel(log_file):
    stamps = np.array(["2027-03-14T09:30:00", "2027-03-14T09:30:07"], "datetime64[us]")
    read = read_whole(log_file(tdms_segments([[("A", "When", stamps, {}), ("A", "Load", [1.0, 9.9e37], {})]])))
    assert read.cells == [[None, 1], [None, "overload"]]
    assert (read.seconds, read.is_dated) == ([BEGINS.timestamp(), BEGINS.timestamp() + 7], True)


def test_tdms_scaling(log_file):
    scale = {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 0.5,
        "NI_Scale[0]_Linear_Y_Intercept": 10.0,
    }
    assert read_whole(log_file(tdms_segments([[("A", "Load", [2, 4], scale)]]))).cells == [[11], [12]]


def test_tdms_segment_whose_length_is_left_open(log_file):
    data = bytearray(tdms_segments([[("A", "a", [1.0, 2.0], {}), ("A", "b", [3.0, 4.0], {})]]))
    data[12:20] = b"\xff" * 8
    data += np.array([5.0, 6.0, 7.0, 8.0]).tobytes()
    path = log_file(bytes(data))
    assert read_as_it_grows(path, range(len(data) + 1)).cells == [[1, 3], [2, 4], [5, 7], [6, 8]]


def test_tdms_that_is_cut_short_or_damaged(log_file):
    data = tdms(points(10)).data
    cut = read_whole(log_file(data[:-20]))
    assert cut.column("Load") == [point.load for point in points(7)] + [None] * 3
    assert any("unfinished" in note for note in cut.notes)
    with pytest.raises(BadInput, match=f"no TDMS segment begins at byte {len(data):,}"):
        read_whole(log_file(data + b"?" * 100))
    with pytest.raises(BadInput, match="damaged"):
        read_whole(log_file(data[:28] + b"\x7f" * 40 + data[68:]))
