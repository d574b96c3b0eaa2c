"""The figure that suits a study's plan, and its specimens' exposure."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal

from analysis import NoFitError, fit_life
from analysis.life.data import limits
from config.tables.lives import LifeTable
from daq.figures import probability, strain_life
from daq.figures.acceptability import DesignPoint, draw_designs
from daq.figures.canvas import COLOURS, Target, canvas, speaker, tick
from daq.status_object.studies import SpecimenStatus
from daq.verdicts.life_outlook import claim_of
from daq.verdicts.lives import Life, informative, life_data, stopped_at
from daq.verdicts.outlook import Demonstrated, FitSoFar, Outlook
from daq.verdicts.plans import StoredAcceptabilityPlan, StoredVariablesPlan
from daq.verdicts.rule import PlanRule
from daq.verdicts.strength import fit_lives
from daq.verdicts.terms import chart_of

_MOST_NAMED = 48


def draw_lives(target: Target, name: str, rule: PlanRule, outlook: Outlook) -> None:
    """Nothing, until there is something to show."""
    if not informative(rule.lives):
        return
    if isinstance(rule.plan, StoredVariablesPlan):
        _strain_life(target, rule.plan, rule.lives, outlook)
    elif isinstance(rule.plan, StoredAcceptabilityPlan) and outlook.demonstrated:
        _acceptability(target, name, rule.plan, rule.lives, outlook.demonstrated)
    elif outlook.fit and outlook.fit.failures:
        _probability(target, rule, outlook.fit)


def _acceptability(
    target: Target, name: str, plan: StoredAcceptabilityPlan, lives: Sequence[Life], shown: Demonstrated
) -> None:
    _ = speaker(target)
    if shown.rate is None or shown.rate_upper is None or shown.region is None:
        return
    failures = max(sum(life.failed_by is not None for life in lives), 1)
    point = DesignPoint(failures, shown.rate, shown.rate_upper, shown.region)
    draw_designs(target, chart_of(plan), {name: point}, shown.confidence, _("Failures"))


def _probability(target: Target, rule: PlanRule, so_far: FitSoFar) -> None:
    _ = speaker(target)
    data = life_data(rule.lives)
    reliability, confidence = claim_of(rule)
    life = None
    if so_far.reliable_life:
        bound: Literal["likelihood"] | None = "likelihood" if so_far.reliable_life.method == "likelihood" else None
        life = partial(fit_life(data, so_far.distribution).reliable_life, confidence=confidence, bound=bound)
    unit = _(rule.plan.unit)
    axis = _("Life in use, {unit}", unit=unit) if rule.plan.acceleration else _("Life, {unit}", unit=unit)
    with suppress(ValueError):  # A fit so flat that its line leaves the range of numbers.
        probability.draw(
            target, {"": probability.Series(data, life)}, so_far.distribution, reliability, confidence, axis=axis
        )


def _strain_life(target: Target, plan: StoredVariablesPlan, all_lives: Sequence[Life], outlook: Outlook) -> None:
    lives = informative([stopped_at(life, plan.duration) for life in all_lives if life.level])
    lower, upper, _ = limits(life_data(lives))
    failed = [end < math.inf for end in upper.tolist()]
    times = [b if broke else a for a, b, broke in zip(lower.tolist(), upper.tolist(), failed, strict=True)]
    starts = [a if broke else math.nan for a, broke in zip(lower.tolist(), failed, strict=True)]
    fit = None
    with suppress(NoFitError):
        fit = fit_lives(plan, all_lives)
    table = LifeTable(
        Path(), times, failed, [1] * len(lives), starts, {"stress": [life.level or 0.0 for life in lives]}, []
    )
    strain_life.draw_study(target, table, fit, plan, outlook.strength.lower if outlook.strength else None)


def draw_exposure(target: Target, specimens: Sequence[SpecimenStatus], unit: str, goal: float | None) -> None:
    """`goal` is on test, for each."""
    from matplotlib.ticker import FuncFormatter

    _ = speaker(target)
    rows = range(len(specimens))
    are_named = len(specimens) <= _MOST_NAMED
    height = 2.2 + 0.2 * len(specimens) if are_named else 6.0
    with canvas(target, _("Exposure of each specimen"), _("Exposure, {unit}", unit=_(unit)), "", height) as axes:
        left = [0.0] * len(specimens)
        for widths, label, colour, hatch in _parts_of_the_bars(target, specimens):
            axes.barh(rows, widths, 0.7, left, color=colour, hatch=hatch, edgecolor="white", linewidth=0, label=label)
            left = [a + b for a, b in zip(left, widths, strict=True)]
        if failed := [(each.credited, row) for row, each in enumerate(specimens) if each.state == "failed"]:
            axes.plot(*zip(*failed, strict=True), "X", color=COLOURS[1], mec="white", ms=9, label=_("Failed"))
        if goal:
            axes.axvline(goal, color="black", linestyle=":", label=_("Required"))
        named = specimens if are_named else []
        axes.set_yticks(range(len(named)), [each.specimen[:24] for each in named])
        axes.set_ylim(len(specimens) - 0.4, -0.6)
        axes.grid(visible=False, axis="y")
        axes.xaxis.set_major_formatter(FuncFormatter(tick))


def _parts_of_the_bars(target: Target, specimens: Sequence[SpecimenStatus]) -> list[tuple[list[float], str, str, str]]:
    """Those that any specimen has: their widths, label, colour and hatching."""
    _ = speaker(target)
    parts = [
        ([each.credited for each in specimens], _("Credited"), COLOURS[0], ""),
        ([each.unobserved for each in specimens], _("Unobserved"), "#bbbbbb", "////"),
        ([each.out_of_condition for each in specimens], _("Out of condition"), COLOURS[4], "xxxx"),
    ]
    return [part for part in parts if any(part[0])]
