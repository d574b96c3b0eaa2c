"""The figure that suits a study's plan, and its specimens' exposure."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from analysis import LifeBound, NoFitError, fit_life
from analysis.life.data import limits
from config.tables.lives import LifeTable
from daq.figures import probability, strain_life
from daq.figures.acceptability import draw_acceptability
from daq.figures.canvas import COLOURS, Target, canvas, speaker, tick
from daq.verdicts.lives import informative, life_data, stopped_at
from daq.verdicts.outlook import Outlook, claim_of
from daq.verdicts.rule import PlanRule
from daq.verdicts.strength import fit_lives
from daq.verdicts.terms import chart_of

_MOST_NAMED = 48


def draw_lives(target: Target, name: str, rule: PlanRule, outlook: Outlook) -> None:
    """Nothing, until there is something to show."""
    plan, _ = rule.plan, speaker(target)
    if not informative(rule.lives):
        return
    if plan["kind"] == "variables":
        _strain_life(target, rule, outlook)
    elif plan["kind"] == "acceptability" and (shown := outlook["demonstrated"]):
        count = max(sum(life.failed_by is not None for life in rule.lives), 1)
        point = {"critical_failures": count, "rate": shown["rate"], "rate_at_bounds": shown["rate_upper"]}
        draw_acceptability(target, chart_of(plan), {name: point | shown}, shown["confidence"], _("Failures"))
    elif (data := life_data(rule.lives)).failures:
        distribution, (reliability, confidence) = outlook["fit"]["distribution"], claim_of(rule)
        fit = fit_life(data, distribution) if outlook["fit"]["parameters"] else None
        bound: Any = "likelihood" if fit and outlook["fit"]["reliable_life"]["method"] == "likelihood" else None

        def life(share: float) -> LifeBound:
            assert fit
            return fit.reliable_life(share, confidence, bound=bound)

        axis = (
            _("Life in use, {unit}", unit=_(plan["unit"]))
            if "acceleration" in plan
            else _("Life, {unit}", unit=_(plan["unit"]))
        )
        with suppress(ValueError):  # A fit so flat that its line leaves the range of numbers.
            series = {"": probability.Series(data, life if fit else None)}
            probability.draw(target, series, distribution, reliability, confidence, axis=axis)


def _strain_life(target: Target, rule: PlanRule, outlook: Outlook) -> None:
    lives = informative([stopped_at(life, rule.plan["duration"]) for life in rule.lives if life.level])
    lower, upper, _ = limits(life_data(lives))
    failed, stress = [end < math.inf for end in upper.tolist()], {"stress": [life.level or 0.0 for life in lives]}
    times = [b if broke else a for a, b, broke in zip(lower.tolist(), upper.tolist(), failed, strict=True)]
    starts = [a if broke else math.nan for a, broke in zip(lower.tolist(), failed, strict=True)]
    fit = None
    with suppress(NoFitError):
        fit = fit_lives(rule.plan, rule.lives)
    table = LifeTable(Path(), times, failed, [1] * len(lives), starts, stress, [])
    strain_life.draw_study(target, table, fit, rule.plan, outlook["strength"]["lower"])


def draw_exposure(target: Target, specimens: Sequence[Mapping[str, Any]], unit: str, goal: float | None) -> None:
    """`goal` is on test, for each."""
    from matplotlib.ticker import FuncFormatter

    _, rows, named = speaker(target), range(len(specimens)), len(specimens) <= _MOST_NAMED
    height = 2.2 + 0.2 * len(specimens) if named else 6.0
    with canvas(target, _("Exposure of each specimen"), _("Exposure, {unit}", unit=_(unit)), "", height) as axes:
        left = [0.0] * len(specimens)
        for key, label, colour, hatch in (
            ("credited", _("Credited"), COLOURS[0], ""),
            ("unobserved", _("Unobserved"), "#bbbbbb", "////"),
            ("out_of_condition", _("Out of condition"), COLOURS[4], "xxxx"),
        ):
            if any(widths := [each[key] for each in specimens]):
                axes.barh(
                    rows, widths, 0.7, left, color=colour, hatch=hatch, edgecolor="white", linewidth=0, label=label
                )
                left = [a + b for a, b in zip(left, widths, strict=True)]
        if failed := [(each["credited"], row) for row, each in enumerate(specimens) if each["state"] == "failed"]:
            axes.plot(*zip(*failed, strict=True), "X", color=COLOURS[1], mec="white", ms=9, label=_("Failed"))
        if goal:
            axes.axvline(goal, color="black", linestyle=":", label=_("Required"))
        axes.set_yticks(rows if named else [], [each["specimen"][:24] for each in specimens] if named else [])
        axes.set_ylim(len(specimens) - 0.4, -0.6)
        axes.grid(visible=False, axis="y")
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
