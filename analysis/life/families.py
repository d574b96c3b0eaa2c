"""The standard distributions of z = (ln(time) - location) / sigma."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from analysis.life.data import Floats

Derivatives = tuple[Floats, Floats, Floats]
"""A value, and its first and second derivative."""


class IntervalTerms(NamedTuple):
    """What a failure between two values of z adds to a log-likelihood and its derivatives."""

    log_chance: Floats
    first_density: Floats
    """The density at that end, over the chance of the interval."""
    last_density: Floats
    first_score: Floats
    """The derivative of the log density at that end."""
    last_score: Floats


class Family(ABC):
    """A standard distribution of z, with the derivatives that a fit needs."""

    has_shape = True
    """Otherwise sigma is 1."""

    @abstractmethod
    def terms(self, z: Floats, failed: Floats) -> Derivatives:
        """Of the log density where `failed` is 1, and of the log survival where it is 0."""

    @abstractmethod
    def log_survival(self, z: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, share_failed: Floats) -> Floats: ...

    @abstractmethod
    def z_of_mean(self, b: Floats) -> Derivatives:
        """Where the mean life lies, as a function of b = 1 / sigma."""

    def interval_terms(self, first: Floats, last: Floats, has_start: Floats) -> IntervalTerms:
        """Where `has_start` is 0, the interval reaches back to time zero."""
        first = np.minimum(first, 600.0)
        last = np.minimum(last, 600.0)
        log_alive = self.log_survival(first) * has_start
        log_chance = log_alive + np.log(-np.expm1(self.log_survival(last) - log_alive))
        log_first, first_score, _ = self.terms(first, np.ones(1))
        log_last, last_score, _ = self.terms(last, np.ones(1))
        first_density = np.where(has_start, np.exp(log_first - log_chance), 0.0)
        last_density = np.exp(log_last - log_chance)
        return IntervalTerms(log_chance, first_density, last_density, first_score, last_score)

    def z_at(self, reliability: float) -> float:
        return float(self.quantile(np.array(1 - reliability)))

    def survival(self, z: float) -> float:
        return math.exp(self.log_survival(np.array(min(z, 700.0))))


class Weibull(Family):
    """Lives are Weibull: z follows the smallest extreme value distribution."""

    def terms(self, z: Floats, failed: Floats) -> Derivatives:
        bend = -np.exp(z)
        return failed * z + bend, failed + bend, bend

    def log_survival(self, z: Floats) -> Floats:
        return -np.exp(z)

    def quantile(self, share_failed: Floats) -> Floats:
        return np.log(-np.log1p(-share_failed))

    def z_of_mean(self, b: Floats) -> Derivatives:
        from scipy.special import digamma, gammaln, zeta

        x = 1 + 1 / b
        return b * gammaln(x), gammaln(x) - digamma(x) / b, zeta(2, x) / b**3


class Exponential(Weibull):
    """Weibull lives with a shape of 1: a constant failure rate."""

    has_shape = False


class Lognormal(Family):
    """Lives are lognormal: z is standard normal."""

    def terms(self, z: Floats, failed: Floats) -> Derivatives:
        value = -(z * z + math.log(2 * math.pi)) / 2
        slope = -z
        bend = np.full(z.shape, -1.0)
        alive = np.broadcast_to(failed == 0, z.shape)
        z_alive = z[alive]
        survival = self.log_survival(z_alive)
        hazard = np.exp(value[alive] - survival)
        value[alive] = survival
        slope[alive] = -hazard
        bend[alive] = -np.clip(hazard * (hazard - z_alive), 0, 1)
        return value, slope, bend

    def log_survival(self, z: Floats) -> Floats:
        from scipy.special import log_ndtr

        return np.asarray(log_ndtr(-z))

    def quantile(self, share_failed: Floats) -> Floats:
        from scipy.special import ndtri

        return np.asarray(ndtri(share_failed))

    def z_of_mean(self, b: Floats) -> Derivatives:
        return 0.5 / b, -0.5 / b**2, 1 / b**3


FAMILIES: dict[str, Family] = {"weibull": Weibull(), "lognormal": Lognormal(), "exponential": Exponential()}


def family_named(distribution: str) -> Family:
    if distribution not in FAMILIES:
        raise ValueError(f"distribution must be one of {', '.join(FAMILIES)}, not {distribution!r}")
    return FAMILIES[distribution]
