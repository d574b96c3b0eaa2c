"""The alarm task and the ways out, each on its own, so that a dead one holds up nothing else."""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from daq.alarms.evaluator import AlarmEvaluator, Observation
from daq.alarms.raising import Verdicts
from daq.alerts.channels import channels_of
from daq.alerts.failure import AlarmTaskWatchdog
from daq.alerts.heartbeat import Heartbeat
from daq.alerts.outbox import Outbox, place_cursors
from daq.service.worker import Job
from daq.service.worker_pool import WorkerPool
from daq.status.conditions import VITAL_TASKS
from daq.status_object.alarms import DeliveryStatus
from daq.status_object.service import TaskStatus

if TYPE_CHECKING:
    from daq.alerts.publisher import PublishedState

Tasks = Callable[[], dict[str, TaskStatus]]


class Alerting:
    """Starts those of them that the station file asks for."""

    def __init__(self, workers: WorkerPool, url: str) -> None:
        self._workers = workers
        self._station = workers.station
        self._url = url
        self._woken = threading.Event()
        self._reporters: dict[str, Callable[[], DeliveryStatus]] = {}
        self._wakers: list[Callable[[], None]] = []

    def wake(self) -> None:
        """The ledger has a new entry, which may raise an alarm."""
        self._woken.set()

    def status(self) -> dict[str, DeliveryStatus]:
        return {name: report() for name, report in list(self._reporters.items())}

    def start_publisher(self, state: "PublishedState") -> None:
        station = self._station
        if station.mqtt:
            from daq.alerts.alarm_feed import AlarmFeed
            from daq.alerts.publisher import Publisher

            feed = AlarmFeed(station.name, self._workers.open_keeper().ledger, self._url)
            publisher = Publisher(station.name, station.mqtt, feed, state, self._url)
            self._workers.stack.push_async_callback(publisher.close)
            self._reporters[publisher.name] = publisher.status
            self._wakers.append(publisher.wake)

    def start(self, look: Callable[[], Observation], tasks: Tasks, verdicts: Verdicts | None = None) -> None:
        workers = self._workers
        self._start_outboxes()
        self._start_heartbeat(tasks)
        own = workers.own()
        evaluator = AlarmEvaluator(
            self._station, workers.open_keeper(own), self._url, look, verdicts, self._wake_ways_out
        )
        task = workers.spawn(Job("alarms", evaluator.step, 0.25, own, slowest=15, woken=self._woken))
        if self._station.people:
            workers.spawn_aside(Job("alarm watchdog", AlarmTaskWatchdog(self._station, task.status).step, 1.0))

    def _start_outboxes(self) -> None:
        workers = self._workers
        channels = channels_of(self._station)
        with ExitStack() as own:
            ledger = workers.open_keeper(own).ledger
            with ledger.transaction():
                place_cursors(ledger, channels)
        for channel in channels:
            own = workers.own()
            outbox = Outbox(self._station.name, channel, workers.open_keeper(own).ledger, workers.clock)
            worker = workers.spawn_aside(Job(outbox.name, outbox.step, 5.0, own))
            self._wakers.append(worker.wake)
            self._reporters[outbox.name] = outbox.status

    def _start_heartbeat(self, tasks: Tasks) -> None:
        def is_well() -> bool:
            return all(task.state == "ok" for name, task in tasks().items() if name in VITAL_TASKS)

        settings = self._station.alarms
        if settings.heartbeat_url:
            heartbeat = Heartbeat(settings.heartbeat_url, self._workers.clock, is_well)
            self._workers.spawn_aside(Job(heartbeat.name, heartbeat.step, settings.heartbeat_every))
            self._reporters[heartbeat.name] = heartbeat.status

    def _wake_ways_out(self) -> None:
        for wake in self._wakers:
            wake()
