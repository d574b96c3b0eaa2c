"""The alarm task and the ways out, each on its own, so that a dead one holds up nothing else."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from daq.alarms.evaluator import AlarmEvaluator, Observation
from daq.alarms.raising import Verdicts
from daq.alerts.channels import channels_of
from daq.alerts.failure import AlarmTaskWatchdog
from daq.alerts.heartbeat import Heartbeat
from daq.alerts.outbox import Outbox, place_cursors
from daq.service.worker import Worker
from daq.service.worker_pool import WorkerPool
from daq.status.conditions import VITAL_TASKS

State = Callable[[], tuple[dict[str, Any], dict[str, dict[str, Any]]]]


class Alerting:
    def __init__(self, workers: WorkerPool, url: str) -> None:
        self._workers = workers
        self._url = url
        self._reporters: dict[str, Callable[[], dict[str, Any]]] = {}
        self._wakers: list[Callable[[], None]] = []

    def status(self) -> dict[str, dict[str, Any]]:
        return {name: report() for name, report in list(self._reporters.items())}

    def start_publisher(self, state: State) -> None:
        workers = self._workers
        if workers.station.mqtt:
            from daq.alerts.alarm_feed import AlarmFeed
            from daq.alerts.publisher import Publisher

            feed = AlarmFeed(workers.station.name, workers.open_keeper().ledger, self._url)
            publisher = Publisher(workers.station.name, workers.station.mqtt, feed, state, self._url)
            workers.stack.push_async_callback(publisher.close)
            self._reporters[publisher.name] = publisher.status
            self._wakers.append(publisher.wake)

    def start(
        self,
        look: Callable[[], Observation],
        tasks: Callable[[], dict[str, dict[str, Any]]],
        verdicts: Verdicts | None = None,
    ) -> Worker:
        """Gives the alarm task, to be woken when there is a finding."""
        workers, station = self._workers, self._workers.station
        with ExitStack() as own, (ledger := workers.open_keeper(own).ledger).transaction():
            place_cursors(ledger, channels_of(station))
        for channel in channels_of(station):
            with ExitStack() as own:
                outbox = Outbox(station.name, channel, workers.open_keeper(own).ledger, workers.clock)
                self._wakers.append(workers.spawn_aside(outbox.name, outbox.step, 5.0, own.pop_all()).wake)
            self._reporters[outbox.name] = outbox.status
        if url := station.alarms.heartbeat_url:
            beat = Heartbeat(
                url, workers.clock, lambda: all(t["state"] == "ok" for n, t in tasks().items() if n in VITAL_TASKS)
            )
            workers.spawn_aside(beat.name, beat.step, station.alarms.heartbeat_every)
            self._reporters[beat.name] = beat.status
        with ExitStack() as own:
            evaluator = AlarmEvaluator(station, workers.open_keeper(own), self._url, look, verdicts)
            evaluator.changed = self._wake_all
            task = workers.spawn("alarms", evaluator.step, 0.25, own.pop_all(), slowest=15)
        if station.people:
            workers.spawn_aside("lifeline", AlarmTaskWatchdog(station, task.status).step, 1.0)
        return task

    def _wake_all(self) -> None:
        for wake in self._wakers:
            wake()
