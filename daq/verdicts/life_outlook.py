"""Works out a study's outlook: a fit, what has been shown without one, and the chance of passing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from analysis import NoFitError, fit_life, mean_life_bound
from analysis.life.few_failures import assumed_shape_bound, binomial_bound, first_failure_bound
from analysis.plans.prospects import chance_for_each, chance_for_total
from daq.verdicts.judge import rule_for
from daq.verdicts.lives import Life, life_data
from daq.verdicts.outlook import Demonstrated, FitSoFar, Outlook, ReliableLife
from daq.verdicts.plans import (
    StoredAcceptabilityPlan,
    StoredAttributePlan,
    StoredDeterminationPlan,
    StoredExponentialPlan,
    StoredPlan,
    StoredWeibullPlan,
)
from daq.verdicts.rule import EachRule, PlanRule
from daq.verdicts.strain_outlook import strain_outlook
from daq.verdicts.terms import frequency
from daq.verdicts.total_time import TotalTime
from daq.verdicts.variables import Variables

_SHAPES = (1.0, 2.0, 4.0)
"""From failures at random to sharp wear-out."""
_MOST_CALIBRATED_CONFIDENCE = 0.999


def outlook(plan: StoredPlan, lives: Sequence[Life]) -> Outlook:
    rule = rule_for(plan, lives)
    if isinstance(rule, Variables):
        return strain_outlook(rule)
    return Outlook(fit=_fit(rule), demonstrated=_demonstrated(rule), pass_probability=_chance(rule))


def claim_of(rule: PlanRule) -> tuple[float, float]:
    """The reliability and the confidence at which a fit is read."""
    plan = rule.plan
    reliability = plan.reliability if isinstance(plan, StoredAttributePlan | StoredDeterminationPlan) else 0.9
    confidence = rule.terms.confidence if rule.terms.confidence > 0.5 else 0.95
    return reliability, confidence


def _fit(rule: PlanRule) -> FitSoFar:
    data = life_data(rule.lives)
    reliability, confidence = claim_of(rule)
    no_fit = FitSoFar(
        distribution=rule.plan.distribution if isinstance(rule.plan, StoredDeterminationPlan) else "weibull",
        specimens=data.specimens,
        failures=data.failures,
    )
    bound: Literal["likelihood"] | None = None if confidence <= _MOST_CALIBRATED_CONFIDENCE else "likelihood"
    try:
        fit = fit_life(data, no_fit.distribution)
        life = fit.reliable_life(reliability, confidence, bound=bound)
        mean = None if isinstance(rule.plan, StoredAttributePlan) else fit.mean_life(confidence, bound=bound)
    except NoFitError as cause:
        return replace(no_fit, reason=str(cause))
    except ValueError:
        return replace(no_fit, reason="the data say nothing so far out")
    reliable_life = ReliableLife(
        estimate=life.estimate, lower=life.lower, method=life.method, reliability=reliability, confidence=confidence
    )
    return replace(
        no_fit,
        parameters=dict(fit.parameters),
        log_likelihood=fit.log_likelihood,
        reliable_life=reliable_life,
        mean_life=mean,
    )


def _demonstrated(rule: PlanRule) -> Demonstrated | None:
    plan = rule.plan
    confidence = rule.terms.confidence
    data = life_data(rule.lives)
    exposure = math.fsum(life.credited for life in rule.lives)
    if not exposure:
        return None
    match plan:
        case StoredAttributePlan() | StoredDeterminationPlan():
            life = rule.terms.each or 0.0
            return Demonstrated(
                confidence=confidence,
                life=life,
                reliability=binomial_bound(data, life, confidence),
                reliable_life=first_failure_bound(data, plan.reliability, confidence),
            )
        case StoredWeibullPlan():
            scale = assumed_shape_bound(data, plan.shape, 1 / math.e, confidence)
            return Demonstrated(confidence=confidence, mean_life=scale * math.gamma(1 + 1 / plan.shape))
        case StoredAcceptabilityPlan():
            return _demonstrated_frequency(plan, exposure, data.failures, confidence)
    return Demonstrated(confidence=confidence, mean_life=mean_life_bound(exposure, data.failures, confidence))


def _demonstrated_frequency(
    plan: StoredAcceptabilityPlan, exposure: float, failures: int, confidence: float
) -> Demonstrated:
    mean_life = mean_life_bound(exposure, failures, confidence)
    deciding = frequency(plan, exposure, failures)
    other_rate = plan.other_rate or 0.0
    return Demonstrated(
        confidence=confidence,
        mean_life=mean_life,
        rate=max(failures, 1) / exposure + other_rate,
        rate_upper=1 / mean_life + other_rate,
        deciding_rate=deciding.rate,
        region=deciding.region,
    )


def _chance(rule: PlanRule) -> float | None:
    """Unclassified failures count as relevant, and each specimen that is still needed is taken to be mounted."""
    if rule.terms.allowed is None:
        return None
    allowed = rule.terms.allowed - len(rule.failed)
    if isinstance(rule, TotalTime):
        life = rule.plan.mean_life if isinstance(rule.plan, StoredExponentialPlan) else 1 / rule.plan.acceptable
        return chance_for_total(rule.exposure / life, len(rule.failed), rule.total / life, allowed)
    assert isinstance(rule, EachRule)
    survived = [life.credited / rule.each for life in rule.lives if not rule.counts(life)]
    failed = [(life.credited + min(life.failed_by or 0.0, rule.each)) / 2 / rule.each for life in rule.failed]
    to_run = [life.credited / rule.each for life in rule.running] + [0.0] * rule.more_needed
    shapes = [rule.plan.shape] if isinstance(rule.plan, StoredWeibullPlan) else _SHAPES
    return chance_for_each(survived, failed, to_run, allowed, shapes)
