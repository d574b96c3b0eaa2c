"""Lives at several conditions: ln(time) = intercept + slope * x + sigma * z."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.life.acceleration import BOLTZMANN, ZERO_CELSIUS
from analysis.life.data import Floats, LifeData, NoFitError, limits
from analysis.life.families import family_named
from analysis.life.fitting import Distribution
from analysis.life.model import Bound, LifeBound, Model

Relation = Literal["arrhenius", "temperature-humidity", "inverse-power"]
Conditions = Mapping[str, float]

CONDITIONS = {
    "arrhenius": ("temperature_c",),
    "temperature-humidity": ("temperature_c", "humidity"),
    "inverse-power": ("stress",),
}
_VALID = {"temperature_c": (-ZERO_CELSIUS, 1e4), "humidity": (0, 100), "stress": (0, 1e300)}


@dataclass(frozen=True)
class _Scaling:
    """Where the transformed conditions of the failures lie. The fit is made in (condition - middle) / span."""

    middle: Floats
    span: Floats
    least: Floats
    """Once scaled, as is `most`."""
    most: Floats


@dataclass(frozen=True)
class RegressionFit:
    """What `fit_regression` gives. `at` names conditions as the data did, such as `{"temperature_c": 37}`."""

    relation: str
    distribution: str
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]
    log_likelihood: float
    _model: Model = field(repr=False, compare=False)
    _ranges: _Scaling = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        fitted = len(self._model.point)
        if not self._model.family.has_shape:
            fitted -= 1
        return 2 * fitted - 2 * self.log_likelihood

    def reliable_life(
        self, at: Conditions, reliability: float = 0.9, confidence: float = 0.95, *, bound: Bound | None = None
    ) -> LifeBound:
        return self._model.life(reliability, confidence, bound, self._x(at))

    def mean_life(self, at: Conditions, confidence: float = 0.95, *, bound: Bound | None = None) -> LifeBound:
        return self._model.life(None, confidence, bound, self._x(at))

    def reliability_at(
        self, at: Conditions, time: float, confidence: float = 0.95, *, bound: Bound | None = None
    ) -> LifeBound:
        return self._model.reliability(time, confidence, bound, self._x(at))

    def acceleration_factor(self, use: Conditions, test: Conditions) -> float:
        """How many times longer specimens live in use than in the test."""
        power = (self._model.z(1, self._x(test)) - self._model.z(1, self._x(use))) / self._model.point[-1]
        if power > 690:
            raise ValueError("this factor is beyond any number; the data say nothing so far out")
        return math.exp(power)

    def is_extrapolated(self, at: Conditions) -> bool:
        """Whether any condition lies outside those at which specimens failed."""
        x = np.array(self._x(at))
        return bool(((x < self._ranges.least - 1e-9) | (x > self._ranges.most + 1e-9)).any())

    def _x(self, at: Conditions) -> list[float]:
        scaled = (_transformed(self.relation, at, ()) - self._ranges.middle) / self._ranges.span
        return [float(each) for each in scaled]


def fit_regression(
    data: LifeData, relation: Relation, conditions: Mapping[str, ArrayLike], distribution: Distribution = "weibull"
) -> RegressionFit:
    """`conditions` has each row's `temperature_c`, that and its `humidity` in percent, or its `stress`."""
    family = family_named(distribution)
    failed = limits(data)[1] < np.inf
    raw = _transformed(relation, conditions, failed.shape)
    if not failed.any():
        raise NoFitError("no specimen has failed")
    names = " and ".join(CONDITIONS[relation]).replace("_c", "")
    middle = raw[:, failed].mean(axis=1)
    span = np.ptp(raw[:, failed], axis=1)
    x = (raw - middle[:, None]) / np.where(span, span, 1)[:, None]
    if not span.all() or np.linalg.matrix_rank(x[:, failed], tol=1e-8) < len(x):
        raise NoFitError(f"specimens have failed at too few levels of {names} to tell the effect of each")
    model = Model(family, data, list(x))
    b = model.point[-1]
    if not model.found or not 0.01 < b < 1e6 or not _is_determined(model):
        raise NoFitError("one line passes through every failure, or none is the likeliest, so the scatter is unknown")
    scaling = _Scaling(middle, span, least=x[:, failed].min(axis=1), most=x[:, failed].max(axis=1))
    values, errors = _in_the_datas_units(model, scaling)
    return RegressionFit(relation, distribution, _by_name(values), _by_name(errors), model.value, model, scaling)


def _in_the_datas_units(model: Model, scaling: _Scaling) -> tuple[Floats, Floats]:
    """The intercept, the slopes and sigma; and their standard errors, by the delta method."""
    b = model.point[-1]
    scaled = model.point[:-1] / b
    unscale = np.diag([1, *(1 / scaling.span)])
    unscale[0, 1:] = -scaling.middle / scaling.span
    values = np.append(unscale @ scaled, 1 / b)
    values[0] += model.likelihood.centre

    covariance = model.likelihood.covariance(model.point[None])[0]
    jacobian = np.zeros(covariance.shape)
    jacobian[:-1] = unscale @ np.column_stack([np.eye(len(scaled)), -scaled]) / b
    jacobian[-1, -1] = -1 / b**2
    errors = np.sqrt(np.abs(np.diag(jacobian @ covariance @ jacobian.T)))
    return values, errors


def _by_name(values: Floats) -> Mapping[str, float]:
    slopes = ("slope", "humidity_slope")[: len(values) - 2]
    return MappingProxyType(dict(zip(["intercept", *slopes, "sigma"], values.tolist(), strict=True)))


def _is_determined(model: Model) -> bool:
    """Where the likelihood only levels off, the steps end far out, with next to no curvature."""
    try:
        errors = np.sqrt(np.abs(np.diag(model.likelihood.covariance(model.point[None])[0])))
    except np.linalg.LinAlgError:
        return False
    return bool((errors < 100 * max(model.point[-1], 1)).all() and errors[0] < 100 * (1 + abs(model.point[0])))


def _transformed(relation: str, conditions: Mapping[str, ArrayLike], shape: tuple[int, ...]) -> Floats:
    if relation not in CONDITIONS:
        raise ValueError(f"relation must be one of {', '.join(CONDITIONS)}, not {relation!r}")
    if set(conditions) != set(CONDITIONS[relation]):
        raise ValueError(f"the conditions of {relation} are {' and '.join(CONDITIONS[relation])}")
    columns = []
    for name in CONDITIONS[relation]:
        values = np.array(conditions[name], dtype=np.float64)
        if values.shape != shape:
            raise ValueError(f"{name} has {values.size} values, but needs {math.prod(shape)}")
        least, most = _VALID[name]
        wrong = values[~((values > least) & (values <= most))]
        if wrong.size:
            raise ValueError(f"{name} must be above {least:g} and at most {most:g}, not {wrong[0]:g}")
        if name == "temperature_c":
            columns.append(1 / (BOLTZMANN * (values + ZERO_CELSIUS)))
        else:
            columns.append(np.log(values))
    return np.array(columns)
