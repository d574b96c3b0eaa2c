"""A variables plan's curve through some lives, and the strength that it shows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from analysis import LifeBound, LifeData, NoFitError, StrainLifeFit, fit_strain_life
from daq.verdicts.lives import Life, informative, life_data, stopped_at
from daq.verdicts.plans import PilotRow, StoredVariablesPlan

MODELS: dict[str, Any] = {
    "inverse-power": "basquin",
    "coffin-manson": "coffin-manson",
    "fatigue-limit": "fatigue-limit",
}

_Row = tuple[float, float | None, float | None]


def _rows(plan: StoredVariablesPlan, lives: Sequence[Life]) -> tuple[_Row, ...]:
    """Cut at the plan's duration, so that survivors left running change nothing."""
    cut = informative([stopped_at(life, plan.duration) for life in lives if life.level])
    return tuple((life.credited, life.failed_by, life.level) for life in cut)


def fit_lives(plan: StoredVariablesPlan, lives: Sequence[Life]) -> StrainLifeFit:
    """Raises NoFitError."""
    return _fit(plan, _rows(plan, lives))


def _fit(plan: StoredVariablesPlan, rows: tuple[_Row, ...]) -> StrainLifeFit:
    data = life_data([Life("", credited, failed_by) for credited, failed_by, _ in rows])
    if not data.failures:
        raise NoFitError("no specimen has failed")
    return fit_strain_life(data, [level or 0.0 for *_, level in rows], MODELS[plan.relation], plan.distribution)


def fit_pilot(plan: StoredVariablesPlan, pilot: Sequence[PilotRow]) -> StrainLifeFit:
    """Raises NoFitError."""
    stress, time, failed, count, start = zip(*pilot, strict=True)
    data = LifeData(time, failed, count=count, time_from=start)
    return fit_strain_life(data, stress, MODELS[plan.relation], plan.distribution)


def strength_of(plan: StoredVariablesPlan, lives: Sequence[Life]) -> LifeBound | str:
    """At the design life, or why there is none."""
    return _strength(replace(plan, pilot=None), _rows(plan, lives))


@lru_cache(maxsize=64)
def _strength(plan: StoredVariablesPlan, rows: tuple[_Row, ...]) -> LifeBound | str:
    try:
        return _fit(plan, rows).strength(plan.life, plan.reliability, plan.confidence)
    except ValueError as cause:
        return str(cause)
