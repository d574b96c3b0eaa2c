"""The standard distributions of z = (ln(time) - location) / sigma."""

import math
from abc import ABC, abstractmethod

import numpy as np

from analysis.life.data import Floats

Derivatives = tuple[Floats, Floats, Floats]
"""A value, and its first and second derivative."""


class Family(ABC):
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

    def z_at(self, reliability: float) -> float:
        return float(self.quantile(np.array(1 - reliability)))

    def survival(self, z: float) -> float:
        return math.exp(self.log_survival(np.array(min(z, 700.0))))


class Weibull(Family):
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
    has_shape = False


class Lognormal(Family):
    def terms(self, z: Floats, failed: Floats) -> Derivatives:
        value, slope, bend = -(z * z + math.log(2 * math.pi)) / 2, -z, np.full(z.shape, -1.0)
        alive = np.broadcast_to(failed == 0, z.shape)
        survival = self.log_survival(at := z[alive])
        hazard = np.exp(value[alive] - survival)
        value[alive], slope[alive], bend[alive] = survival, -hazard, -np.clip(hazard * (hazard - at), 0, 1)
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
