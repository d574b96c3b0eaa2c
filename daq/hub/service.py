"""The hub as a service: it listens, pools, raises its own alarms and serves its page."""

import asyncio
import threading
import time
from collections.abc import Iterable
from contextlib import AsyncExitStack
from importlib.metadata import version
from typing import NamedTuple

from fastapi import FastAPI, Request, Response

from config.errors import BadInput
from config.station import Station
from daq.alarms.causes import Condition
from daq.alarms.evaluator import Observation
from daq.alarms.register import AlarmRegister
from daq.alerts.broker import ROOT, Broker, end
from daq.alerts.mqtt_client import Client
from daq.clock import Clock, iso
from daq.hub.failures import of_forgotten_stations
from daq.hub.lab import lab_conditions, pools_of, shared_studies, states_of, station_status
from daq.hub.pooling import Pool
from daq.hub.questions import left_by_forgotten_stations
from daq.hub.stations import Stations, load_known, save_known
from daq.ledger.entries.alarms import VerdictThen
from daq.service.alerting import Alerting
from daq.service.resuming import sign_off, sign_on
from daq.service.worker import Job
from daq.service.worker_pool import WorkerPool
from daq.status.concerns import with_concerns
from daq.status.conditions import service_conditions
from daq.status.live import LiveStatus
from daq.status_object.hub import BrokerStatus, HubStatus
from daq.status_object.service import LedgerStatus, ServiceStatus, TaskStatus
from daq.studies.outlooks.updater import IsDue, OutlookRequest, OutlookUpdater
from daq.verdicts.outlook import Outlook
from daq.web.site import Site, StatusSource, one_of

TOPICS = ("online", "status", "studies/+")
_NOT_CONNECTED = "The hub is not connected to the broker. What follows is out of date."


async def start_hub(
    station: Station, clock: Clock, stack: AsyncExitStack, url: str, reloading: bool
) -> tuple["Hub", FastAPI]:
    hub = Hub(WorkerPool(station, clock, stack), url, reloading=reloading)
    hub.start()
    site = Site(station, clock, StatusSource(hub.status, hub.tasks), HubStatus)

    @site.app.get("/", include_in_schema=False)
    def lab(request: Request) -> Response:
        return site.page(request, "lab.html")

    @site.app.get("/studies/{name}", include_in_schema=False)
    def pool(request: Request, name: str) -> Response:
        return site.page(
            request, "pool.html", lambda status: {"name": name, "study": one_of(status.studies, "study", name)}
        )

    return hub, site.app


class _Survey(NamedTuple):
    """One look at the whole lab."""

    made_at: float
    status: HubStatus
    conditions: list[Condition]


class Hub:
    """The hub's parts, and its status."""

    def __init__(self, workers: WorkerPool, url: str, *, reloading: bool) -> None:
        if workers.station.mqtt is None:
            raise BadInput("a hub hears the stations through the broker; add an [mqtt] section with its url")
        self.reload_error: str | None = None
        self._workers = workers
        self._clock = workers.clock
        self._started = workers.clock.utc()
        self._keeper = workers.open_keeper()
        self._register = AlarmRegister()
        self._lock = threading.RLock()
        with self._keeper.writing():
            sign_on(self._keeper, workers.station, None if reloading else 0)
            self._known = load_known(self._keeper.ledger)
        workers.stack.callback(self._sign_off)
        self._stations = Stations(workers.clock, self._known)
        self._broker = Broker(workers.station.mqtt)
        self._pools: dict[str, Pool] = {}
        self._latest: _Survey | None = None
        self._alerting = Alerting(workers, url)
        self._outlooks = OutlookUpdater(self._outlook_requests)

    def start(self) -> None:
        workers = self._workers
        workers.spawn(Job("life fit", self._outlooks.step, 1.0, own=workers.own(self._outlooks), slowest=120))
        self._alerting.start(self._look, self.tasks, verdicts=self._verdicts)
        workers.spawn(Job("status file", self._remember, 2.0))
        workers.stack.push_async_callback(end, asyncio.create_task(self._broker.keep(self._listen)))

    def tasks(self) -> dict[str, TaskStatus]:
        return self._workers.tasks()

    def advances(self) -> bool:
        return self.tasks()["alarms"].state != "stalled"

    async def _listen(self, client: Client) -> None:
        self._stations.listen_anew()
        codes = await client.subscribe([(f"{ROOT}/+/{topic}", 1) for topic in TOPICS])
        if any((code if isinstance(code, int) else code.value) >= 0x80 for code in codes):
            raise BadInput(f"the broker does not let this login read {ROOT}/#")
        self._broker.mark_working()
        async for message in client.messages:
            self._stations.hear(message.topic.value, message.payload, retained=message.retain)
            await asyncio.sleep(0)

    def _live(self) -> LiveStatus:
        service = ServiceStatus(
            state="running",
            started=iso(self._started),
            speed=self._clock.speed,
            tasks=self.tasks(),
            reload_error=self.reload_error,
        )
        return LiveStatus(time=iso(self._clock.utc()), service=service, alerts=self._alerting.status())

    def status(self, max_age: float = 0.5) -> HubStatus:
        return self._recent_survey(max_age).status

    def _recent_survey(self, max_age: float) -> _Survey:
        with self._lock:
            last = self._latest
            entries, _ = self._keeper.ledger.head()
            if last and time.monotonic() - last.made_at <= max_age and last.status.storage.ledger_entries == entries:
                return last
            self._latest = self._survey()
            return self._latest

    def _survey(self) -> _Survey:
        made_at = time.monotonic()
        ledger = self._keeper.ledger
        with ledger.transaction(write=False):
            self._register.catch_up(ledger)
            entries, head = ledger.head()
            forgotten = of_forgotten_stations(ledger)
            questions = left_by_forgotten_stations(ledger)
        heard = self._stations.all()
        now = self._clock.steady()
        broker = BrokerStatus(connected=self._broker.connected, error=self._broker.error)
        states = states_of(heard, now, connected=broker.connected)
        self._pools = pools_of(heard, states, self._pools, forgotten, questions)
        live = self._live()
        status = HubStatus(
            station=self._workers.station.name,
            version=version("runout"),
            time=live.time,
            service=live.service,
            alerts=live.alerts,
            broker=broker,
            stale=None if broker.connected else _NOT_CONNECTED,
            stations={name: station_status(each, states[name], now) for name, each in heard.items()},
            studies={
                name: pool.status(self._outlook_of(pool), self._clock.utc()) for name, pool in self._pools.items()
            },
            storage=LedgerStatus(ledger_entries=entries, ledger_head=head),
        )
        conditions = [*service_conditions(status), *lab_conditions(status)]
        return _Survey(made_at, with_concerns(status, self._register, conditions, shared_studies(status)), conditions)

    def _outlook_of(self, pool: Pool) -> Outlook | None:
        made = self._outlooks.outlooks.get(pool.name)
        return made.outlook if made and made.revision == pool.revision else None

    def _look(self) -> Observation:
        survey = self._recent_survey(0.5)
        has_heard_all = all(each.state != "waiting" for each in survey.status.stations.values())
        return Observation(survey.status, survey.conditions, has_heard_all)

    def _verdicts(self, studies: Iterable[str]) -> dict[str, VerdictThen]:
        pools = self._pools
        verdicts = {name: pools[name].verdict for name in studies if name in pools}
        return {name: VerdictThen(verdict=each.verdict, reason=each.reason) for name, each in verdicts.items()}

    def _outlook_requests(self, is_due: IsDue) -> list[OutlookRequest]:
        begun = [
            pool for pool in self._pools.values() if pool.is_shared and pool.verdict.progress and not pool.differing
        ]
        return [
            OutlookRequest(study=pool.name, plan=pool.plan, lives=pool.lives, revision=pool.revision)
            for pool in begun
            if is_due(pool.name, pool.revision)
        ]

    def _remember(self) -> bool:
        known = {name: each.to_keep() for name, each in self._stations.all().items()}
        if known != self._known:
            with self._lock, self._keeper.ledger.transaction():
                save_known(self._keeper.ledger, known)
            self._known = known
        self._live().leave_in(self._workers.station.data_dir)
        return False

    def _sign_off(self) -> None:
        with self._lock:
            sign_off(self._keeper, 0)
