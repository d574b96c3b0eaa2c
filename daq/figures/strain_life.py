"""Strain-life curves over their data, and the strength bounds that candidate plans would give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis import StrainLifeFit, VariablesOutcome
from analysis.life.data import Floats
from config.tables.lives import LifeTable
from daq.figures.canvas import COLOURS, Target, canvas, speaker
from daq.figures.distributions import distribution_name
from daq.verdicts.plans import StoredVariablesPlan
from daq.wording import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RELATIONS = ("inverse-power", "coffin-manson", "fatigue-limit")


@dataclass(frozen=True)
class StrengthMark:
    """The strength at the design life, drawn as a bar from its estimate down to its bound."""

    estimate: float
    lower: float
    confidence: float


def draw_models(
    path: Path,
    table: LifeTable,
    fits: Mapping[str, StrainLifeFit],
    *,
    chosen: str,
    distribution: str,
    reliability: float,
    life: float | None,
    strength: StrengthMark | None,
) -> None:
    """Each model's curve at the reliability asked for, and the median of the chosen one."""
    times = [*table.time, life] if life else table.time
    lives = np.geomspace(min(times) / 1.5, max(times) * 2, 120)
    title = f"{table.path.name}: {distribution_name(distribution)} scatter"
    with canvas(path, title, "Life", "Stress or strain") as axes:
        axes.set(xscale="log", yscale="log", xlim=(lives[0], lives[-1]))
        _draw_specimens(axes, table, speaker(path))
        for name, fit in fits.items():
            colour = _colour_of(name)
            if name == chosen:
                axes.plot(lives, _finite(fit.curve(lives)), "--", color=colour, label=f"{name}: median")
            strengths = _finite(fit.curve(lives, reliability))
            label = f"{name}: {reliability * 100:g}% survive"
            axes.plot(lives, strengths, color=colour, linewidth=2.2 if name == chosen else 1, label=label)
        if life and strength:
            label = f"Lower {strength.confidence * 100:g}% bound on strength at {figure(life)}"
            axes.plot([life, life], [strength.estimate, strength.lower], color=_colour_of(chosen), linewidth=1)
            axes.plot(life, strength.lower, "^", color=_colour_of(chosen), markersize=8, label=label)
        if life and life > max(table.time):
            axes.axvspan(max(table.time), lives[-1], color="#f2f2f2", zorder=0, label="Beyond the longest test")
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.5 * max(table.conditions["stress"])))


def _colour_of(relation: str) -> str:
    return COLOURS[_RELATIONS.index(relation)]


def draw_study(
    target: Target, table: LifeTable, fit: StrainLifeFit | None, plan: StoredVariablesPlan, lower: float | None
) -> None:
    """A variables study: its specimens, its curve, and its bound against the level in use."""
    _ = speaker(target)
    life = plan.life
    use = plan.use_stress
    lives = np.geomspace(min(*table.time, life / 10) / 1.5, max(*table.time, life) * 2, 120)
    with canvas(target, _("Strain-life plot"), _("Life, {unit}", unit=_(plan.unit)), _("Stress or strain")) as axes:
        axes.set(xscale="log", yscale="log", xlim=(lives[0], lives[-1]))
        _draw_specimens(axes, table, _)
        if fit:
            axes.plot(lives, _finite(fit.curve(lives)), "--", color=COLOURS[0], label=_("Median"))
            label = _("{share} reliability", share=f"{plan.reliability * 100:g}%")
            axes.plot(lives, _finite(fit.curve(lives, plan.reliability)), color=COLOURS[0], label=label)
        if lower:
            label = _("Lower {confidence} bound on strength", confidence=f"{plan.confidence * 100:g}%")
            axes.plot(life, lower, "^", color=COLOURS[0], markersize=8, label=label)
        axes.axhline(use, color=COLOURS[1], linewidth=1, label=_("Level in use"))
        axes.axvline(life, color="grey", linestyle=":", label=_("Design life"))
        stresses = [use, *table.conditions["stress"]]
        axes.set_ylim(min(lower or use, *stresses) / 1.4, 1.4 * max(stresses))


def _finite(strengths: Floats) -> Floats:
    return np.where((strengths > 0) & (strengths < np.inf), strengths, np.nan)


def _draw_specimens(axes: "Axes", table: LifeTable, _: Callable[..., str]) -> None:
    time = np.array(table.time)
    start = np.array(table.time_from)
    stress = np.array(table.conditions["stress"])
    failed = np.array(table.failed)
    count = np.array(table.count)
    in_interval = start < time
    if in_interval.any():
        first = np.maximum(start[in_interval], time.min() / 1.5)
        label = _("Failed in this interval")
        axes.hlines(stress[in_interval], first, time[in_interval], color="#999999", linewidth=1, label=label)
    kinds = [(_("Failed"), failed, "o", "#444444", 4), (_("Runout"), ~failed, ">", "white", 7)]
    for name, rows, marker, face, size in kinds:
        if rows.any():
            label = f"{name} ({count[rows].sum():,})"
            axes.plot(time[rows], stress[rows], marker, label=label, color="#444444", mfc=face, markersize=size)


def draw_bounds(path: Path, outcomes: Sequence[VariablesOutcome], use_stress: float, claim: str) -> None:
    """Trials without a fit are missing from a curve, which therefore starts under 100%."""
    labels = f"Lower bound on strength, {claim}", "Trials with a higher bound, %"
    with canvas(path, "The strength that each plan would demonstrate", *labels) as axes:
        for number, outcome in enumerate(outcomes, 1):
            bounds = np.sort(outcome.bounds)
            corners = np.append(bounds[:1], bounds)
            above = 100 * np.arange(len(bounds), -1, -1) / outcome.trials
            label = f"Plan {number}: {outcome.pass_probability:.1%} pass"
            axes.step(corners, above[: len(corners)], where="post", label=label)
        axes.axvline(use_stress, color="#444444", linestyle="--", linewidth=1, label=f"Use level, {use_stress:g}")
        axes.set_ylim(0, 102)
