"""Simulated variables plans, for a person to read."""

from pathlib import Path

from config.tables.lives import LifeTable
from daq.cli.common import print_table
from daq.cli.fitting.life_input import print_json_of, print_what_was_read
from daq.cli.planning.output import print_line
from daq.cli.planning.variables_results import PilotSummary, SimulatedPlan, VariablesResult
from daq.figures.distributions import distribution_name
from daq.wording import counted, figure, reliability_text


def report_variables(result: VariablesResult, table: LifeTable, plot: Path | None, *, as_json: bool) -> None:
    settings = result.settings
    claim = reliability_text(settings.reliability, settings.confidence)
    if plot:
        from daq.figures.strain_life import draw_bounds

        draw_bounds(plot, result.outcomes, settings.use_stress, claim)
    if as_json:
        print_json_of(table, result.as_json())
        return
    print(f"To show: a strength above {settings.use_stress:g} at {figure(settings.life)}, {claim}.")
    print_what_was_read(table)
    _print_pilot(result.pilot)
    _print_plans(result.plans, settings.trials)
    print(
        f"From {counted(settings.trials, 'trial')} a plan, seed {settings.seed}, taking the pilot's fit as the truth."
    )
    print()
    lines = [f"{plan.plan_line}  # Plan {number}" for number, plan in enumerate(result.plans, 1)]
    print_line("\n".join(lines))


def _print_pilot(pilot: PilotSummary) -> None:
    remark = " (extrapolated)" if pilot.strength.extrapolated else ""
    print(
        f"The pilot's {pilot.relation} fit, with {distribution_name(pilot.distribution)} scatter, puts it at "
        f"{figure(pilot.strength.estimate)}{remark}."
    )
    if pilot.note:
        print(f"In that fit, {pilot.note}.")
    print()


def _print_plans(plans: list[SimulatedPlan], trials: int) -> None:
    headings = [""]
    rows: dict[str, list[str]] = {}
    for number, plan in enumerate(plans, 1):
        headings.append(f">Plan {number}")
        for name, cell in _column(plan, trials).items():
            rows.setdefault(name, [name]).append(cell)
    print_table(headings, rows.values())
    for number, plan in enumerate(plans, 1):
        for warning in plan.warnings:
            print(f"Plan {number}: {warning}.")


def _column(plan: SimulatedPlan, trials: int) -> dict[str, str]:
    """Its cells, by the name of their row."""
    bound = plan.strength_bound
    low, high = plan.pass_interval
    cells = {
        "Specimens at each level": "\n".join(f"{level.specimens} at {level.stress:g}" for level in plan.levels),
        "Specimens": f"{plan.specimens:,}",
        "Expected fractures": f"{sum(level.expected_failures for level in plan.levels):.1f}",
        "Survivors needed": f"{plan.survivors_needed:,}",
        "Chance of success": f"{plan.pass_probability:.1%}",
        "  exact 95% interval": f"{low:.1%} to {high:.1%}",
        "Trials with too low a bound": f"{plan.too_weak:,} of {trials:,}",
        "  with too few survivors": f"{plan.too_few_survivors:,}",
        "  with no fit": f"{plan.no_fit:,}",
        "Strength bound, median": figure(bound.median, 3) if bound else "none",
        "  5% to 95% of trials": f"{figure(bound.p05, 3)} to {figure(bound.p95, 3)}" if bound else "none",
    }
    if plan.calendar_days:
        cells["Expected calendar time"] = f"{figure(plan.calendar_days, 3)} days"
    return cells
