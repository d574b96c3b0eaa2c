"""What `runout plan cost` finds, as an object and as tables."""

import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from analysis import SingleUseChoice, SingleUseCosts, single_use_choice
from daq.cli.common import print_json, print_table
from daq.cli.planning.output import attribute_terms, plan_line, print_line
from daq.figures.costs import draw_costs
from daq.wording import figure, percent


@dataclass(frozen=True)
class CostedPlan:
    """One choice of limit and risks, with the test that it takes and what that costs."""

    limit: float
    confidence: float
    nominal_consumer_risk: float
    choice: SingleUseChoice
    too_few_to_approximate: bool | None
    """None for an exact plan."""

    def as_json(self) -> dict[str, object]:
        fields = {
            "limit": self.limit,
            "confidence": self.confidence,
            "nominal_consumer_risk": self.nominal_consumer_risk,
            **asdict(self.choice),
            "total_cost": self.choice.total_cost,
        }
        if self.too_few_to_approximate is not None:
            fields.update(too_few_to_approximate=self.too_few_to_approximate)
        return fields


@dataclass(frozen=True)
class CostResult:
    """Every choice, sized exactly and by the normal approximation."""

    failure_cost: float
    exact: list[CostedPlan]
    approximate: list[CostedPlan]
    test_hours: float | None
    """Of the cheapest exact plan, as is the line."""
    plan_line: str | None

    def as_json(self) -> dict[str, object]:
        return {
            "failure_cost": self.failure_cost,
            "exact": [plan.as_json() for plan in self.exact],
            "approximate": [plan.as_json() for plan in self.approximate],
            "cheapest": {
                "exact": _cheapest(self.exact).as_json(),
                "approximate": _cheapest(self.approximate).as_json(),
            },
            "test_hours": self.test_hours,
            "plan_line": self.plan_line,
        }


def compare_costs(
    reliability: float, grid: Sequence[tuple[float, float, float]], costs: SingleUseCosts, tests_per_hour: float | None
) -> CostResult:
    """Each item of `grid` is a confidence, a consumer's risk and a limit."""

    def plans(*, exact: bool) -> list[CostedPlan]:
        found = []
        for confidence, consumer_risk, limit in grid:
            choice = single_use_choice(reliability, limit, confidence, consumer_risk, costs, exact=exact)
            too_few = None if exact else choice.samples * (1 - reliability) < 10
            found.append(CostedPlan(limit, confidence, consumer_risk, choice, too_few))
        return found

    exact = plans(exact=True)
    best = _cheapest(exact)
    return CostResult(
        failure_cost=costs.failure_cost,
        exact=exact,
        approximate=plans(exact=False),
        test_hours=best.choice.samples / tests_per_hour if tests_per_hour else None,
        plan_line=_line(best),
    )


def _cheapest(plans: list[CostedPlan]) -> CostedPlan:
    return min(plans, key=lambda plan: plan.choice.total_cost)


def _line(plan: CostedPlan) -> str | None:
    """None where it allows more failures than a station file's plan can."""
    if plan.choice.allowed_failures > 1000:
        return None
    confidence = round(1 - plan.nominal_consumer_risk, 12)
    terms = attribute_terms(plan.limit, confidence, plan.choice.allowed_failures)
    return plan_line(terms | {"life": "1 cycle"})


def report_costs(result: CostResult, plot: Path | None, *, as_json: bool) -> None:
    if plot:
        _draw(plot, result)
    too_few = len([plan for plan in result.approximate if plan.too_few_to_approximate])
    if too_few:
        warning = f"n(1 - R) is under 10 in {too_few} of the approximate plans; use the exact ones"
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(result.as_json())
    else:
        _print_result(result)


def _draw(path: Path, result: CostResult) -> None:
    by_confidence: dict[float, list[SingleUseChoice]] = {}
    for plan in result.exact:
        by_confidence.setdefault(plan.confidence, []).append(plan.choice)
    approximate = [plan.choice for plan in result.approximate]
    draw_costs(path, by_confidence, approximate, _cheapest(result.exact).choice)


def _print_result(result: CostResult) -> None:
    _print_plans("By the normal approximation (! where n(1 - R) < 10)", result.approximate)
    _print_plans("Exact", result.exact)
    best = _cheapest(result.exact)
    choice = best.choice
    time = f", in {figure(result.test_hours)} h" if result.test_hours else ""
    print(f"Risks are the producer's/consumer's, in percent. A failure costs {figure(result.failure_cost)}.")
    print(f"The cheapest (*) exact plan tests {choice.samples:,} and allows {choice.allowed_failures:,} to fail{time}.")
    if len({plan.confidence for plan in result.exact}) > 1:
        print("Failing a good product is not costed, which favours the higher producer's risks.")
    print(f"A pass shows a reliability of {best.limit} at {percent(1 - choice.consumer_risk)} confidence.\n")
    print_line(result.plan_line)


def _print_plans(title: str, plans: list[CostedPlan]) -> None:
    cheapest = _cheapest(plans)
    print(f"{title}:")
    print_table(
        ("Limit", ">Risks", ">n", ">Allowed", ">True risks", ">Test", ">Loss", ">Total"),
        [_row(plan, is_cheapest=plan is cheapest) for plan in plans],
    )


def _row(plan: CostedPlan, *, is_cheapest: bool) -> tuple[str, ...]:
    choice = plan.choice
    star = " *" if is_cheapest else ""
    warning = "! " if plan.too_few_to_approximate else ""
    return (
        f"{plan.limit}{star}",
        f"{100 - plan.confidence * 100:.4g}/{plan.nominal_consumer_risk * 100:.4g}",
        f"{warning}{choice.samples:,}",
        f"{choice.allowed_failures:,}",
        f"{choice.producer_risk * 100:.1f}/{choice.consumer_risk * 100:.1f}",
        f"{choice.test_cost:,.0f}",
        f"{choice.expected_loss:,.0f}",
        f"{choice.total_cost:,.0f}",
    )
