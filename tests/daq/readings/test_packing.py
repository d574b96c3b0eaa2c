"""Packed frames come back as they went in, by id, by time and as charts."""

import math
import struct
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.readings.columns import pack_floats, pack_ints, unpack_floats, unpack_ints
from daq.readings.frames import Layout
from daq.readings.history import history
from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from tests.support.lab import START, frame

FINITE = st.floats(allow_nan=False, allow_infinity=False)
ON_A_GRID = st.builds(
    lambda counts, scale, offset, narrow: [
        float(np.float32(v)) if narrow else v for v in (c * scale + offset for c in counts)
    ],
    st.lists(st.integers(-32768, 32767), min_size=1),
    st.floats(1e-6, 1e3),
    st.floats(-1e3, 1e3),
    st.booleans(),
)
FAST, SLOW = Layout("fast", ("a", "b"), ("mm", "N")), Layout("slow", ("c",), ("degC",))


@given(
    st.lists(FINITE, min_size=1)
    | st.lists(st.sampled_from([0.0, -0.0, 1.0, 5e-324, 1e308, -1e308]), min_size=1)
    | ON_A_GRID
)
def test_floats_come_back_to_the_bit(values):
    back = unpack_floats(memoryview(pack_floats(np.array(values))), len(values))
    assert back.astype("<f8").tobytes() == struct.pack(f"<{len(values)}d", *values)


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1))
def test_whole_numbers_come_back(numbers):
    back, rest = unpack_ints(memoryview(pack_ints(np.array(numbers, np.int64)) + b"next"), len(numbers))
    assert (back.tolist(), bytes(rest)) == (numbers, b"next")


def same(frames):
    return [(f.id, f.layout.device, f.time, f.steady, list(f.readings())) for f in frames]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Five hours, with a spike, bad readings, a gap, and a clock that is set back for a while."""
    frames = []
    for second in [*range(7000), *range(9000, 18_000)]:
        a = None if 3000 <= second < 3300 else 99.5 if second == 5000 else round(math.sin(second / 700), 3)
        error = -3600 * 10**6 if 12_000 <= second < 12_100 else second % 7
        frames += [frame(FAST, second, [a, second], error)] + [frame(SLOW, second + 0.5, [37], error)] * (
            second % 10 == 0
        )
    with closing(ReadingLog(tmp_path_factory.mktemp("log"), create=True)) as log:
        log.add_frames(frames)
        assert [pack_some(log) for _ in range(5)] == [True] * 4 + [False]
        yield log, frames


@pytest.mark.parametrize("limit", [997, 100_000])
def test_a_follower_gets_every_frame_once(stored, limit):
    log, frames = stored
    found = []
    while more := log.after(found[-1].id if found else 0, limit):
        assert len(more) <= limit
        found += more
    assert same(found) == same(frames)


@pytest.mark.parametrize(
    ("start", "end"), [(-9999, 99_999), (3599, 3601), (8000, 8600), (7100, 7200), (15_000, 17_999)]
)
def test_a_time_range_comes_in_order_of_time(stored, start, end):
    (log, frames), (start, end) = stored, (START + start * 10**6, START + end * 10**6)
    wanted = sorted((f for f in frames if start <= f.time < end), key=lambda f: (f.time, f.id))
    assert same(log.between(start, end, ["fast", "slow"])) == same(wanted)


def test_packing_during_a_read_loses_nothing(tmp_path):
    with closing(ReadingLog(tmp_path, create=True)) as log, closing(ReadingLog(tmp_path)) as other:
        log.add_frames([frame(SLOW, second, [second]) for second in range(12_000)])
        found = []
        for each in other.between(0, 2**62, ["slow"]):
            found.append(each.values[0])
            if len(found) % 2500 == 1:
                pack_some(log)
    assert found == list(range(12_000))


@pytest.mark.parametrize(("hours", "points"), [(0.5, 1000), (5, 5000), (5, 300), (5, 20), (24 * 400, 100)])
def test_a_chart_gives_what_the_readings_give(stored, hours, points):
    log, frames = stored
    start = START + 2900 * 10**6 * (hours < 1)
    chart = history(log, "fast.a", start, start + int(hours * 3600e6), points)
    width, origin = round(chart["seconds"] * 1e6), start if chart["seconds"] < 60 else 0
    buckets = {}
    for each in (f for f in frames if f.layout is FAST and start <= f.time < start + hours * 3600e6):
        buckets.setdefault((each.time - origin) // width, []).extend(each.values[:1] if not each.qualities[0] else [])
    expected = [
        (len(v), min(v), sum(v) / len(v), max(v)) if v else (0, None, None, None) for _, v in sorted(buckets.items())
    ]
    found = [(p["count"], p["min"], p["mean"], p["max"]) for p in chart["points"]]
    assert found == [pytest.approx(each, abs=1e-6) for each in expected]
    assert hours < 1 or max(p["max"] or 0 for p in chart["points"]) == 99.5


def test_a_chart_converts_what_was_stored_in_another_unit(tmp_path):
    with closing(ReadingLog(tmp_path, create=True)) as log:
        for second, (unit, value) in enumerate([("V", 5), ("degF", 212), ("degC", 37)]):
            log.add_frames([frame(Layout("d", ("c",), (unit,)), second, [value])])
        chart = history(log, "d.c", START, START + 10**7, 10)
    assert (chart["unit"], [point["mean"] for point in chart["points"]]) == ("degC", pytest.approx([100, 37]))
