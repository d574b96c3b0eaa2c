"""The workers of one service, started in turn and stopped the other way round."""

import asyncio
import time
from contextlib import AsyncExitStack, ExitStack, closing
from typing import Protocol

from config.station import Station
from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.service.worker import Job, Worker
from daq.status_object.service import TaskStatus
from daq.studies.keeper import RecordKeeper

_PATIENCE = 3.0
"""At a stop, for the workers whose work can wait for the next start."""


class Closable(Protocol):
    """Something that holds a file, a connection or a process."""

    def close(self) -> None: ...


class WorkerPool:
    """Starts workers, opens the stores for them, and puts the end of each on the service's stack."""

    def __init__(self, station: Station, clock: Clock, stack: AsyncExitStack) -> None:
        self.station = station
        self.clock = clock
        self.stack = stack
        self._tasks: list[Worker] = []
        self._aside: list[Worker] = []

    def own(self, *things: Closable) -> ExitStack:
        """For a job that shares nothing. Until its worker takes these over, the service closes them."""
        own = self.stack.enter_context(ExitStack())
        for thing in things:
            own.callback(thing.close)
        return own

    def open_keeper(self, own: ExitStack | None = None) -> RecordKeeper:
        """Each worker has a connection of its own."""
        ledger = Ledger(self.station.data_dir, create=True)
        return RecordKeeper((own or self.stack).enter_context(closing(ledger)), self.clock)

    def open_log(self, own: ExitStack | None = None) -> ReadingLog:
        return (own or self.stack).enter_context(closing(ReadingLog(self.station.data_dir, create=True)))

    def spawn(self, job: Job) -> Worker:
        worker = Worker(job)
        self._tasks.append(worker)
        worker.start()
        self.stack.push_async_callback(asyncio.to_thread, worker.stop, _PATIENCE if job.own else None)
        return worker

    def spawn_aside(self, job: Job) -> Worker:
        """One that is no part of the service's health. However many hang at a stop, they share one patience."""
        if not self._aside:
            self.stack.push_async_callback(asyncio.to_thread, self._stop_those_aside)
        worker = Worker(job)
        self._aside.append(worker)
        worker.start()
        return worker

    def _stop_those_aside(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        for worker in self._aside:
            worker.stop(0)
        for worker in self._aside:
            worker.stop(max(deadline - time.monotonic(), 0))

    def tasks(self) -> dict[str, TaskStatus]:
        return {worker.name: worker.status() for worker in self._tasks}
