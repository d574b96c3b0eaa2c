"""Finished tests, each with the decision marked: the whole life, and a closer look at where it was made."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from daq.figures.canvas import COLOURS, sheet, tick

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

MOST_TESTS = 100
_HEIGHT_OF_A_TEST = 2.3
_MOST_POINTS = 2000
_CLOSER_LOOK = 25
"""Readings on either side of the decision."""
_COLOUR_OF = {"fracture": COLOURS[1], "doubt": COLOURS[4], "intact": COLOURS[2]}


@dataclass(frozen=True)
class PlottedSignal:
    """One signal, with a value for each of a test's cycles."""

    label: str
    values: Floats


@dataclass(frozen=True)
class PlottedTest:
    """One test. The first of its curves is the load."""

    title: str
    outcome: str
    cycles: Floats
    curves: Sequence[PlottedSignal]
    last_good: float | None
    first_bad: float | None


def reduced(test: PlottedTest) -> PlottedTest:
    """To what can be seen, with every reading around the decision."""
    rows = np.arange(len(test.cycles))
    near = _near_the_decision(test)
    keep = (rows % (len(rows) // _MOST_POINTS + 1) == 0) | ((rows >= near.start) & (rows < near.stop))
    keep[-1] = True
    curves = [PlottedSignal(curve.label, curve.values[keep]) for curve in test.curves]
    return PlottedTest(test.title, test.outcome, test.cycles[keep], curves, test.last_good, test.first_bad)


def draw_tests(target: Path, tests: Sequence[PlottedTest]) -> None:
    with sheet(target, 0.3 + _HEIGHT_OF_A_TEST * len(tests)) as figure:
        figure.set_figwidth(11)
        grid = figure.subplots(len(tests), 2, squeeze=False, width_ratios=(3, 2))
        for (whole, closer), test in zip(grid, tests, strict=True):
            _draw(whole, test, slice(None))
            _draw(closer, test, _near_the_decision(test))
            whole.set_title(test.title, loc="left", fontsize=10)
            closer.set_title(_decision_text(test), loc="left", fontsize=9)


def _decision_text(test: PlottedTest) -> str:
    good = "Never seen sound" if test.last_good is None else f"Last good {test.last_good:,.0f} (dashed)"
    return good if test.first_bad is None else f"{good}, first bad {test.first_bad:,.0f} (solid)"


def _near_the_decision(test: PlottedTest) -> slice:
    def row_of(cycle: float | None) -> int:
        rows = np.flatnonzero(test.cycles == cycle)
        return int(rows[-1]) if rows.size else len(test.cycles) - 1

    first, last = sorted((row_of(test.last_good), row_of(test.first_bad)))
    return slice(max(first - _CLOSER_LOOK, 0), last + _CLOSER_LOOK)


def _draw(axes: "Axes", test: PlottedTest, rows: slice) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    for index, curve in enumerate(test.curves):
        own = axes.twinx() if index else axes
        colour = COLOURS[6] if index else COLOURS[0]
        own.plot(test.cycles[rows], curve.values[rows], ".-", color=colour, markersize=2.5, linewidth=0.7)
        own.set_ylabel(textwrap.fill(curve.label, 28), color=colour, fontsize=8)
        own.tick_params(labelsize=8)
        own.update_datalim([(test.cycles[rows][0], 0.0)])  # From zero, so that noise does not look like a change.
        own.autoscale_view()
        if index:
            own.set_ylim(top=own.get_ylim()[1] * 1.25)  # Or two steady signals would be drawn on each other.
            own.grid(visible=False)
            own.spines["right"].set_visible(True)
    if test.last_good is not None:
        axes.axvline(test.last_good, color=_COLOUR_OF["intact"], linestyle="--", linewidth=1.2)
    if test.first_bad is not None:
        axes.axvline(test.first_bad, color=_COLOUR_OF[test.outcome], linewidth=1.2)
    axes.set_xlabel("Cycle", fontsize=8)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    axes.yaxis.set_major_formatter(FuncFormatter(tick))
