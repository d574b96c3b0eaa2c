"""One device's log, followed into the reading log."""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence

from config.sections.benches import FatigueBench
from config.sections.devices.file import LOG_TIME, FileDevice
from config.station import Station
from daq.acquisition.timeline import Timeline
from daq.clock import Clock
from daq.readings.bookmarks import StoredBookmark
from daq.readings.frames import Frame, Layout
from daq.studies.record.state import Record
from drivers.files.following.bookmark import Bookmark
from drivers.files.following.follower import FollowOptions, LogFollower, LookTime
from drivers.files.following.readings import RowReading
from drivers.quality import Quality
from drivers.transport.health import LinkHealth

_RECENT_FRAMES = 300
_LOOK_AT_LEAST_EVERY = 1.0

Store = Callable[[Sequence[Frame], StoredBookmark], None]
"""Stores both in one transaction, or raises."""

logger = logging.getLogger("runout")


def layouts_of(station: Station, name: str) -> tuple[Layout, Layout]:
    """For a log with no time, and for one with. Its own time is kept where a bench counts cycles by it."""
    plain = Layout.of(name, station.devices[name])
    counters = (bench.cycles for bench in station.benches.values() if isinstance(bench, FatigueBench))
    if not any(counter.startswith(f"{name}.") for counter in counters):
        return plain, plain
    return plain, Layout(name, (*plain.channels, LOG_TIME), (*plain.units, "s"))


def first_mount_time(station: Station, record: Record, name: str, now: int) -> int:
    """Of the specimens that are now on this device's benches."""
    times = (mount.time for mount in record.open_mounts() if name in station.devices_of(mount.bench))
    return min(times, default=now)


def bookmark_of(station: Station, name: str, stored: Mapping[str, StoredBookmark]) -> StoredBookmark | None:
    """A device that has none may have been renamed, and must not take again what it took under its old name."""
    if name in stored:
        return stored[name]
    address = str(station.links[station.devices[name].link].address)
    left_behind = [each for each in stored.values() if each.device not in station.devices]
    return max(left_behind, key=lambda each: (Bookmark.read(each.text).address == address, each.serial), default=None)


def _earns_hours(station: Station, name: str) -> bool:
    return any(bench.exposure_unit == "h" and name in station.devices_of(at) for at, bench in station.benches.items())


class LogTask:
    """Stores the new rows of one device's log. It shows what a poller shows, so the status treats the two alike."""

    restarts = 0
    overruns = 0

    def __init__(
        self,
        station: Station,
        name: str,
        clock: Clock,
        timeline: Timeline,
        store: Store,
        stored: StoredBookmark | None,
        wanted_from: int,
    ) -> None:
        device = station.devices[name]
        assert isinstance(device, FileDevice)
        self.recent: deque[Frame] = deque(maxlen=_RECENT_FRAMES)
        self.problem: str | None = None
        self.period = min(device.interval / clock.speed, _LOOK_AT_LEAST_EVERY)
        self._name = name
        self._device = device
        self._link = station.links[device.link]
        self._clock = clock
        self._timeline = timeline
        self._store = store
        self._stored = stored
        self._purpose = FollowOptions(wanted_from, only_counts_cycles=not _earns_hours(station, name))
        self._untimed, self._timed = layouts_of(station, name)
        self._looking: Iterator[list[RowReading]] | None = None
        self._trouble: Frame | None = None
        self.follower = self._follower_from_the_store()
        self.last_good = self.follower.bookmark.last_stamp
        self.tell: Callable[[str], None] = lambda problem: logger.warning("device %s: %s", name, problem)

    def _follower_from_the_store(self) -> LogFollower:
        bookmark = Bookmark.read(self._stored.text if self._stored else None)
        return LogFollower(self._link, self._device, bookmark, self._now(), self._purpose)

    def _now(self) -> LookTime:
        return LookTime(self._clock.utc(), self._clock.steady())

    @property
    def health(self) -> LinkHealth:
        return self.follower.health

    def step(self) -> bool:
        """Stores the next few thousand rows at most. True if there may be more."""
        if self._looking is None:
            self._looking = self.follower.look(self._now())
        try:
            readings = next(self._looking, None)
            if readings is not None:
                self._keep(readings)
                return True
        except BaseException:  # The follower is ahead of the store. The rows are still in the tester's file.
            self._looking = None
            self.follower = self._follower_from_the_store()
            raise
        self._looking = None
        self._show_trouble()
        return False

    def conclude(self, *, has_stopped: bool) -> None:
        for readings in self.follower.conclude(has_stopped=has_stopped):
            self._keep(readings)

    def _keep(self, readings: list[RowReading]) -> None:
        frames = [self._frame(reading) for reading in readings]
        serial = self._stored.serial + 1 if self._stored else 1
        bookmark = StoredBookmark(self._name, serial, self.follower.bookmark.text())
        self._store(frames, bookmark)
        self._stored = bookmark
        self.recent.extend(frames[-_RECENT_FRAMES:])
        self.last_good = next((frame.time for frame in reversed(frames) if 0 in frame.qualities), self.last_good)

    def _frame(self, reading: RowReading) -> Frame:
        steady = self._timeline.steady_at(reading.time)
        if reading.seconds is None or self._timed is self._untimed:
            return Frame(self._untimed, reading.time, steady, reading.values, bytes(reading.qualities))
        quality = Quality.INVALID if math.isnan(reading.seconds) else Quality.GOOD
        values = [*reading.values, reading.seconds]
        return Frame(self._timed, reading.time, steady, values, bytes([*reading.qualities, quality]))

    def _show_trouble(self) -> None:
        """A folder that is out of reach is no reading, so it is shown but not stored."""
        fault = self.follower.fault
        problem = str(fault) if fault else self.follower.remark
        if problem != self.problem and problem:
            self.tell(problem)
        self.problem = problem
        self._trouble = None
        if fault:
            width = len(self._untimed.channels)
            now = self._clock.utc()
            self._trouble = Frame(
                self._untimed, now, self._timeline.steady_at(now), [math.nan] * width, bytes([fault.quality]) * width
            )

    @property
    def trouble(self) -> Frame | None:
        """Bad readings, for as long as the log cannot be read."""
        return self._trouble

    @property
    def latest(self) -> Frame | None:
        """What the device shows now."""
        return self._trouble or (self.recent[-1] if self.recent else None)
