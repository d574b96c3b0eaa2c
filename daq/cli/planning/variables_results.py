"""What `runout plan variables` finds, as an object and as tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis import StrainLifeFit, VariablesOutcome, fit_strain_life, simulate_variables_plan
from config.tables.lives import LifeTable
from daq.cli.common import print_json, print_table, progress_bar, reading
from daq.cli.fitting.life_input import life_data
from daq.cli.planning.output import plan_line, print_line
from daq.verdicts.strength import MODELS
from daq.wording import claim_text, counted, figure

Result = dict[str, Any]
Plan = Mapping[float, int]


def compare(
    table: LifeTable,
    relation: str,
    distribution: Any,
    plans: Sequence[Plan],
    terms: Result,
    hertz: float | None,
    plot: Path | None,
    *,
    as_json: bool,
) -> None:
    with reading(f"{table.path}: no {relation} fit to plan from"):
        fit = fit_strain_life(life_data(table), table.conditions["stress"], MODELS[relation], distribution)
    with reading("--life"):
        strength = fit.strength(terms["life"], terms["reliability"], terms["confidence"], bound="likelihood")
    outcomes = _simulate(fit, plans, terms)
    pilot = {"relation": relation, "distribution": distribution, "parameters": dict(fit.parameters)}
    pilot["strength"] = vars(strength) | {
        "extrapolated": fit.is_extrapolated(life=terms["life"], stress=strength.estimate)
    }
    result: Result = terms | {"pilot": pilot | {"note": fit.note or None}}
    result["plans"] = [_summary(plan, outcome, hertz) for plan, outcome in zip(plans, outcomes, strict=True)]
    for summary, plan in zip(result["plans"], plans, strict=True):
        summary["plan_line"] = _line(plan, result, summary["survivors_needed"])
    if plot:
        from daq.figures.strain_life import draw_bounds

        draw_bounds(plot, outcomes, terms["use_stress"], claim_text(terms))
    (print_json if as_json else _show)(result)


def _line(plan: Plan, result: Result, survivors: int) -> str:
    """The pilot's lives are taken to be in cycles."""
    terms = {
        "kind": "variables",
        "levels": ", ".join(f"{plan[level]}@{level!r}" for level in sorted(plan, reverse=True)),
    }
    terms |= {key: result[key] for key in ("use_stress", "reliability", "confidence")}
    terms |= {
        key: f"{result[key]:.12g} cycles" for key in ("life", "duration")[: 1 + (result["duration"] > result["life"])]
    }
    return plan_line(
        {**terms, "survivors": survivors, **{key: result["pilot"][key] for key in ("relation", "distribution")}}
    )


def _simulate(fit: StrainLifeFit, plans: Sequence[Plan], terms: Result) -> list[VariablesOutcome]:
    outcomes = []
    with progress_bar() as progress:

        def report(number: int, done: int) -> None:
            progress(f"Plan {number}", (number - 1) * terms["trials"] + done, len(plans) * terms["trials"])

        for number, plan in enumerate(plans, 1):
            report(number, 0)
            with reading(f"--plan number {number}"):
                outcomes.append(simulate_variables_plan(fit, plan, **terms, progress=partial(report, number)))
    return outcomes


def _summary(plan: Plan, outcome: VariablesOutcome, hertz: float | None) -> Result:
    spread = np.quantile(outcome.bounds, [0.05, 0.5, 0.95]).tolist() if len(outcome.bounds) else None
    names = ("passes", "pass_probability", "pass_interval", "no_fit", "too_weak", "too_few_survivors")
    return {
        "levels": [
            {"stress": level, "specimens": plan[level], "expected_failures": outcome.expected_failures[level]}
            for level in sorted(plan, reverse=True)
        ],
        "specimens": sum(plan.values()),
        **{name: getattr(outcome, name) for name in (*names, "survivors_needed", "warnings")},
        "strength_bound": spread and dict(zip(("p05", "median", "p95"), spread, strict=True)),
        "calendar_days": hertz and outcome.expected_time / hertz / 86400,
    }


def _show(result: Result) -> None:
    pilot, plans, strength = result["pilot"], result["plans"], result["pilot"]["strength"]
    print(f"To show: a strength above {result['use_stress']:g} at {figure(result['life'])}, {claim_text(result)}.")
    print(
        f"The pilot's {pilot['relation']} fit, with {pilot['distribution'].replace('w', 'W')} scatter, puts it at "
        f"{figure(strength['estimate'])}{' (extrapolated)' * strength['extrapolated']}."
    )
    print(f"In that fit, {pilot['note']}.\n" if pilot["note"] else "")
    columns = [_column(plan, result["trials"]) for plan in plans]
    headings = ("", *(f">Plan {number}" for number in range(1, len(plans) + 1)))
    print_table(headings, ([name, *(column[name] for column in columns)] for name in columns[0]))
    for number, plan in enumerate(plans, 1):
        for warning in plan["warnings"]:
            print(f"Plan {number}: {warning}.")
    print(
        f"From {counted(result['trials'], 'trial')} a plan, seed {result['seed']}, taking the pilot's fit as the truth."
    )
    print()
    print_line("\n".join(f"{plan['plan_line']}  # Plan {number}" for number, plan in enumerate(plans, 1)))


def _column(plan: Result, trials: int) -> dict[str, str]:
    bound, days = plan["strength_bound"], plan["calendar_days"]
    return {
        "Specimens at each level": "\n".join(f"{each['specimens']} at {each['stress']:g}" for each in plan["levels"]),
        "Specimens": f"{plan['specimens']:,}",
        "Expected fractures": f"{sum(each['expected_failures'] for each in plan['levels']):.1f}",
        "Survivors needed": f"{plan['survivors_needed']:,}",
        "Chance of success": f"{plan['pass_probability']:.1%}",
        "  exact 95% interval": "{:.1%} to {:.1%}".format(*plan["pass_interval"]),
        "Trials with too low a bound": f"{plan['too_weak']:,} of {trials:,}",
        "  with too few survivors": f"{plan['too_few_survivors']:,}",
        "  with no fit": f"{plan['no_fit']:,}",
        "Strength bound, median": figure(bound["median"], 3) if bound else "none",
        "  5% to 95% of trials": f"{figure(bound['p05'], 3)} to {figure(bound['p95'], 3)}" if bound else "none",
    } | ({"Expected calendar time": f"{figure(days, 3)} days"} if days else {})
