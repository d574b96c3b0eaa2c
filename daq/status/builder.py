"""Builds a station's status."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from typing import NamedTuple

from config.station import Station
from daq.alarms.register import AlarmRegister
from daq.clock import Clock, iso, read_time
from daq.forwarding.forwarder import forwarding_status
from daq.ledger.monitors_checkpoint import SavedBenches
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.status.benches import benches_status, earning_rates
from daq.status.calibrations import calibration_status
from daq.status.concerns import with_concerns
from daq.status.conditions import conditions
from daq.status.control import interlocks_status, refusals_status
from daq.status.devices import device_status, wear_status
from daq.status.findings import finding_status
from daq.status.live import LiveStatus
from daq.status.storage import storage_status
from daq.status.studies import study_names, study_status
from daq.status_object.equipment import DeviceStatus
from daq.status_object.service import ServiceStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import StudyStatus
from daq.studies.control_view import ControlView
from daq.studies.criteria import CriteriaInForce
from daq.studies.keeper import RecordKeeper
from daq.studies.record.findings import latest_findings
from daq.studies.record.state import Record

_FINDINGS_SHOWN = 100
_REST = 50
_OLDEST = 2.0
"""A status that is costly to make is kept `_REST` times as long as that took, up to so many seconds."""


class _KeptStatus(NamedTuple):
    """The last one made."""

    status: StationStatus
    edition: object
    made_at: float
    cost: float


class StatusBuilder:
    """Joins what is stored to what only a running service knows."""

    def __init__(self, station: Station, clock: Clock) -> None:
        self._station = station
        self._clock = clock
        self._in_force = CriteriaInForce(station)
        self._one_at_a_time = threading.RLock()
        self._register = AlarmRegister()
        self._kept: _KeptStatus | None = None
        self._version = version("runout")
        with ExitStack() as opened:
            self._log = opened.enter_context(closing(ReadingLog(station.data_dir)))
            self._keeper = RecordKeeper(opened.enter_context(closing(Ledger(station.data_dir))), clock)
            self.close = opened.pop_all().close

    def from_outside(self) -> StationStatus:
        """For a program other than the service."""
        live = LiveStatus.read_from(self._station.data_dir)
        if live is None:
            return self.status(self._while_stopped())
        return self.status(live.not_responding() if live.is_stale(self._clock.utc()) else live)

    def _while_stopped(self) -> LiveStatus:
        last = {frame.layout.device: frame for frame in self._log.newest(5000)}
        devices = {name: replace(device_status(last.get(name)), state="not polled") for name in self._station.devices}
        return LiveStatus(time=iso(self._clock.utc()), service=ServiceStatus(state="stopped"), devices=devices)

    @contextmanager
    def reading(self, *, live: bool = True) -> Iterator[tuple[Station, Record, Ledger]]:
        """The station is as its frozen criteria have it."""
        with self._one_at_a_time, self._keeper.reading(live=live) as record:
            self._in_force.update(record)
            self._register.catch_up(self._keeper.ledger)
            yield self._in_force.station, record, self._keeper.ledger

    def latest(self, live: Callable[[], LiveStatus], max_age: float, edition: object = None) -> StationStatus:
        """One status serves all who ask within this many seconds, unless the ledger has grown or the edition is new."""
        with self._one_at_a_time:
            if self._kept is None or not self._still_serves(self._kept, max_age, edition):
                began = time.thread_time()
                status = self.status(live())
                self._kept = _KeptStatus(status, edition, time.monotonic(), time.thread_time() - began)
            return self._kept.status

    def _still_serves(self, kept: _KeptStatus, max_age: float, edition: object) -> bool:
        if edition != kept.edition or self._keeper.ledger.head()[0] != kept.status.storage.ledger_entries:
            return False
        longest = max(max_age, min(_REST * kept.cost, _OLDEST)) if max_age else 0.0
        return time.monotonic() - kept.made_at <= longest

    def status(self, live: LiveStatus) -> StationStatus:
        is_running = live.service.state == "running"
        now = read_time("", live.time)
        with self.reading() as (station, record, ledger):
            views = SavedBenches.load_views(ledger)
            control = ControlView.load(ledger) if is_running else ControlView()
            benches = benches_status(station, record, views, control, now, live=is_running)
            status = StationStatus(
                station=station.name,
                version=self._version,
                time=live.time,
                service=live.service,
                links=live.links,
                devices=self._with_their_links(live.devices),
                alerts=live.alerts,
                studies=self._studies(record, live, earning_rates(benches), now),
                benches=benches,
                findings=[finding_status(record, found) for found in latest_findings(record, _FINDINGS_SHOWN)],
                interlocks=interlocks_status(station, record, control, now),
                refusals=refusals_status(record),
                wear=wear_status(station, record),
                calibrations=calibration_status(station, benches, date.fromisoformat(live.time[:10])),
                storage=storage_status(self._log, ledger, record, views.frame),
                influxdb=forwarding_status(station.influxdb, self._log) if station.influxdb else None,
            )
            return with_concerns(status, self._register, conditions(status), status.studies)

    def _with_their_links(self, devices: Mapping[str, DeviceStatus]) -> dict[str, DeviceStatus]:
        """A service that has not been reloaded may poll one that has left the file."""
        links = {name: device.link for name, device in self._station.devices.items()}
        return {name: replace(device, link=links.get(name)) for name, device in devices.items()}

    def _studies(
        self, record: Record, live: LiveStatus, rates: Mapping[str, float], now: int
    ) -> dict[str, StudyStatus]:
        names = study_names(self._station, record)
        return {name: study_status(self._station, record, name, live.outlooks, rates, now) for name in names}


def study_from_outside(station: Station, keeper: RecordKeeper, name: str) -> StudyStatus:
    """With an outlook made here and now. It needs no reading log."""
    live = LiveStatus.read_from(station.data_dir)
    now = read_time("", live.time) if live else keeper.clock.utc()
    views = SavedBenches.load_views(keeper.ledger)
    benches = benches_status(station, keeper.record, views, ControlView(), now, live=live is not None)
    return study_status(station, keeper.record, name, None, earning_rates(benches), now)
