"""Start, reload and stop."""

import asyncio
import gc
import logging
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from fastapi import FastAPI

from config.errors import BadInput
from config.loader import check_station
from config.station import Station
from daq.clock import Clock
from daq.errors import Unavailable
from daq.recovery.salvage import is_suspect, make_sound
from daq.service.pipeline import Pipeline
from daq.service.worker_pool import WorkerPool
from daq.storage.folder import claim
from daq.storage.space import tend_ballast
from daq.web.address import public_url
from daq.web.app import make_app
from daq.web.server import bind, serving
from daq.web.site import StatusSource
from drivers.transport.advice import line_loads
from oslayer import on_signals, tell_supervisor, watchdog_seconds

_SALVAGE_AT_MOST_EVERY = 600.0
"""On a disk that keeps damaging files, a gap for each salvage would cost more than the damage."""

logger = logging.getLogger("runout")


class Work(Protocol):
    """A station's pipeline, or a hub."""

    reload_error: str | None

    def advances(self) -> bool: ...


Start = Callable[[Station, Clock, AsyncExitStack, str, bool], Awaitable[tuple[Work, FastAPI]]]
"""Is also given the page's address, and whether this is only a reload."""


async def start_station(
    station: Station, clock: Clock, stack: AsyncExitStack, url: str, reloading: bool
) -> tuple[Work, FastAPI]:
    pipeline = Pipeline(WorkerPool(station, clock, stack), url, reloading=reloading)
    pipeline.start()
    source = StatusSource(pipeline.status, pipeline.tasks)
    return pipeline, make_app(station, clock, source, pipeline.status_builder, pipeline.recent_frames)


@dataclass(frozen=True)
class Running:
    """A service that has started, and the address of its page."""

    url: str
    pipeline: Work


@asynccontextmanager
async def running(
    station: Station, clock: Clock, start: Start = start_station, *, reloading: bool = False
) -> AsyncIterator[Running]:
    async with AsyncExitStack() as stack:
        stack.enter_context(claim(station.data_dir))
        listener = stack.enter_context(bind(station.web.listen))
        tend_ballast(station.data_dir)
        await _while_feeding_the_watchdog(lambda: make_sound(station.data_dir, clock.utc()))
        work, app = await start(station, clock, stack, public_url(station.web, listener), reloading)
        yield Running(await stack.enter_async_context(serving(app, listener, station.web)), work)


@asynccontextmanager
async def _short_collections() -> AsyncIterator[None]:
    """A full collection holds up every poll, so it passes over all that a station starts with, and is rare."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000, 10, 20)
    try:
        yield
    finally:
        gc.unfreeze()


async def _while_feeding_the_watchdog(salvage: Callable[[], None]) -> None:
    """Salvaging a year of readings takes longer than the supervisor waits, and killing it would only start it again."""
    work = asyncio.ensure_future(asyncio.to_thread(salvage))
    while not (await asyncio.wait([work], timeout=5))[0]:
        tell_supervisor("WATCHDOG=1\nEXTEND_TIMEOUT_USEC=30000000\nSTATUS=Salvaging a damaged store")
    work.result()


class ReceivedSignals:
    """The signals received. Made early, so that one sent while the service starts is not fatal."""

    def __init__(self, *, stop_on_hangup: bool) -> None:
        self.stop = False
        self.salvage_from = 0.0
        self._any = asyncio.Event()
        on_signals(self._order_stop, self._order_stop if stop_on_hangup else self._any.set)

    def _order_stop(self) -> None:
        self.stop = True
        self._any.set()

    async def came_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._any.wait(), seconds)
        came = self._any.is_set()
        if not self.stop:
            self._any.clear()
        return came


def _load(path: Path) -> Station:
    checked = check_station(path, line_loads)
    for warning in checked.warnings:
        logger.warning("%s", warning)
    return checked.require()


async def serve(
    path: Path,
    clock: Clock,
    ready: Callable[[str], None],
    start: Start = start_station,
    *,
    stop_on_hangup: bool = False,
) -> None:
    """Until told to stop. A reload that fails, in the file or on starting, leaves the old station running."""
    orders = ReceivedSignals(stop_on_hangup=stop_on_hangup)
    station = _load(path)
    # A busy worker thread must hand the interpreter back to the pollers at once.
    sys.setswitchinterval(0.0002)
    previous: Station | None = None
    failure: str | None = None
    has_run = False
    while not orders.stop:
        try:
            async with running(station, clock, start, reloading=has_run) as service, _short_collections():
                has_run = True
                service.pipeline.reload_error = failure
                previous = None
                failure = None
                ready(service.url)
                tell_supervisor(f"READY=1\nSTATUS=Status page at {service.url}")
                following = await _next_station(path, station, orders, service.pipeline)
                tell_supervisor("STOPPING=1" if orders.stop else "RELOADING=1\nWATCHDOG=1")
            previous = station
            station = following
        except Unavailable as error:
            if previous is None:
                raise
            logger.error("not reloaded: %s", error)
            station = previous
            failure = str(error)
            previous = None


async def _next_station(path: Path, station: Station, orders: ReceivedSignals, pipeline: Work) -> Station:
    """Feeds the watchdog until the pipeline is to end. Gives the station with which the next one starts."""
    beat = min(1.0, (watchdog_seconds() or 4.0) / 4)
    while True:
        if pipeline.advances():
            tell_supervisor("WATCHDOG=1")
        if time.monotonic() >= orders.salvage_from and is_suspect(station.data_dir):
            orders.salvage_from = time.monotonic() + _SALVAGE_AT_MOST_EVERY
            return station
        if await orders.came_within(beat):
            try:
                return station if orders.stop else await asyncio.to_thread(_load, path)
            except BadInput as error:
                logger.error("not reloaded: %s", error)
                pipeline.reload_error = str(error)
