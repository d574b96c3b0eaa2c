"""A specimen's life in stretches, each with the level and the test conditions that it was really run at."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from daq.studies.record.specimens import Specimen
from daq.verdicts.terms import Plan, acceleration_factor

TEST_CONDITIONS = ("test_temperature", "test_humidity", "test_stress")
"""The keys of an acceleration that say what was done. An amendment of the others, which are assumed, reaches back."""


class Stretches(NamedTuple):
    """As a life has them."""

    lowest_level: float | None
    starts: tuple[float, ...] = ()
    factors: tuple[float, ...] = ()


def conditions_of(plan: Plan) -> dict[str, Any]:
    """With the kind of the model; empty without one."""
    model = plan.get("acceleration", {})
    return {key: model[key] for key in ("kind", *TEST_CONDITIONS) if key in model}


def stretches_of(specimen: Specimen, plan: Plan) -> Stretches:
    """What people have granted is counted at the least factor, and what they have taken back at the greatest."""
    parts = _parts(specimen, plan)
    levels = [level for _, level, _ in parts if level is not None]
    lowest_level = min(levels, default=specimen.level)
    if "acceleration" not in plan:
        return Stretches(lowest_level)
    lengths = [specimen.granted + specimen.discounted, *(length for length, _, _ in parts)]
    factors = [factor for _, _, factor in parts]
    factors.insert(0, min(factors))
    to_take_back = specimen.discounted
    for at in sorted(range(len(factors)), key=lambda at: -factors[at]):
        taken = min(lengths[at], to_take_back)
        lengths[at] -= taken
        to_take_back -= taken
    starts = tuple(sum(lengths[:at]) for at in range(len(lengths)))
    return Stretches(lowest_level, starts, tuple(factors))


def _parts(specimen: Specimen, plan: Plan) -> list[tuple[float, float | None, float]]:
    """The length, the level and the factor of each. The last is the present one, even if it is still empty."""
    parts = []
    start = 0.0
    for past in specimen.past:
        end = min(past.earned(specimen), specimen.earned)
        if end > start:
            parts.append((end - start, past.level, acceleration_factor(_under(plan, past.conditions), past.level)))
            start = end
    return [*parts, (specimen.earned - start, specimen.level, acceleration_factor(plan, specimen.level))]


def _under(plan: Plan, conditions: Mapping[str, Any]) -> Plan:
    model = plan.get("acceleration", {})
    if not model or conditions.get("kind") != model["kind"]:
        return plan
    assumed = {key: value for key, value in model.items() if key not in TEST_CONDITIONS}
    return {"acceleration": assumed | dict(conditions)}
