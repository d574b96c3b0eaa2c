"""The commands that plan a pass-or-fail test."""

import math
from typing import Annotated

import typer

from daq.cli.common import AsJson, Plot
from daq.cli.planning.options import (
    Confidence,
    Failures,
    Life,
    Positions,
    Rate,
    Reliability,
    Samples,
    between,
    naming_options,
)
from daq.cli.planning.output import CalendarTime, ChanceTable, attribute_terms, print_plan, size_row
from daq.cli.planning.results import AssuranceResult, AttributeResult, ChanceAtReliability, Posterior
from daq.wording import percent

_EXAMPLE = "400e6 cycles"
_CHANCES = (0.05, 0.1, 0.5, 0.8, 0.9, 0.95, 0.99)


def attribute(
    reliability: Reliability,
    confidence: Confidence,
    failures: Failures = 0,
    true_reliability: Annotated[
        float | None, typer.Option(callback=between(0, 1), help="Also give the chance of passing at this, as in 0.99.")
    ] = None,
    life: Life = None,
    rate: Rate = None,
    positions: Positions = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """How many specimens show a reliability at a confidence."""
    from analysis.plans.attribute import attribute_pass_probability, attribute_samples, reliability_shown
    from daq.figures.plans import draw_attribute

    schedule = CalendarTime.read("--life", life, _EXAMPLE, rate, positions)
    samples = attribute_samples(reliability, confidence, failures)
    risk = attribute_pass_probability(samples, failures, reliability)
    chance = None if true_reliability is None else attribute_pass_probability(samples, failures, true_reliability)
    curve = [ChanceAtReliability(reliability_shown(samples, failures, 1 - each), each) for each in _CHANCES]
    result = AttributeResult(
        samples=samples,
        allowed_failures=failures,
        achieved_confidence=1 - risk,
        pass_probability=chance,
        operating_characteristic=curve,
        calendar_days=schedule.days_in_batches(samples),
        plan_line=schedule.line(attribute_terms(reliability, confidence, failures)),
    )
    rows = [size_row(samples, failures), ("A pass shows", _claim(reliability, 1 - risk))]
    if chance is not None:
        rows.append(("Chance of passing", f"{percent(chance)} at a true reliability of {true_reliability}"))
    if plot:
        draw_attribute(plot, samples, failures, reliability, true_reliability)
    points = [(_nines(point.reliability), percent(point.pass_probability)) for point in curve]
    print_plan(result, "Attribute plan", rows, ChanceTable("True reliability", points), as_json=as_json)


def assurance(
    samples: Samples,
    passed: Annotated[int, typer.Option(callback=between(0, 10**9), help="Specimens that passed earlier tests.")] = 0,
    failed: Annotated[int, typer.Option(callback=between(0, 10**9), help="Specimens that failed them.")] = 0,
    failures: Failures = 0,
    prior: Annotated[
        tuple[float, float], typer.Option(metavar="A B", help="The beta prior: weights of passing and of failing.")
    ] = (1, 1),
    confidence: Confidence = 0.95,
    life: Life = None,
    rate: Rate = None,
    positions: Positions = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The chance of passing a test, given earlier results."""
    from scipy.special import betaincinv

    from analysis.plans import bayesian
    from daq.figures.plans import draw_posterior

    schedule = CalendarTime.read("--life", life, _EXAMPLE, rate, positions)
    with naming_options():
        chance = bayesian.assurance(samples, failures, passed=passed, failed=failed, prior=prior)
    good, bad = bayesian.posterior(passed, failed, prior)
    mean = good / (good + bad)
    lower = float(betaincinv(good, bad, 1 - confidence))
    shown = _round_reliability(samples, failures, confidence)
    result = AssuranceResult(
        pass_probability=chance,
        samples=samples,
        allowed_failures=failures,
        posterior=Posterior(good, bad, mean, lower),
        calendar_days=schedule.days_in_batches(samples),
        plan_line=schedule.line(attribute_terms(shown, confidence, failures)) if shown else None,
    )
    rows = [
        size_row(samples, failures),
        ("Chance of passing", percent(chance)),
        ("Posterior", f"beta({good:.10g}, {bad:.10g})"),
        ("Reliability so far", f"mean {_nines(mean)}; above {_nines(lower)} with probability {percent(confidence)}"),
    ]
    if shown:
        rows.append(("A pass shows", _claim(shown, confidence)))
    if plot:
        draw_posterior(plot, prior, (good, bad), lower, confidence)
    print_plan(result, "Assurance", rows, as_json=as_json)


def _round_reliability(samples: int, failures: int, confidence: float) -> float | None:
    """The one with the fewest digits whose plan has just this many specimens."""
    from analysis.plans.attribute import attribute_samples, reliability_shown

    bound = reliability_shown(samples, failures, confidence)
    for digits in range(2, 16):
        rounded = min(math.floor(bound * 10**digits + 1e-6) / 10**digits, 0.999999)
        if rounded and attribute_samples(rounded, confidence, failures) == samples:
            return rounded
    return None


def _claim(reliability: float, confidence: float) -> str:
    return f"{reliability * 100:.10g}% reliability at {percent(confidence)} confidence"


def _nines(reliability: float) -> str:
    """To three digits of the unreliability."""
    places = 2 - math.floor(math.log10(max(1 - reliability, 1e-12)))
    return f"{reliability:.{places}f}"
