"""The force-controlled tester, and the log that it writes."""

import asyncio
import csv
from itertools import pairwise

import pytest

from simulators.logging_tester import LoggingTester, open_logging_tester
from tests.support.waiting import PATIENCE

HOUR = 3600


@pytest.mark.parametrize("seed", range(5))
def test_the_load_holds_while_the_specimen_creeps_and_collapses_when_it_breaks(seed):
    tester = LoggingTester(seed)
    rows = tester.rows(100 * HOUR)
    by_cycle = {row.cycle: row for row in rows}
    breaks_at = tester.specimen.breaks_at

    def creep_rate(start, end):
        return (by_cycle[end].peak_position - by_cycle[start].peak_position) / (end - start)

    assert 27 * HOUR < tester.trips_at < 33 * HOUR
    assert by_cycle[1].peak_load < by_cycle[10].peak_load < 400
    assert all(abs(row.peak_load - 500) < 5 for row in rows if 20 <= row.cycle < breaks_at)
    steady = creep_rate(100_000, 300_000)
    assert creep_rate(100, 10_000) > 5 * steady > 0
    assert creep_rate(breaks_at // 1000 * 1000 - 10_000, breaks_at - 1) > 5 * steady
    assert rows[-1].cycle == breaks_at + 2
    assert rows[-1].peak_load < 25
    assert rows[-1].peak_position > 3 * by_cycle[breaks_at - 1].peak_position


def test_logging_is_sparse_but_for_the_first_and_last_hundred_cycles():
    tester = LoggingTester(1)
    rows = tester.rows(tester.trips_at)
    cycles = [row.cycle for row in rows]
    assert cycles[:103] == [1, *range(1, 101), 1000, 2000]
    assert cycles[-100:] == list(range(tester.last_cycle - 99, tester.last_cycle + 1))
    assert [row.step for row in rows[:3]] == [1, 2, 2]
    assert all(0 < later.seconds - earlier.seconds <= 360 for earlier, later in pairwise(rows))
    assert tester.rows(tester.trips_at - 1) == rows[:-100]
    assert LoggingTester(2).rows(HOUR) != tester.rows(HOUR)


async def test_the_file_grows_with_simulated_time_and_is_the_same_however_that_passes(tmp_path):
    stepped = tmp_path / "tester" / "a.steps.trends.csv"
    seconds = 0

    async with open_logging_tester(stepped, 3, lambda: seconds) as tester, asyncio.timeout(PATIENCE):
        for seconds in (0, 10, HOUR, 20 * HOUR, 40 * HOUR):
            for _ in iter(lambda: stepped.read_bytes().count(b"\r\n"), 1 + len(tester.rows(seconds))):
                await asyncio.sleep(0.01)
    async with open_logging_tester(tmp_path / "b.csv", 3, lambda: 50 * HOUR):
        pass

    text = stepped.read_bytes().decode()
    assert text == (tmp_path / "b.csv").read_bytes().decode()
    assert text.startswith('"Total Time (s)","Total Cycles",')
    assert all(line.endswith(",") for line in text.splitlines())
    last = list(csv.DictReader(text.splitlines()))[-1]
    assert int(last["Total Cycles"]) == tester.last_cycle
    assert float(last["Load:Maximum (N)"]) == pytest.approx(10, abs=1)
