"""The hub as a service: it listens, pools, raises its own alarms and serves its page."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack, ExitStack, closing
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response

from config.errors import BadInput
from config.station import Station
from daq.alarms.causes import Condition
from daq.alarms.evaluator import Observation
from daq.alarms.register import AlarmRegister
from daq.alerts.broker import ROOT, Broker, Client, end
from daq.clock import Clock, iso
from daq.hub.failures import of_forgotten_stations
from daq.hub.lab import lab_conditions, pools_of, states_of, station_status
from daq.hub.pooling import Pool
from daq.hub.stations import Stations
from daq.service.alerting import Alerting
from daq.service.resuming import sign_off, sign_on
from daq.service.worker_pool import WorkerPool
from daq.status.concerns import concerns_status
from daq.status.conditions import service_conditions
from daq.storage.folder import leave_note
from daq.studies.outlooks.updater import OutlookUpdater, Question
from daq.web.site import Site, StatusSource, one_of

KNOWN = "stations"
TOPICS = ("online", "status", "studies/+")


async def start_hub(
    station: Station, clock: Clock, stack: AsyncExitStack, url: str, reloading: bool
) -> tuple["Hub", FastAPI]:
    hub = Hub(WorkerPool(station, clock, stack), url, reloading=reloading)
    site = Site(station, clock, StatusSource(hub.status, hub.tasks), is_hub=True)

    @site.app.get("/", include_in_schema=False)
    def lab(request: Request) -> Response:
        return site.page(request, "lab.html")

    @site.app.get("/studies/{name}", include_in_schema=False)
    def pool(request: Request, name: str) -> Response:
        return site.page(
            request, "pool.html", lambda status: {"name": name, "study": one_of(status["studies"], "study", name)}
        )

    return hub, site.app


class Hub:
    def __init__(self, workers: WorkerPool, url: str, *, reloading: bool) -> None:
        if workers.station.mqtt is None:
            raise BadInput("a hub hears the stations through the broker; add an [mqtt] section with its url")
        self.reload_error: str | None = None
        self._workers, self._clock, self._started = workers, workers.clock, workers.clock.utc()
        self._keeper, self._register, self._lock = workers.open_keeper(), AlarmRegister(), threading.RLock()
        with self._keeper.writing():
            sign_on(self._keeper, workers.station, None if reloading else 0)
            self._known = self._keeper.ledger.checkpoint(KNOWN)
        workers.stack.callback(self._sign_off)
        self._stations, self._broker = Stations(workers.clock, self._known), Broker(workers.station.mqtt)
        self._pools: dict[str, Pool] = {}
        self._latest: tuple[float, dict[str, Any], list[Condition]] | None = None
        self._alerting = Alerting(workers, url)
        with ExitStack() as own:
            self._outlooks = own.enter_context(closing(OutlookUpdater(self._questions)))
            workers.spawn("life fit", self._outlooks.step, 1.0, own.pop_all(), slowest=120)
        self._alerting.start(self._look, self.tasks, self._verdicts)
        workers.spawn("status file", self._remember, 2.0)
        workers.stack.push_async_callback(end, asyncio.create_task(self._broker.keep(self._listen)))

    def tasks(self) -> dict[str, dict[str, Any]]:
        return self._workers.tasks()

    def advances(self) -> bool:
        return bool(self.tasks()["alarms"]["state"] != "stalled")

    async def _listen(self, client: Client) -> None:
        self._stations.listen_anew()
        codes = await client.subscribe([(f"{ROOT}/+/{topic}", 1) for topic in TOPICS])
        if any((code if isinstance(code, int) else code.value) >= 0x80 for code in codes):
            raise BadInput(f"the broker does not let this login read {ROOT}/#")
        self._broker.mark_working()
        async for message in client.messages:
            self._stations.hear(message.topic.value, message.payload, retained=message.retain)
            await asyncio.sleep(0)

    def _live(self) -> dict[str, Any]:
        service = {"state": "running", "started": iso(self._started), "speed": self._clock.speed, "tasks": self.tasks()}
        service |= {"reload_error": self.reload_error, "dropped_frames": 0, "warnings": []}
        return {"time": iso(self._clock.utc()), "service": service, "alerts": self._alerting.status()}

    def status(self, max_age: float = 0.5) -> dict[str, Any]:
        return self._snapshot(max_age)[0]

    def _snapshot(self, max_age: float) -> tuple[dict[str, Any], list[Condition]]:
        with self._lock:
            last, entries = self._latest, self._keeper.ledger.head()[0]
            if last is None or time.monotonic() - last[0] > max_age or last[1]["storage"]["ledger_entries"] != entries:
                last = self._latest = time.monotonic(), *self._survey()
            return last[1], last[2]

    def _survey(self) -> tuple[dict[str, Any], list[Condition]]:
        heard, now, broker, ledger = self._stations.all(), self._clock.steady(), self._broker, self._keeper.ledger
        states = states_of(heard, now, connected=broker.connected)
        with ledger.transaction(write=False):
            self._register.catch_up(ledger)
            entries, head = ledger.head()
            forgotten = of_forgotten_stations(ledger)
        self._pools, outlooks = pools_of(heard, states, self._pools, forgotten), self._outlooks.outlooks
        status: dict[str, Any] = self._live() | {
            "station": self._workers.station.name,
            "version": version("runout"),
            "broker": {"connected": broker.connected, "error": broker.error},
            "stale": None
            if broker.connected
            else "The hub is not connected to the broker. What follows is out of date.",
            "stations": {name: station_status(each, states[name], now) for name, each in heard.items()},
            "studies": {
                name: pool.status(
                    made[1] if (made := outlooks.get(name)) and made[0] == pool.revision else None, self._clock.utc()
                )
                for name, pool in self._pools.items()
            },
            "storage": {"ledger_entries": entries, "ledger_head": head},
        }
        conditions = [*service_conditions(status), *lab_conditions(status)]
        shared = {name: study for name, study in status["studies"].items() if len(study["parts"]) > 1}
        return status | concerns_status(self._register, conditions, shared), conditions

    def _look(self) -> Observation:
        status, conditions = self._snapshot(0.5)
        return Observation(status, conditions, all(each["state"] != "waiting" for each in status["stations"].values()))

    def _verdicts(self, studies: Iterable[str]) -> dict[str, dict[str, str]]:
        pools = self._pools
        return {
            name: {"verdict": pools[name].verdict.verdict, "reason": pools[name].verdict.reason}
            for name in studies
            if name in pools
        }

    def _questions(self, is_due: Callable[[str, int], bool]) -> list[Question]:
        pools = [
            pool for pool in self._pools.values() if pool.is_shared and pool.verdict.progress and not pool.differing
        ]
        return [(pool.name, pool.plan, pool.lives, pool.revision) for pool in pools if is_due(pool.name, pool.revision)]

    def _remember(self) -> bool:
        known = {name: each.to_keep() for name, each in self._stations.all().items()}
        if known != self._known:
            with self._lock, self._keeper.ledger.transaction():
                self._keeper.ledger.save_checkpoint(KNOWN, known)
            self._known = known
        leave_note(
            self._workers.station.data_dir, self._live() | {"devices": {}, "links": {}, "written": Clock().utc()}
        )
        return False

    def _sign_off(self) -> None:
        with self._lock:
            sign_off(self._keeper, 0)
