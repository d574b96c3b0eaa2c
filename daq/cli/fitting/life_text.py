"""A fit, for a person to read."""

from collections.abc import Mapping

from daq.cli.common import print_table
from daq.cli.fitting.results import (
    BoundsWithoutFit,
    DistributionResult,
    DistributionScore,
    LifeResult,
    Prediction,
    RelationResult,
    ReliabilityAtTime,
)
from daq.cli.fitting.wording import group_prefix, sample_text
from daq.figures.distributions import distribution_name
from daq.wording import figure, rounded_down

_CONDITIONS = {"temperature_c": "{:g} degC", "humidity": "{:g}% humidity", "stress": "a stress of {:g}"}
_SLOPES = {
    "arrhenius": "slope / kT, so the slope is the activation energy in eV",
    "temperature-humidity": "slope / kT + humidity_slope ln(humidity), so the slope is the activation energy in eV",
    "inverse-power": "slope ln(stress)",
}
_MOST_LEVELS = 20


def conditions_text(values: Mapping[str, float]) -> str:
    return " and ".join(_CONDITIONS[name].format(value) for name, value in values.items())


def print_life_result(group: str, result: LifeResult) -> None:
    sample = sample_text(result.failures, result.specimens)
    if result.parameters:
        print(f"{group_prefix(group)}{result.distribution.capitalize()} fit to {sample}\n")
    else:
        print(f"{group_prefix(group)}No {distribution_name(result.distribution)} fit to {sample}: {result.reason}.\n")
    if isinstance(result, RelationResult):
        _print_relation(result)
    if isinstance(result, DistributionResult):
        _print_distribution(result)


def _print_distribution(result: DistributionResult) -> None:
    if result.parameters:
        rows = [(name, figure(value, 5)) for name, value in result.parameters.items()]
        print_table(("Parameter", ">Estimate"), rows)
        _print_predictions(result, "")
        _print_comparison(result, result.comparison)
    _print_bounds_without_a_fit(result, result.without_a_fit)


def _print_relation(result: RelationResult) -> None:
    if not (result.parameters and result.standard_errors and result.comparison):
        return
    print(f"ln(time) = intercept + {_SLOPES[result.relation]}\n")
    errors = result.standard_errors
    rows = [(name, figure(value, 5), figure(errors[name], 3)) for name, value in result.parameters.items()]
    print_table(("Parameter", ">Estimate", ">Standard error"), rows)
    if result.use:
        _print_predictions(result, f"At {conditions_text(result.use)}")
    else:
        print("For lives and acceleration factors, give the conditions of use, as in --use-temperature 37.\n")
    if result.use_is_extrapolated:
        print("No specimen failed at conditions like these, so the lives rest on the relation holding that far.\n")
    if result.acceleration_factors:
        levels = result.acceleration_factors[:_MOST_LEVELS]
        factors = [(conditions_text(level.test), figure(level.factor)) for level in levels]
        print_table(("Tested at", ">Acceleration factor"), factors)
    _print_comparison(result, result.comparison)


def _print_predictions(result: LifeResult, title: str) -> None:
    rows = []
    if result.reliable_life:
        rows.append(_prediction_row(_reliable_life_name(result), result.reliable_life))
    if result.mean_life:
        rows.append(_prediction_row("Mean life", result.mean_life))
    if result.reliability_at:
        rows.append(_prediction_row(f"Reliability at {figure(result.reliability_at.time)}", result.reliability_at))
    print_table((title, ">Estimate", f">Lower {result.confidence * 100:g}% bound", "Method", ""), rows)


def _prediction_row(name: str, prediction: Prediction | ReliabilityAtTime) -> tuple[str, ...]:
    remark = "extrapolated" if prediction.extrapolated else ""
    return name, _number(prediction.estimate), rounded_down(prediction.lower), prediction.method, remark


def _print_comparison(result: LifeResult, scores: list[DistributionScore]) -> None:
    headings = ["Model", ">Log-likelihood", ">AIC above the best"]
    if result.reliable_life:
        headings.append(f">{_reliable_life_name(result)}")
    best = scores[0]
    rows = []
    for score in scores:
        row = [score.distribution, f"{score.log_likelihood:.3f}", f"{score.aic - best.aic:.1f}"]
        if result.reliable_life:
            row.append(_number(score.life))
        rows.append(row)
    print_table(headings, rows)


def _reliable_life_name(result: LifeResult) -> str:
    return f"Life that {result.reliability * 100:g}% reach"


def _print_bounds_without_a_fit(result: LifeResult, bounds: BoundsWithoutFit) -> None:
    share = f"{result.reliability * 100:g}%"
    print(f"Without a fit, at {result.confidence * 100:g}% confidence:")
    if bounds.first_failure:
        print(f"  {share} reach {rounded_down(bounds.first_failure)}, by the first-failure bound.")
    else:
        print(f"  A first-failure bound needs {bounds.first_failure_needs:,} specimens seen sound.")
    binomial = bounds.binomial
    print(f"  The reliability at {figure(binomial.time)} is at least {rounded_down(binomial.reliability)} (binomial).")
    for bound in bounds.assumed_shapes:
        if bound.shape != 1 or not result.parameters:
            assumed = "exponential" if bound.shape == 1 else f"Weibull with a shape of {bound.shape:g}"
            print(f"  {share} reach {rounded_down(bound.lower)}, if lives are {assumed}.")
    print()


def _number(value: float | None) -> str:
    return "too far beyond the data" if value is None else figure(float(f"{value:.4g}"))
