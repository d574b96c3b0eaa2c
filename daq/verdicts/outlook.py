"""What the lives so far suggest. It informs, and never decides."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from analysis import (
    LifeBound,
    NoFitError,
    assumed_shape_bound,
    binomial_bound,
    first_failure_bound,
    fit_life,
    mean_life_bound,
)
from analysis.plans.prospects import chance_for_each, chance_for_total
from daq.verdicts.judge import rule_for
from daq.verdicts.lives import Life, life_data
from daq.verdicts.rule import EachRule, PlanRule
from daq.verdicts.strain_outlook import strain_outlook
from daq.verdicts.terms import Plan, frequency
from daq.verdicts.total_time import TotalTime
from daq.verdicts.variables import Variables

Outlook = dict[str, Any]

NO_OUTLOOK: Outlook = dict.fromkeys(("fit", "demonstrated", "pass_probability", "strength", "outside_prediction"))
_SHAPES = (1.0, 2.0, 4.0)
"""From failures at random to sharp wear-out."""


def outlook(plan: Plan, lives: Sequence[Life]) -> Outlook:
    rule = rule_for(plan, lives)
    if isinstance(rule, Variables):
        return NO_OUTLOOK | strain_outlook(rule)
    return NO_OUTLOOK | {"fit": _fit(rule), "demonstrated": _demonstrated(rule), "pass_probability": _chance(rule)}


def claim_of(rule: PlanRule) -> tuple[float, float]:
    """The reliability and the confidence at which a fit is read."""
    return rule.plan.get("reliability", 0.9), rule.terms.confidence if rule.terms.confidence > 0.5 else 0.95


def _fit(rule: PlanRule) -> dict[str, Any]:
    data, distribution, (reliability, confidence) = (
        life_data(rule.lives),
        rule.plan.get("distribution", "weibull"),
        claim_of(rule),
    )
    result = {"distribution": distribution, "specimens": data.specimens, "failures": data.failures}
    result |= dict.fromkeys(("parameters", "log_likelihood", "reliable_life", "mean_life", "reason"))
    try:
        fit = fit_life(data, distribution)
        bound: Any = None if confidence <= 0.999 else "likelihood"
        life = fit.reliable_life(reliability, confidence, bound=bound)
        mean: LifeBound | None = fit.mean_life(confidence, bound=bound) if rule.plan["kind"] != "attribute" else None
    except ValueError as cause:
        return result | {"reason": str(cause) if isinstance(cause, NoFitError) else "the data say nothing so far out"}
    return result | {
        "parameters": dict(fit.parameters),
        "log_likelihood": fit.log_likelihood,
        "reliable_life": asdict(life) | {"reliability": reliability, "confidence": confidence},
        "mean_life": mean and asdict(mean),
    }


def _demonstrated(rule: PlanRule) -> dict[str, Any] | None:
    """Lower bounds that rest on the plan's own assumptions, and on no fit."""
    plan, confidence, data = rule.plan, rule.terms.confidence, life_data(rule.lives)
    if not (exposure := math.fsum(life.credited for life in rule.lives)):
        return None
    shown: dict[str, Any] = {"confidence": confidence}
    if plan["kind"] in ("attribute", "determination"):
        life = rule.terms.each or 0.0
        shown |= {"life": life, "reliability": binomial_bound(data, life, confidence)}
        return shown | {"reliable_life": first_failure_bound(data, plan["reliability"], confidence)}
    if plan["kind"] == "weibull":
        scale = assumed_shape_bound(data, plan["shape"], 1 / math.e, confidence)
        return shown | {"mean_life": scale * math.gamma(1 + 1 / plan["shape"])}
    shown["mean_life"] = mean_life_bound(exposure, data.failures, confidence)
    if plan["kind"] == "acceptability":
        rate, region = frequency(plan, exposure, data.failures)
        other = plan.get("other_rate", 0.0)
        rates = {"rate": max(data.failures, 1) / exposure + other, "rate_upper": 1 / shown["mean_life"] + other}
        shown |= rates | {"deciding_rate": rate, "region": region}
    return shown


def _chance(rule: PlanRule) -> float | None:
    """Unclassified failures count as relevant, and each specimen that is still needed is taken to be mounted."""
    plan = rule.plan
    if rule.terms.allowed is None:
        return None
    allowed = rule.terms.allowed - len(rule.failed)
    if isinstance(rule, TotalTime):
        life = plan.get("mean_life") or 1 / plan["acceptable"]
        return chance_for_total(rule.exposure / life, len(rule.failed), rule.total / life, allowed)
    assert isinstance(rule, EachRule)
    survived = [life.credited / rule.each for life in rule.lives if not rule.counts(life)]
    failed = [(life.credited + min(life.failed_by or 0.0, rule.each)) / 2 / rule.each for life in rule.failed]
    to_run = [life.credited / rule.each for life in rule.running] + [0.0] * rule.more_needed
    return chance_for_each(survived, failed, to_run, allowed, [plan["shape"]] if "shape" in plan else _SHAPES)
