"""The share that survives, with no distribution assumed."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from analysis.checks import check_probability
from analysis.life.data import Floats, LifeData, limits

_MOST_STEPS, _MOST_WORK = 100_000, 3e8


@dataclass(frozen=True)
class SurvivalCurve:
    """It falls to `reliability[i]` somewhere from `time_from[i]` to `time[i]`."""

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
    at_risk, failing = np.bincount(which, count)[::-1].cumsum()[::-1], np.bincount(which, count * failed)
    times, at_risk, failing = times[failing > 0], at_risk[failing > 0], failing[failing > 0]
    survival = np.cumprod(1 - failing / at_risk)
    with np.errstate(all="ignore"):  # Greenwood's variance, on the log of the cumulative hazard.
        error = np.sqrt(np.cumsum(failing / at_risk / (at_risk - failing))) / -np.log(survival)
        bound = np.nan_to_num(survival ** np.exp(NormalDist().inv_cdf(confidence) * error))
    return SurvivalCurve("kaplan-meier", times, times, survival, bound)


def _turnbull(lower: Floats, upper: Floats, count: Floats) -> SurvivalCurve:
    """Mass lies only where a lower end is next followed by an upper one, and each row covers a run of those places."""
    rows, which = np.unique(np.column_stack([lower, upper]), axis=0, return_inverse=True)
    share, size = np.bincount(which.ravel(), count) / count.sum(), len(rows)
    ends = rows.T.ravel()
    order = np.lexsort((np.append(np.where(rows[:, 0] == rows[:, 1], 0, 2), np.ones(size)), ends))
    places, rank = np.flatnonzero((order[:-1] < size) & (order[1:] >= size)), np.argsort(order)
    first, beyond = np.searchsorted(places, rank[:size]), np.searchsorted(places, rank[size:])
    mass = np.full(len(places), 1 / len(places))
    for _ in range(min(_MOST_STEPS, int(_MOST_WORK / size))):
        total = np.append(0, mass.cumsum())
        pull = share / (total[beyond] - total[first])
        growth = (np.bincount(first, pull, len(total)) - np.bincount(beyond, pull, len(total))).cumsum()[:-1]
        mass *= growth
        if growth.max() < 1 + 1e-9:
            break
    start, end = ends[order[places]], ends[order[places + 1]]
    kept = (end < np.inf) & (mass > 1e-4 * share.min())
    return SurvivalCurve("turnbull", start[kept], end[kept], np.maximum(1 - mass.cumsum(), 0).round(12)[kept], None)
