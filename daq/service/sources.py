"""Where a station's frames come from: a poller for each instrument, and a task for each tester's log."""

import asyncio
from collections import Counter
from dataclasses import replace

from config.station import Station
from daq.acquisition.committer import Committer
from daq.acquisition.log_task import LogTask, bookmark_of, first_mount_time
from daq.acquisition.poller import Poller
from daq.acquisition.timeline import Timeline
from daq.clock import Clock
from daq.readings.bookmarks import read_bookmarks
from daq.readings.log import ReadingLog
from daq.service.worker import Job
from daq.service.worker_pool import WorkerPool
from daq.status.devices import link_status, polled_status
from daq.status_object.equipment import DeviceStatus, LinkStatus
from daq.status_object.service import TaskStatus
from daq.studies.record.state import Record
from drivers.instruments import Instruments

_WAVE = 13
_BETWEEN_WAVES = 0.025
_SLOWEST_LOOK = 100.0
"""Seconds. A log of gigabytes is gone through once before its first row is stored."""


class Sources:
    """Each of them hands its frames to the committer."""

    def __init__(
        self, station: Station, clock: Clock, timeline: Timeline, committer: Committer, log: ReadingLog, record: Record
    ) -> None:
        self._station = station
        self._clock = clock
        self._timeline = timeline
        self._committer = committer
        self.instruments = Instruments(station)
        drivers = self.instruments.drivers
        self.pollers = {name: Poller(name, station.devices[name], driver, clock) for name, driver in drivers.items()}
        self._log_tasks = {
            name: self._log_task(name, log, record) for name in filter(station.is_logged, station.devices)
        }
        self.by_device = {name: self.pollers.get(name) or self._log_tasks[name] for name in station.devices}
        # A poll may wait for every other device on its link to time out.
        sharing = Counter(device.link for device in station.devices.values())
        self.slowest_poll = max(
            (10 * station.links[name].timeout * count for name, count in sharing.items()), default=0
        )

    def _log_task(self, name: str, log: ReadingLog, record: Record) -> LogTask:
        station = self._station
        with log.session() as database:
            stored = bookmark_of(station, name, read_bookmarks(database))
        wanted_from = first_mount_time(station, record, name, self._clock.utc())
        task = LogTask(station, name, self._clock, self._timeline, self._committer.store_now, stored, wanted_from)
        task.recent.extend(frame for frame in log.newest(5000) if frame.layout.device == name)
        return task

    def start(self, workers: WorkerPool) -> None:
        for name, task in self._log_tasks.items():
            workers.spawn(Job(f"log of {name}", task.step, task.period, workers.own(), slowest=_SLOWEST_LOOK))
        workers.stack.push_async_callback(self.instruments.close)
        polling = []
        for index, poller in enumerate(self.pollers.values()):
            delay = index // _WAVE * _BETWEEN_WAVES  # So that the last of many does not wait for all the others.
            polling.append(asyncio.create_task(poller.run(self._timeline, self._committer.queue_frame, delay=delay)))
        workers.stack.push_async_callback(_cancel, polling)

    def polling_status(self) -> TaskStatus:
        pollers = self.pollers
        well = TaskStatus(
            state="ok",
            error=None,
            failures=sum(poller.restarts for poller in pollers.values()),
            idle_s=round(max((poller.idle_seconds for poller in pollers.values()), default=0)),
        )
        if stalled := [name for name, poller in pollers.items() if poller.is_stalled(self.slowest_poll)]:
            return replace(well, state="stalled", error=f"it is stalled for {', '.join(stalled)}")
        if crashed := [name for name, poller in pollers.items() if poller.crashed]:
            return replace(well, state="failing", error=f"it is failing for {', '.join(crashed)}")
        return well

    def devices_status(self) -> dict[str, DeviceStatus]:
        return {name: polled_status(source) for name, source in self.by_device.items()}

    def links_status(self) -> dict[str, LinkStatus]:
        """Each device on a file link reads the same rows, so one of them speaks for the link."""
        of_logs = {self._station.devices[name].link: task.health for name, task in self._log_tasks.items()}
        health = self.instruments.health | of_logs
        return {name: link_status(self._station, name, each, self.pollers) for name, each in health.items()}


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
