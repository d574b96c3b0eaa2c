"""What the report says of the benches, their instruments and the service, for the time that a study was on them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from config.checks.tolerances import Need, error_share, instruments_of, is_coarse
from config.formulas.plan import names_in
from config.sections.benches.chamber import BUILT_IN
from config.station import Station
from daq.clock import iso
from daq.ledger.store import Entry, Ledger
from daq.status.calibrations import at_its_baseline
from daq.status.storage import notice_text
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record

_MOST_ROWS = 100
_NOTHING_TO_CALIBRATE: dict[str, Any] = {
    "certificate": "",
    "due": "",
    "accuracy": "",
    "calibrated": True,
    "error_share": None,
    "coarse": False,
    "overdue": False,
}


@dataclass(frozen=True)
class Period:
    """In entries, whose order no clock can upset, and in time."""

    first: int
    last: int
    start: int
    end: int

    def holds(self, entry: Entry) -> bool:
        return self.first <= entry.number <= self.last


def period_of(record: Record, study: str, mounts: list[Mount], now: int) -> Period:
    """From the first of these mounts until the last came off, or the study was finished."""
    numbers, entries = {mount.number for mount in mounts}, record.history.get(study, [])
    ends = [(record.last, now)]
    if all(mount.until for mount in mounts):
        ends += [(e.number, e.time) for e in entries if e.kind == "unmount" and e.body["mount"] in numbers][-1:]
    if (verdict := record.verdicts.get(study)) and verdict.body.get("finished") and verdict.number > max(numbers):
        ends.append((verdict.number, verdict.time))
    return Period(mounts[0].number, min(ends)[0], mounts[0].time, min(ends)[1])


def benches(station: Station, ledger: Ledger, record: Record, study: str, now: int) -> Iterator[dict[str, Any]]:
    own = [mount for mount in record.mounts.values() if mount.study == study]
    views = ledger.checkpoint("monitors").get("benches", {})
    calibrations, cycles = list(ledger.of_kind("calibration")), list(ledger.of_kind("cycle"))
    configurations = list(ledger.of_kind("configuration"))
    for name in dict.fromkeys(bench for mount in own for bench in record.benches_around(mount)):
        mounts = [mount for mount in own if name in record.benches_around(mount)]
        period, frozen = period_of(record, study, mounts, now), record.criteria.get((study, name))
        needs: dict[str, Need] = frozen.body["instruments"] if frozen else {}
        if name in station.benches and not (frozen and all(mount.closed for mount in mounts)):
            needs = instruments_of(station, name) | needs
        settings = _settings_in(station, configurations, period)
        used = {f"load {mount.position}" for mount in mounts}
        yield {
            "name": name,
            "criteria": frozen and frozen.body["criteria"],
            "limits": _limits(frozen.body["criteria"]) if frozen else {},
            "instruments": [
                {"role": need["role"]} | row
                for channel, need in needs.items()
                if need["role"] in used or not need["role"].startswith("load ")
                for row in _instruments(
                    station,
                    settings,
                    channel,
                    _typical(need, mounts, views.get(name, {}).get("view", {})),
                    calibrations,
                    period,
                )
            ],
            "cycles": [
                each.body | {"time": iso(each.body["time"])}
                for each in cycles
                if each.body["bench"] == name and "conforms" in each.body and period.holds(each)
            ],
            "faults": _faults(ledger, name, {mount.number for mount in mounts}, period),
        }


def _limits(criteria: dict[str, Any]) -> dict[str, Any]:
    """Without the defaults that nothing uses, and with a built-in profile spelled out."""
    limits = dict(criteria["limits"])
    if isinstance(name := limits.get("profile"), str) and name in BUILT_IN:
        steps = (f"{each['duration']} @ {each['temperature']}" for each in BUILT_IN[name]["segments"])
        limits["profile"] = f"{name}: {', '.join(steps)}"
    used = {
        "temperature_tolerance": "target_temperature" in limits,
        "amplitude_tolerance": "target_amplitude" in limits,
        "resistance_rise": "resistance" in limits,
        "humidity_tolerance": "humidity" in str(limits.get("profile")),
        "load_drop": criteria["measures_load"],
        "settle": criteria["measures_load"],
    }
    return {key: value for key, value in limits.items() if used.get(key, True)}


def _typical(need: Need, mounts: list[Mount], view: dict[str, Any]) -> Need:
    """For a load, the least baseline of the study's specimens at that position."""
    here = [mount for mount in mounts if need["role"] == f"load {mount.position}"]
    loads = [mount.memory.get("load") for mount in here if mount.memory]
    loads += [at_its_baseline(need, view)["typical"] for mount in here if not mount.closed]
    return need | {"typical": min(filter(None, loads), default=need["typical"])}


def _settings_in(station: Station, configurations: list[Entry], period: Period) -> list[dict[str, Any]]:
    """The station file's tables, each time as they were in force in the period; as they are, if none was recorded."""
    before = [entry for entry in configurations if entry.number < period.first]
    during = [entry for entry in configurations if period.holds(entry)]
    return [entry.body["settings"] for entry in before[-1:] + during] or [station.as_written()["settings"]]


def _origins(settings: dict[str, Any], reference: str) -> list[tuple[str, str | None]]:
    """A channel and all that it is computed from, each with its formula if it has one."""
    device, _, first = reference.partition(".")
    tables = settings.get("devices", {}).get(device, {}).get("channels", {})
    if first not in tables:
        return []
    names = [first]
    for name in names:  # It grows as the formulas are followed.
        if "formula" in tables[name]:
            names += [each for each in names_in(tables[name]["formula"]) if each in tables and each not in names]
    return [(f"{device}.{name}", tables[name].get("formula")) for name in names]


def _instruments(
    station: Station, settings: list[dict[str, Any]], channel: str, need: Need, entries: list[Entry], period: Period
) -> Iterator[dict[str, Any]]:
    """A formula has no calibration of its own, so it is followed by the rows of the sensors behind it."""
    origins = dict.fromkeys(origin for each in settings for origin in _origins(each, channel))
    # How a sensor's error carries through a formula is not worked out, so it is set against no tolerance.
    without_tolerance = need | {"tolerance": None, "share": None}
    for reference, formula in origins or [(channel, None)]:
        if formula is not None:
            yield {"channel": f"{reference} = {formula}", "reference": reference} | _NOTHING_TO_CALIBRATE
            continue
        own_need = need if reference == channel else without_tolerance
        for row in _calibrations(station, reference, own_need, entries, period):
            yield {"channel": reference, "reference": reference} | row


def _calibrations(
    station: Station, channel: str, need: Need, entries: list[Entry], period: Period
) -> Iterator[dict[str, Any]]:
    """Each that was in force at some time in the period. The service records them, so before it has run none is."""
    own = [entry for entry in entries if entry.body["channel"] == channel]
    spans = [
        (entry.body["calibration"], min(following.time, period.end) if following else period.end)
        for entry, following in pairwise([*own, None])
        if entry and entry.number <= period.last and (following is None or following.number > period.first)
    ]
    if not entries and channel in station.channels():
        device, _, name = channel.partition(".")
        spans = [(station.as_written()["settings"]["devices"][device]["channels"][name].get("calibration"), period.end)]
    for calibration, until in spans or [(None, period.end)]:
        table = calibration or {}
        share = error_share(need, table.get("accuracy"))
        yield {
            **{key: str(table.get(key, "")) for key in ("certificate", "due", "accuracy")},
            "calibrated": calibration is not None,
            "error_share": share,
            "coarse": is_coarse(share),
            "overdue": "due" in table and str(table["due"]) < iso(until)[:10],
        }


def _faults(ledger: Ledger, bench: str, mounts: set[int], period: Period) -> list[dict[str, Any]]:
    """Its faults and warnings, by kind."""
    found: dict[tuple[str, str], list[int]] = {}
    for entry in (each for each in ledger.of_kind("finding") if each.body["kind"] in ("bench_fault", "warning")):
        if entry.body["bench"] == bench and period.holds(entry) and entry.body["mount"] in (None, *mounts):
            found.setdefault((entry.body["kind"], entry.body["criterion"]), []).append(entry.body["time"])
    return [
        {"kind": kind, "criterion": criterion, "count": len(times), "first": iso(min(times)), "last": iso(max(times))}
        for (kind, criterion), times in found.items()
    ]


def service_events(ledger: Ledger, record: Record, period: Period, used: list[dict[str, Any]]) -> dict[str, Any]:
    """Its restarts, its versions, what befell its stores, and changes to the wiring of these benches."""
    events = [each for each in ledger.of_kind("service") if each.number <= period.last]
    starts = [each for each in events if each.body["event"] == "start"]
    restarts = [
        {"stopped": iso(before.time) if before.body["event"] == "stop" else None, "started": iso(entry.time)}
        for before, entry in pairwise(events)
        if entry.body["event"] == "start" and period.holds(entry)
    ]
    running = [each for each in starts if not period.holds(each)][-1:] + [each for each in starts if period.holds(each)]
    return {
        "restarts": restarts[:_MOST_ROWS],
        "more_restarts": max(len(restarts) - _MOST_ROWS, 0),
        "versions": list(dict.fromkeys(each.body["version"] for each in running)),
        "notices": [{"time": iso(e.time), "text": notice_text(e)} for e in record.notices if e.number > period.first],
        "changes": list(_changes(ledger, period, used)),
    }


def _changes(ledger: Ledger, period: Period, used: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    names = {bench["name"] for bench in used}
    channels = {row["reference"] for bench in used for row in bench["instruments"]}

    def settings(entry: Entry) -> dict[str, str]:
        tables = entry.body["settings"]
        found = {
            f"{n}.{k}": v for n, table in tables.get("benches", {}).items() if n in names for k, v in table.items()
        }
        found |= {f"rules.{n}": rule for n, rule in tables.get("rules", {}).items() if rule.get("bench") in names}
        for device, table in tables.get("devices", {}).items():
            found |= {f"{device}.{n}": each for n, each in table["channels"].items() if f"{device}.{n}" in channels}
        return {key: json.dumps(value, sort_keys=True) for key, value in found.items()}

    for before, entry in pairwise(ledger.of_kind("configuration")):
        old, new = (settings(before), settings(entry)) if period.holds(entry) else ({}, {})
        if keys := [key for key in old | new if old.get(key) != new.get(key)]:
            yield {"entry": entry.number, "time": iso(entry.time), "settings": keys}
