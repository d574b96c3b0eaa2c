"""Channels over any range of time, as lines that hide no spike and bridge no gap, with the events in that time."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from config.errors import BadInput
from config.station import Station
from daq.alarms.causes import page_of
from daq.declared import Declared
from daq.ledger.store import Ledger
from daq.readings.history import Summaries, Unpacked, stretches
from daq.readings.log import ReadingLog
from daq.studies.record.findings import findings_between
from daq.studies.record.specimens import RecordedFinding
from daq.studies.record.state import Record

_MOST_CHANNELS = 64
_MOST_EVENTS = 200


class TrendLine(NamedTuple):
    """Times are in milliseconds, and NaN is a break."""

    times: npt.NDArray[np.int64]
    values: npt.NDArray[np.float64]


class TrendEvent(Declared):
    """Something to mark on a bench's charts."""

    time: int
    kind: str
    text: str
    page: str | None = None


_SHARED_PANELS = {"load": "load", "inlet_pressure": "pressure", "outlet_pressure": "pressure", "valid": "cycles"}
_SHARED_PANELS |= {"displacement": "displacement"}
_SHARED_PANELS |= {"setpoint": "temperature", "humidity_setpoint": "humidity", "speed_setpoint": "speed"}
_FIRST = ("load", "flow", "pressure", "temperature")


def panels_of(
    station: Station, log: ReadingLog, roles: Mapping[str, str], start: int, end: int, points: int
) -> list[dict[str, Any]]:
    """Roles of one kind and unit share a panel."""
    panels: dict[tuple[str, str], list[dict[str, Any]]] = {}
    unpacked: Unpacked = {}
    with log.session():
        for role, channel in list(roles.items())[:_MOST_CHANNELS]:
            with suppress(BadInput):  # It has never been polled.
                found = stretches(log, channel, start, end, points, unpacked)
                title = _SHARED_PANELS.get(role.partition(" ")[0], role)
                line = line_of(found, spacing_of(station, channel))
                panels.setdefault((title, found.unit), []).append(
                    {"name": role.replace("_", " "), "channel": channel} | line._asdict()
                )
    order = sorted(
        panels, key=lambda key: (key[0] == "cycles", _FIRST.index(key[0]) if key[0] in _FIRST else len(_FIRST))
    )
    named = (((title, unit), panels[title, unit]) for title, unit in order)
    return [
        {"title": title if lines[1:] else lines[0]["name"], "unit": unit, "lines": lines}
        for (title, unit), lines in named
    ]


def spacing_of(station: Station, channel: str) -> float:
    """The microseconds between its readings. A log's rows may be any distance apart, and its stops are marked."""
    return math.inf if station.is_logged(channel) else station.interval_at(channel) * 1e6


def line_of(found: Summaries, interval: float) -> TrendLine:
    """It passes through the least and the greatest reading of each stretch, and breaks where there are none."""
    starts = found.starts
    low = found.summaries["min"]
    high = found.summaries["max"]
    falling = np.append(False, np.diff(found.summaries["mean"]) < 0)[: len(starts)]
    gap_after = np.append(np.diff(starts) > max(1.5 * found.width, 3 * interval), False)[: len(starts)]
    values = np.column_stack([np.where(falling, high, low), np.where(falling, low, high), np.full(len(starts), np.nan)])
    kept = np.column_stack([np.ones(len(starts), bool), high > low, gap_after])
    times = np.repeat((starts + found.width // 2) // 1000, 3).reshape(-1, 3)
    return TrendLine(times[kept], np.where(np.isfinite(values), values, np.nan)[kept])


def events_of(ledger: Ledger, record: Record, bench: str, start: int, end: int) -> list[TrendEvent]:
    """The gravest, where there are many. Their times are in milliseconds."""
    findings = findings_between(ledger, record, bench, start, end, _MOST_EVENTS)
    found = [each for each in _events(record, bench, findings) if start <= each.time < end]
    found.sort(key=lambda each: (each.kind not in ("failure", "stop"), -each.time))
    return [replace(each, time=each.time // 1000) for each in found[:_MOST_EVENTS]]


def _events(record: Record, bench: str, findings: list[RecordedFinding]) -> Iterator[TrendEvent]:
    for found in findings:
        body = found.entry.body
        if not found.retracted:
            text = f"{found.mount.specimen}: {body.message}" if found.mount else body.message
            yield TrendEvent(
                time=body.time, kind=found.kind, text=text, page=f"/{page_of('findings', found.entry.number)}"
            )
    for mount in (each for each in record.mounts.values() if each.bench == bench):
        yield TrendEvent(time=mount.time, kind="action", text=f"Mounted {mount.specimen}")
        if mount.until:
            yield TrendEvent(time=mount.until, kind="action", text=f"Unmounted {mount.specimen}")
    for command in record.programs.get(bench, []):
        yield TrendEvent(time=command.time, kind="action", text=f"Program: {command.body.command}")
    for entry, _ in record.maintenance.values():
        if entry.body.bench == bench:
            yield TrendEvent(time=entry.time, kind="action", text=f"Maintenance: {entry.reason[:100]}")
