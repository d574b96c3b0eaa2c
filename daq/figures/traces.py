"""The readings around a finding, and a chamber's cycles."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from daq.clock import read_time
from daq.figures.canvas import COLOURS, Target, canvas, sheet, speaker

_ACROSS, _MOST = 3, 9


def draw_trace(target: Target, finding: Mapping[str, Any]) -> None:
    """Each channel in a panel of its own, from the least to the greatest reading of each stretch."""
    _, onset = speaker(target), read_time("", finding["time"])
    channels = [(name, each) for name, each in finding["readings"].items() if each["points"]][:_MOST]
    if not channels:
        return
    reach = max(abs(read_time("", point["time"]) - onset) for _name, each in channels for point in each["points"]) / 1e6
    unit, size = ("h", 3600) if reach > 7200 else ("min", 60) if reach > 300 else ("s", 1)
    rows = math.ceil(len(channels) / _ACROSS)
    with sheet(target, 2.1 * rows, tidy=False) as figure:
        figure.subplots_adjust(0.075, 0.26 / rows, 0.99, 1 - 0.16 / rows, 0.36, 0.75)
        for place, (name, each) in enumerate(channels, 1):
            axes = figure.add_subplot(rows, _ACROSS, place, xlabel=_("From the onset, {unit}", unit=unit))
            axes.set_title(f"{name[:32]}, {each['unit']}".removesuffix(", "), fontsize=9, loc="right")
            times = [(read_time("", point["time"]) - onset) / 1e6 / size for point in each["points"] for _end in "ab"]
            values = [math.nan if p[end] is None else p[end] for p in each["points"] for end in ("min", "max")]
            axes.plot(times, values, color=COLOURS[0], linewidth=1)
            axes.axvline(0, color=COLOURS[1], linestyle=":", linewidth=1)
            axes.locator_params(nbins=4)
            axes.tick_params(labelsize=8)


def draw_conformance(target: Target, bench: str, cycles: Sequence[Mapping[str, Any]]) -> None:
    from matplotlib.ticker import MaxNLocator

    _, edges = speaker(target), [n + 0.5 for n in range(len(cycles) + 1)]
    with canvas(target, _("Conformance of {bench}", bench=bench), _("Cycles of 24 h, in order"), "h", 3.2) as axes:
        bottom = [0.0] * len(cycles)
        for key, label, colour in (
            ("conforming_h", _("On profile"), COLOURS[0]),
            ("out_of_condition_h", _("Off profile"), COLOURS[1]),
            ("unobserved_h", _("Unobserved"), "#bbbbbb"),
        ):
            top = [below + cycle[key] for below, cycle in zip(bottom, cycles, strict=True)]
            axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=label)
            bottom = top
        axes.set(ylim=(0, 24), yticks=range(0, 25, 6))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
