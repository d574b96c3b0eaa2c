"""A pump against its reference curve, and a chamber against its profile."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from analysis.pump_curve import PumpCurves
from config.errors import BadInput
from config.sections.benches import ROLE_UNITS, ChamberBench, PumpBench
from config.sections.benches.chamber import DAY
from config.station import Station
from config.values.units import conversion
from daq.clock import read_time
from daq.ledger.entries.benches import PumpCycleEnded
from daq.ledger.monitors_checkpoint import ProgramStatus
from daq.ledger.store import Ledger
from daq.monitors.chamber.program import Schedule, Transition
from daq.readings.history import Unpacked, stretches
from daq.readings.log import ReadingLog
from daq.status_object.station import StationStatus
from daq.studies.record.state import Record
from daq.web.trends import line_of, spacing_of

_CURVES_SHOWN = 3


Chart = dict[str, Any]
"""As the page's script takes it."""


def pump_chart(station: Station, ledger: Ledger, log: ReadingLog, name: str, status: StationStatus) -> Chart:
    """All at the present speed, to which the measured curves are brought by the affinity laws."""
    bench = station.benches[name]
    assert isinstance(bench, PumpBench)
    flow = _reading(station, status, "flow", bench.roles["flow"])
    speed = _reading(station, status, "speed", bench.roles["speed"])
    head = status.benches[name].values.get("head")
    point = None if flow is None or head is None else [flow, head]
    if bench.reference_curve is None:
        return {"point": point, "reference": None, "measured": [], "speed": speed}
    curves = PumpCurves(bench.reference_curve.rows)
    shown = abs(speed) if speed and curves.expected(curves.limits(abs(speed))[0] / 2, abs(speed)) else curves.speeds[0]
    return {
        "point": point,
        "reference": _reference(curves, shown),
        "measured": list(_measured(ledger, name, shown)),
        "speed": shown,
        "tolerance": bench.head_tolerance,
        "lately": _lately(station, log, name, read_time("", status.time), shown),
    }


def _reference(curves: PumpCurves, speed: float) -> list[list[float]]:
    flows = np.linspace(0, curves.limits(speed)[0], 61).tolist()
    return _as_columns([(flow, expected.head) for flow in flows if (expected := curves.expected(flow, speed))])


def _measured(ledger: Ledger, bench: str, speed: float) -> Iterator[Chart]:
    for entry in ledger.ends_of_kind(PumpCycleEnded, bench, _CURVES_SHOWN):
        ratios = [(step, speed / step.speed_rpm) for step in entry.body.curve if step.speed_rpm]
        if scaled := sorted((step.flow_lpm * ratio, step.head_mmhg * ratio**2) for step, ratio in ratios):
            yield {"cycle": entry.body.cycle, "points": _as_columns(scaled)}


def _as_columns(rows: Sequence[Sequence[float]]) -> list[list[float]]:
    return [list(column) for column in zip(*rows, strict=True)]


def _lately(station: Station, log: ReadingLog, name: str, now: int, speed: float) -> list[list[float]]:
    """Mean flows and heads, from while the pump ran at about that speed."""
    reach = round(max(3600, 240 * station.interval_of(name)) * 1e6)
    unpacked = Unpacked()
    means = []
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


def _reading(station: Station, status: StationStatus, role: str, reference: str) -> float | None:
    device, _, channel = reference.partition(".")
    reading = status.devices[device].channels.get(channel)
    if reading is None or reading.value is None:
        return None
    factor, offset = conversion(station.channel(reference).unit, ROLE_UNITS[role])
    return reading.value * factor + offset


def chamber_chart(
    station: Station, record: Record, log: ReadingLog, name: str, program: ProgramStatus | None, now: int
) -> Chart:
    """Over the hours of the present cycle. A pause stops the program's clock, so only later readings are placed."""
    bench = station.benches[name]
    assert isinstance(bench, ChamberBench)
    assert bench.profile
    schedule = Schedule(bench, bench.profile)
    if program and program.state == "running":
        hours_shown = program.hours % 24
    elif schedule.is_constant:
        hours_shown = 24.0
    else:
        return _profile(schedule) | {"actual": None}
    began = now - round(hours_shown * 3.6e9)
    since = max([began, *(entry.time for entry in record.programs.get(name, [])[-1:] if entry.time < now)])
    found = stretches(log, bench.temperature, since, max(now, since + 1), 720, {})
    line = line_of(found, spacing_of(station, bench.temperature))
    factor, offset = conversion(found.unit, "degC")
    return _profile(schedule) | {"actual": [(line.times * 1000 - began) / 3.6e9, line.values * factor + offset]}


def _profile(schedule: Schedule) -> Chart:
    """Its second day, which begins from the end of the first."""
    way = Transition()
    rows = []
    for second in range(int(DAY), 2 * int(DAY), 120):
        schedule.enter(way, second, schedule.segment(second - 1).temperature)
        low, high = schedule.band(way, second)
        rows.append(((second - DAY) / 3600, schedule.course(second), low, high))
    return dict(zip(("hours", "profile", "low", "high"), _as_columns(rows), strict=True))
