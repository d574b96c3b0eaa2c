"""The task that polls one device, for as long as the service runs."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Callable

from config.sections.devices import Device
from daq.acquisition.timeline import Timeline
from daq.clock import Clock
from daq.readings.frames import Frame, Layout
from drivers.driver import Driver
from drivers.poll import Poll
from drivers.quality import Quality, ReadError

_RECENT_FRAMES = 300
_LOG_EVERY = 60.0
_LOG_NEW_WORDS_EVERY = 3600.0
_RESTART_AFTER = 1.0
_STALLED_AFTER = 20.0

logger = logging.getLogger("runout")


class Poller:
    """Polls one device at whole multiples of its interval, so that delays never add up. Every poll yields a frame."""

    def __init__(self, name: str, device: Device, driver: Driver, clock: Clock) -> None:
        self.recent: deque[Frame] = deque(maxlen=_RECENT_FRAMES)
        self.problem: str | None = None
        self.last_good: int | None = None
        self.restarts = 0
        self.crashed = False
        """Whether the last poll ended in an exception."""
        self._emitted_at = time.monotonic()
        self.overruns = 0
        """Polls left out because the one before had not ended."""
        self._layout = Layout.of(name, device)
        self._interval = device.interval
        self._driver = driver
        self._clock = clock
        self._logged: str | None = None
        self._logged_at = -math.inf

    @property
    def latest(self) -> Frame | None:
        return self.recent[-1] if self.recent else None

    @property
    def idle_seconds(self) -> float:
        return time.monotonic() - self._emitted_at

    def is_stalled(self, slowest_poll: float) -> bool:
        """Even a dead device gives a frame each interval, so a longer silence is the service's own."""
        usual = max(self._interval / self._clock.speed, self._driver.stale_after)
        return self.idle_seconds > usual + slowest_poll + _STALLED_AFTER

    async def run(self, timeline: Timeline, deliver: Callable[[Frame], None], delay: float = 0.0) -> None:
        """Until it is cancelled. Whatever else ends the polling is shown, and it starts again."""
        if delay:
            await self._clock.sleep_until(self._clock.steady() + delay * self._clock.speed % self._interval)
        while True:
            try:
                await self._keep_polling(timeline, deliver)
            except Exception as error:
                self._note_crash(error)
                self._emit(self._failed_poll(error), timeline, deliver)
                await self._clock.sleep_until(self._clock.steady() + max(self._interval, _RESTART_AFTER))

    async def _keep_polling(self, timeline: Timeline, deliver: Callable[[Frame], None]) -> None:
        start = self._clock.steady()
        turn = 0
        while True:
            self._emit(await self._driver.poll(), timeline, deliver)
            self.crashed = False
            if not self._driver.paced:
                await asyncio.sleep(0)  # A flood of messages must not keep the other devices waiting.
                continue
            # A poll that is less than half an interval late is still made.
            due = max(turn + 1, math.ceil((self._clock.steady() - start) / self._interval - 0.5))
            self.overruns += due - turn - 1
            turn = due
            await self._clock.sleep_until(start + turn * self._interval)

    def _emit(self, poll: Poll, timeline: Timeline, deliver: Callable[[Frame], None]) -> None:
        frame = Frame(self._layout, *timeline.now(), poll.values, bytes(poll.qualities))
        deliver(frame)
        self.recent.append(frame)
        self._emitted_at = time.monotonic()
        if 0 in frame.qualities:
            self.last_good = frame.time
        if poll.problem or self._logged or self.problem:
            self._report(poll.problem)

    def _failed_poll(self, error: Exception) -> Poll:
        problem = f"polling failed with {error!r}, and was restarted"
        return Poll.blank(len(self._layout.channels)).fail_all(ReadError(Quality.DRIVER_ERROR, problem))

    def _note_crash(self, error: Exception) -> None:
        self.restarts += 1
        self.crashed = True
        if self.restarts == 1:
            logger.error("device %s", self._layout.device, exc_info=error)

    def _report(self, problem: str | None) -> None:
        """A fault that lasts is logged once, or hourly if its words change; one that comes and goes, once a minute."""
        self.problem = problem
        now = asyncio.get_running_loop().time()
        quiet_for = _LOG_NEW_WORDS_EVERY if self._logged else _LOG_EVERY
        if problem == self._logged or (problem and now - self._logged_at < quiet_for):
            return
        self._logged = problem
        if problem:
            self._logged_at = now
            logger.warning("device %s: %s", self._layout.device, problem)
        else:
            logger.info("device %s answers again", self._layout.device)
