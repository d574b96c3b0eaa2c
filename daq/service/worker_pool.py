"""The workers of one service, started in turn and stopped the other way round."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack, closing
from typing import Any

from config.station import Station
from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.service.worker import Worker
from daq.studies.keeper import RecordKeeper

_PATIENCE = 3.0
"""At a stop, for the workers whose work can wait for the next start."""


class WorkerPool:
    def __init__(self, station: Station, clock: Clock, stack: AsyncExitStack) -> None:
        self.station, self.clock, self.stack = station, clock, stack
        self._tasks: list[Worker] = []
        self._aside: list[Worker] = []

    def spawn(
        self,
        name: str,
        step: Callable[[], bool],
        period: float,
        own: ExitStack | None = None,
        slowest: float = 0.0,
    ) -> Worker:
        """One that owns all it uses can be left behind at a stop, should it hang."""
        worker = Worker(name, step, period, own.close if own else lambda: None, slowest)
        self._tasks.append(worker)
        worker.start()
        self.stack.push_async_callback(asyncio.to_thread, worker.stop, _PATIENCE if own else None)
        return worker

    def spawn_aside(self, name: str, step: Callable[[], bool], period: float, own: ExitStack | None = None) -> Worker:
        """One that is no part of the service's health. However many hang at a stop, they share one patience."""
        if not self._aside:
            self.stack.push_async_callback(asyncio.to_thread, self._stop_those_aside)
        self._aside.append(worker := Worker(name, step, period, own.close if own else lambda: None))
        worker.start()
        return worker

    def _stop_those_aside(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        for worker in self._aside:
            worker.stop(0)
        for worker in self._aside:
            worker.stop(max(deadline - time.monotonic(), 0))

    def tasks(self) -> dict[str, dict[str, Any]]:
        return {worker.name: worker.status() for worker in self._tasks}

    def open_keeper(self, stack: AsyncExitStack | ExitStack | None = None) -> RecordKeeper:
        """Each worker has a connection of its own."""
        ledger = Ledger(self.station.data_dir, create=True)
        return RecordKeeper((stack or self.stack).enter_context(closing(ledger)), self.clock)
