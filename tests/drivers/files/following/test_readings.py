"""What a followed log's rows become, when they are dated, and what a person is told."""

from datetime import UTC, datetime
from itertools import pairwise

import pytest

from tests.support.followed import HEADER, FollowedLab, logged_station, rows
from tests.support.recordings import recordings

LINK = '[links.logs]\nprotocol = "file"\naddress = "tester/*"\n[devices.rig]\nlink = "logs"\n'
BY_CYCLE = 'cycle_column = "n"\n'


@pytest.fixture
def follow(station):
    return lambda device, channels: FollowedLab(station(f"{LINK}{device}\n[devices.rig.channels]\n{channels}"))


def readings(lab):
    """A row a frame: each value, or why there is none. The marks of a stop are left out."""
    found = [[quality if value is None else value for _, value, quality in f.readings()] for f in lab.frames()]
    return [row for row in found if row[0] != "stale"]


def test_each_statistic_of_a_cycle_in_the_channels_unit(follow):
    names = ("max", "min", "mean", "range", "amplitude")
    channels = "".join(f'{name} = {{ column = "F", per_cycle = "{name}", unit = "N" }}\n' for name in names)
    lab = follow(
        BY_CYCLE,
        f'{channels}last = {{ column = "F" }}\nratio = {{ formula = "min / max" }}'.replace(
            "min / max", "'min' / 'max'"
        ),
    )
    lab.feed("n,F (kN)\n1,1\n1,4\n1,-2\n1,3\n2,5\n")
    assert readings(lab) == [[4000, -2000, 1500, 6000, 3000, 3, -0.5]]


def test_a_temperatures_range_has_no_offset(follow):
    lab = follow(BY_CYCLE, 'swing = { column = "T", per_cycle = "range", unit = "degC" }')
    lab.feed("n,T (°F)\n1,50\n1,68\n2,50\n")
    assert readings(lab) == [[10]]


def test_a_bad_sample_makes_its_cycle_bad_and_says_why(follow):
    channels = 'n = { column = "n" }\npeak = { column = "F", per_cycle = "max", invalid = [-999] }\n'
    lab = follow(BY_CYCLE, channels + 'twice = { formula = "2 * peak" }')
    lab.feed("n,F\n1,1\n1,9.9E+37\n2,1\n2,\n3,-999\n3,1\n4,1\n4,2\n5,0\n")
    assert readings(lab) == [
        [1, "overload", "overload"],
        [2, "invalid", "invalid"],
        [3, "invalid", "invalid"],
        [4, 2, 4],
    ]


def test_the_last_cycle_is_given_once_the_log_is_quiet_and_whole_again_if_it_goes_on(follow):
    lab = follow(BY_CYCLE, 'span = { column = "F", per_cycle = "range" }')
    lab.feed("n,F\n1,1\n1,3\n")
    lab.look(after=5)
    assert readings(lab) == []
    lab.look(after=6)
    lab.restart()
    lab.fall_silent()
    assert readings(lab) == [[2]]
    lab.feed("1,-4\n2,0\n")
    assert readings(lab) == [[2], [7]]


@pytest.mark.parametrize("unit", ["", ', unit = "cycles"'])
def test_segments_are_half_cycles(follow, unit):
    lab = follow(
        'cycle_column = "Count"', f'n = {{ column = "Count"{unit} }}\nspan = {{ column = "F", per_cycle = "range" }}'
    )
    lab.feed("Count (segments),F\n198,5\n199,1\n200,6\n201,0\n202,7\n")
    assert readings(lab) == [[99.5, 4], [100.5, 6]]


@pytest.mark.parametrize(
    ("channel", "cause"),
    [
        ('column = "Lode"', "channel x: there is no column 'Lode'; did you mean 'Load'?"),
        ('column = "Load", unit = "mm"', "'Load (kN)' is in kN, which cannot be converted to mm"),
        ('column = "Load", unit = "N", scale = 1000', "the scale may or may not convert that"),
    ],
)
def test_a_channel_that_does_not_fit_is_told_and_its_rows_wait(follow, channel, cause):
    lab = follow("", f"x = {{ {channel} }}")
    lab.feed(HEADER + rows([1, 2]))
    assert cause in lab.task.problem
    assert "a.csv" in lab.task.problem
    mended = follow("", 'x = { column = "Total Cycles" }')
    mended.look()
    assert mended.stored("x") == [1, 2]


def test_a_damaged_line_is_a_bad_reading_and_is_told(station):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER + rows([1, 2]) + "0.3,3,1.0\r\n" + rows([4]))
    assert (lab.stored(), len(lab.frames())) == ([1, 2, 4], 4)
    assert "a.csv, line 4:" in lab.task.problem


def test_a_log_that_stops_growing(station):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER + rows([1, 2]))
    lab.look(after=9)
    assert lab.task.problem is None
    lab.look(after=2)
    assert "a.csv has stopped growing" in lab.task.problem
    lab.feed(rows([3]))
    assert lab.task.problem is None


def test_a_log_that_is_written_seldom_is_waited_for_but_not_for_ever(station):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER + rows([1]))
    for cycle in range(2, 6):
        lab.look(after=600)
        assert (lab.task.problem is None) == (cycle > 2)
        lab.feed(rows([cycle]))
    lab.restart()
    lab.look(after=1700)
    assert lab.task.problem is None
    lab.look(after=200)
    assert "has stopped growing" in lab.task.problem


def test_a_weekends_pause_does_not_make_it_patient(station):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER + rows([1]))
    lab.look(after=2 * 86400)
    for cycle in range(2, 100):
        lab.feed(rows([cycle]))
    lab.look(after=11)
    assert "has stopped growing" in lab.task.problem


def test_rows_keep_their_spacing_and_end_when_the_file_was_written(station):
    lab = FollowedLab(station(logged_station()))
    lab.seconds = 5000
    lab.write(HEADER + rows([10, 20, 10_020]), age=60)
    written = lab.clock.utc() - 60 * 10**6
    lab.look()
    assert [(frame.time - written) / 1e6 for frame in lab.frames()] == [-1001, -1000, 0]
    assert lab.stored("log_time") == [1, 2, 1002]


@pytest.mark.parametrize("timed", [True, False])
def test_rows_that_come_faster_than_their_times_are_never_in_the_future_or_at_one_time(station, timed):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER if timed else HEADER.replace("Total Time (s)", "Other"))
    for start in range(1, 10**6, 10**5):
        lab.feed(rows(range(start, start + 10**5, 5000)))
    times = [frame.time for frame in lab.frames()]
    assert all(first < second for first, second in pairwise(times))
    assert times[-1] <= lab.clock.utc() + 1000


def test_a_dated_log_keeps_its_own_times_and_earns_no_hours_from_before_the_mount(station):
    chamber = '[benches.oven]\nkind = "chamber"\ntemperature = "rig.t"\npositions = ["1"]\nmax_gap = "2 h"\n'
    chamber += 'profile = { segments = [{ temperature = "37 degC", duration = "24 h" }] }\n'
    plan = '[studies.a]\nplan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "100 h" }\n'
    lab = FollowedLab(
        station(f'{LINK}timezone = "UTC"\nchannels.t = {{ column = "T", unit = "degC" }}\n{chamber}{plan}')
    )
    mounted = lab.clock.utc() / 1e6
    lab.act("mount", "a", "oven", "1", "S1")
    lab.seconds += 11 * 3600
    hours = range(-500, 11)
    times = [datetime.fromtimestamp(mounted + 3600 * hour, UTC) for hour in hours]
    lab.feed("Time,T (C)\n" + "".join(f"{time:%Y-%m-%d %H:%M:%S},37.{n % 3}\n" for n, time in enumerate(times)))
    assert [frame.time / 1e6 for frame in lab.frames()] == [time.timestamp() for time in times]
    assert 9 <= lab.exposure("S1")[0] <= 10


@pytest.mark.parametrize(
    ("file", "column", "unit", "count", "first"),
    [
        ("hobo/U23-001_HOBOware.csv", "Temp", "degC", 1000, (31.44 - 32) / 1.8),
        ("labview/with_comments.lvm", "Volume", "L", 9, 0),
        ("skab/valve1-1.csv", "Current", "", 1145, 0.871339),
        ("mts/sampledatafiletype2.dat", "Axial Fuerza", "N", 509, -8.9147396 * 9.80665),
    ],
)
def test_public_files_in_pieces(follow, file, column, unit, count, first):
    """The last line of the MTS file has no line end, so it is not taken."""
    data = (recordings() / file).read_bytes()
    lab = follow("", f'x = {{ column = "{column}", unit = "{unit}" }}')
    for start in range(0, len(data), len(data) // 7):
        lab.feed(data[start : start + len(data) // 7])
        lab.restart()
    assert (len(lab.stored("x")), lab.stored("x")[0]) == (count, pytest.approx(first))
