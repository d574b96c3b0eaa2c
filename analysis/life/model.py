"""One fitted sample, and lower bounds on what it predicts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from analysis.checks import check_confidence, check_probability
from analysis.life.calibration import Experiment
from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Family
from analysis.life.likelihood import Likelihood, Place, fixed
from analysis.optimise.newton import Maxima, Rows, crossing

Bound = Literal["calibrated", "likelihood", "wald"]

CALIBRATED_UP_TO = 50
"""Failures. With more, the likelihood ratio needs no correction."""
CANNOT_CALIBRATE_ABOVE = 500
_MOST_LOG = 690.0


@dataclass(frozen=True)
class LifeBound:
    """An estimate, its one-sided lower confidence bound, and the name of the method that gave the bound."""

    estimate: float
    lower: float
    method: str


class Model:
    """The maximum-likelihood fit of one sample. `x` holds a column for each condition, if there are any."""

    def __init__(self, family: Family, data: LifeData, x: Sequence[Floats] = ()) -> None:
        self.family = family
        self.data = data
        self._x = x
        self.likelihood = Likelihood.of(family, data, x)
        best = self.likelihood.fit()
        self.point: Floats = best.point[0]
        self.value = float(best.value[0])
        self.found = bool(best.found[0])

    def z(self, time: float, x: Sequence[float] = ()) -> float:
        if not time >= 0:
            raise ValueError(f"time must be 0 or more, not {time!r}")
        y = (math.log(time) - self.likelihood.centre) if time else -math.inf
        return float(self.point[-1] * y - self.point[:-1] @ [1, *x])

    def life(self, reliability: float | None, confidence: float, bound: Bound | None, x: Sequence[float]) -> LifeBound:
        """The life that this share reaches; with none, the mean life."""
        method = self._method(confidence, bound)
        normal = NormalDist().inv_cdf(confidence)
        place = self._place_of(reliability)
        b = self.point[-1]
        z, lean, _ = place(self.point[-1:], slice(None))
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
        estimate = y + self.likelihood.centre
        if estimate > _MOST_LOG:
            raise ValueError("this life is beyond any number; the data say nothing so far out")
        return LifeBound(math.exp(estimate), math.exp(lower + self.likelihood.centre), method)

    def reliability(self, time: float, confidence: float, bound: Bound | None, x: Sequence[float]) -> LifeBound:
        method = self._method(confidence, bound)
        normal = NormalDist().inv_cdf(confidence)
        z = self.z(time, x)
        if not (time and self.family.survival(z)):
            certain = 1.0 if z < 0 else 0.0
            return LifeBound(certain, certain, method)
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

    def _place_of(self, reliability: float | None) -> Place:
        """The z of the life that this share reaches, or of the mean life."""
        if reliability is None:
            return lambda b, _: self.family.z_of_mean(b)
        check_probability(reliability=reliability)
        return fixed(self.family.z_at(reliability))

    def _method(self, confidence: float, bound: Bound | None) -> str:
        check_confidence(confidence)
        if bound in ("likelihood", "wald"):
            return bound
        if bound not in (None, "calibrated"):
            raise ValueError(f"bound must be 'calibrated', 'likelihood' or 'wald', not {bound!r}")
        if self._has_an_exact_bound():
            return "chi-square"
        if bound is None:
            return "calibrated" if self.data.failures <= CALIBRATED_UP_TO else "likelihood"
        if self.data.failures > CANNOT_CALIBRATE_ABOVE:
            raise ValueError(f"bound 'calibrated' is for at most {CANNOT_CALIBRATE_ABOVE} failures; use 'likelihood'")
        return bound

    def _has_an_exact_bound(self) -> bool:
        """Exponential lives have, at one condition and with no failure in an interval."""
        if self.family.has_shape or self._x:
            return False
        lower, upper, _ = limits(self.data)
        return bool(((upper == np.inf) | (upper == lower)).all())

    def _chi_square_share(self, confidence: float) -> float:
        """Of the estimate. A test that ended with survivors may have been about to see one more failure."""
        from scipy.special import gammaincinv

        failures = self.data.failures
        counted = failures + 1 if failures < self.data.specimens else failures
        return float(failures / gammaincinv(counted, confidence))

    def _error(self, gradient: Sequence[float]) -> float:
        along = np.array(gradient)
        return math.sqrt(abs(along @ self.likelihood.covariance(self.point[None])[0] @ along))

    def _search(self, fits: Callable[[Floats], Maxima], estimate: float, error: float, critical: float) -> float:
        """Goes from the estimate, the way of `error`, to where the root of the deviance gets to `critical`."""

        def signed_root(at: Floats, _: Rows) -> Floats:
            return np.asarray(np.sqrt(2 * np.maximum(self.value - fits(at).value, 0)))

        reach = max(_MOST_LOG, -2 * estimate) if error > 0 else _MOST_LOG
        found = crossing(signed_root, critical, np.array([estimate]), np.array([error * critical]), reach)
        return float(found[0])

    def _experiment(self) -> Experiment:
        return Experiment(self.family, self.data, self._x, self.likelihood.centre)

    def _plausible(self, fits: Callable[[Floats], Maxima], at: float) -> list[Floats]:
        """The truths to simulate: the best fit, and the best of those at the bound."""
        return [self.point, fits(np.array([at])).point[0]]
