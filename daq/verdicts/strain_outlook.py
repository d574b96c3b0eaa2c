"""The outlook of a variables plan: its strength so far, its lives against the pilot's, and its chance."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from analysis import LifeBound, LifeData, NoFitError, StrainLifeFit, fit_strain_life
from analysis.plans.prospects import finish_trials
from daq.verdicts.lives import Life, informative, stopped_at
from daq.verdicts.strength import MODELS, fit_lives, fit_pilot, strength_of
from daq.verdicts.variables import Variables

_LIVES_DRAWN, _MOST_TRIALS = 16_000, 400


def strain_outlook(rule: Variables) -> dict[str, Any]:
    found = {"strength": _strength(rule), "pass_probability": _chance(rule)}
    if "pilot" not in rule.plan:
        return found
    try:
        return found | {"outside_prediction": _against(fit_pilot(rule.plan), rule)}
    except NoFitError as cause:
        return found | {"outside_prediction": {"specimens": [], "unchecked_levels": [], "reason": str(cause)}}


def _strength(rule: Variables) -> dict[str, Any]:
    plan, bound = rule.plan, strength_of(rule.plan, rule.lives)
    if not isinstance(bound, LifeBound):
        return dict.fromkeys(("estimate", "lower", "method", "extrapolated", "parameters")) | {"reason": bound}
    fit = fit_lives(plan, rule.lives)
    extrapolated = fit.is_extrapolated(life=plan["life"], stress=bound.estimate)
    return asdict(bound) | {"extrapolated": extrapolated, "parameters": dict(fit.parameters), "reason": None}


def _against(pilot: StrainLifeFit, rule: Variables) -> dict[str, Any]:
    """A curved model predicts only within the pilot's levels."""
    levels = {life.level for life in rule.lives if life.level} | set(rule.planned)
    unchecked = sorted(at for at in levels if pilot.model != "basquin" and pilot.is_extrapolated(stress=at))
    intervals = {level: pilot.prediction_interval(level) for level in levels if level not in unchecked}
    return {"specimens": list(_outside(intervals, rule)), "unchecked_levels": unchecked, "reason": None}


def _outside(intervals: dict[float, tuple[float, float]], rule: Variables) -> Iterator[dict[str, Any]]:
    for life in rule.lives:
        first, last = intervals.get(life.level or 0.0, (0.0, math.inf))
        if life.credited > last or (life.failed_by is not None and life.failed_by < first):
            yield {
                "specimen": life.specimen,
                "level": life.level,
                "side": "long" if life.credited > last else "short",
                "predicted": [each if each < math.inf else None for each in (first, last)],
            }


def _chance(rule: Variables) -> float | None:
    """By simulation, taking as the truth one curve through the pilot's lives and the study's."""
    plan, life = rule.plan, rule.plan["life"]
    lives = [stopped_at(each, rule.each) for each in rule.lives if each.level]
    going = {each.specimen for each in rule.running}
    specimens = [
        (each.level or 0.0, _time(each) / life, each.failed_by is not None, each.specimen in going)
        for each in lives
        if each.specimen in going or informative([each])
    ] + [(level, 0.0, False, True) for level, number in rule.missing.items() for _ in range(number)]
    known = [(stress, time, failed, 1) for stress, time, failed, _ in specimens if time]
    known += [(stress, time / life, failed, count) for stress, time, failed, count, _ in plan.get("pilot", [])]
    if plan["relation"] == "fatigue-limit" or not known:
        return None
    stress, time, failed, count = zip(*known, strict=True)
    try:
        truth = fit_strain_life(
            LifeData(time, failed, count=count), stress, MODELS[plan["relation"]], plan["distribution"]
        )
    except NoFitError:
        return None
    trials = min(max(_LIVES_DRAWN // len(specimens), 20), _MOST_TRIALS)
    bounds, ends = finish_trials(truth, specimens, rule.each / life, (plan["reliability"], plan["confidence"]), trials)
    levels, survivors = np.array([each[0] for each in specimens]), np.zeros(trials)
    for level in (level for level in rule.planned if level >= plan["use_stress"]):
        survivors += np.maximum(rule.planned[level] - (ends[:, levels == level] <= 1).sum(axis=1), 0)
    return float(((bounds > plan["use_stress"]) & (survivors >= plan["survivors"])).mean())


def _time(life: Life) -> float:
    return life.credited if life.failed_by is None else (life.credited + life.failed_by) / 2
