"""Maximum-likelihood fits of censored lives."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal, get_args

from analysis.life.data import LifeData, NoFitError, limits
from analysis.life.families import family_named
from analysis.life.model import Bound, LifeBound, Model

Distribution = Literal["weibull", "lognormal", "exponential"]


@dataclass(frozen=True)
class LifeFit:
    """What `fit_life` gives. The log-likelihood is of the density of time, in the data's own unit.

    Bounds are one-sided, and 0 where the data set none. Unless told, they are calibrated for up to 50 failures, and
    by the likelihood ratio for more.
    """

    distribution: str
    parameters: Mapping[str, float]
    log_likelihood: float
    _model: Model = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Of fits to the same data, the lowest is the best."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    def reliability(self, time: float) -> float:
        """The estimated share of specimens that survive to `time`."""
        return self._model.family.survival(self._model.z(time))

    def reliability_at(self, time: float, confidence: float = 0.95, *, bound: Bound | None = None) -> LifeBound:
        """The same, with its lower bound."""
        return self._model.reliability(time, confidence, bound, ())

    def reliable_life(
        self, reliability: float = 0.9, confidence: float = 0.95, *, bound: Bound | None = None
    ) -> LifeBound:
        """The life that the share `reliability` of specimens reach."""
        return self._model.life(reliability, confidence, bound, ())

    def mean_life(self, confidence: float = 0.95, *, bound: Bound | None = None) -> LifeBound:
        return self._model.life(None, confidence, bound, ())


def fit_life(data: LifeData, distribution: Distribution = "weibull") -> LifeFit:
    """Raises NoFitError where the likelihood has no maximum."""
    family = family_named(distribution)
    lower, upper, _ = limits(data)
    first_failure = upper.min(initial=math.inf)
    if first_failure == math.inf:
        raise NoFitError("no specimen has failed")
    if family.has_shape and lower.max() <= first_failure:
        raise NoFitError("no specimen has outlived a failure, so the scatter of lives is unknown")
    if not lower.any():
        raise NoFitError("every specimen had failed when it was first seen")
    model = Model(family, data)
    a, b = map(float, model.point)
    if not model.found or b < 0.01 or abs(a / b) > 200:
        raise NoFitError("the data do not show that failures grow with time")
    location = model.likelihood.centre + a / b
    parameters = {
        "weibull": {"shape": b, "scale": math.exp(location)},
        "lognormal": {"mu": location, "sigma": 1 / b},
        "exponential": {"mean": math.exp(location)},
    }[distribution]
    return LifeFit(distribution, MappingProxyType(parameters), model.value, model)


def compare_fits(data: LifeData) -> list[LifeFit]:
    """Each distribution that has a fit, the lowest AIC first."""
    fits = []
    for name in get_args(Distribution):
        with suppress(NoFitError):
            fits.append(fit_life(data, name))
    return sorted(fits, key=lambda fit: fit.aic)
