"""What the strain-life models share. x is ln(stress), u is ln(time), and a share is the share that has failed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Family
from analysis.strain_life.strength_search import REACH

_ENDLESS = math.log(1e12)
"""A life that many times the longest in the data is taken to be infinite."""


class Curve(ABC):
    """A fitted model. `point` holds the parameters in the form in which they were fitted."""

    point: Floats
    covariance: Floats
    log_likelihood: float
    parameters: dict[str, float]
    note = ""

    def __init__(self, family: Family, data: LifeData, x: Floats) -> None:
        self.family = family
        self.data = data
        self.x = x
        lower, upper, _ = limits(data)
        self.failed = upper < np.inf
        self.u = np.log(np.where(self.failed, upper, lower))
        self.x_centre = float(x[self.failed].mean())
        self.u_centre = float(self.u[self.failed].mean())

    @abstractmethod
    def share(self, point: Floats, x: Floats, u: Floats) -> Floats:
        """It rises with both x and u, which have one shape."""

    @abstractmethod
    def lowest_strength(self, u: float, share: float, confidence: float) -> float:
        """The likelihood-ratio bound on log strength, or -inf."""

    def log_strength(self, u: Floats, share: float) -> Floats:
        ends = self.x.min() - REACH, self.x.max() + REACH
        return _bisect(lambda x: self.share(self.point, x, u), np.full(u.shape, share), *ends)

    def log_life(self, x: Floats, share: Floats) -> Floats:
        ends = self.u.min() - 4 * _ENDLESS, self.u.max() + _ENDLESS
        return _bisect(lambda u: self.share(self.point, x + 0 * u, u), share, *ends)

    def slopes(self, point: Floats, x: float, u: float) -> tuple[Floats, float]:
        """Of the share, by each parameter and by x."""
        whole = np.append(point, x)

        def at(moved: Floats) -> float:
            return float(self.share(moved[:-1], moved[-1:], np.array([u]))[0])

        slopes = np.array([at(whole + step) - at(whole - step) for step in 1e-6 * np.eye(len(whole))]) / 2e-6
        return slopes[:-1], float(slopes[-1])

    def error(self, gradient: Floats) -> float:
        return math.sqrt(abs(gradient @ self.covariance @ gradient))


def inverse_information(hessian: Floats, fixed: NDArray[np.bool_]) -> Floats:
    """A parameter at the end of its range is taken as known, and so is a direction in which nothing changes."""
    curvature, axes = np.linalg.eigh(-hessian * np.outer(~fixed, ~fixed))
    return np.asarray((axes / np.where(curvature > 1e-6, curvature, np.inf)) @ axes.T)


def _bisect(rising: Callable[[Floats], Floats], level: Floats, least: float, most: float) -> Floats:
    """Infinite where the level is not crossed between the two ends."""
    low, high = np.full(level.shape, least), np.full(level.shape, most)
    for _ in range(46):
        middle = (low + high) / 2
        under = rising(middle) < level
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.where(low == least, -np.inf, np.where(high == most, np.inf, (low + high) / 2))


def failed_share(family: Family, z: Floats) -> Floats:
    return -np.expm1(family.log_survival(np.minimum(z, 600.0)))
