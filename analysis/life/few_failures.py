"""Lower bounds that need no fit, and so hold with few failures or none."""

import math

import numpy as np

from analysis.checks import check_probability
from analysis.life.data import LifeData, limits
from analysis.plans.attribute import attribute_samples, reliability_shown
from analysis.plans.exponential import mean_life_bound


def first_failure_bound(data: LifeData, reliability: float = 0.9, confidence: float = 0.95) -> float:
    """On the reliable life, whatever the distribution: the time that enough specimens reached with no failure at all.

    It is 0 with fewer specimens than a zero-failure attribute plan needs.
    """
    lower, upper, count = limits(data)
    order = np.argsort(-lower)
    enough = np.searchsorted(count[order].cumsum(), attribute_samples(reliability, confidence))
    if enough >= len(order):
        return 0.0
    reached_by_enough = lower[order[enough]]
    return float(lower[upper < np.inf].min(initial=reached_by_enough))


def binomial_bound(data: LifeData, time: float, confidence: float = 0.95) -> float:
    """Clopper and Pearson's, on the reliability at `time`. A failure that may have come before it counts."""
    check_probability(confidence=confidence)
    if not time > 0:
        raise ValueError(f"time must be above 0, not {time!r}")
    lower, upper, count = limits(data)
    reached = count[lower >= time].sum()
    failed = count[(lower < time) & (upper < np.inf)].sum()
    return reliability_shown(int(reached + failed), int(failed), confidence) if reached else 0.0


def assumed_shape_bound(data: LifeData, shape: float, reliability: float = 0.9, confidence: float = 0.95) -> float:
    """On the reliable life, if lives are Weibull with this shape. A failure in an interval is taken at its start."""
    check_probability(reliability=reliability, confidence=confidence)
    if not 0.1 <= shape <= 1000:
        raise ValueError(f"shape must lie from 0.1 to 1000, not {shape!r}")
    lower, _, count = limits(data)
    longest = float(lower.max(initial=0))
    if not longest:
        return 0.0
    mean = mean_life_bound(float(count @ (lower / longest) ** shape), data.failures, confidence)  # Of time ** shape.
    return longest * math.pow(-math.log(reliability) * mean, 1 / shape)
