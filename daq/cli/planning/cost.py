"""The command that weighs the cost of testing single-use devices against the loss from testing too few."""

from itertools import product
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot
from daq.cli.planning.options import between, naming_options, probability, risk

_MOST_CHOICES = 200
_amount = between(0, 1e15)


def cost(
    reliability: Annotated[float, typer.Option(callback=probability, help="That of a good product, as in 0.95.")],
    part_cost: Annotated[float, typer.Option(callback=_amount, help="Of one device tested.")],
    devices: Annotated[float, typer.Option(callback=_amount, help="How many will be in the field.")],
    failure_cost: Annotated[float | None, typer.Option(callback=_amount, help="Of one failure in the field.")] = None,
    outcome: Annotated[
        list[str] | None, typer.Option(metavar="CHANCE:COST", help="In place of --failure-cost. Repeat for each.")
    ] = None,
    hourly_cost: Annotated[float, typer.Option(callback=_amount, help="Labour and facility together.")] = 0,
    tests_per_hour: Annotated[
        float | None, typer.Option(callback=between(1e-6, 1e9), help="Needed with --hourly-cost.")
    ] = None,
    fixture_cost: Annotated[float, typer.Option(callback=_amount, help="Paid once.")] = 0,
    limit: Annotated[
        list[float] | None,
        typer.Option(
            callback=probability, help="A reliability that should not pass. Repeat to compare; five unless told."
        ),
    ] = None,
    confidence: Annotated[
        list[float] | None,
        typer.Option(callback=probability, help="The chance that a good product passes. Repeatable; 0.95 unless told."),
    ] = None,
    consumer_risk: Annotated[
        list[float] | None,
        typer.Option(callback=risk, help="The chance of passing at the limit. Repeatable; 0.5 and 0.1 unless told."),
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """The cheapest test of a single-use device, counting losses in the field."""
    from analysis.plans.single_use_costs import SingleUseCosts, shortfalls
    from daq.cli.planning.cost_results import compare_costs, report_costs

    if (failure_cost is None) == (not outcome):
        raise BadInput("give either --failure-cost, or an --outcome for each thing that a failure can lead to")
    if hourly_cost and not tests_per_hour:
        raise BadInput("--hourly-cost needs --tests-per-hour")
    if reliability <= 0.5:
        raise BadInput(f"--reliability: must be above 0.5 for this method, not {reliability:g}")
    grid = _grid(confidence or [0.95], consumer_risk or [0.5, 0.1], limit or shortfalls(reliability))
    with naming_options(outcomes="outcome"):
        costs = SingleUseCosts(
            part_cost=part_cost,
            tests_per_hour=tests_per_hour or 1,
            hourly_cost=hourly_cost,
            fixture_cost=fixture_cost,
            devices=devices,
            outcomes=_outcomes(outcome, failure_cost),
        )
        result = compare_costs(reliability, grid, costs, tests_per_hour)
    report_costs(result, plot, as_json=as_json)


def _grid(
    confidences: list[float], consumer_risks: list[float], limits: list[float]
) -> list[tuple[float, float, float]]:
    grid = list(product(confidences, consumer_risks, limits))
    if len(grid) > _MOST_CHOICES:
        raise BadInput(f"--limit, --confidence and --consumer-risk make {len(grid)} choices; keep to {_MOST_CHOICES}")
    return grid


def _outcomes(texts: list[str] | None, failure_cost: float | None) -> list[tuple[float, float]]:
    """Each as its chance and its cost."""
    if texts:
        return [_outcome(text) for text in texts]
    return [(1, failure_cost or 0)]


def _outcome(text: str) -> tuple[float, float]:
    try:
        chance, amount = map(float, text.split(":"))
    except ValueError:
        raise BadInput(f"--outcome: {text!r} is not a chance and a cost; write it as in 0.005:45000") from None
    if amount > 1e15:
        raise BadInput(f"--outcome: the cost in {text!r} is over 1e15")
    return chance, amount
