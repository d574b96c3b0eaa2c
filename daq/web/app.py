"""A station's pages."""

import time
from collections.abc import Callable

from fastapi import FastAPI, HTTPException, Request, Response

from config.station import Station
from daq.clock import Clock
from daq.declared import fields_of
from daq.readings.frames import Frame
from daq.status.benches import count_status
from daq.status.builder import StatusBuilder
from daq.status.findings import finding_in_full, finding_status
from daq.status_object.equipment import CountStatus
from daq.status_object.station import StationStatus
from daq.status_object.studies import StudyStatus
from daq.studies.history import history_of
from daq.studies.record.findings import finding_numbered, latest_findings
from daq.studies.record.state import Record
from daq.web.actions import add_actions
from daq.web.downloads import FIGURE_LASTS, add_downloads
from daq.web.readings import add_readings
from daq.web.site import Facts, Site, StatusSource, one_of
from daq.web.sparklines import Sparkline, sparkline

_ENTRIES_SHOWN = 200
_FINDINGS_SHOWN = 20
_COUNTS_SHOWN = 10


def make_app(
    station: Station,
    clock: Clock,
    source: StatusSource[StationStatus],
    status_builder: StatusBuilder,
    recent: Callable[[str], list[Frame]],
) -> FastAPI:
    """`recent` gives a device's last frames."""
    site = Site(station, clock, source, StationStatus)
    add_readings(site, status_builder)
    add_downloads(site, status_builder)
    add_actions(site)

    def sparkline_of(reference: str) -> Sparkline:
        device, _, channel = reference.partition(".")
        return sparkline(recent(device), channel)

    def page(path: str, template: str, facts: Callable[[StationStatus, str], Facts] = lambda *_: {}) -> None:
        def answer(request: Request) -> Response:
            name = request.path_params.get("name", "")
            return site.page(request, template, lambda status: {"sparkline_of": sparkline_of} | facts(status, name))

        site.app.get(path, include_in_schema=False)(answer)

    pages = _Pages(station, status_builder)
    page("/", "overview.html")
    page("/devices", "devices.html")
    page("/devices/{name}", "device.html", pages.device)
    page("/benches/{name}", "bench.html", pages.bench)
    page("/studies/{name}", "study.html", pages.study)
    page("/findings/{name}", "finding.html", pages.finding)
    return site.app


class _CountRow(CountStatus):
    """With the cycles since the count before."""

    step: int | None
    reason: str


def _latest_counts(record: Record, bench: str) -> list[_CountRow]:
    """Newest first."""
    counts = record.counters.get(bench, [])[-_COUNTS_SHOWN - 1 :]
    rows = []
    for previous, count in zip([None, *counts], counts, strict=False):
        step = count.cycles_since(previous) if previous else None
        rows.append(_CountRow(**fields_of(count_status(count)), step=step, reason=count.entry.reason))
    return rows[::-1][:_COUNTS_SHOWN]


def _has_a_figure(study: StudyStatus) -> bool:
    needs_failures = study.plan.kind not in ("variables", "acceptability")
    return any(each.state == "failed" or (each.credited and not needs_failures) for each in study.specimens)


class _Pages:
    """What each needs besides the status."""

    def __init__(self, station: Station, status_builder: StatusBuilder) -> None:
        self._station = station
        self._status_builder = status_builder

    def device(self, status: StationStatus, name: str) -> Facts:
        device = one_of(status.devices, "device", name)
        return {"name": name, "device": device, "interval": self._station.devices[name].interval}

    def bench(self, status: StationStatus, name: str) -> Facts:
        bench = one_of(status.benches, "bench", name)
        with self._status_builder.reading(live=False) as (in_force, record, _):
            findings = [finding_status(record, found) for found in latest_findings(record, _FINDINGS_SHOWN, name)]
            within = {mount.specimen for mount in record.mounted_within(name)}
            counts = _latest_counts(record, name)
        specimens = {each.specimen: each for study in status.studies.values() for each in study.specimens}
        settings = in_force.benches[name]
        channels = {reference: in_force.channel(reference) for reference in settings.roles.values()}
        return {
            "name": name,
            "bench": bench,
            "findings": findings,
            "specimens": specimens,
            "sound": [each for each in specimens if each in within and not specimens[each].failure],
            "mountable": [study.study for study in status.studies.values() if study.unit == settings.exposure_unit],
            "counts": counts,
            "load_drop": None if bench.manual else getattr(settings, "load_drop", None),
            "has_reference": bench.kind == "pump" or (bench.kind == "chamber" and settings.has_program),
            "has_program": settings.has_program,
            "settable": {reference: channel for reference, channel in channels.items() if channel.writable},
            "interval": self._trend_interval(name),
        }

    def _trend_interval(self, name: str) -> float:
        """A bench that no channel judges may still have some to show."""
        shown = self._station.benches[name].roles.values()
        return self._station.interval_of(name) or max(map(self._station.interval_at, shown), default=0.0)

    def study(self, status: StationStatus, name: str) -> Facts:
        study = one_of(status.studies, "study", name)
        with self._status_builder.reading(live=False) as (_, record, _ledger):
            entries = len(record.history.get(name, ()))
            history = history_of(record, name, _ENTRIES_SHOWN)
        edition = f"{entries}-{int(time.time() // FIGURE_LASTS)}" if _has_a_figure(study) else None
        return {"name": name, "study": study, "history": history[::-1], "entries": entries, "edition": edition}

    def finding(self, status: StationStatus, number: str) -> Facts:
        with self._status_builder.reading(live=False) as (_, record, ledger):
            if not number.isascii() or not number.isdecimal() or not finding_numbered(ledger, record, int(number[:18])):
                raise HTTPException(404, f"there is no finding {number[:20]}")
            found = finding_in_full(ledger, record, int(number[:18]))
        alarm = next((each for each in status.alarms if each.finding == found.number), None)
        return {"finding": found, "alarm": alarm, "study": status.studies.get(found.study or "")}
