"""A station's parts: each is made with those that it works with, and then they are started in order."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from daq.acquisition.committer import COMMIT_EVERY, Committer
from daq.alarms.evaluator import Observation
from daq.alerts.topics import PartOfAStudy, parts_for_the_hub
from daq.clock import iso
from daq.control.writer import Writer
from daq.errors import Unavailable
from daq.forwarding.forwarder import Forwarder, follower_name
from daq.forwarding.ledger_forwarder import LedgerForwarder
from daq.housekeeping.housekeeper import Housekeeper
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.frames import Frame
from daq.service.alerting import Alerting
from daq.service.plant import LivePlant
from daq.service.resuming import resume, sign_off
from daq.service.sources import Sources
from daq.service.worker import Job
from daq.service.worker_pool import WorkerPool
from daq.status.builder import StatusBuilder
from daq.status.conditions import WRITER_OF_THE_FIRST_RELEASE, conditions
from daq.status.live import LiveStatus
from daq.status_object.service import ServiceStatus, TaskStatus
from daq.status_object.station import StationStatus
from daq.storage.space import DiskFull
from daq.studies.outlooks.updater import OutlookUpdater, requests_in

logger = logging.getLogger("runout")


class Pipeline:
    """From the pollers to the alerts, and the status of it all."""

    def __init__(self, workers: WorkerPool, url: str, *, reloading: bool = False) -> None:
        station = workers.station
        clock = workers.clock
        self.reload_error: str | None = None
        self._workers = workers
        self._station = station
        self._clock = clock
        self._started = clock.utc()
        self._has_control = bool(station.interlocks) or any(each.driven_channels for each in station.benches.values())
        self._new_frames = threading.Event()

        log = workers.open_log()
        self._keeper = workers.open_keeper()
        timeline = resume(station, log, self._keeper, clock, reloading=reloading)
        self._committer = Committer(log, on_gathered=self._new_frames.set)
        self._sources = Sources(station, clock, timeline, self._committer, log, self._keeper.record)
        self._alerting = Alerting(workers, url)
        self.status_builder = workers.stack.enter_context(closing(StatusBuilder(station, clock)))

        runners_log = workers.open_log()
        newest_frames = partial(self._committer.after, runners_log)
        self._runner = MonitorRunner(station, runners_log, self._keeper, newest_frames, self._alerting.wake)
        plant = LivePlant(self._sources.instruments, self._sources.by_device, timeline, self._committer, self._runner)
        self._writer = Writer(station, workers.open_keeper(), plant, self._alerting.wake)

        self._outlooks, outlook_job = self._make_outlook_updater()
        self._housekeeper, housekeeping_job = self._make_housekeeper()
        self._followers = [outlook_job, housekeeping_job, *self._forwarding_jobs()]

    def _make_outlook_updater(self) -> tuple[OutlookUpdater, Job]:
        own = self._workers.own()
        updater = OutlookUpdater(partial(requests_in, self._workers.open_keeper(own)), self._clock.speed)
        own.callback(updater.close)
        return updater, Job("life fit", updater.step, 0.5, own, slowest=60)

    def _make_housekeeper(self) -> tuple[Housekeeper, Job]:
        workers = self._workers
        station = self._station
        own = workers.own()
        follower = follower_name(station.influxdb) if station.influxdb else None
        housekeeper = Housekeeper(
            station.retention, workers.open_log(own), workers.open_keeper(own), self._clock, follower
        )
        return housekeeper, Job("housekeeper", housekeeper.step, 2.0, own, slowest=60)

    def _forwarding_jobs(self) -> Iterator[Job]:
        workers = self._workers
        influxdb = self._station.influxdb
        if influxdb is None:
            return
        own = workers.own()
        log = workers.open_log(own)
        readings = Forwarder(self._station.name, influxdb, log, partial(self._committer.after, log, stored_only=True))
        own.callback(readings.close)
        yield Job("forwarder", readings.step, 1.0, own, slowest=4 * influxdb.timeout)

        own = workers.own()
        entries = LedgerForwarder(self._station.name, influxdb, workers.open_keeper(own), self.status)
        own.callback(entries.close)
        yield Job("event forwarder", entries.step, 1.0, own, slowest=4 * influxdb.timeout)

    def start(self) -> None:
        """They are stopped the other way round, from the sources down, so each finishes what the one before left."""
        workers = self._workers
        for job in self._followers:
            workers.spawn(job)
        self._alerting.start_publisher(self._published_state)
        self._alerting.start(self._look, self.tasks)
        workers.stack.callback(self._sign_off)
        workers.spawn(Job("monitor", self._runner.step, 0.5, woken=self._new_frames))
        self._committing = workers.spawn(Job("reading log", self._committer.step, COMMIT_EVERY))
        workers.stack.callback(self._committer.close)
        note_every = min(max(len(self._station.channels()) / 300, 1.0), 4.0)
        workers.spawn(Job("status file", self._leave_note, note_every))
        self._sources.start(workers)
        write_every = 0.1 if self._has_control else 0.25
        workers.spawn(Job("writer", self._writer.step, write_every, slowest=self._sources.slowest_poll))

    def _sign_off(self) -> None:
        lost = self._committer.dropped + self._committer.waiting
        if lost:
            logger.error("%s frames could not be stored", lost)
        try:
            self._runner.finish()
            sign_off(self._keeper, lost)
        except (Unavailable, sqlite3.Error) as error:
            logger.error("the stop could not be recorded: %s", error)

    def _leave_note(self) -> bool:
        self.live().leave_in(self._station.data_dir)
        return False

    def advances(self) -> bool:
        """Whether polling and committing go on. A full disk counts: a restart would only drop what is in memory."""
        committing = self._committing.status().state
        is_held_up = committing == "failing" and isinstance(self._committing.error, DiskFull)
        return self._sources.polling_status().state != "stalled" and (committing == "ok" or is_held_up)

    def recent_frames(self, device: str) -> list[Frame]:
        return list(self._sources.by_device[device].recent)

    def tasks(self) -> dict[str, TaskStatus]:
        tasks = {"polling": self._sources.polling_status()} | self._workers.tasks()
        if self._has_control and "writer" in tasks:
            tasks[WRITER_OF_THE_FIRST_RELEASE] = tasks["writer"]
        return tasks

    def status(self, max_age: float = 0.2) -> StationStatus:
        """A change in the service's own health shows at once."""
        health = self.reload_error, {name: task.state for name, task in self.tasks().items()}
        return self.status_builder.latest(self.live, max_age, edition=health)

    def _published_state(self) -> tuple[StationStatus, dict[str, PartOfAStudy]]:
        status = self.status()
        with self.status_builder.reading() as (_, record, _ledger):
            return status, parts_for_the_hub(record)

    def _look(self) -> Observation:
        status = self.status()
        has_polled_all = all(status.devices[name].state != "waiting" for name in self._sources.pollers)
        return Observation(status, conditions(status), has_polled_all)

    def live(self) -> LiveStatus:
        service = ServiceStatus(
            state="running",
            started=iso(self._started),
            speed=self._clock.speed,
            tasks=self.tasks(),
            reload_error=self.reload_error,
            dropped_frames=self._committer.dropped,
            warnings=[*self._writer.troubles, *self._housekeeper.warnings],
        )
        return LiveStatus(
            time=iso(self._clock.utc()),
            service=service,
            devices=self._sources.devices_status(),
            links=self._sources.links_status(),
            alerts=self._alerting.status(),
            outlooks=self._outlooks.outlooks,
        )
