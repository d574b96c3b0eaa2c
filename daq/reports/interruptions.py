"""What the report says of the service: its restarts, its versions, its stores, and changes to the station file."""

import json
from collections.abc import Iterator
from itertools import pairwise

from daq.clock import iso
from daq.declared import Declared
from daq.ledger.entries.station import ConfigurationLoaded, ServiceEvent
from daq.ledger.entry import Entry
from daq.ledger.store import Ledger
from daq.reports.equipment import ReportedBench
from daq.reports.period import Period
from daq.status.storage import notice_status
from daq.status_object.station import NoticeStatus
from daq.studies.record.state import Record

_MOST_RESTARTS = 100


class Restart(Declared):
    """Without a time of its stop, it had ended without warning."""

    stopped: str | None
    started: str


class SettingsChange(Declared):
    """Of those that bear on the study."""

    entry: int
    time: str
    settings: list[str]


class ReportedService(Declared):
    """The service, in a study's period."""

    restarts: list[Restart]
    more_restarts: int
    versions: list[str]
    notices: list[NoticeStatus]
    changes: list[SettingsChange]


def service_events(ledger: Ledger, record: Record, period: Period, used: list[ReportedBench]) -> ReportedService:
    events = [entry for entry in ledger.of_kind(ServiceEvent) if entry.number <= period.last]
    restarts = [
        Restart(stopped=iso(before.time) if before.body.event == "stop" else None, started=iso(entry.time))
        for before, entry in pairwise(events)
        if entry.body.event == "start" and period.holds(entry)
    ]
    return ReportedService(
        restarts=restarts[:_MOST_RESTARTS],
        more_restarts=max(len(restarts) - _MOST_RESTARTS, 0),
        versions=_versions(events, period),
        notices=[notice_status(entry) for entry in record.notices if entry.number > period.first],
        changes=list(_changes(ledger, period, used)),
    )


def _versions(events: list[Entry[ServiceEvent]], period: Period) -> list[str]:
    starts = [entry for entry in events if entry.body.event == "start"]
    before = [entry for entry in starts if not period.holds(entry)]
    during = [entry for entry in starts if period.holds(entry)]
    return list(dict.fromkeys(entry.body.version for entry in before[-1:] + during if entry.body.version))


def _changes(ledger: Ledger, period: Period, used: list[ReportedBench]) -> Iterator[SettingsChange]:
    for before, entry in pairwise(ledger.of_kind(ConfigurationLoaded)):
        if period.holds(entry):
            old = _settings_of(before.body, used)
            new = _settings_of(entry.body, used)
            if keys := [key for key in old | new if old.get(key) != new.get(key)]:
                yield SettingsChange(entry=entry.number, time=iso(entry.time), settings=keys)


def _settings_of(configuration: ConfigurationLoaded, used: list[ReportedBench]) -> dict[str, str]:
    """Of these benches, their rules and their channels, each in a form that can be compared."""
    tables = configuration.settings
    benches = {bench.name for bench in used}
    channels = {row.reference for bench in used for row in bench.instruments}
    found: dict[str, object] = {}
    for name, table in tables.get("benches", {}).items():
        if name in benches:
            found |= {f"{name}.{key}": value for key, value in table.items()}
    found |= {f"rules.{name}": rule for name, rule in tables.get("rules", {}).items() if rule.get("bench") in benches}
    for device, table in tables.get("devices", {}).items():
        found |= {
            f"{device}.{name}": each for name, each in table["channels"].items() if f"{device}.{name}" in channels
        }
    return {key: json.dumps(value, sort_keys=True) for key, value in found.items()}
