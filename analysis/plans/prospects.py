"""The chance that a test under way will end within its allowance, given the exposure to date.

The prior is flat on the reliability at the test's own length, as for `assurance`, with which this agrees when every
specimen is either through or not begun.
"""

import math
from collections.abc import Sequence

import numpy as np

from analysis.life.data import Floats
from analysis.strain_life.fitting import StrainLifeFit, curve_of
from analysis.strain_life.trials import strength_bounds

_NODES = 200


def chance_for_each(
    survived: Sequence[float], failed: Sequence[float], to_run: Sequence[float], allowed: int, shapes: Sequence[float]
) -> float:
    """That at most `allowed` more fail. Ages are shares of the test's length; `to_run` has those that go on.

    Lives are Weibull, with one of `shapes`, which are equally likely beforehand.
    """
    from scipy.special import gammaincinv, softmax

    if allowed < 0:
        return 0.0
    ages = np.clip([*survived, *failed], 0, 1)
    failures = np.clip(failed, 1e-9, 1)
    left, counts = np.unique(np.round(np.clip(to_run, 0, 1), 4), return_counts=True)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    # Squaring crowds the nodes towards low hazards, where all the chance of a long run without failure lies.
    shares = ((nodes + 1) / 2) ** 2
    weights = weights * (nodes + 1) / 2
    log_evidence = []
    chances = []
    for shape in shapes:
        exposure = 1 + float((ages**shape).sum())
        log_densities = math.log(shape) + (shape - 1) * np.log(failures)
        log_evidence.append(log_densities.sum() - (1 + len(failed)) * math.log(exposure))
        hazards = gammaincinv(1 + len(failed), shares) / exposure
        risks = -np.expm1(-np.outer(1 - left**shape, hazards))
        chances.append(weights @ _at_most(allowed, risks, counts.tolist()))
    return min(float(softmax(log_evidence) @ np.array(chances)), 1.0)


def _at_most(allowed: int, risks: Floats, counts: Sequence[int]) -> Floats:
    """For each column of risks. A row is the chance of failing for each of so many specimens."""
    from scipy.special import gammaln, xlog1py, xlogy

    tally = np.zeros((allowed + 1, risks.shape[1]))
    tally[0] = 1
    for risk, count in zip(risks, counts, strict=True):
        before = tally
        tally = np.zeros_like(tally)
        for more in range(min(count, allowed) + 1):
            ways = gammaln(count + 1) - gammaln(more + 1) - gammaln(count - more + 1)
            chance = np.exp(ways + xlogy(more, risk) + xlog1py(count - more, -risk))
            tally[more:] += before[: allowed + 1 - more] * chance
    return np.asarray(tally.sum(axis=0))


def chance_for_total(exposure: float, failures: int, total: float, allowed: int) -> float:
    """That at most `allowed` more fail by `total`, at a constant rate. Times are multiples of a mean life."""
    from scipy.special import betainc

    if allowed < 0:
        return 0.0
    share_done = (1 + exposure) / (1 + max(total, exposure))
    return float(betainc(1 + failures, allowed + 1, share_done))


def finish_trials(
    truth: StrainLifeFit,
    specimens: Sequence[tuple[float, float, bool, bool]],
    duration: float,
    claim: tuple[float, float],
    trials: int,
) -> tuple[Floats, Floats]:
    """Finishes a fatigue test many times. Gives each trial's strength bound, or NaN, and its times to failure.

    A specimen is its stress, its time, whether it has failed, and whether it goes on. Times are shares of the design
    life; `truth` is fitted in those too. `claim` is the reliability and the confidence.
    """
    stress, time, failed, goes_on = map(np.array, zip(*specimens, strict=True))
    curve = curve_of(truth)
    x = np.log(stress)
    u = np.log(np.maximum(time, 1e-30))
    spent = curve.share(curve.point, x, u)
    drawn = curve.log_life(x, spent + (1 - spent) * np.random.default_rng(0).random((trials, len(x))))
    ends = np.where(goes_on, np.maximum(drawn, u), np.where(failed, u, np.inf))
    stops = np.where(goes_on | failed, math.log(duration), u)
    broken = ends <= stops
    bounds = strength_bounds(truth.model, curve.family, x, np.minimum(ends, stops), broken.astype(float), *claim)
    return np.exp(bounds), np.where(broken, np.exp(ends), np.inf)
