"""A variables plan's curve through some lives, and the strength that it shows."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from analysis import LifeBound, LifeData, NoFitError, StrainLifeFit, fit_strain_life
from daq.verdicts.lives import Life, informative, life_data, stopped_at
from daq.verdicts.terms import Plan

MODELS: dict[str, Any] = {
    "inverse-power": "basquin",
    "coffin-manson": "coffin-manson",
    "fatigue-limit": "fatigue-limit",
}

_Row = tuple[float, float | None, float | None]


def _rows(plan: Plan, lives: Sequence[Life]) -> tuple[_Row, ...]:
    """Cut at the plan's duration, so that survivors left running change nothing."""
    cut = informative([stopped_at(life, plan["duration"]) for life in lives if life.level])
    return tuple((life.credited, life.failed_by, life.level) for life in cut)


def fit_lives(plan: Plan, lives: Sequence[Life]) -> StrainLifeFit:
    """Raises NoFitError."""
    return _fit(_rows(plan, lives), plan["relation"], plan["distribution"])


def _fit(rows: tuple[_Row, ...], relation: str, distribution: Any) -> StrainLifeFit:
    data = life_data([Life("", credited, failed_by) for credited, failed_by, _ in rows])
    if not data.failures:
        raise NoFitError("no specimen has failed")
    return fit_strain_life(data, [level or 0.0 for *_, level in rows], MODELS[relation], distribution)


def fit_pilot(plan: Plan) -> StrainLifeFit:
    """Raises NoFitError."""
    stress, time, failed, count, start = zip(*plan["pilot"], strict=True)
    data = LifeData(time, failed, count=count, time_from=start)
    return fit_strain_life(data, stress, MODELS[plan["relation"]], plan["distribution"])


def strength_of(plan: Plan, lives: Sequence[Life]) -> LifeBound | str:
    """At the design life, or why there is none."""
    claim = plan["life"], plan["reliability"], plan["confidence"]
    return _strength(_rows(plan, lives), plan["relation"], plan["distribution"], claim)


@lru_cache(maxsize=64)
def _strength(
    rows: tuple[_Row, ...], relation: str, distribution: str, claim: tuple[float, float, float]
) -> LifeBound | str:
    try:
        return _fit(rows, relation, distribution).strength(*claim)
    except ValueError as cause:
        return str(cause)
