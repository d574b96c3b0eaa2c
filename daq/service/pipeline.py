"""One station's pollers and the workers that follow them."""

import asyncio
import logging
import sqlite3
from collections import Counter
from contextlib import AsyncExitStack, ExitStack, closing
from functools import partial
from typing import Any

from config.station import Station
from daq.acquisition.committer import COMMIT_EVERY, Committer
from daq.acquisition.log_task import LogTask, bookmark_of, first_mount_time
from daq.acquisition.poller import Poller
from daq.acquisition.timeline import Timeline
from daq.alarms.evaluator import Observation
from daq.clock import Clock, iso
from daq.control.writer import Writer
from daq.errors import Unavailable
from daq.forwarding.forwarder import Forwarder, follower_name
from daq.forwarding.ledger_forwarder import LedgerForwarder
from daq.housekeeping.housekeeper import Housekeeper
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.bookmarks import read_bookmarks
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.service.alerting import Alerting
from daq.service.plant import LivePlant
from daq.service.resuming import resume, sign_off
from daq.service.worker_pool import WorkerPool
from daq.status.builder import StatusBuilder
from daq.status.conditions import conditions
from daq.status.equipment import link_status, polled_status
from daq.storage.folder import leave_note
from daq.storage.space import DiskFull
from daq.studies.keeper import RecordKeeper
from daq.studies.outlooks.updater import OutlookUpdater, questions_in
from drivers.instruments import Instruments
from drivers.transport.health import LinkHealth

_WAVE, _BETWEEN_WAVES = 13, 0.025
_SLOWEST_LOOK = 100.0
"""Seconds. A log of gigabytes is gone through once before its first row is stored."""

logger = logging.getLogger("runout")


class Pipeline:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.reload_error: str | None = None
        self._station = station
        self._clock = clock
        self._started = clock.utc()
        self._instruments = Instruments(station)
        self.pollers = {n: Poller(n, station.devices[n], d, clock) for n, d in self._instruments.drivers.items()}
        self._log_tasks: dict[str, LogTask] = {}
        self._writer: Writer | None = None
        self._has_control = bool(station.interlocks) or any(b.driven_channels for b in station.benches.values())
        # A poll may wait for every other device on its link to time out.
        sharing = Counter(device.link for device in station.devices.values())
        self._slowest_poll = max(
            (10 * station.links[name].timeout * count for name, count in sharing.items()), default=0
        )

    async def start(self, stack: AsyncExitStack, url: str, *, reloading: bool = False) -> None:
        """The stack stops the parts from the source down, so that each can finish what the one before left."""
        self._workers = WorkerPool(self._station, self._clock, stack)
        self._alerting = Alerting(self._workers, url)
        log, keeper = self._open_log(stack), self._workers.open_keeper()
        timeline = resume(self._station, log, keeper, self._clock, reloading=reloading)
        self._committer = Committer(log)
        self._make_log_tasks(log, keeper, timeline)
        self.status_builder = stack.enter_context(closing(StatusBuilder(self._station, self._clock)))
        runner_log = self._open_log(stack)
        runner = MonitorRunner(self._station, runner_log, keeper, partial(self._committer.after, runner_log))
        self._start_followers()
        self._alerting.start_publisher(lambda: (self.status(), self.status_builder.parts()))
        wake_alarms = runner.recorded = self._alerting.start(self._look, self.tasks).wake
        stack.callback(self._sign_off, keeper, runner)
        self._committer.gathered = self._workers.spawn("monitor", runner.step, 0.5).wake
        self._committing = self._workers.spawn("reading log", self._committer.step, COMMIT_EVERY)
        stack.callback(self._committer.close)
        for name, task in self._log_tasks.items():
            self._workers.spawn(f"log of {name}", task.step, task.period, ExitStack(), slowest=_SLOWEST_LOOK)
        self._workers.spawn("status file", self._leave_note, min(max(len(self._station.channels()) / 300, 1.0), 4.0))
        stack.push_async_callback(self._instruments.close)
        polling = [
            # In waves, so that the last of many devices does not wait for all the others.
            asyncio.create_task(
                poller.run(timeline, self._committer.queue_frame, delay=index // _WAVE * _BETWEEN_WAVES)
            )
            for index, poller in enumerate(self.pollers.values())
        ]
        stack.push_async_callback(_cancel, polling)
        sources = {name: self._source(name) for name in self._station.devices}
        plant = LivePlant(self._instruments, sources, timeline, self._committer, runner)
        self._writer = Writer(self._station, self._workers.open_keeper(), plant)
        self._writer.recorded = wake_alarms
        self._workers.spawn("writer", self._writer.step, 0.1 if self._has_control else 0.25, slowest=self._slowest_poll)

    def _make_log_tasks(self, log: ReadingLog, keeper: RecordKeeper, timeline: Timeline) -> None:
        station, clock = self._station, self._clock
        with log.session() as database:
            bookmarks = read_bookmarks(database)
        for name in filter(station.is_logged, station.devices):
            wanted_from = first_mount_time(station, keeper.record, name, clock.utc())
            stored = bookmark_of(station, name, bookmarks)
            task = LogTask(station, name, clock, timeline, self._committer.store_now, stored, wanted_from)
            task.recent.extend(frame for frame in log.newest(5000) if frame.layout.device == name)
            self._log_tasks[name] = task

    def _source(self, device: str) -> Poller | LogTask:
        return self.pollers.get(device) or self._log_tasks[device]

    def _open_log(self, stack: AsyncExitStack | ExitStack) -> ReadingLog:
        return stack.enter_context(closing(ReadingLog(self._station.data_dir, create=True)))

    def _start_followers(self) -> None:
        station, influxdb = self._station, self._station.influxdb
        with ExitStack() as own:
            self._outlooks = own.enter_context(
                closing(OutlookUpdater(partial(questions_in, self._workers.open_keeper(own)), self._clock.speed))
            )
            self._workers.spawn("life fit", self._outlooks.step, 0.5, own.pop_all(), slowest=60)
        with ExitStack() as own:
            follower = follower_name(influxdb) if influxdb else None
            self._housekeeper = Housekeeper(
                station.retention, self._open_log(own), self._workers.open_keeper(own), self._clock, follower
            )
            self._workers.spawn("housekeeper", self._housekeeper.step, 2.0, own.pop_all(), slowest=60)
        if influxdb:
            with ExitStack() as own:
                log = self._open_log(own)
                forwarder = Forwarder(
                    station.name, influxdb, log, partial(self._committer.after, log, stored_only=True)
                )
                own.callback(forwarder.close)
                self._workers.spawn("forwarder", forwarder.step, 1.0, own.pop_all(), slowest=4 * influxdb.timeout)
            with ExitStack() as own:
                events = own.enter_context(
                    closing(LedgerForwarder(station.name, influxdb, self._workers.open_keeper(own), self.status))
                )
                self._workers.spawn("event forwarder", events.step, 1.0, own.pop_all(), slowest=4 * influxdb.timeout)

    def _sign_off(self, keeper: RecordKeeper, runner: MonitorRunner) -> None:
        lost = self._committer.dropped + self._committer.waiting
        if lost:
            logger.error("%s frames could not be stored", lost)
        try:
            runner.finish()
            sign_off(keeper, lost)
        except (Unavailable, sqlite3.Error) as error:
            logger.error("the stop could not be recorded: %s", error)

    def _leave_note(self) -> bool:
        leave_note(self._station.data_dir, self.live() | {"written": Clock().utc()})
        return False

    def _polling_status(self) -> dict[str, Any]:
        stalled = [name for name, poller in self.pollers.items() if poller.is_stalled(self._slowest_poll)]
        crashed = [name for name, poller in self.pollers.items() if poller.crashed]
        state = "stalled" if stalled else "failing" if crashed else "ok"
        return {
            "state": state,
            "error": None if state == "ok" else f"it is {state} for {', '.join(stalled or crashed)}",
            "failures": sum(poller.restarts for poller in self.pollers.values()),
            "idle_s": round(max((poller.idle_seconds for poller in self.pollers.values()), default=0)),
        }

    def advances(self) -> bool:
        """Whether polling and committing go on. A full disk counts: a restart would only drop what is in memory."""
        committing = self._committing.status()["state"]
        held_up = committing == "failing" and isinstance(self._committing.error, DiskFull)
        return self._polling_status()["state"] != "stalled" and (committing == "ok" or held_up)

    def recent_frames(self, device: str) -> list[Frame]:
        return list(self._source(device).recent)

    def tasks(self) -> dict[str, dict[str, Any]]:
        tasks = {"polling": self._polling_status()} | self._workers.tasks()
        if self._has_control and "writer" in tasks:  # Programs written against the first release look for this name.
            tasks["steward"] = tasks["writer"]
        return tasks

    def status(self, max_age: float = 0.2) -> dict[str, Any]:
        status = self.status_builder.latest(self.live, max_age)
        return (
            status
            if status["service"]["reload_error"] == self.reload_error
            else self.status_builder.latest(self.live, 0)
        )

    def _look(self) -> Observation:
        status = self.status()
        has_polled_all = all(status["devices"][name]["state"] != "waiting" for name in self.pollers)
        return Observation(status, conditions(status), has_polled_all)

    def _link_health(self) -> dict[str, LinkHealth]:
        """Each device on a file link reads the same rows, so one of them speaks for the link."""
        of_logs = {self._station.devices[name].link: task.health for name, task in self._log_tasks.items()}
        return self._instruments.health | of_logs

    def live(self) -> dict[str, Any]:
        """The part of the status that is in no store."""
        return {
            "time": iso(self._clock.utc()),
            "service": {
                "state": "running",
                "started": iso(self._started),
                "speed": self._clock.speed,
                "tasks": self.tasks(),
                "reload_error": self.reload_error,
                "dropped_frames": self._committer.dropped,
                "warnings": [*(self._writer.troubles if self._writer else []), *self._housekeeper.warnings],
            },
            "devices": {name: polled_status(self._source(name)) for name in self._station.devices},
            "links": {n: link_status(self._station, n, h, self.pollers) for n, h in self._link_health().items()},
            "alerts": self._alerting.status(),
            "outlooks": self._outlooks.outlooks,
        }


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
