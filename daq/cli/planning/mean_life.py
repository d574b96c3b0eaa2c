"""The commands that plan a test of mean life."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, reading
from daq.cli.planning.options import Failures, MeanLife, Positions, Rate, Samples, naming_options, risk
from daq.cli.planning.output import CalendarTime, show, size_row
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
    terms: dict[str, Any] = {"producer_risk": producer_risk, "consumer_risk": consumer_risk, "ratio": ratio}
    if sum(value is not None for value in terms.values()) != (3 if standard is None else 0):
        raise BadInput("give either --standard, or all of --producer-risk, --consumer-risk and --ratio")
    if ratio is not None:
        with reading("--ratio"):
            read_ratio(ratio)
    with naming_options():
        plan = exponential_plan(**terms) if standard is None else standard_exponential_plan(standard)
    curve, table = _characteristic(plan.pass_probability)
    result = {
        "time_multiple": plan.time_multiple,
        "allowed_failures": plan.allowed_failures,
        "producer_risk": plan.producer_risk,
        "consumer_risk": plan.consumer_risk,
        "ratio": plan.ratio,
        "operating_characteristic": curve,
        "calendar_days": schedule.days(plan.time_multiple / (positions or 1)),
        "plan_line": schedule.line(
            {"kind": "exponential"} | ({"standard": standard} if standard else terms), "mean_life"
        ),
    }
    rows = [
        ("Time, all specimens summed", _time(plan.time_multiple, schedule)),
        ("Failures allowed", f"{plan.allowed_failures:,}; failure {plan.allowed_failures + 1:,} rejects"),
        ("True producer's risk", f"{percent(plan.producer_risk)} at {plan.ratio:g} times the mean life"),
        ("True consumer's risk", f"{percent(plan.consumer_risk)} at the mean life"),
    ]
    title = f"Exponential plan {standard or ''}".strip()
    if plot:
        draw_mean_life(plot, title, plan.pass_probability, plan.ratio)
    show(result, rows, title, as_json, table)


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
    curve, table = _characteristic(plan.pass_probability)
    result = {
        "time_multiple": plan.time_multiple,
        **terms,
        "operating_characteristic": curve,
        "calendar_days": schedule.days_in_batches(samples, plan.time_multiple),
        "plan_line": schedule.line({"kind": "weibull"} | terms, "mean_life"),
    }
    rows = [
        size_row(samples, failures),
        ("Time for each", _time(plan.time_multiple, schedule)),
        ("Consumer's risk", f"{percent(consumer_risk)} at the mean life, if the shape is {shape:g}"),
    ]
    if plot:
        draw_mean_life(plot, f"Weibull plan at shape {shape:g}", plan.pass_probability, None)
    show(result, rows, "Weibull plan", as_json, table)


def _time(multiple: float, schedule: CalendarTime) -> str:
    return f"{figure(multiple, 5)} times the mean life" + ("" if schedule.note else f": {schedule.text(multiple)}")


def _characteristic(passes: Callable[[float], float]) -> tuple[list[dict[str, float]], object]:
    points = [(multiple, passes(multiple)) for multiple in (1, 1.25, 1.5, 2, 3, 5, 10)]
    headings = (">True over lowest acceptable mean life", ">Chance of passing")
    curve = [{"life_multiple": multiple, "pass_probability": chance} for multiple, chance in points]
    return curve, (headings, [(f"{multiple:g}", percent(chance)) for multiple, chance in points])
