"""`runout fit` for a life distribution or a life-stress relation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar, cast, get_args

import numpy as np

import analysis
from analysis import LifeBound, LifeData, LifeFit, NoFitError, RegressionFit
from analysis.life.fitting import Distribution
from analysis.life.model import Bound
from analysis.life.regression import Relation
from config.errors import BadInput
from config.tables.lives import LifeTable
from daq.cli.common import progress_bar
from daq.cli.fitting.life_input import life_data, print_json_of, print_what_was_read
from daq.cli.fitting.life_text import conditions_text, print_life_result
from daq.cli.fitting.results import (
    AssumedShapeBound,
    BinomialBound,
    BoundsWithoutFit,
    DistributionResult,
    DistributionScore,
    FitOptions,
    LevelFactor,
    LifeResult,
    Prediction,
    RelationResult,
    ReliabilityAtTime,
    SurvivalStep,
    SurvivalSteps,
)
from daq.figures import probability

_MOST_GROUPS = 200
_TOO_FAR = 1e4
"""Times the longest life seen, at the same conditions."""

AnyFit = TypeVar("AnyFit", LifeFit, RegressionFit)
AnyResult = TypeVar("AnyResult", bound=LifeResult)


@dataclass(frozen=True)
class _FitInUse:
    """A fitted relation at the conditions of use, where it predicts as a fitted distribution does."""

    fit: RegressionFit
    use: dict[str, float]

    def reliable_life(self, reliability: float, confidence: float = 0.95, *, bound: Bound | None) -> LifeBound:
        return self.fit.reliable_life(self.use, reliability, confidence, bound=bound)

    def mean_life(self, confidence: float, *, bound: Bound | None) -> LifeBound:
        return self.fit.mean_life(self.use, confidence, bound=bound)

    def reliability_at(self, time: float, confidence: float, *, bound: Bound | None) -> LifeBound:
        return self.fit.reliability_at(self.use, time, confidence, bound=bound)


def report_life_fits(
    table: LifeTable, relation: str | None, options: FitOptions, plot: Path | None, *, grouped: bool, as_json: bool
) -> None:
    groups = table.groups()
    if len(groups) > _MOST_GROUPS:
        raise BadInput(f"--by: this column makes {len(groups):,} groups; the limit is {_MOST_GROUPS}")
    if plot and relation and not options.use:
        raise BadInput("--plot shows the lives at the conditions of use; give them, as in --use-temperature 37")
    results: dict[str, LifeResult] = {}
    series: dict[str, probability.Series] = {}
    with progress_bar() as progress:
        for name, rows in groups.items():
            progress("Fitting", len(results), len(groups))
            if relation:
                results[name], series[name] = _fit_relation(rows, cast(Relation, relation), options)
            else:
                results[name], series[name] = _fit_distribution(rows, options)
    if plot:
        where = f", all lives scaled to {conditions_text(options.use)}" if options.use else ""
        probability.draw(plot, series, options.distribution, options.reliability, options.confidence, where)
    if not as_json:
        for name, result in results.items():
            print_life_result(name, result)
        print_what_was_read(table)
    elif grouped:
        print_json_of(table, {"groups": {name: result.as_json() for name, result in results.items()}})
    else:
        print_json_of(table, results[""].as_json())


def _fit_distribution(table: LifeTable, options: FitOptions) -> tuple[DistributionResult, probability.Series]:
    data = life_data(table)
    longest = max(table.time)
    fit = None
    reason = None
    try:
        fit = analysis.fit_life(data, options.distribution)
    except NoFitError as cause:
        reason = str(cause)
    rivals = _ranked_fits(partial(analysis.fit_life, data), options.distribution, fit)
    result = DistributionResult(
        distribution=options.distribution,
        specimens=data.specimens,
        failures=data.failures,
        reliability=options.reliability,
        confidence=options.confidence,
        reason=reason,
        comparison=[_score(rival, _comparable_life(rival, options, longest)) for rival in rivals],
        without_a_fit=_bounds_without_a_fit(data, table, options),
        survival=_survival_steps(data, options.confidence),
    )
    if fit is None:
        return result, probability.Series(data, None)
    result = replace(result, parameters=dict(fit.parameters), log_likelihood=fit.log_likelihood)
    return _with_predictions(result, fit, options, longest), _series(data, fit, options)


def _fit_relation(
    table: LifeTable, relation: Relation, options: FitOptions
) -> tuple[RelationResult, probability.Series]:
    data = life_data(table)
    result = RelationResult(
        distribution=options.distribution,
        specimens=data.specimens,
        failures=data.failures,
        reliability=options.reliability,
        confidence=options.confidence,
        relation=relation,
        use=options.use or None,
    )
    fit_with = partial(analysis.fit_regression, data, relation, table.conditions)
    try:
        fit = fit_with(options.distribution)
    except NoFitError as cause:
        return replace(result, reason=str(cause)), probability.Series(data, None)
    rivals = _ranked_fits(fit_with, options.distribution, fit)
    result = replace(
        result,
        parameters=dict(fit.parameters),
        log_likelihood=fit.log_likelihood,
        standard_errors=dict(fit.standard_errors),
        comparison=[_score(rival, None) for rival in rivals],
    )
    if not options.use:
        return result, probability.Series(data, None)
    return _at_conditions_of_use(result, table, fit, rivals, options)


def _at_conditions_of_use(
    result: RelationResult, table: LifeTable, fit: RegressionFit, rivals: list[RegressionFit], options: FitOptions
) -> tuple[RelationResult, probability.Series]:
    """Adds the lives in use. The series has each specimen's life scaled to those conditions."""
    row_levels = list(zip(*table.conditions.values(), strict=True))
    factors = {}
    for level in sorted(set(row_levels)):
        test = dict(zip(table.conditions, level, strict=True))
        factors[level] = LevelFactor(test, fit.acceleration_factor(options.use, test))
    stretch = np.array([factors[level].factor for level in row_levels])
    times = stretch * table.time
    scaled = LifeData(times, table.failed, count=table.count, time_from=stretch * table.time_from)
    longest = float(times.max())

    in_use = _FitInUse(fit, options.use)
    result = _with_predictions(result, in_use, options, longest)
    comparison = []
    for rival in rivals:
        life = _comparable_life(_FitInUse(rival, options.use), options, longest)
        comparison.append(_score(rival, life))
    result = replace(
        result,
        comparison=comparison,
        use_is_extrapolated=fit.is_extrapolated(options.use),
        acceleration_factors=list(factors.values()),
    )
    return result, _series(scaled, in_use, options)


def _ranked_fits(
    fit_with: Callable[[Distribution], AnyFit], chosen: Distribution, chosen_fit: AnyFit | None
) -> list[AnyFit]:
    """Each distribution that has a fit, the lowest AIC first. The chosen one has been tried already."""
    fits = []
    for distribution in get_args(Distribution):
        if distribution != chosen:
            with suppress(NoFitError):
                fits.append(fit_with(distribution))
        elif chosen_fit is not None:
            fits.append(chosen_fit)
    return sorted(fits, key=lambda fit: fit.aic)


def _score(fit: LifeFit | RegressionFit, life: float | None) -> DistributionScore:
    return DistributionScore(fit.distribution, fit.log_likelihood, fit.aic, life)


def _comparable_life(fit: LifeFit | _FitInUse, options: FitOptions, longest: float) -> float | None:
    """Only the estimate is wanted, so the quickest bound will do."""
    life = fit.reliable_life(options.reliability, bound="wald").estimate
    return life if life < _TOO_FAR * longest else None


def _series(data: LifeData, fit: LifeFit | _FitInUse, options: FitOptions) -> probability.Series:
    return probability.Series(data, partial(fit.reliable_life, confidence=options.confidence, bound=options.bound))


def _with_predictions(result: AnyResult, fit: LifeFit | _FitInUse, options: FitOptions, longest: float) -> AnyResult:
    life = fit.reliable_life(options.reliability, options.confidence, bound=options.bound)
    try:
        mean_life = _prediction(fit.mean_life(options.confidence, bound=options.bound), longest)
    except ValueError:  # Beyond any number; other causes have been raised above.
        mean_life = None
    reliability_at = None
    if options.life:
        share = fit.reliability_at(options.life, options.confidence, bound=options.bound)
        reliability_at = ReliabilityAtTime(
            share.estimate, share.lower, share.method, time=options.life, extrapolated=options.life > longest
        )
    return replace(result, reliable_life=_prediction(life, longest), mean_life=mean_life, reliability_at=reliability_at)


def _prediction(life: LifeBound, longest: float) -> Prediction:
    too_far = _TOO_FAR * longest
    return Prediction(
        estimate=life.estimate if life.estimate < too_far else None,
        lower=min(life.lower, too_far) if life.lower > 1e-12 * longest else 0.0,
        method=life.method,
        extrapolated=life.estimate > longest,
    )


def _survival_steps(data: LifeData, confidence: float) -> SurvivalSteps:
    curve = analysis.survival_curve(data, confidence)
    bounds = [None] * len(curve.time) if curve.lower is None else curve.lower.tolist()
    rows = zip(curve.time_from.tolist(), curve.time.tolist(), curve.reliability.tolist(), bounds, strict=True)
    return SurvivalSteps(curve.method, [SurvivalStep(*row) for row in rows])


def _bounds_without_a_fit(data: LifeData, table: LifeTable, options: FitOptions) -> BoundsWithoutFit:
    time = options.life or _earliest_seen_sound(table)
    shapes = [1.0]
    if options.shape and options.shape != 1:
        shapes.append(options.shape)
    return BoundsWithoutFit(
        first_failure=analysis.first_failure_bound(data, options.reliability, options.confidence) or None,
        first_failure_needs=analysis.attribute_samples(options.reliability, options.confidence),
        binomial=BinomialBound(time, analysis.binomial_bound(data, time, options.confidence)),
        assumed_shapes=[
            AssumedShapeBound(shape, analysis.assumed_shape_bound(data, shape, options.reliability, options.confidence))
            for shape in shapes
        ],
    )


def _earliest_seen_sound(table: LifeTable) -> float:
    """The least time above 0 up to which a specimen is known to have lasted."""
    times = []
    for time, start in zip(table.time, table.time_from, strict=True):
        if math.isnan(start):
            times.append(time)
        elif start:
            times.append(start)
    return min(times, default=min(table.time))
