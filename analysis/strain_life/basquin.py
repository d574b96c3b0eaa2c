"""Basquin's straight line: ln(time) = intercept + slope * ln(stress) + sigma * z."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats, LifeData, NoFitError
from analysis.life.families import Family
from analysis.life.likelihood import Likelihood, fixed
from analysis.life.regression import RegressionFit
from analysis.optimise.newton import Rows, crossing
from analysis.strain_life.curve import Curve, failed_share
from analysis.strain_life.strength_search import REACH


class Basquin(Curve):
    """The straight line of a regression on ln(stress), with bounds on the strength that it gives."""

    def __init__(self, family: Family, data: LifeData, x: Floats, regression: RegressionFit) -> None:
        super().__init__(family, data, x)
        self.regression = regression
        self.parameters = dict(regression.parameters)
        self.intercept = regression.parameters["intercept"]
        self.slope = regression.parameters["slope"]
        self.sigma = regression.parameters["sigma"]
        if self.slope > -1e-6:
            raise NoFitError("lives do not shorten as the stress rises")
        self._likelihood = Likelihood.of(family, data, [x - self.x_centre])
        at_centre = self.intercept + self.slope * self.x_centre - self._likelihood.centre
        self.point = np.array([at_centre, self.slope, 1]) / self.sigma
        self.covariance = self._likelihood.covariance(self.point[None])[0]
        self.log_likelihood = regression.log_likelihood

    def share(self, point: Floats, x: Floats, u: Floats) -> Floats:
        z = point[2] * (u - self._likelihood.centre) - point[0] - point[1] * (x - self.x_centre)
        return failed_share(self.family, z)

    def lowest_strength(self, u: float, share: float, confidence: float) -> float:
        return self.strength_at_drop(u, share, NormalDist().inv_cdf(confidence) ** 2 / 2)

    def calibrated_strength(self, u: float, share: float, confidence: float) -> float:
        """Where the calibrated bound on life comes to u. It is never above the likelihood-ratio bound."""
        from scipy.optimize import brentq

        @cache
        def spare(x: float) -> float:
            life = self.regression.reliable_life({"stress": math.exp(x)}, 1 - share, confidence, bound="calibrated")
            return math.log(max(life.lower, 1e-300)) - u

        high = self.lowest_strength(u, share, confidence)
        if high == -math.inf or spare(high) >= -1e-6:
            return high
        step = 2 * spare(high) / self.slope
        while step < REACH and spare(high - step) < 0:
            step *= 3
        return float(brentq(spare, high - step, high, xtol=1e-5)) if step < REACH else -math.inf

    def strength_at_drop(self, u: float, share: float, drop: float) -> float:
        """The lowest log strength among the lines whose log-likelihood is within `drop` of the best."""
        y = u - self._likelihood.centre
        z = self.family.z_at(1 - share)
        value = np.array([self.log_likelihood])
        lowest = lowest_strengths(self._likelihood, self.point[None], value, y, z, (2 * drop) ** 0.5)
        return float(lowest[0]) + self.x_centre


def lowest_strengths(
    likelihood: Likelihood, point: Floats, value: Floats, y: float, z: float, critical: float
) -> Floats:
    """For each sample's best fit, the x at which the root of the deviance of "y lies at z" gets to `critical`."""
    estimate = (point[:, 2] * y - z - point[:, 0]) / point[:, 1]
    along = np.column_stack([np.ones(len(point)), estimate, np.full(len(point), -y)]) / point[:, 1:2]
    error = np.sqrt(np.abs(np.einsum("sk,skj,sj->s", along, likelihood.covariance(point), along)))
    x = estimate.copy()
    start = point.copy()

    def signed_root(distance: Floats, rows: Rows) -> Floats:
        x[rows] = estimate[rows] - distance
        best = likelihood.profile(np.full(len(x), y), fixed(z), x[:, None], start)
        start[best.found] = best.point[best.found]
        return np.asarray(np.sqrt(2 * np.maximum(value - best.value, 0))[rows])

    return np.asarray(estimate - crossing(signed_root, critical, np.zeros(len(x)), critical * error, REACH))


def fit_lines(family: Family, x: Floats, y: Floats, failed: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Of samples by specimens: the points, their values, and which samples have a fit."""
    best = Likelihood(family, y, failed, 1.0, [x]).fit()
    b = best.point[:, 2]
    has_scatter = (b > 0.01) & (b < 1e6)
    falls_with_stress = best.point[:, 1] < -1e-6 * b
    return best.point, best.value, best.found & has_scatter & falls_with_stress
