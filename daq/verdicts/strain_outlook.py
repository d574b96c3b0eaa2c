"""The outlook of a variables plan: its strength so far, its lives against the pilot's, and its chance."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis import LifeData, NoFitError, StrainLifeFit, fit_strain_life
from analysis.plans.prospects import finish_trials
from daq.verdicts.lives import Life, informative, stopped_at
from daq.verdicts.outlook import AgainstThePilot, Outlook, StrengthSoFar, UnexpectedLife
from daq.verdicts.plans import StoredVariablesPlan
from daq.verdicts.strength import MODELS, fit_lives, fit_pilot, strength_of
from daq.verdicts.variables import Variables

_LIVES_DRAWN = 16_000
_LEAST_TRIALS = 20
_MOST_TRIALS = 400


class _TrialSpecimen(NamedTuple):
    """As a simulated trial starts from it. Its time is a multiple of the design life."""

    stress: float
    time: float
    failed: bool
    goes_on: bool


def strain_outlook(rule: Variables) -> Outlook:
    return Outlook(strength=_strength(rule), pass_probability=_chance(rule), outside_prediction=_against_pilot(rule))


def _strength(rule: Variables) -> StrengthSoFar:
    bound = strength_of(rule.plan, rule.lives)
    if isinstance(bound, str):
        return StrengthSoFar(reason=bound)
    fit = fit_lives(rule.plan, rule.lives)
    return StrengthSoFar(
        estimate=bound.estimate,
        lower=bound.lower,
        method=bound.method,
        extrapolated=fit.is_extrapolated(life=rule.plan.life, stress=bound.estimate),
        parameters=dict(fit.parameters),
    )


def _against_pilot(rule: Variables) -> AgainstThePilot | None:
    """A curved model predicts only within the pilot's levels."""
    if rule.plan.pilot is None:
        return None
    levels = {life.level for life in rule.lives if life.level} | set(rule.planned)
    try:
        pilot = fit_pilot(rule.plan, rule.plan.pilot)
        unchecked = sorted(at for at in levels if pilot.model != "basquin" and pilot.is_extrapolated(stress=at))
        intervals = {level: pilot.prediction_interval(level) for level in levels if level not in unchecked}
    except NoFitError as cause:
        return AgainstThePilot(reason=str(cause))
    return AgainstThePilot(specimens=tuple(_outside(intervals, rule)), unchecked_levels=tuple(unchecked))


def _outside(intervals: dict[float, tuple[float, float]], rule: Variables) -> Iterator[UnexpectedLife]:
    for life in rule.lives:
        first, last = intervals.get(life.level or 0.0, (0.0, math.inf))
        is_long = life.credited > last
        is_short = life.failed_by is not None and life.failed_by < first
        if is_long or is_short:
            yield UnexpectedLife(
                specimen=life.specimen,
                level=life.level,
                side="long" if is_long else "short",
                predicted=(_if_finite(first), _if_finite(last)),
            )


def _if_finite(life: float) -> float | None:
    return life if life < math.inf else None


def _chance(rule: Variables) -> float | None:
    """By simulation, taking as the truth one curve through the pilot's lives and the study's."""
    plan = rule.plan
    specimens = _trial_specimens(rule)
    truth = _curve_through_all(plan, specimens)
    if truth is None:
        return None
    trials = min(max(_LIVES_DRAWN // len(specimens), _LEAST_TRIALS), _MOST_TRIALS)
    bounds, ends = finish_trials(truth, specimens, rule.each / plan.life, (plan.reliability, plan.confidence), trials)
    levels = np.array([each.stress for each in specimens])
    survivors = np.zeros(trials)
    for level, planned in rule.planned.items():
        if level >= plan.use_stress:
            failed_early = (ends[:, levels == level] <= 1).sum(axis=1)
            survivors += np.maximum(planned - failed_early, 0)
    passes = (bounds > plan.use_stress) & (survivors >= plan.survivors)
    return float(passes.mean())


def _trial_specimens(rule: Variables) -> list[_TrialSpecimen]:
    """Those so far, and then those that are still to be mounted."""
    running = {life.specimen for life in rule.running}
    specimens = []
    for whole in rule.lives:
        life = stopped_at(whole, rule.each)
        goes_on = life.specimen in running
        if life.level and (goes_on or informative([life])):
            time = _time(life) / rule.plan.life
            specimens.append(_TrialSpecimen(life.level, time, life.failed_by is not None, goes_on))
    for level, number in rule.missing.items():
        specimens += [_TrialSpecimen(level, 0.0, failed=False, goes_on=True)] * number
    return specimens


def _curve_through_all(plan: StoredVariablesPlan, specimens: list[_TrialSpecimen]) -> StrainLifeFit | None:
    known = [(each.stress, each.time, each.failed, 1) for each in specimens if each.time]
    known += [(row.stress, row.time / plan.life, row.failed, row.specimens) for row in plan.pilot or ()]
    if plan.relation == "fatigue-limit" or not known:
        return None
    stress, time, failed, count = zip(*known, strict=True)
    try:
        return fit_strain_life(LifeData(time, failed, count=count), stress, MODELS[plan.relation], plan.distribution)
    except NoFitError:
        return None


def _time(life: Life) -> float:
    return life.credited if life.failed_by is None else (life.credited + life.failed_by) / 2
