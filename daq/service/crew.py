"""The workers of one service, started in turn and stopped the other way round."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack, closing
from typing import Any

from config.station import Station
from daq.clock import Clock
from daq.service.worker import Worker
from daq.store.ledger import Ledger
from daq.studies.book import Book

_PATIENCE = 3.0
"""At a stop, for the workers whose work can wait for the next start."""


class Crew:
    def __init__(self, station: Station, clock: Clock, stack: AsyncExitStack) -> None:
        self.station, self.clock, self.stack = station, clock, stack
        self._tasks: list[Worker] = []

    def spawn(
        self,
        name: str,
        step: Callable[[], bool],
        period: float,
        own: ExitStack | None = None,
        slowest: float = 0.0,
        *,
        is_a_task: bool = True,
    ) -> Worker:
        """One that owns all it uses can be left behind at a stop, should it hang. Tasks are in /healthz."""
        worker = Worker(name, step, period, own.close if own else lambda: None, slowest)
        self._tasks += [worker] * is_a_task
        worker.start()
        self.stack.push_async_callback(asyncio.to_thread, worker.stop, _PATIENCE if own else None)
        return worker

    def tasks(self) -> dict[str, dict[str, Any]]:
        return {worker.name: worker.status() for worker in self._tasks}

    def open_book(self, stack: AsyncExitStack | ExitStack | None = None) -> Book:
        """Each worker has a connection of its own."""
        ledger = Ledger(self.station.data_dir, create=True)
        return Book((stack or self.stack).enter_context(closing(ledger)), self.clock)
