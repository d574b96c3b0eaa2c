"""Strain-life (or stress-life) curves from data with runouts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from types import MappingProxyType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.checks import check_confidence, check_probability
from analysis.life.data import Floats, LifeData, NoFitError
from analysis.life.families import family_named
from analysis.life.model import CALIBRATED_UP_TO, Bound, LifeBound
from analysis.life.regression import fit_regression
from analysis.strain_life.basquin import Basquin
from analysis.strain_life.coffin_manson import CoffinManson
from analysis.strain_life.coffin_manson_search import FEWEST_FAILURES, FEWEST_LEVELS
from analysis.strain_life.curve import Curve
from analysis.strain_life.fatigue_limit import FatigueLimit

StrainModel = Literal["basquin", "coffin-manson", "fatigue-limit"]
Scatter = Literal["lognormal", "weibull"]


@dataclass(frozen=True)
class StrainLifeFit:
    """What `fit_strain_life` gives. The log-likelihood is of the density of time, in the data's own unit.

    `note` is empty unless a parameter lies at the end of its range; then it says which, and what that means.
    """

    model: str
    distribution: str
    parameters: Mapping[str, float]
    log_likelihood: float
    note: str
    _curve: Curve = field(repr=False, compare=False)
    _failures: int = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    def strength(
        self, life: float, reliability: float = 0.9, confidence: float = 0.95, *, bound: Bound | None = None
    ) -> LifeBound:
        """The stress at which the share `reliability` reach `life`. The bound is 0 where the data set none.

        Unless told, it is calibrated for Basquin's line with up to 50 failures, and else by the likelihood ratio.
        """
        check_confidence(confidence)
        estimate = float(self.curve([life], reliability)[0])
        if not 0 < estimate < math.inf:
            raise ValueError("this strength is over 1,000 times away from any tested; the data say nothing so far out")
        method = self._usual_bound(confidence) if bound is None else bound
        lower = self._lowest_strength(estimate, math.log(life), 1 - reliability, confidence, method)
        return LifeBound(estimate, lower if lower > estimate / 1000 else 0.0, method)

    def curve(self, lives: ArrayLike, reliability: float = 0.5) -> Floats:
        """The estimated strength at each life; 0 or infinite where it is over 1,000 times away from any tested."""
        check_probability(reliability=reliability)
        return np.exp(self._curve.log_strength(log_positive("life", lives), 1 - reliability))

    def life(self, stress: float, reliability: float = 0.5) -> float:
        """The life that the share `reliability` reach; infinite under a fatigue limit, or far beyond the data."""
        check_probability(reliability=reliability)
        return math.exp(self._curve.log_life(log_positive("stress", [stress]), np.array([1 - reliability]))[0])

    def prediction_interval(self, stress: float, coverage: float = 0.95) -> tuple[float, float]:
        """Where one more specimen's life will lie, allowing for the error of the fit. Both tails are equal.

        For a curved model it holds only at a stress within those tested.
        """
        from scipy.special import ndtr, stdtrit

        check_probability(coverage=coverage)
        curve = self._curve
        failures = self._curve.data.failures
        freedom = failures - len(self.parameters) + 1
        if freedom < 1:
            raise NoFitError("too few specimens have failed to predict a life")
        x = float(log_positive("stress", stress))
        u = math.log(self.life(stress) or 1e-300)
        if not isinstance(curve, Basquin) or u == math.inf:
            u = min(u, float(curve.u.max()))
        leverage = self._leverage(x, u)
        reach = stdtrit(freedom, (1 + coverage) / 2) * math.sqrt((1 + leverage) * failures / freedom)
        if not reach < 7:
            return 0.0, math.inf
        shares = np.array(ndtr([-reach, reach]), dtype=float)
        first, last = np.exp(curve.log_life(np.full(2, x), shares))
        return float(first), float(last)

    def is_extrapolated(self, *, life: float | None = None, stress: float | None = None) -> bool:
        """Whether the life lies outside the times, or the stress outside the levels, at which specimens were tested."""
        if life is not None and _lies_outside(log_positive("life", life), self._curve.u):
            return True
        return stress is not None and _lies_outside(log_positive("stress", stress), self._curve.x)

    def _usual_bound(self, confidence: float) -> Bound:
        if isinstance(self._curve, Basquin) and self._failures <= CALIBRATED_UP_TO and confidence <= 0.999:
            return "calibrated"
        return "likelihood"

    def _lowest_strength(self, estimate: float, u: float, share: float, confidence: float, bound: Bound) -> float:
        curve = self._curve
        if bound == "wald":
            by_point, by_x = curve.slopes(curve.point, math.log(estimate), u)
            return estimate * math.exp(-NormalDist().inv_cdf(confidence) * curve.error(by_point) / max(by_x, 1e-300))
        if bound == "likelihood":
            return math.exp(curve.lowest_strength(u, share, confidence))
        if bound == "calibrated" and isinstance(curve, Basquin):
            return math.exp(curve.calibrated_strength(u, share, confidence))
        raise ValueError(f"bound must be 'likelihood', 'wald' or, for Basquin's line, 'calibrated'; not {bound!r}")

    def _leverage(self, x: float, u: float) -> float:
        """The variance of the fit at this place, over that of one specimen's life."""
        curve = self._curve
        share = float(curve.share(curve.point, np.array([x]), np.array([u]))[0])
        probit = NormalDist().inv_cdf(min(max(share, 1e-300), 1 - 1e-9))
        by_point, _ = curve.slopes(curve.point, x, u)
        leverage = (curve.error(by_point) / NormalDist().pdf(probit)) ** 2
        if probit < -3:  # So far under the curve that a life has no median; take the error at the edge of the data.
            return min(leverage, 1.0)
        return leverage


def fit_strain_life(
    data: LifeData, stress: ArrayLike, model: StrainModel = "basquin", distribution: Scatter = "weibull"
) -> StrainLifeFit:
    """`stress` has each row's stress or strain, in any unit. Raises NoFitError where the data give no fit."""
    if model not in ("basquin", "coffin-manson", "fatigue-limit"):
        raise ValueError(f"model must be 'basquin', 'coffin-manson' or 'fatigue-limit', not {model!r}")
    if distribution not in ("lognormal", "weibull"):
        raise ValueError(f"distribution must be 'lognormal' or 'weibull', not {distribution!r}")
    regression = fit_regression(data, "inverse-power", {"stress": stress}, distribution)
    line = Basquin(family_named(distribution), data, log_positive("stress", stress), regression)
    curve: Curve = line
    if model != "basquin":
        if len(set(line.x[line.failed])) < FEWEST_LEVELS or data.failures < FEWEST_FAILURES:
            raise NoFitError(f"a curve needs {FEWEST_FAILURES} failures or more, at {FEWEST_LEVELS} levels or more")
        curve = CoffinManson(line) if model == "coffin-manson" else FatigueLimit(line)
    return StrainLifeFit(
        model, distribution, MappingProxyType(curve.parameters), curve.log_likelihood, curve.note, curve, data.failures
    )


def _lies_outside(value: Floats, tested: Floats) -> bool:
    return not tested.min() - 1e-9 <= value <= tested.max() + 1e-9


def curve_of(fit: StrainLifeFit) -> Curve:
    return fit._curve


def log_positive(name: str, given: ArrayLike) -> Floats:
    values = np.array(given, dtype=np.float64)
    wrong = values[~(np.isfinite(values) & (values > 0))]
    if wrong.size:
        raise ValueError(f"{name} must be finite and above 0, not {wrong[0]:g}")
    return np.log(values)
