"""Strain-life curves over their data, and the strength bounds that candidate plans would give."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis import StrainLifeFit, VariablesOutcome
from config.tables.lives import LifeTable
from daq.figures.canvas import COLOURS, Target, canvas, speaker
from daq.wording import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RELATIONS = ("inverse-power", "coffin-manson", "fatigue-limit")


def draw(path: Path, table: LifeTable, fits: Mapping[str, StrainLifeFit], result: Mapping[str, Any]) -> None:
    """Each model's curve at the reliability asked for, and the median of the chosen one."""
    life, share = result["life"], f"{result['reliability'] * 100:g}% survive"
    times = [*table.time, *filter(None, [life])]
    lives, title = (
        np.geomspace(min(times) / 1.5, max(times) * 2, 120),
        f"{result['distribution'].replace('w', 'W')} scatter",
    )
    with canvas(path, f"{table.path.name}: {title}", "Life", "Stress or strain") as axes:
        axes.set(xscale="log", yscale="log", xlim=(lives[0], lives[-1]))
        _draw_specimens(axes, table, speaker(path))
        for name, fit in fits.items():
            colour, chosen = COLOURS[_RELATIONS.index(name)], name == result["relation"]
            if chosen:
                axes.plot(lives, _finite(fit.curve(lives)), "--", color=colour, label=f"{name}: median")
            strengths = _finite(fit.curve(lives, result["reliability"]))
            axes.plot(lives, strengths, color=colour, linewidth=2.2 if chosen else 1, label=f"{name}: {share}")
        if (found := result["strength"]) and found["lower"]:
            label = f"Lower {result['confidence'] * 100:g}% bound on strength at {figure(life)}"
            colour = COLOURS[_RELATIONS.index(result["relation"])]
            axes.plot([life, life], [found["estimate"], found["lower"]], color=colour, linewidth=1)
            axes.plot(life, found["lower"], "^", color=colour, markersize=8, label=label)
        if life and life > max(table.time):
            axes.axvspan(max(table.time), lives[-1], color="#f2f2f2", zorder=0, label="Beyond the longest test")
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.5 * max(table.conditions["stress"])))


def draw_study(
    target: Target, table: LifeTable, fit: StrainLifeFit | None, plan: Mapping[str, Any], lower: float | None
) -> None:
    """A variables study: its specimens, its curve, and its bound against the level in use."""
    _, life, use = speaker(target), plan["life"], plan["use_stress"]
    lives = np.geomspace(min(*table.time, life / 10) / 1.5, max(*table.time, life) * 2, 120)
    with canvas(target, _("Strain-life plot"), _("Life, {unit}", unit=_(plan["unit"])), _("Stress or strain")) as axes:
        axes.set(xscale="log", yscale="log", xlim=(lives[0], lives[-1]))
        _draw_specimens(axes, table, _)
        if fit:
            axes.plot(lives, _finite(fit.curve(lives)), "--", color=COLOURS[0], label=_("Median"))
            label = _("{share} reliability", share=f"{plan['reliability'] * 100:g}%")
            axes.plot(lives, _finite(fit.curve(lives, plan["reliability"])), color=COLOURS[0], label=label)
        if lower:
            label = _("Lower {confidence} bound on strength", confidence=f"{plan['confidence'] * 100:g}%")
            axes.plot(life, lower, "^", color=COLOURS[0], markersize=8, label=label)
        axes.axhline(use, color=COLOURS[1], linewidth=1, label=_("Level in use"))
        axes.axvline(life, color="grey", linestyle=":", label=_("Design life"))
        axes.set_ylim(
            min(use, lower or use, *table.conditions["stress"]) / 1.4, 1.4 * max(*table.conditions["stress"], use)
        )


def _finite(strengths: Any) -> Any:
    return np.where((strengths > 0) & (strengths < np.inf), strengths, np.nan)


def _draw_specimens(axes: "Axes", table: LifeTable, _: Callable[..., str]) -> None:
    time, stress, failed, start = map(np.array, (table.time, table.conditions["stress"], table.failed, table.time_from))
    if (between := start < time).any():
        first = np.maximum(start[between], time.min() / 1.5)
        axes.hlines(
            stress[between], first, time[between], color="#999999", linewidth=1, label=_("Failed in this interval")
        )
    for rows, marker, face, label in ((failed, "o", "#444444", _("Failed")), (~failed, ">", "white", _("Runout"))):
        if rows.any():
            style: dict[str, Any] = {
                "color": "#444444",
                "markerfacecolor": face,
                "markersize": 4 if marker == "o" else 7,
            }
            axes.plot(
                time[rows], stress[rows], marker, label=f"{label} ({np.array(table.count)[rows].sum():,})", **style
            )


def draw_bounds(path: Path, outcomes: Sequence[VariablesOutcome], use_stress: float, claim: str) -> None:
    """Trials without a fit are missing from a curve, which therefore starts under 100%."""
    labels = f"Lower bound on strength, {claim}", "Trials with a higher bound, %"
    with canvas(path, "The strength that each plan would demonstrate", *labels) as axes:
        for number, outcome in enumerate(outcomes, 1):
            bounds = np.sort(outcome.bounds)
            above = 100 * np.arange(len(bounds), -1, -1) / outcome.trials
            label = f"Plan {number}: {outcome.pass_probability:.1%} pass"
            axes.step(
                np.append(bounds[:1], bounds), above[: len(bounds) + bool(len(bounds))], where="post", label=label
            )
        axes.axvline(use_stress, color="#444444", linestyle="--", linewidth=1, label=f"Use level, {use_stress:g}")
        axes.set_ylim(0, 102)
