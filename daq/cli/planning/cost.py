"""The command that weighs the cost of testing single-use devices against the loss from testing too few."""

import sys
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, print_json, print_table
from daq.cli.planning.options import between, naming_options, probability, risk
from daq.cli.planning.output import attribute_terms, plan_line, print_line
from daq.wording import figure, percent

if TYPE_CHECKING:
    from analysis import SingleUseCosts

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
    from daq.figures.costs import draw_costs

    if (failure_cost is None) == (not outcome):
        raise BadInput("give either --failure-cost, or an --outcome for each thing that a failure can lead to")
    if hourly_cost and not tests_per_hour:
        raise BadInput("--hourly-cost needs --tests-per-hour")
    if reliability <= 0.5:
        raise BadInput(f"--reliability: must be above 0.5 for this method, not {reliability:g}")
    grid = list(product(confidence or [0.95], consumer_risk or [0.5, 0.1], limit or shortfalls(reliability)))
    if len(grid) > _MOST_CHOICES:
        raise BadInput(f"--limit, --confidence and --consumer-risk make {len(grid)} choices; keep to {_MOST_CHOICES}")
    with naming_options(outcomes="outcome"):
        costs = SingleUseCosts(
            part_cost=part_cost,
            tests_per_hour=tests_per_hour or 1,
            hourly_cost=hourly_cost,
            fixture_cost=fixture_cost,
            devices=devices,
            outcomes=[_outcome(each) for each in outcome or []] or [(1, failure_cost or 0)],
        )
        found = {
            method: [_choice(reliability, *terms, costs, method) for terms in grid]
            for method in ("exact", "approximate")
        }
    cheapest = {method: min(choices, key=lambda each: each["total_cost"]) for method, choices in found.items()}
    best = cheapest["exact"]
    terms = attribute_terms(best["limit"], round(1 - best["nominal_consumer_risk"], 12), best["allowed_failures"])
    result = {
        "failure_cost": costs.failure_cost,
        **found,
        "cheapest": cheapest,
        "test_hours": best["samples"] / tests_per_hour if tests_per_hour else None,
        "plan_line": plan_line(terms | {"life": "1 cycle"}) if best["allowed_failures"] <= 1000 else None,
    }
    if plot:
        draw_costs(plot, found["exact"], found["approximate"], best)
    if few := sum(each["too_few_to_approximate"] for each in found["approximate"]):
        print(f"warning: n(1 - R) is under 10 in {few} of the approximate plans; use the exact ones", file=sys.stderr)
    (print_json if as_json else _print_result)(result)


def _outcome(text: str) -> tuple[float, float]:
    try:
        chance, amount = map(float, text.split(":"))
    except ValueError:
        raise BadInput(f"--outcome: {text!r} is not a chance and a cost; write it as in 0.005:45000") from None
    if amount > 1e15:
        raise BadInput(f"--outcome: the cost in {text!r} is over 1e15")
    return chance, amount


def _choice(
    reliability: float, confidence: float, consumer_risk: float, limit: float, costs: "SingleUseCosts", method: str
) -> dict[str, Any]:
    from analysis import single_use_choice

    choice = single_use_choice(reliability, limit, confidence, consumer_risk, costs, exact=method == "exact")
    terms = {"limit": limit, "confidence": confidence, "nominal_consumer_risk": consumer_risk}
    few = {} if method == "exact" else {"too_few_to_approximate": choice.samples * (1 - reliability) < 10}
    return terms | asdict(choice) | {"total_cost": choice.total_cost} | few


def _print_result(result: Any) -> None:
    headings = ("Limit", ">Risks", ">n", ">Allowed", ">True risks", ">Test", ">Loss", ">Total")
    for method, title in (("approximate", "By the normal approximation (! where n(1 - R) < 10)"), ("exact", "Exact")):
        print(f"{title}:")
        print_table(headings, (_row(each, each is result["cheapest"][method]) for each in result[method]))
    best, hours = result["cheapest"]["exact"], result["test_hours"]
    print(f"Risks are the producer's/consumer's, in percent. A failure costs {figure(result['failure_cost'])}.")
    print(
        f"The cheapest (*) exact plan tests {best['samples']:,} and allows {best['allowed_failures']:,} to fail"
        + (f", in {figure(hours)} h." if hours else ".")
    )
    if len({each["confidence"] for each in result["exact"]}) > 1:
        print("Failing a good product is not costed, which favours the higher producer's risks.")
    print(f"A pass shows a reliability of {best['limit']} at {percent(1 - best['consumer_risk'])} confidence.\n")
    print_line(result["plan_line"])


def _row(choice: Any, cheapest: bool) -> tuple[str, ...]:
    return (
        f"{choice['limit']}{' *' * cheapest}",
        f"{100 - choice['confidence'] * 100:.4g}/{choice['nominal_consumer_risk'] * 100:.4g}",
        f"{'! ' * choice.get('too_few_to_approximate', False)}{choice['samples']:,}",
        f"{choice['allowed_failures']:,}",
        f"{choice['producer_risk'] * 100:.1f}/{choice['consumer_risk'] * 100:.1f}",
        *(f"{choice[key]:,.0f}" for key in ("test_cost", "expected_loss", "total_cost")),
    )
