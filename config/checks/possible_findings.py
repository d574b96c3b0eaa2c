"""The findings that a station can ever make, as its file sets it up."""

from collections.abc import Iterator
from typing import NamedTuple

from config.sections.benches import BenchBase, ChamberBench, FatigueBench, PumpBench
from config.sections.benches.base import SpecimenBench
from config.sections.rules import Kind
from config.station import Station

Outcomes = Iterator[tuple[Kind, str]]
"""Kinds and criteria."""


class PossibleFinding(NamedTuple):
    """A finding that the station could make, in the terms that an interlock matches."""

    bench: str | None
    kind: Kind
    criterion: str


def possible_findings(station: Station) -> list[PossibleFinding]:
    return list(dict.fromkeys([*_of_rules(station), *built_in_findings(station)]))


def built_in_findings(station: Station) -> Iterator[PossibleFinding]:
    """Those of Runout's own criteria."""
    for name, bench in station.benches.items():
        for kind, criterion in _of_a_bench(station, bench):
            yield PossibleFinding(name, kind, criterion)


def _of_rules(station: Station) -> Iterator[PossibleFinding]:
    for name, rule in station.rules.items():
        yield PossibleFinding(rule.bench, rule.kind, name)
        if rule.kind != "warning":
            yield PossibleFinding(rule.bench, "bench_fault", "no_data")
        if rule.kind == "failure":
            yield PossibleFinding(rule.bench, "stop", "unmounted_in_doubt")


def _of_a_bench(station: Station, bench: BenchBase) -> Outcomes:
    if isinstance(bench, SpecimenBench) and bench.target_temperature is not None:
        yield "bench_fault", "temperature"
    if isinstance(bench, ChamberBench):
        yield from _of_a_chamber(bench)
    if isinstance(bench, PumpBench):
        yield from _of_a_pump(bench)
    if isinstance(bench, FatigueBench) and not bench.is_manual:
        yield from _of_a_tester(bench, is_logged=station.is_logged(bench.cycles))
        yield from _of_its_positions(bench)
        yield from _of_its_loads(bench)


def _of_a_chamber(bench: ChamberBench) -> Outcomes:
    yield "bench_fault", "frozen"
    yield "warning", "time_gap"
    yield "bench_fault", "no_data"
    if bench.profile is None:
        return
    yield "bench_fault", "temperature"
    yield "bench_fault", "ramp_rate"
    if any(segment.humidity for segment in bench.profile.segments):
        yield "bench_fault", "humidity"
    if bench.profile.checks:
        yield "warning", "check_due"


def _of_a_pump(bench: PumpBench) -> Outcomes:
    yield "bench_fault", "no_data"
    yield "bench_fault", "frozen"
    yield "bench_fault", "sensor"
    yield "warning", "time_gap"
    yield "warning", "outside_curves"
    yield "failure", "speed_instability"
    yield "stop", "unmounted_in_doubt"
    for criterion, least in (("min_flow", bench.min_flow), ("min_pressure", bench.min_pressure)):
        if least:
            yield "failure", criterion
            yield "bench_fault", criterion
    if bench.speed_setpoint:
        yield "bench_fault", "not_turning"
    if bench.program:
        yield "warning", "ceiling"
    if bench.program and bench.program.moves_the_valve:
        yield "warning", "step_not_reached"
    if bench.reference_curve is None:  # Without it a pump is never seen sound, so it cannot be seen to cease to be.
        return
    yield "failure", "head_loss"
    yield "failure", "decoupling"
    yield "warning", "head_drift"
    yield "bench_fault", "priming"
    yield "stop", "priming"
    yield "stop", "pump_stopped"
    if bench.current:
        yield "failure", "locked_rotor"
    if bench.judges_current:
        yield "failure", "current_rise"
        yield "warning", "current_drift"


def _of_a_tester(bench: FatigueBench, *, is_logged: bool) -> Outcomes:
    yield "bench_fault", "no_data"
    yield "bench_fault", "frozen"
    yield "stop", "stopped_in_doubt"
    for criterion in ("counter_reset", "counter_jump", "counter_stuck", "counter_gap"):
        yield "warning", criterion
    if is_logged:
        yield "stop", "new_test"
    if bench.amplitude:
        yield "bench_fault", "amplitude"
    if bench.target_frequency:
        yield "bench_fault", "frequency"
    if bench.fault:
        yield "bench_fault", "tester_fault"


def _of_its_positions(bench: FatigueBench) -> Outcomes:
    if bench.resistance:
        yield "stop", "baseline_fell"
    signs = {"continuity": bench.continuity, "resistance": bench.resistance, "fault_bit": bench.fault_bits}
    for criterion, channels in signs.items():
        if channels:
            yield "failure", criterion
            yield "stop", "unmounted_in_doubt"
        if len(channels) > 1:
            yield "bench_fault", "common_drop"


def _of_its_loads(bench: FatigueBench) -> Outcomes:
    loads = [channel for channel in bench.positions.values() if channel]
    if not loads:
        return
    yield "bench_fault", "no_load"
    yield "warning", "baseline_reset"
    yield "stop", "baseline_fell"
    yield "stop", "unmounted_in_doubt"
    if len(loads) > 1 or bench.target_temperature is not None or bench.inside:
        yield "bench_fault", "common_drop"
    if bench.control == "force":
        yield "failure", "runaway"
        yield "stop", "displacement_step"
        yield "bench_fault", "load_not_held"
    else:
        yield "failure", "load_drop"
        yield "warning", "baseline_rose"
        yield "bench_fault", "dead_load_cell"
