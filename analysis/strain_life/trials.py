"""Refits of many simulated tests at once. Arrays are trials by specimens; the design life lies at u = 0."""

from statistics import NormalDist

import numpy as np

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
    levels, failures = (2, 3) if model == "basquin" else (search.FEWEST_LEVELS, search.FEWEST_FAILURES)
    broken_levels = (failed @ (x[:, None] == np.unique(x)) > 0).sum(axis=1)
    bounds, z, centre = np.full(len(u), np.nan), family.z_at(reliability), float(x.mean())
    if not (trials := np.flatnonzero((broken_levels >= levels) & (failed.sum(axis=1) >= failures))).size:
        return bounds
    point, value, fitted = basquin.fit_lines(family, x := x - centre, u[trials], failed[trials])
    if model != "basquin":
        fitted &= point[:, 2] <= -search.STEEPEST * point[:, 1]
    if not (trials := trials[fitted]).size:
        return bounds
    u, failed, point = u[trials], failed[trials], point[fitted]
    if model == "basquin":
        likelihood, critical = Likelihood(family, u, failed, 1.0, [x]), NormalDist().inv_cdf(confidence)
        bounds[trials] = basquin.lowest_strengths(likelihood, point, value[fitted], 0.0, z, critical)
    else:
        bounds[trials] = _coffin_manson(family, x, u, failed, point, z, confidence)
    return np.asarray(bounds + centre)


def _coffin_manson(
    family: Family, x: Floats, u: Floats, failed: Floats, line: Floats, z: float, confidence: float
) -> Floats:
    centre, (a0, a1, b) = float((u * failed).sum() / failed.sum()), line.T
    likelihood = CurveLikelihood(family, x, u - centre, failed, np.ones(len(x)))
    points, values = search.fit_curves(likelihood, np.column_stack([(b * centre - a0) / a1, -b / a1, -np.log(-a1)]))
    has_scatter = points[np.arange(len(u)), values.argmax(axis=1), 4] > search.LOW[4]
    return np.where(has_scatter, search.lowest_strengths(likelihood, points, values, -centre, z, confidence), np.nan)
