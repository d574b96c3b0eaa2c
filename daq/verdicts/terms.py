"""What follows from a plan: its test time, its allowance, and how test life turns into life in use."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from analysis import (
    Acceptability,
    arrhenius_factor,
    attribute_samples,
    exponential_plan,
    inverse_power_factor,
    mean_life_bound,
    standard_exponential_plan,
    temperature_humidity_factor,
    weibull_plan,
)
from daq.verdicts.lives import Life

Plan = Mapping[str, Any]

# The nominal consumer's risks of table D.1.
_STANDARD_RISKS = {1: 0.1, 2: 0.1, 3: 0.2, 4: 0.2, 5: 0.3, 6: 0.3, 7: 0.3}


@dataclass(frozen=True)
class Terms:
    """Exposure is as in use. A plan asks for `each` of so many `specimens`, or for a `total` of any number."""

    confidence: float
    allowed: int | None = None
    specimens: int | None = None
    each: float | None = None
    total: float | None = None


def terms_of(plan: Plan) -> Terms:
    """Raises ValueError for a plan that no test could carry out."""
    if plan["kind"] == "variables":
        return Terms(plan["confidence"], None, sum(number for _, number in plan["levels"]), plan["duration"])
    return _solve(tuple((key, value) for key, value in plan.items() if not isinstance(value, list | dict)))


@lru_cache(maxsize=256)
def _solve(items: tuple[tuple[str, Any], ...]) -> Terms:
    plan = dict(items)
    match plan["kind"]:
        case "attribute":
            allowed = plan["allowed_failures"]
            samples = attribute_samples(plan["reliability"], plan["confidence"], allowed)
            return Terms(plan["confidence"], allowed, samples, plan["life"])
        case "weibull":
            solved = weibull_plan(plan["shape"], plan["consumer_risk"], plan["samples"], plan["allowed_failures"])
            each = solved.time_multiple * plan["mean_life"]
            return Terms(1 - plan["consumer_risk"], solved.allowed_failures, solved.samples, each)
        case "exponential":
            risk = plan.get("consumer_risk") or _STANDARD_RISKS[plan["standard"]]
            test = (
                standard_exponential_plan(plan["standard"])
                if "standard" in plan
                else exponential_plan(plan["producer_risk"], risk, plan["ratio"])
            )
            return Terms(1 - risk, test.allowed_failures, total=float(f"{test.time_multiple * plan['mean_life']:.13g}"))
        case "acceptability":
            too_many = next(
                (n for n in range(1, 1001) if frequency(plan, plan["total_time"], n)[1] != "acceptable"), 1001
            )
            return Terms(plan.get("confidence", 0.95), too_many - 1, total=plan["total_time"])
    return Terms(plan["confidence"], None, plan["samples"], plan["duration"])


def frequency(plan: Plan, exposure: float, failures: int) -> tuple[float, str]:
    """The one that decides, an hour, and its region. A run without failure counts as one with one."""
    rate = max(failures, 1) / exposure
    if "confidence" in plan:
        rate = max(rate, 1 / mean_life_bound(exposure, failures, plan["confidence"]))
    rate += plan.get("other_rate", 0.0)
    return rate, chart_of(plan).region(rate, max(failures, 1))


def chart_of(plan: Plan) -> Acceptability:
    return Acceptability(plan["acceptable"], plan["unacceptable"], plan["slope"])


def needs_levels(plan: Plan) -> bool:
    model = plan.get("acceleration", {})
    return bool(plan["kind"] == "variables" or (model.get("kind") == "inverse-power" and "test_stress" not in model))


def acceleration_factor(plan: Plan, level: float | None = None) -> float:
    """Life in use over life on test. Raises ValueError where that is beyond belief."""
    model = dict(plan.get("acceleration", {}))
    match model.pop("kind", None):
        case "arrhenius":
            return arrhenius_factor(**model)
        case "temperature-humidity":
            return temperature_humidity_factor(**model | {k: 100 * model[k] for k in ("use_humidity", "test_humidity")})
        case "inverse-power":
            factor = inverse_power_factor(**{"test_stress": level or model["use_stress"]} | model)
            return float(f"{factor:.13g}")  # So that twice the stress, cubed, is 8 and no less.
    return 1.0


def in_use(plan: Plan, lives: Sequence[Life]) -> Sequence[Life]:
    """With each exposure turned into the life in use that it stands for."""
    if "acceleration" not in plan:
        return lives
    factors = {level: acceleration_factor(plan, level) for level in {life.level for life in lives}}
    return [_in_use(life, factors[life.level]) for life in lives]


def _in_use(life: Life, factor: float) -> Life:
    def used(exposure: float) -> float:
        if not life.stretch_starts:
            return exposure * factor
        stretches = zip(life.stretch_starts, (*life.stretch_starts[1:], math.inf), life.stretch_factors, strict=True)
        return math.fsum(max(min(exposure, end) - start, 0.0) * its_own for start, end, its_own in stretches)

    return replace(
        life,
        credited=used(life.credited),
        failed_by=life.failed_by and used(life.failed_by),
        unexplained_stops=tuple(map(used, life.unexplained_stops)),
        seen_to=life.seen_to and used(life.seen_to),
        closing=life.closing
        and (used(life.closing[0]), life.closing[1] if life.closing[1] < 0 else used(life.closing[1])),
        sag=life.sag and (used(life.sag[0]), used(life.sag[1]), used(life.sag[2])),
        stretch_starts=(),
        stretch_factors=(),
    )
