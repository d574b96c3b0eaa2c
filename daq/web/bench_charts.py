"""A pump against its reference curve, and a chamber against its profile."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.pump_curve import PumpCurves
from config.errors import BadInput
from config.sections.benches import ROLE_UNITS, ChamberBench, PumpBench
from config.sections.benches.chamber import DAY
from config.station import Station
from config.values.units import conversion
from daq.clock import read_time
from daq.ledger.store import Ledger
from daq.monitors.chamber.program import Schedule, Transition
from daq.readings.history import Unpacked, stretches
from daq.readings.log import ReadingLog
from daq.studies.record.state import Record
from daq.web.trends import line_of, spacing_of

_CURVES_SHOWN = 3


def pump_chart(
    station: Station, ledger: Ledger, log: ReadingLog, name: str, status: Mapping[str, Any]
) -> dict[str, Any]:
    """All at the present speed, to which the measured curves are brought by the affinity laws."""
    bench = station.benches[name]
    assert isinstance(bench, PumpBench)
    flow, speed = (_reading(station, status, role, bench.roles[role]) for role in ("flow", "speed"))
    head = status["benches"][name]["values"].get("head")
    chart: dict[str, Any] = {
        "point": None if flow is None or head is None else [flow, head],
        "reference": None,
        "measured": [],
    }
    if bench.reference_curve is None:
        return chart | {"speed": speed}
    curves = PumpCurves(bench.reference_curve.rows)
    shown = abs(speed) if speed and curves.expected(curves.limits(abs(speed))[0] / 2, abs(speed)) else curves.speeds[0]
    points = [
        (q, each.head)
        for q in np.linspace(0, curves.limits(shown)[0], 61).tolist()
        if (each := curves.expected(q, shown))
    ]
    chart |= {
        "speed": shown,
        "tolerance": bench.head_tolerance,
        "reference": [list(each) for each in zip(*points, strict=True)],
    }
    chart["lately"] = _lately(station, log, name, read_time("", status["time"]), shown)
    for cycle in ledger.ends_of_kind("cycle", name, _CURVES_SHOWN):
        ratios = [(point, shown / point["speed_rpm"]) for point in cycle.body.get("curve", []) if point["speed_rpm"]]
        if scaled := sorted((point["flow_lpm"] * ratio, point["head_mmhg"] * ratio**2) for point, ratio in ratios):
            chart["measured"].append(
                {"cycle": cycle.body["cycle"], "points": [list(each) for each in zip(*scaled, strict=True)]}
            )
    return chart


def _lately(station: Station, log: ReadingLog, name: str, now: int, speed: float) -> list[list[float]]:
    """Mean flows and heads, from while the pump ran at about that speed."""
    reach, unpacked, means = round(max(3600, 240 * station.interval_of(name)) * 1e6), Unpacked(), []
    for role in ("flow", "inlet_pressure", "outlet_pressure", "speed"):
        try:
            found = stretches(log, station.benches[name].roles[role], now - reach, now, 60, unpacked)
        except BadInput:  # It has never been polled.
            return [[], []]
        factor, offset = conversion(found.unit, ROLE_UNITS[role])
        means.append(
            dict(zip(found.starts.tolist(), (found.summaries["mean"] * factor + offset).tolist(), strict=True))
        )
    rows = [[each.get(time, math.nan) for each in means] for time in means[0]]
    scaled = [(q * speed / abs(n), (b - a) * (speed / n) ** 2) for q, a, b, n in rows if abs(abs(n) / speed - 1) < 0.1]
    return [[flow for flow, _ in scaled], [head for _, head in scaled]]


def _reading(station: Station, status: Mapping[str, Any], role: str, reference: str) -> float | None:
    device, _, channel = reference.partition(".")
    value = status["devices"][device]["channels"].get(channel, {}).get("value")
    factor, offset = conversion(station.channel(reference).unit, ROLE_UNITS[role])
    return None if value is None else float(value * factor + offset)


def chamber_chart(
    station: Station, record: Record, log: ReadingLog, name: str, program: Mapping[str, Any], now: int
) -> dict[str, Any]:
    """Over the hours of the present cycle. A pause stops the program's clock, so only later readings are placed."""
    bench = station.benches[name]
    assert isinstance(bench, ChamberBench)
    assert bench.profile
    schedule, way, rows = Schedule(bench, bench.profile), Transition(), []
    for second in range(int(DAY), 2 * int(DAY), 120):
        schedule.enter(way, second, schedule.segment(second - 1).temperature)
        low, high = schedule.band(way, second)
        rows.append(((second - DAY) / 3600, schedule.course(second), low, high))
    chart = dict(zip(("hours", "profile", "low", "high"), map(list, zip(*rows, strict=True)), strict=True))
    if program["state"] != "running" and not schedule.is_constant:
        return chart | {"actual": None}
    into = program["hours"] % 24 if program["state"] == "running" else 24.0
    began = now - round(into * 3.6e9)
    since = max([began, *(entry.time for entry in record.programs.get(name, [])[-1:] if entry.time < now)])
    found = stretches(log, bench.temperature, since, max(now, since + 1), 720, {})
    line, (factor, offset) = (
        line_of(found, spacing_of(station, bench.temperature)),
        conversion(found.unit, "degC"),
    )
    return chart | {"actual": [(line["times"] * 1000 - began) / 3.6e9, line["values"] * factor + offset]}
