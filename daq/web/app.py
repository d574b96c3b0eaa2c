"""A station's pages."""

import time
from collections.abc import Callable
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response

from config.station import Station
from daq.clock import Clock
from daq.readings.frames import Frame
from daq.status.builder import StatusBuilder
from daq.status.equipment import count_status
from daq.status.findings import finding_in_full, finding_status
from daq.studies.history import history_of
from daq.studies.record.findings import finding_numbered, latest_findings
from daq.studies.record.state import Record
from daq.web.actions import add_actions
from daq.web.downloads import FIGURE_LASTS, add_downloads
from daq.web.readings import add_readings
from daq.web.site import Site, Status, StatusSource, one_of
from daq.web.sparklines import Sparkline, sparkline

_ENTRIES_SHOWN, _FINDINGS_SHOWN = 200, 20
_COUNTS_SHOWN = 10

Facts = dict[str, Any]


def make_app(
    station: Station,
    clock: Clock,
    source: StatusSource,
    status_builder: StatusBuilder,
    recent: Callable[[str], list[Frame]],
) -> FastAPI:
    """`recent` gives a device's last frames."""
    site = Site(station, clock, source)
    for add in (add_readings, add_downloads):
        add(site, status_builder)
    add_actions(site)

    def sparkline_of(reference: str) -> Sparkline:
        device, _, channel = reference.partition(".")
        return sparkline(recent(device), channel)

    def page(path: str, template: str, facts: Callable[[Status, str], Facts] = lambda *_: {}) -> None:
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


def _latest_counts(record: Record, bench: str) -> list[Facts]:
    """Newest first, each with the cycles since the one before."""
    counts = record.counters.get(bench, [])[-_COUNTS_SHOWN - 1 :]
    rows = [
        count_status(count) | {"step": previous and count.cycles_since(previous), "reason": count.entry.reason}
        for previous, count in zip([None, *counts], counts, strict=False)
    ]
    return rows[::-1][:_COUNTS_SHOWN]


class _Pages:
    """What each needs besides the status."""

    def __init__(self, station: Station, status_builder: StatusBuilder) -> None:
        self._station = station
        self._status_builder = status_builder

    def device(self, status: Status, name: str) -> Facts:
        return {
            "name": name,
            "device": one_of(status["devices"], "device", name),
            "interval": self._station.devices[name].interval,
        }

    def bench(self, status: Status, name: str) -> Facts:
        bench = one_of(status["benches"], "bench", name)
        with self._status_builder.reading(live=False) as (in_force, record, _):
            findings = [finding_status(record, found) for found in latest_findings(record, _FINDINGS_SHOWN, name)]
            within = {mount.specimen for mount in record.mounted_within(name)}
            counts = _latest_counts(record, name)
        specimens = {each["specimen"]: each for study in status["studies"].values() for each in study["specimens"]}
        settings = in_force.benches[name]
        return {
            "name": name,
            "bench": bench,
            "findings": findings,
            "specimens": specimens,
            "sound": [each for each in specimens if each in within and not specimens[each]["failure"]],
            "mountable": [n for n, study in status["studies"].items() if study["unit"] == settings.exposure_unit],
            "counts": counts,
            "load_drop": None if bench["manual"] else getattr(settings, "load_drop", None),
            "has_reference": bench["kind"] == "pump" or (bench["kind"] == "chamber" and settings.has_program),
            "has_program": settings.has_program,
            "settable": {
                channel: each for channel in settings.roles.values() if (each := in_force.channel(channel)).writable
            },
            "interval": self._trend_interval(name),
        }

    def _trend_interval(self, name: str) -> float:
        """A bench that no channel judges may still have some to show."""
        shown = self._station.benches[name].roles.values()
        return self._station.interval_of(name) or max(map(self._station.interval_at, shown), default=0.0)

    def study(self, status: Status, name: str) -> Facts:
        study = one_of(status["studies"], "study", name)
        with self._status_builder.reading(live=False) as (_, record, _ledger):
            entries, history = len(record.history.get(name, ())), history_of(record, name, _ENTRIES_SHOWN)
        needs_failures = study["plan"]["kind"] not in ("variables", "acceptability")
        has_figure = any(
            each["state"] == "failed" or (each["credited"] and not needs_failures) for each in study["specimens"]
        )
        edition = f"{entries}-{int(time.time() // FIGURE_LASTS)}" if has_figure else None
        return {"name": name, "study": study, "history": history[::-1], "entries": entries, "edition": edition}

    def finding(self, status: Status, number: str) -> Facts:
        with self._status_builder.reading(live=False) as (_, record, ledger):
            if not number.isascii() or not number.isdecimal() or not finding_numbered(ledger, record, int(number[:18])):
                raise HTTPException(404, f"there is no finding {number[:20]}")
            found = finding_in_full(ledger, record, int(number[:18]))
        alarm = next((each for each in status["alarms"] if each["finding"] == found["number"]), None)
        return {"finding": found, "alarm": alarm, "study": status["studies"].get(found["study"])}
