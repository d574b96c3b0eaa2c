import asyncio
import sqlite3
from contextlib import closing

import pytest

from daq.acquisition.committer import Committer
from daq.acquisition.poller import Poller
from daq.acquisition.timeline import Timeline
from daq.clock import Clock
from daq.readings.frames import Layout
from daq.readings.log import ReadingLog
from drivers.poll import Poll
from tests.support.lab import START, frame
from tests.support.stations import fatigue


class SteppedClock(Clock):
    """Time passes only when asked to, and every sleep is 30 ms too long."""

    now, error = 50.0, 0

    def utc(self):
        return START + round(self.now * 1e6) + self.error

    def steady(self):
        return self.now

    async def sleep_until(self, steady):
        self.now = max(self.now, steady) + 0.03


async def poll_for(station, durations):
    clock, began, frames, turns = SteppedClock(), [], [], iter(durations)

    class Driver:
        paced = True

        async def poll(self):
            if (duration := next(turns, "end")) == "end":
                raise asyncio.CancelledError
            began.append(clock.now - 50)
            clock.now += duration
            return Poll([1.0] * 3, bytearray(3), [1] * 3)

    poller = Poller("rig", station(fatigue(positions=1, interval="1 s")).devices["rig"], Driver(), clock)
    with pytest.raises(asyncio.CancelledError):
        await poller.run(Timeline(clock, 0, 0), frames.append)
    return poller, began, frames


async def test_delays_do_not_add_up(station):
    poller, began, _ = await poll_for(station, [0.4] * 10_000)
    assert (began[-1], poller.overruns) == (pytest.approx(9999.03), 0)


async def test_a_long_poll_skips_turns_and_keeps_the_grid(station):
    poller, began, _ = await poll_for(station, [0.1, 3.7, 0.1, 0.1])
    assert (began, poller.overruns) == (pytest.approx([0, 1.03, 5.03, 6.03]), 3)


async def test_a_driver_that_raises_gives_a_bad_frame_and_polling_is_restarted(station):
    poller, _, frames = await poll_for(station, [0.1, None, 0.1])
    assert (poller.restarts, poller.problem) == (1, None)
    assert [next(each.readings())[1:] for each in frames] == [(1.0, "good"), (None, "driver_error"), (1.0, "good")]


@pytest.mark.parametrize("error", [0, -7200])
def test_steady_time_carries_on_across_a_restart_even_if_the_clock_went_back(error):
    clock = SteppedClock()
    last_time, clock.error = clock.utc() - 3600 * 10**6, error * 10**6
    timeline = Timeline(clock, last_time, 5 * 10**6)
    clock.error += 999
    assert timeline.now()[1] == 3605 * 10**6 + 1


def test_frames_wait_while_the_log_cannot_be_written(tmp_path):
    with closing(ReadingLog(tmp_path, create=True)) as log:
        committer, layout = Committer(log), Layout("d", ("c",), ("",))
        log._database.execute("PRAGMA query_only = ON")
        committer.queue_frame(frame(layout, 1, [1]))
        with pytest.raises(sqlite3.OperationalError):
            committer.step()
        log._database.execute("PRAGMA query_only = OFF")
        committer.queue_frame(frame(layout, 2, [2]))
        committer.step()
        committer.step()
        assert [each.values for each in log.after(0, 10)] == [(1,), (2,)]


def test_what_cannot_wait_is_counted_and_the_newest_are_still_offered(tmp_path):
    with closing(ReadingLog(tmp_path, create=True)) as log:
        committer, layout = Committer(log), Layout("d", tuple(map(str, range(990))), ("",) * 990)
        log._database.execute("PRAGMA query_only = ON")
        for second in range(1200):
            committer.queue_frame(frame(layout, second, [1] * 990))
        with pytest.raises(sqlite3.OperationalError):
            committer.step()
        assert (committer.dropped, committer.waiting) == (200, 1000)
        assert [each.id for each in committer.after(log, 1197, 10)] == [1198, 1199, 1200]
        assert committer.after(log, 0, 10, stored_only=True) == []
