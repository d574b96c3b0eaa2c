"""The commands that plan a test of mean life."""

from collections.abc import Callable
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, reading
from daq.cli.planning.options import Failures, MeanLife, Positions, Rate, Samples, naming_options, risk
from daq.cli.planning.output import CalendarTime, ChanceTable, print_plan, size_row
from daq.cli.planning.results import ChanceAtMeanLife, ExponentialResult, WeibullResult
from daq.wording import figure, percent

_EXAMPLE = "1000 h"
_CONSUMER = "The chance of passing at the lowest acceptable mean life, as in 0.1."


def exponential(
    standard: Annotated[int | None, typer.Option(help="Plan 1 to 7 of table D.1, in place of the next three.")] = None,
    producer_risk: Annotated[
        float | None, typer.Option(callback=risk, help="The chance of failing at the good mean life, as in 0.1.")
    ] = None,
    consumer_risk: Annotated[float | None, typer.Option(callback=risk, help=_CONSUMER)] = None,
    ratio: Annotated[float | None, typer.Option(help="The good mean life over the lowest acceptable.")] = None,
    mean_life: MeanLife = None,
    rate: Rate = None,
    positions: Positions = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """How long to test for a mean life, at a constant failure rate."""
    from analysis import exponential_plan, standard_exponential_plan
    from config.values.probabilities import read_ratio
    from daq.figures.plans import draw_mean_life

    schedule = CalendarTime.read("--mean-life", mean_life, _EXAMPLE, rate, positions)
    terms: dict[str, object] = {"kind": "exponential"}
    if standard is not None and (producer_risk, consumer_risk, ratio) == (None, None, None):
        with naming_options():
            plan = standard_exponential_plan(standard)
        terms.update(standard=standard)
    elif standard is None and producer_risk is not None and consumer_risk is not None and ratio is not None:
        with reading("--ratio"):
            read_ratio(ratio)
        with naming_options():
            plan = exponential_plan(producer_risk, consumer_risk, ratio)
        terms.update(producer_risk=producer_risk, consumer_risk=consumer_risk, ratio=ratio)
    else:
        raise BadInput("give either --standard, or all of --producer-risk, --consumer-risk and --ratio")
    result = ExponentialResult(
        time_multiple=plan.time_multiple,
        allowed_failures=plan.allowed_failures,
        producer_risk=plan.producer_risk,
        consumer_risk=plan.consumer_risk,
        ratio=plan.ratio,
        operating_characteristic=_characteristic(plan.pass_probability),
        calendar_days=schedule.days(plan.time_multiple / (positions or 1)),
        plan_line=schedule.line(terms, "mean_life"),
    )
    rows = [
        ("Time, all specimens summed", _time(plan.time_multiple, schedule)),
        ("Failures allowed", f"{plan.allowed_failures:,}; failure {plan.allowed_failures + 1:,} rejects"),
        ("True producer's risk", f"{percent(plan.producer_risk)} at {plan.ratio:g} times the mean life"),
        ("True consumer's risk", f"{percent(plan.consumer_risk)} at the mean life"),
    ]
    title = f"Exponential plan {standard or ''}".strip()
    if plot:
        draw_mean_life(plot, title, plan.pass_probability, plan.ratio)
    print_plan(result, title, rows, _chance_table(result.operating_characteristic), as_json=as_json)


def weibull(
    shape: Annotated[float, typer.Option(help="The Weibull shape, known from earlier tests.")],
    consumer_risk: Annotated[float, typer.Option(callback=risk, help=_CONSUMER)],
    samples: Samples,
    failures: Failures = 0,
    mean_life: MeanLife = None,
    rate: Rate = None,
    positions: Positions = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """How long to test for a mean life, at a known Weibull shape."""
    from analysis import weibull_plan
    from daq.figures.plans import draw_mean_life

    schedule = CalendarTime.read("--mean-life", mean_life, _EXAMPLE, rate, positions)
    with naming_options():
        plan = weibull_plan(shape, consumer_risk, samples, failures)
    terms = {"shape": shape, "consumer_risk": consumer_risk, "samples": samples, "allowed_failures": failures}
    result = WeibullResult(
        time_multiple=plan.time_multiple,
        shape=shape,
        consumer_risk=consumer_risk,
        samples=samples,
        allowed_failures=failures,
        operating_characteristic=_characteristic(plan.pass_probability),
        calendar_days=schedule.days_in_batches(samples, plan.time_multiple),
        plan_line=schedule.line({"kind": "weibull", **terms}, "mean_life"),
    )
    rows = [
        size_row(samples, failures),
        ("Time for each", _time(plan.time_multiple, schedule)),
        ("Consumer's risk", f"{percent(consumer_risk)} at the mean life, if the shape is {shape:g}"),
    ]
    if plot:
        draw_mean_life(plot, f"Weibull plan at shape {shape:g}", plan.pass_probability, None)
    print_plan(result, "Weibull plan", rows, _chance_table(result.operating_characteristic), as_json=as_json)


def _time(multiple: float, schedule: CalendarTime) -> str:
    relative = f"{figure(multiple, 5)} times the mean life"
    return relative if schedule.note else f"{relative}: {schedule.text(multiple)}"


def _characteristic(passes: Callable[[float], float]) -> list[ChanceAtMeanLife]:
    return [ChanceAtMeanLife(multiple, passes(multiple)) for multiple in (1, 1.25, 1.5, 2, 3, 5, 10)]


def _chance_table(curve: list[ChanceAtMeanLife]) -> ChanceTable:
    rows = [(f"{point.life_multiple:g}", percent(point.pass_probability)) for point in curve]
    return ChanceTable("True over lowest acceptable mean life", rows)
