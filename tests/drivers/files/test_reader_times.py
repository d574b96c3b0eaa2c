"""The time of a log's rows."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from config.errors import BadInput
from drivers.files.reader import LogReader
from drivers.files.rows import ReadOptions
from tests.support.log_reading import Read, read_as_it_grows, read_whole

pytestmark = pytest.mark.usefixtures("either_parser")
MOMENT = datetime(2027, 3, 14, 15, 4, 5, tzinfo=UTC).timestamp()


def dated(stamps):
    return "when;load\n" + "".join(f"{stamp};1\n" for stamp in stamps)


@pytest.mark.parametrize(
    ("headings", "seconds"),
    [
        ("Cycle Elapsed Time (s),Total Time (s)", 3),
        ("Time (s),Total Time (min)", 180),
        ("Scan Time (s),Elapsed Time [ms]", 0.003),
        ("time_s,load", 2),
        ("Zeit / h,load", 7200),
        ("Cycle Start Time (s),Gesamtzeit (s)", 3),
        ("load,Cycle Start Time (s)", 3),
        ("Step Time (s),Period (s)", None),
        ("time,load", None),
        ("Time (ticks),load", None),
        ("Time [ticks],load", None),
    ],
)
def test_the_column_that_is_chosen(log_file, headings, seconds):
    assert read_whole(log_file(f"{headings}\n2,3\n")).seconds == [seconds]


@pytest.mark.parametrize(
    ("named", "seconds"), [("t", 2), ("t (ms)", 0.002), ("Dwell Time", 180), ("dwell time (min)", 180)]
)
def test_a_column_that_is_named(log_file, named, seconds):
    path = log_file("t,Dwell Time (min),Total Time (s)\n2,3,4\n")
    assert read_whole(path, ReadOptions(named)).seconds == [seconds]


@pytest.mark.parametrize(
    ("named", "message"),
    [("tim", "did you mean 'Time'"), ("load", "not in a known unit of time"), ("Time", "not in a known unit of time")],
)
def test_a_named_column_that_will_not_do(log_file, named, message):
    with pytest.raises(BadInput, match=message):
        read_whole(log_file("Time [ticks],load (N)\n2,3\n"), ReadOptions(named))


def test_a_column_that_is_named_after_reading_began(log_file):
    path = log_file("t,load\n1,5\n2,6\n3,7\n")
    place = read_whole(path, until=11).places[-1][0]
    assert Read().take(LogReader(path, ReadOptions("t"), place), finished=True).seconds == [2, 3]


@pytest.mark.parametrize(
    ("stamp", "later"),
    [
        ("2027-03-14T15:04:05Z", 0),
        ("2027-03-14 16:04:05.25+01:00", 0.25),
        ("2027/3/14 15:04", -5),
        ("14.03.2027 15:04:05,5", 0.5),
        ("3/14/27 3:04:05 PM", 0),
        ("3/14/2027 12:04:05 a.m.", -15 * 3600),
        ("14/03/2027 15:04:05:020", 0.02),
        ("14-Mar-2027 15:04:05", 0),
        ("Sun, 14 Mar 2027 15:04:05 GMT", 0),
        ("March 14, 2027 3:04:05 pm", 0),
        ("2027年3月14日 下午3:04:05", 0),
    ],
)
def test_spellings(log_file, stamp, later):
    read = read_whole(log_file(dated([stamp] * 20)))
    assert read.seconds == pytest.approx([MOMENT + later] * 20, abs=1e-6, rel=0)
    assert (read.is_dated, read.cells[-1]) == (True, [None, 1])


@pytest.mark.parametrize("scale", [1, 1000])
def test_unix_time(log_file, scale):
    read = read_whole(log_file(f"timestamp,load\n{MOMENT * scale:.0f},1\n"))
    assert (read.seconds, read.is_dated) == ([MOMENT], True)


def test_hours_minutes_and_seconds_with_no_date(log_file):
    read = read_whole(log_file(dated(["0:00:01.5", "100:00:00", "0:00:00"])))
    assert (read.seconds, read.is_dated, read.damage) == ([1.5, 360000, 0], False, [])


@pytest.mark.parametrize("stamp", ["2027-02-30 10:00:00", "2027-03-14 25:00:00", "2027-03-14 10:61:00", "noon", "5"])
def test_a_time_that_is_no_time(log_file, stamp):
    read = read_whole(log_file(dated(["2027-03-14 15:04:05"] * 9 + [stamp, "", "2027-03-14 15:04:05"])))
    assert (read.seconds[-3:], read.damaged_lines) == ([None, None, MOMENT], [11])
    assert read.column("load") == [1] * 12


@pytest.mark.parametrize(("spelling", "order"), [("%d/%m/%Y %H:%M", "dmy"), ("%m/%d/%Y %H:%M", "mdy")])
def test_rows_far_ahead_settle_day_and_month(log_file, monkeypatch, spelling, order):
    monkeypatch.setattr("drivers.files.text.chunks.CHUNK_BYTES", 1000)
    moments = [datetime(2027, 3, 2, tzinfo=UTC) + timedelta(hours=n) for n in range(300)]
    path = log_file(dated(moment.strftime(spelling) for moment in moments))
    expected = [moment.timestamp() for moment in moments]
    assert read_whole(path).seconds == expected
    early = read_whole(path, until=3000, finished=False)
    assert set(early.seconds) == {None}
    assert any("--dates" in note for note in early.notes)
    assert read_as_it_grows(path, [3000]).seconds == early.seconds + expected[len(early.seconds) :]
    assert read_as_it_grows(path, [3000], ReadOptions(zone=UTC, dates=order)).seconds == expected


def test_a_date_against_the_settled_order_is_damage(log_file):
    assert read_whole(log_file(dated(["13/03/2027 10:00", "03/14/2027 10:00"]))).damaged_lines == [3]


def test_the_hour_that_comes_twice(log_file):
    berlin = ZoneInfo("Europe/Berlin")
    moments = [datetime(2027, 10, 30, 23, tzinfo=UTC) + timedelta(minutes=20 * n) for n in range(12)]
    path = log_file(dated(f"{moment.astimezone(berlin):%Y-%m-%d %H:%M}" for moment in moments))
    expected = [moment.timestamp() for moment in moments]
    assert read_whole(path, ReadOptions(zone=berlin)).seconds == expected
    assert read_as_it_grows(path, range(0, 250, 7), ReadOptions(zone=berlin)).seconds == expected


def test_with_no_zone_the_time_is_this_pcs(log_file):
    read = read_whole(log_file(dated(["2027-03-14 15:04:05"])), ReadOptions())
    assert read.seconds == [datetime(2027, 3, 14, 15, 4, 5).astimezone().timestamp()]
    assert "the times name no zone, and were taken as this PC's" in read.notes
