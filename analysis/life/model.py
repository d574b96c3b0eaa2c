"""One fitted sample, and lower bounds on what it predicts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from analysis.checks import check_probability
from analysis.life.calibration import Experiment
from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Family
from analysis.life.likelihood import Likelihood, Place, fixed
from analysis.optimise.newton import Maxima, Rows, crossing

Bound = Literal["calibrated", "likelihood", "wald"]

CALIBRATED_UP_TO, CANNOT_CALIBRATE_ABOVE = 50, 500
"""Failures."""
_MOST_LOG = 690.0


@dataclass(frozen=True)
class LifeBound:
    """An estimate, its one-sided lower confidence bound, and the name of the method that gave the bound."""

    estimate: float
    lower: float
    method: str


class Model:
    def __init__(self, family: Family, data: LifeData, x: Sequence[Floats] = ()) -> None:
        self.family, self.data, self._x = family, data, x
        self.likelihood = Likelihood.of(family, data, x)
        best = self.likelihood.fit()
        self.point: Floats = best.point[0]
        self.value, self.found = float(best.value[0]), bool(best.found[0])

    def z(self, time: float, x: Sequence[float] = ()) -> float:
        if not time >= 0:
            raise ValueError(f"time must be 0 or more, not {time!r}")
        y = math.log(time) - self.likelihood.centre if time else -math.inf
        return float(self.point[-1] * y - self.point[:-1] @ [1, *x])

    def life(self, reliability: float | None, confidence: float, bound: Bound | None, x: Sequence[float]) -> LifeBound:
        """The life that this share reaches; with none, the mean life."""
        method, normal = self._method(confidence, bound), NormalDist().inv_cdf(confidence)
        if reliability is not None:
            check_probability(reliability=reliability)
        place: Place = (
            (lambda b, _: self.family.z_of_mean(b)) if reliability is None else fixed(self.family.z_at(reliability))
        )
        b, (z, lean, _) = self.point[-1], place(self.point[-1:], slice(None))
        y = float((self.point[:-1] @ [1, *x] + z[0]) / b)
        error = self._error([1, *x, lean[0] - y]) / b

        def fits(at: Floats) -> Maxima:
            return self.likelihood.profile(at, place, np.array([x], dtype=float), self.point[None])

        if method == "wald":
            lower = y - normal * error
        elif method == "chi-square":
            lower = y + math.log(self._chi_square_share(confidence))
        else:
            lower = self._search(fits, y, -error, normal)
            if method == "calibrated" and lower > -math.inf:
                critical = self._experiment().critical(self._plausible(fits, lower), place, x, confidence)
                lower = self._search(fits, y, -error, max(critical, normal))
        if (estimate := y + self.likelihood.centre) > _MOST_LOG:
            raise ValueError("this life is beyond any number; the data say nothing so far out")
        return LifeBound(math.exp(estimate), math.exp(lower + self.likelihood.centre), method)

    def reliability(self, time: float, confidence: float, bound: Bound | None, x: Sequence[float]) -> LifeBound:
        method, normal, z = self._method(confidence, bound), NormalDist().inv_cdf(confidence), self.z(time, x)
        if not (time and self.family.survival(z)):
            return LifeBound(float(z < 0), float(z < 0), method)
        y = math.log(time) - self.likelihood.centre
        error = self._error([-1, *np.negative(x), y])

        def fits(at: Floats) -> Maxima:
            return self.likelihood.profile(np.array([y]), fixed(at), np.array([x], dtype=float), self.point[None])

        if method == "wald":
            upper = z + normal * error
        elif method == "chi-square":
            upper = z - math.log(self._chi_square_share(confidence))
        else:
            upper = self._search(fits, z, error, normal)
            if method == "calibrated" and upper < math.inf:
                critical = self._experiment().critical(self._plausible(fits, upper), fixed(upper), x, confidence)
                upper = self._search(fits, z, error, max(critical, normal))
        return LifeBound(self.family.survival(z), self.family.survival(upper), method)

    def _method(self, confidence: float, bound: Bound | None) -> str:
        check_probability(confidence=confidence)
        if confidence <= 0.5:
            raise ValueError(f"confidence must be above 0.5, not {confidence!r}")
        if bound in ("likelihood", "wald"):
            return bound
        if bound not in (None, "calibrated"):
            raise ValueError(f"bound must be 'calibrated', 'likelihood' or 'wald', not {bound!r}")
        lower, upper, _ = limits(self.data)
        if not (self.family.has_shape or self._x) and ((upper == np.inf) | (upper == lower)).all():
            return "chi-square"
        if bound and self.data.failures > CANNOT_CALIBRATE_ABOVE:
            raise ValueError(f"bound 'calibrated' is for at most {CANNOT_CALIBRATE_ABOVE} failures; use 'likelihood'")
        return bound or ("calibrated" if self.data.failures <= CALIBRATED_UP_TO else "likelihood")

    def _chi_square_share(self, confidence: float) -> float:
        """Of the estimate. A test that ended with survivors may have been about to see one more failure."""
        from scipy.special import gammaincinv

        failures = self.data.failures
        return float(failures / gammaincinv(failures + (failures < self.data.specimens), confidence))

    def _error(self, gradient: Sequence[float]) -> float:
        along = np.array(gradient)
        return math.sqrt(abs(along @ self.likelihood.covariance(self.point[None])[0] @ along))

    def _search(self, fits: Callable[[Floats], Maxima], estimate: float, error: float, critical: float) -> float:
        def signed_root(at: Floats, _: Rows) -> Floats:
            return np.asarray(np.sqrt(2 * np.maximum(self.value - fits(at).value, 0)))

        start, step = np.array([estimate]), np.array([error * critical])
        return float(crossing(signed_root, critical, start, step, max(_MOST_LOG, -2 * estimate * (error > 0)))[0])

    def _experiment(self) -> Experiment:
        return Experiment(self.family, self.data, self._x, self.likelihood.centre)

    def _plausible(self, fits: Callable[[Floats], Maxima], at: float) -> list[Floats]:
        return [self.point, fits(np.array([at])).point[0]]
