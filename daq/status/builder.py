import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from importlib.metadata import version
from typing import Any

from config.station import Station
from daq.alarms.register import AlarmRegister
from daq.clock import Clock, iso, read_time
from daq.forwarding.forwarder import forwarding_status
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.status.calibrations import calibration_status
from daq.status.concerns import concerns_status
from daq.status.conditions import conditions
from daq.status.control import bench_control_status, interlocks_status, refusals_status
from daq.status.equipment import benches_status, device_status, earning_rates, wear_status
from daq.status.findings import finding_status
from daq.status.storage import storage_status
from daq.status.studies import study_names, study_status
from daq.storage.folder import read_note
from daq.studies.comparable import comparable_criteria
from daq.studies.control_view import ControlView
from daq.studies.criteria import CriteriaInForce
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import doubt_about, lives_of
from daq.studies.record.findings import latest_findings
from daq.studies.record.state import Record

_FINDINGS_SHOWN = 100
_REST, _OLDEST = 50, 2.0
"""A status that is costly to make is kept this many times as long as that took, up to so many seconds."""
_SILENT_AFTER = 10 * 10**6
_STOPPED: dict[str, Any] = {
    "state": "stopped",
    "started": None,
    "speed": 1.0,
    "tasks": {},
    "reload_error": None,
    "dropped_frames": 0,
    "warnings": [],
}


class StatusBuilder:
    """Joins what is stored to what only a running service knows."""

    def __init__(self, station: Station, clock: Clock) -> None:
        self._station = station
        self._clock = clock
        self._in_force = CriteriaInForce(station)
        self._one_at_a_time = threading.RLock()
        self._register = AlarmRegister()
        self._cost = 0.0
        self._latest: tuple[float, dict[str, Any]] | None = None
        self._version = version("runout")
        with ExitStack() as opened:
            self._log = opened.enter_context(closing(ReadingLog(station.data_dir)))
            self._keeper = RecordKeeper(opened.enter_context(closing(Ledger(station.data_dir))), clock)
            self.close = opened.pop_all().close

    def from_outside(self) -> dict[str, Any]:
        """For a program other than the service."""
        note = read_note(self._station.data_dir)
        if note is None:
            last = {frame.layout.device: frame for frame in self._log.newest(5000)}
            devices = {name: device_status(last.get(name)) | {"state": "not polled"} for name in self._station.devices}
            note = {"time": iso(self._clock.utc()), "service": _STOPPED, "devices": devices, "links": {}}
        elif self._clock.utc() - note["written"] > _SILENT_AFTER:
            note["service"]["state"] = "not responding"
            note |= {"devices": {n: d | {"state": "not polled"} for n, d in note["devices"].items()}, "links": {}}
        return self.status(note)

    @contextmanager
    def reading(self, *, live: bool = True) -> Iterator[tuple[Station, Record, Ledger]]:
        """The station is as its frozen criteria have it."""
        with self._one_at_a_time, self._keeper.reading(live=live) as record:
            self._in_force.update(record)
            self._register.catch_up(self._keeper.ledger)
            yield self._in_force.station, record, self._keeper.ledger

    def parts(self) -> dict[str, dict[str, Any]]:
        """What a hub needs to pool each study."""
        with self.reading() as (_, record, _ledger):
            return {
                study: {
                    "lives": [life.in_brief() for life in lives_of(record, study)],
                    "doubt": (doubt := doubt_about(record, study)) and doubt[1],
                    "criteria": comparable_criteria(record, study),
                }
                for study in record.plans
            }

    def latest(self, live: Callable[[], dict[str, Any]], max_age: float) -> dict[str, Any]:
        """One status serves all who ask within this many seconds, unless the ledger has grown. Nobody may change it."""
        with self._one_at_a_time:
            made, status = self._latest or (0.0, None)
            is_old = time.monotonic() - made > (max_age and max(max_age, min(_REST * self._cost, _OLDEST)))
            if status is None or is_old or self._keeper.ledger.head()[0] != status["storage"]["ledger_entries"]:
                began, status = time.thread_time(), self.status(live())
                self._latest, self._cost = (time.monotonic(), status), time.thread_time() - began
            return status

    def status(self, live: dict[str, Any]) -> dict[str, Any]:
        written, running, now = self._station, live["service"]["state"] == "running", read_time("", live["time"])
        with self.reading() as (station, record, ledger):
            watched, (entries, head) = self._keeper.views(), ledger.head()
            latest = latest_findings(record, _FINDINGS_SHOWN)
            benches = benches_status(station, record, watched, now, live=running)
            control = ControlView.load(ledger) if running else ControlView()
            for name, bench in benches.items():
                bench["control"] = bench_control_status(station, record, control, name)
            outlooks, rates = live.get("outlooks"), earning_rates(benches)
            status: dict[str, Any] = {
                "station": station.name,
                "version": self._version,
                **{key: live[key] for key in ("time", "service", "links")},
                "devices": {
                    name: device | {"link": station.devices[name].link if name in station.devices else None}
                    for name, device in live["devices"].items()
                },
                "alerts": live.get("alerts", {}),
                "studies": {
                    name: study_status(written, record, name, outlooks, rates, now)
                    for name in study_names(written, record)
                },
                "benches": benches,
                "findings": [finding_status(record, found) for found in latest],
                "interlocks": interlocks_status(station, record, control, now),
                "refusals": refusals_status(record),
                "wear": wear_status(station, record),
                "calibrations": calibration_status(station, benches, date.fromisoformat(live["time"][:10])),
                "storage": storage_status(self._log, record, watched.get("frame", 0))
                | {"ledger_entries": entries, "ledger_head": head},
                "influxdb": station.influxdb and forwarding_status(station.influxdb, self._log),
            }
            return status | concerns_status(self._register, conditions(status), status["studies"])


def study_from_outside(station: Station, keeper: RecordKeeper, name: str) -> dict[str, Any]:
    """With an outlook made here and now. It needs no reading log."""
    note = read_note(station.data_dir)
    now, watched = read_time("", note["time"]) if note else keeper.clock.utc(), keeper.views()
    rates = earning_rates(benches_status(station, keeper.record, watched, now, live=note is not None))
    return study_status(station, keeper.record, name, None, rates, now)
