"""Probability plots: a fitted distribution is a straight line, and the data should lie along it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from analysis import LifeBound, LifeData, SurvivalCurve, survival_curve
from analysis.life.data import Floats, limits
from analysis.life.families import Family, family_named
from daq.figures.canvas import COLOURS, Target, canvas, speaker

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9])


@dataclass(frozen=True)
class Series:
    """One group's lives, and the line fitted to them."""

    data: LifeData
    life: Callable[[float], LifeBound] | None
    """At a reliability; none without a fit."""


def draw(
    target: Target,
    series: Mapping[str, Series],
    distribution: str,
    reliability: float,
    confidence: float,
    where: str = "",
    axis: str = "Time",
) -> None:
    family = family_named(distribution)
    curves = {name: survival_curve(each.data) for name, each in series.items()}
    least, greatest = _shares_to_show(series, curves, reliability)
    heights = np.linspace(family.z_at(1 - least), family.z_at(1 - greatest), 15)
    _ = speaker(target)
    title = _("{name} probability plot", name=_(distribution.capitalize())) + where
    with canvas(target, title, axis, _("Failed, %")) as axes:
        axes.set_xscale("log")
        for (name, each), colour, marker in zip(series.items(), cycle(COLOURS), cycle("os^Dv<>P")):
            _points(axes, family, each.data, curves[name], name or _("Failures"), colour, marker)
            if each.life:
                _line(axes, [each.life(family.survival(z)) for z in heights], heights, colour)
        key = COLOURS[0] if len(series) == 1 else "grey"
        if any(each.life for each in series.values()):
            axes.plot([], [], color=key, label=_("Fit"))
            label = _("Lower {confidence} bound on life", confidence=f"{confidence * 100:g}%")
            axes.plot([], [], color=key, linestyle="--", linewidth=1, label=label)
        if any(each.data.failures < each.data.specimens for each in series.values()):
            axes.plot([], [], "|", color=key, markersize=9, label=_("Survivors"))
        label = _("{share} reliability", share=f"{reliability * 100:g}%")
        axes.axhline(family.z_at(reliability), color="grey", linestyle=":", label=label)
        axes.set_yticks(family.quantile(_PERCENTS / 100), [f"{each:g}" for each in _PERCENTS])
        axes.set_ylim(heights[0], heights[-1])


def _shares_to_show(
    series: Mapping[str, Series], curves: Mapping[str, SurvivalCurve], reliability: float
) -> tuple[float, float]:
    """The least and the greatest share failed: enough for the data, and for the reliability asked for."""
    margin = 0.3 / max(each.data.specimens for each in series.values())
    most_failed = max(1 - curve.reliability.min(initial=1) for curve in curves.values())
    least = min(margin, (1 - reliability) / 2)
    greatest = max(1.5 * most_failed, 0.5, 1 - reliability)
    return least, min(greatest, 1 - margin)


def _line(axes: "Axes", lives: list[LifeBound], heights: Floats, colour: str) -> None:
    """The fit, and its bound as far as that stays near."""
    axes.plot([life.estimate for life in lives], heights, color=colour)
    bounds = np.array([life.lower for life in lives])
    shown = bounds > lives[0].estimate / 100
    axes.plot(bounds[shown], heights[shown], color=colour, linestyle="--", linewidth=1)


def _points(
    axes: "Axes", family: Family, data: LifeData, curve: SurvivalCurve, name: str, colour: str, marker: str
) -> None:
    """Each at the middle of its step. A failure in an interval has a bar across it."""
    lower, upper, _ = limits(data)
    heights = family.quantile(1 - (curve.reliability + np.append(1, curve.reliability)[:-1]) / 2)
    every = slice(None, None, 1 + len(heights) // 2000)
    axes.plot(curve.time[every], heights[every], marker, color=colour, markersize=4.5, label=name)
    wide = (curve.time_from < curve.time) & (curve.time_from > 0)
    axes.hlines(heights[wide], curve.time_from[wide], curve.time[wide], color=colour, linewidth=0.8)
    alive = np.unique(lower[upper == np.inf])
    alive = alive[:: 1 + len(alive) // 2000]
    axes.plot(alive, np.full(len(alive), 0.98), "|", color=colour, markersize=9, transform=axes.get_xaxis_transform())
