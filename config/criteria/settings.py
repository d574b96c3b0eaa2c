"""The settings by which a bench judges its specimens, apart from its wiring. A study freezes them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from config.loading.problems import problems_in
from config.sections.base import WrittenFile
from config.sections.benches import ROLE_UNITS, BenchBase, FatigueBench, PumpBench
from config.sections.benches.chamber import BUILT_IN
from config.sections.rules import Rule
from config.station import Station
from config.tables.curves import CurveTable
from config.values.quantities import read_amount, read_value


@dataclass(frozen=True)
class BenchCriteria:
    """It is stored in the ledger. Limits and rules are the station file's tables, as written."""

    kind: str
    limits: dict[str, Any]
    rules: dict[str, dict[str, Any]]
    curve: list[list[float]] | None
    """The rows of a pump's reference curves."""
    measures_load: bool

    @property
    def inside(self) -> str | None:
        """The chamber in which the bench stands."""
        return self.limits.get("inside")

    @property
    def target_amplitude(self) -> str | None:
        return self.limits.get("target_amplitude")


_NO_CRITERION = {*ROLE_UNITS, "kind", "amplitude", "valve", "positions", "setpoint_step", "reference_curve", "at_end"}


def _limit_keys(bench: BenchBase) -> list[str]:
    wiring = set(_NO_CRITERION)
    if isinstance(bench, FatigueBench):
        wiring |= {"cycles", "displacement"}
    return [key for key in type(bench).model_fields if key not in wiring]


def _measures_load(bench: BenchBase) -> bool:
    return isinstance(bench, FatigueBench) and all(bench.positions.values())


def _limits(bench: BenchBase, table: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that say nothing, so that they match criteria frozen before those keys existed."""
    fields = type(bench).model_fields
    limits = {}
    for key in _limit_keys(bench):
        value = table.get(key, fields[key].default)
        if value:
            limits[key] = value
    if limits.get("control") == "displacement":
        del limits["control"]
    if "target_frequency" not in limits:
        limits.pop("frequency_tolerance", None)
    return limits


def criteria_of(station: Station, name: str) -> BenchCriteria:
    """As written, with the defaults filled in."""
    bench = station.benches[name]
    written = station.as_written()
    rules = [label for label, rule in station.rules.items() if rule.bench == name and rule.kind != "warning"]
    return BenchCriteria(
        kind=bench.kind,
        limits=_limits(bench, written["settings"]["benches"][name]),
        rules={label: written["settings"]["rules"][label] for label in rules},
        curve=written["curves"].get(name),
        measures_load=_measures_load(bench),
    )


def differences(old: BenchCriteria, new: BenchCriteria) -> Iterator[tuple[str, Any, Any]]:
    """Each setting's name and both its values. A further rule is none, since it can only take credit away."""

    def flat(criteria: BenchCriteria) -> dict[str, Any]:
        rules = {f"rule {label}": criteria.rules.get(label) for label in old.rules}
        others = {"reference_curve": criteria.curve, "measures_load": criteria.measures_load}
        return {"kind": criteria.kind, **criteria.limits, **rules, **others}

    before = flat(old)
    after = flat(new)
    for key in before | after:
        if _spelled(before.get(key)) != _spelled(after.get(key)):
            yield key, before.get(key), after.get(key)


def _spelled(value: object) -> object:
    return value.replace(" ", "") if isinstance(value, str) else value


def with_criteria(station: Station, name: str, criteria: BenchCriteria) -> Station:
    """The station with that bench under these criteria. Raises ValueError where its wiring cannot serve them."""
    bench = station.benches[name]
    settings = station.as_written()["settings"]
    has_lost_its_loads = criteria.measures_load and not _measures_load(bench)
    if bench.kind != criteria.kind or has_lost_its_loads:
        loads = " with loads" if criteria.measures_load else ""
        raise ValueError(f"it is no longer a {criteria.kind} bench{loads}")
    limits = {*_limit_keys(bench), "reference_curve"}
    table = {key: value for key, value in settings["benches"][name].items() if key not in limits} | criteria.limits
    source = WrittenFile(Path(), settings | {"benches": settings["benches"] | {name: table}})
    try:
        bench = type(bench).model_validate(table, context=source)
        rules = {label: Rule.model_validate(each, context=source) for label, each in criteria.rules.items()}
    except ValidationError as failure:
        raise ValueError(problems_in(failure, source)[0].message) from None
    if isinstance(bench, PumpBench) and criteria.curve:
        bench = bench.model_copy(update={"reference_curve": CurveTable(tuple(map(tuple, criteria.curve)))})
    return station.model_copy(update={"benches": station.benches | {name: bench}, "rules": station.rules | rules})


def held_at(criteria: BenchCriteria) -> float | None:
    """The lowest temperature at which these credit exposure by design, in degC."""
    limits = criteria.limits
    profile = limits.get("profile", {})
    if isinstance(profile, str):
        profile = BUILT_IN[profile]
    written = [*(segment["temperature"] for segment in profile.get("segments", [])), limits.get("target_temperature")]
    return min((read_value(text, "degC") for text in written if text), default=None)


def driest(criteria: BenchCriteria) -> float | None:
    """The lowest humidity that their profile states, as a share."""
    profile = criteria.limits.get("profile")
    segments = profile["segments"] if isinstance(profile, dict) else []
    return min((read_value(each["humidity"], "%") / 100 for each in segments if "humidity" in each), default=None)


def is_same_setting(one: object, other: object) -> bool:
    """However each is written: 1 mm is 1000 um."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(is_same_setting(value, other[key]) for key, value in one.items())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(is_same_setting, one, other))
    if not (isinstance(one, str) and isinstance(other, str)) or _spelled(one) == _spelled(other):
        return _spelled(one) == _spelled(other)
    try:
        amount = read_amount(one)
        return math.isclose(amount.value, read_value(other, amount.unit), rel_tol=1e-9)
    except ValueError:
        return False


def is_blind(station: Station, name: str, position: str) -> bool:
    """Whether nothing but an inspection could find a failure there."""
    bench = station.benches[name]
    rules = [rule for rule in station.rules.values() if (rule.bench, rule.kind) == (name, "failure")]
    if isinstance(bench, PumpBench) or any(rule.position is None or str(rule.position) == position for rule in rules):
        return False
    signs: list[Mapping[str, str | None]] = []
    if isinstance(bench, FatigueBench):
        signs = [bench.positions, bench.continuity, bench.resistance, bench.fault_bits]
    return not any(channels.get(position) for channels in signs)
