"""The share that survives, with no distribution assumed."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from analysis.checks import check_probability
from analysis.life.data import Floats, LifeData, limits

_MOST_STEPS = 100_000
_MOST_WORK = 3e8


@dataclass(frozen=True)
class SurvivalCurve:
    """The share that survives. It falls to `reliability[i]` somewhere from `time_from[i]` to `time[i]`."""

    method: str
    time_from: Floats
    time: Floats
    reliability: Floats
    lower: Floats | None
    """Kaplan-Meier's pointwise, one-sided bound."""


def survival_curve(data: LifeData, confidence: float = 0.95) -> SurvivalCurve:
    """Kaplan-Meier's estimate, or Turnbull's if any failure lies in an interval."""
    check_probability(confidence=confidence)
    lower, upper, count = limits(data)
    if ((upper == lower) | (upper == np.inf)).all():
        return _kaplan_meier(lower, upper == lower, count, confidence)
    return _turnbull(lower, upper, count)


def _kaplan_meier(time: Floats, failed: np.ndarray, count: Floats, confidence: float) -> SurvivalCurve:
    times, which = np.unique(time, return_inverse=True)
    leaving = np.bincount(which, count)
    failing = np.bincount(which, count * failed)
    has_failure = failing > 0
    at_risk = leaving[::-1].cumsum()[::-1][has_failure]
    times = times[has_failure]
    failing = failing[has_failure]
    survival = np.cumprod(1 - failing / at_risk)
    with np.errstate(all="ignore"):  # Greenwood's variance, on the log of the cumulative hazard.
        error = np.sqrt(np.cumsum(failing / at_risk / (at_risk - failing))) / -np.log(survival)
        bound = np.nan_to_num(survival ** np.exp(NormalDist().inv_cdf(confidence) * error))
    return SurvivalCurve("kaplan-meier", times, times, survival, bound)


def _turnbull(lower: Floats, upper: Floats, count: Floats) -> SurvivalCurve:
    """Mass lies only where a lower end is next followed by an upper one, and each row covers a run of those places."""
    rows, which = np.unique(np.column_stack([lower, upper]), axis=0, return_inverse=True)
    size = len(rows)
    share = np.bincount(which.ravel(), count) / count.sum()
    ends = rows.T.ravel()  # All the lower ends, then all the upper ones.
    # At one time an exact failure's lower end comes first, then the upper ends, and then the other lower ends.
    tie_break = np.append(np.where(rows[:, 0] == rows[:, 1], 0, 2), np.ones(size))
    order = np.lexsort((tie_break, ends))
    is_lower_end = order < size
    places = np.flatnonzero(is_lower_end[:-1] & ~is_lower_end[1:])
    rank = np.argsort(order)
    first = np.searchsorted(places, rank[:size])
    beyond = np.searchsorted(places, rank[size:])
    mass = _self_consistent_mass(len(places), first, beyond, share)

    start = ends[order[places]]
    end = ends[order[places + 1]]
    survival = np.maximum(1 - mass.cumsum(), 0).round(12)
    kept = (end < np.inf) & (mass > 1e-4 * share.min())
    return SurvivalCurve("turnbull", start[kept], end[kept], survival[kept], None)


def _self_consistent_mass(places: int, first: NDArray[np.intp], beyond: NDArray[np.intp], share: Floats) -> Floats:
    """Each row's share is spread over its places, from `first` up to `beyond`, until nothing more moves."""
    mass = np.full(places, 1 / places)
    for _ in range(min(_MOST_STEPS, int(_MOST_WORK / len(share)))):
        total = np.append(0, mass.cumsum())
        pull = share / (total[beyond] - total[first])
        growth = (np.bincount(first, pull, len(total)) - np.bincount(beyond, pull, len(total))).cumsum()[:-1]
        mass *= growth
        if growth.max() < 1 + 1e-9:
            break
    return mass
