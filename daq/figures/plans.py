"""Operating characteristics, the posterior of reliability, and acceleration factors."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.plans.attribute import attribute_pass_probability, reliability_shown
from daq.figures.canvas import COLOURS, canvas
from daq.wording import counted, figure, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHANCE = "Chance of passing (%)"


def _characteristic(axes: "Axes", passes: Callable[[float], float], grid: list[float], marks: dict[str, float]) -> None:
    axes.plot(grid, [100 * passes(each) for each in grid])
    for label, at in marks.items():
        axes.plot(at, 100 * passes(at), "o", clip_on=False, label=f"{label}: passes {percent(passes(at))}")
    axes.set(xlim=(grid[0], grid[-1]), ylim=(0, 101))


def draw_attribute(path: Path, samples: int, failures: int, required: float, true: float | None) -> None:
    marks = {f"Required, {required}": required}
    if true is not None:
        marks[f"Expected, {true}"] = true
    least = min(reliability_shown(samples, failures, 0.995), *marks.values())
    title = f"Operating characteristic: {counted(samples, 'specimen')}, {counted(failures, 'failure')} allowed"
    with canvas(path, title, "True reliability", _CHANCE) as axes:
        grid = np.linspace(least, 1, 400).tolist()
        _characteristic(axes, lambda each: attribute_pass_probability(samples, failures, each), grid, marks)
        axes.ticklabel_format(axis="x", useOffset=False)


def draw_mean_life(path: Path, title: str, passes: Callable[[float], float], ratio: float | None) -> None:
    steps = np.geomspace(1.01, 1000, 300).tolist()
    least = next((1 / each for each in steps if passes(1 / each) < 0.002), 1e-3)
    nearly_certain = next((each for each in steps if passes(each) > 0.99), 1000)
    most = max(nearly_certain, (ratio or 1) * 1.02)
    marks = {"Lowest acceptable": 1.0}
    if ratio:
        marks[f"{ratio:g} times that"] = ratio
    x_label = "True mean life over the lowest acceptable"
    with canvas(path, f"Operating characteristic: {title}", x_label, _CHANCE) as axes:
        axes.set_xscale("log" if most / least > 20 else "linear")
        _characteristic(axes, passes, np.geomspace(least, most, 400).tolist(), marks)


def draw_posterior(
    path: Path, prior: tuple[float, float], posterior: tuple[float, float], lower: float, confidence: float
) -> None:
    from scipy.stats import beta

    least, most = np.clip(beta.ppf([0.0005, 0.9995], *posterior), [0, 1e-9], [1 - 1e-9, 1])
    grid = np.linspace(least, most, 502)[1:-1]
    density = beta.pdf(grid, *posterior)
    with canvas(path, "Reliability, given the earlier results", "Reliability", "Probability density") as axes:
        axes.plot(grid, density, label="Posterior, beta({:g}, {:g})".format(*posterior))
        axes.plot(grid, beta.pdf(grid, *prior), "--", label="Prior, beta({:g}, {:g})".format(*prior))
        label = f"{percent(confidence)} lies above {lower:.5g}"
        axes.fill_between(grid, density, where=(grid >= lower).tolist(), color=COLOURS[0], alpha=0.15, label=label)
        axes.set_ylim(bottom=0)
        axes.ticklabel_format(axis="x", useOffset=False)


def draw_acceleration(path: Path, x_label: str, factor_at: Callable[[float], float], use: float, test: float) -> None:
    levels = np.linspace(use, test, 200).tolist()
    with canvas(path, "Acceleration factor", x_label, "Life in use over life on test") as axes:
        axes.semilogy(levels, [factor_at(each) for each in levels])
        axes.plot(test, factor_at(test), "o", label=f"At {test:g}: {figure(factor_at(test), 5)}")
