"""Refits of many simulated tests at once. Arrays are trials by specimens; the design life lies at u = 0."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats
from analysis.life.families import Family
from analysis.life.likelihood import Likelihood
from analysis.strain_life import basquin
from analysis.strain_life import coffin_manson_search as search
from analysis.strain_life.coffin_manson_likelihood import CurveLikelihood


def strength_bounds(
    model: str, family: Family, x: Floats, u: Floats, failed: Floats, reliability: float, confidence: float
) -> Floats:
    """Likelihood-ratio bounds on log strength: -inf where a trial's data set none, and NaN where it has no fit."""
    bounds = np.full(len(u), np.nan)
    z = family.z_at(reliability)
    trials = np.flatnonzero(_has_enough_failures(model, x, failed))
    if not trials.size:
        return bounds
    centre = float(x.mean())
    x = x - centre
    point, value, fitted = basquin.fit_lines(family, x, u[trials], failed[trials])
    if model != "basquin":
        fitted &= point[:, 2] <= -search.STEEPEST * point[:, 1]
    trials = trials[fitted]
    if not trials.size:
        return bounds
    u = u[trials]
    failed = failed[trials]
    point = point[fitted]
    if model == "basquin":
        likelihood = Likelihood(family, u, failed, 1.0, [x])
        critical = NormalDist().inv_cdf(confidence)
        bounds[trials] = basquin.lowest_strengths(likelihood, point, value[fitted], 0.0, z, critical)
    else:
        bounds[trials] = _coffin_manson(family, x, u, failed, point, z, confidence)
    return np.asarray(bounds + centre)


def _has_enough_failures(model: str, x: Floats, failed: Floats) -> NDArray[np.bool_]:
    fewest_levels = 2 if model == "basquin" else search.FEWEST_LEVELS
    fewest_failures = 3 if model == "basquin" else search.FEWEST_FAILURES
    failures_by_level = failed @ (x[:, None] == np.unique(x))
    broken_levels = (failures_by_level > 0).sum(axis=1)
    return np.asarray((broken_levels >= fewest_levels) & (failed.sum(axis=1) >= fewest_failures))


def _coffin_manson(
    family: Family, x: Floats, u: Floats, failed: Floats, line: Floats, z: float, confidence: float
) -> Floats:
    centre = float((u * failed).sum() / failed.sum())
    a0, a1, b = line.T
    likelihood = CurveLikelihood(family, x, u - centre, failed, np.ones(len(x)))
    lines = np.column_stack([(b * centre - a0) / a1, -b / a1, -np.log(-a1)])
    points, values = search.fit_curves(likelihood, lines)
    has_scatter = points[np.arange(len(u)), values.argmax(axis=1), 4] > search.LOW[4]
    return np.where(has_scatter, search.lowest_strengths(likelihood, points, values, -centre, z, confidence), np.nan)
