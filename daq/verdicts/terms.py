"""What follows from a plan: its test time, its allowance, and how test life turns into life in use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from analysis import (
    Acceptability,
    attribute_samples,
    exponential_plan,
    mean_life_bound,
    standard_exponential_plan,
    weibull_plan,
)
from daq.verdicts.acceleration import StoredInversePower, factor_of
from daq.verdicts.lives import Life
from daq.verdicts.plans import (
    StoredAcceptabilityPlan,
    StoredAttributePlan,
    StoredDeterminationPlan,
    StoredExponentialPlan,
    StoredPlan,
    StoredVariablesPlan,
    StoredWeibullPlan,
)

# The nominal consumer's risks of table D.1.
_STANDARD_RISKS = {1: 0.1, 2: 0.1, 3: 0.2, 4: 0.2, 5: 0.3, 6: 0.3, 7: 0.3}
_MOST_ALLOWED = 1000


@dataclass(frozen=True)
class Terms:
    """Exposure is as in use. A plan asks for `each` of so many `specimens`, or for a `total` of any number."""

    confidence: float
    allowed: int | None = None
    specimens: int | None = None
    each: float | None = None
    total: float | None = None


def terms_of(plan: StoredPlan) -> Terms:
    """Raises ValueError for a plan that no test could carry out."""
    match plan:
        case StoredAttributePlan():
            return _attribute_terms(plan)
        case StoredWeibullPlan():
            return _weibull_terms(plan)
        case StoredExponentialPlan():
            return _exponential_terms(plan)
        case StoredAcceptabilityPlan():
            return _acceptability_terms(plan)
        case StoredVariablesPlan():
            return Terms(plan.confidence, specimens=sum(number for _, number in plan.levels), each=plan.duration)
        case StoredDeterminationPlan():
            return Terms(plan.confidence, specimens=plan.samples, each=plan.duration)


@lru_cache(maxsize=256)
def _attribute_terms(plan: StoredAttributePlan) -> Terms:
    samples = attribute_samples(plan.reliability, plan.confidence, plan.allowed_failures)
    return Terms(plan.confidence, plan.allowed_failures, specimens=samples, each=plan.life)


@lru_cache(maxsize=256)
def _weibull_terms(plan: StoredWeibullPlan) -> Terms:
    test = weibull_plan(plan.shape, plan.consumer_risk, plan.samples, plan.allowed_failures)
    each = test.time_multiple * plan.mean_life
    return Terms(1 - plan.consumer_risk, test.allowed_failures, specimens=test.samples, each=each)


@lru_cache(maxsize=256)
def _exponential_terms(plan: StoredExponentialPlan) -> Terms:
    if plan.standard is not None:
        risk = _STANDARD_RISKS[plan.standard]
        test = standard_exponential_plan(plan.standard)
    elif plan.producer_risk and plan.consumer_risk and plan.ratio:
        risk = plan.consumer_risk
        test = exponential_plan(plan.producer_risk, risk, plan.ratio)
    else:
        raise ValueError("an exponential plan needs a standard, or two risks and a ratio")
    total = float(f"{test.time_multiple * plan.mean_life:.13g}")
    return Terms(1 - risk, test.allowed_failures, total=total)


@lru_cache(maxsize=256)
def _acceptability_terms(plan: StoredAcceptabilityPlan) -> Terms:
    allowed = 0
    while allowed < _MOST_ALLOWED and frequency(plan, plan.total_time, allowed + 1).region == "acceptable":
        allowed += 1
    return Terms(plan.confidence or 0.95, allowed, total=plan.total_time)


class FailureFrequency(NamedTuple):
    """The rate that decides, per hour, and the region in which it lies."""

    rate: float
    region: str


def frequency(plan: StoredAcceptabilityPlan, exposure: float, failures: int) -> FailureFrequency:
    """A run without failure counts as one with one."""
    rate = max(failures, 1) / exposure
    if plan.confidence is not None:
        rate = max(rate, 1 / mean_life_bound(exposure, failures, plan.confidence))
    rate += plan.other_rate or 0.0
    return FailureFrequency(rate, chart_of(plan).region(rate, max(failures, 1)))


def chart_of(plan: StoredAcceptabilityPlan) -> Acceptability:
    return Acceptability(plan.acceptable, plan.unacceptable, plan.slope)


def needs_levels(plan: StoredPlan) -> bool:
    if isinstance(plan.acceleration, StoredInversePower) and plan.acceleration.test_stress is None:
        return True
    return isinstance(plan, StoredVariablesPlan)


def acceleration_factor(plan: StoredPlan, level: float | None = None) -> float:
    """Life in use over life on test. Raises ValueError where that is beyond belief."""
    return factor_of(plan.acceleration, level)


def in_use(plan: StoredPlan, lives: Sequence[Life]) -> Sequence[Life]:
    """With each exposure turned into the life in use that it stands for."""
    if plan.acceleration is None:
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
