"""The readings around a finding, and a chamber's cycles."""

import math
from collections.abc import Sequence

from daq.clock import read_time
from daq.figures.canvas import COLOURS, Target, canvas, sheet, speaker
from daq.status_object.equipment import ChamberCycleStatus
from daq.status_object.findings import FindingInFull

_ACROSS = 3
_MOST = 9


def draw_trace(target: Target, finding: FindingInFull) -> None:
    """Each channel in a panel of its own, from the least to the greatest reading of each stretch."""
    _ = speaker(target)
    onset = read_time("", finding.time)
    channels = [(name, trace) for name, trace in finding.readings.items() if trace.points][:_MOST]
    if not channels:
        return
    reach = max(abs(read_time("", point.time) - onset) for _name, trace in channels for point in trace.points) / 1e6
    unit, size = _unit_for(reach)
    rows = math.ceil(len(channels) / _ACROSS)
    with sheet(target, 2.1 * rows, tidy=False) as figure:
        figure.subplots_adjust(0.075, 0.26 / rows, 0.99, 1 - 0.16 / rows, 0.36, 0.75)
        for place, (name, trace) in enumerate(channels, 1):
            axes = figure.add_subplot(rows, _ACROSS, place, xlabel=_("From the onset, {unit}", unit=unit))
            axes.set_title(f"{name[:32]}, {trace.unit}".removesuffix(", "), fontsize=9, loc="right")
            ends = [(point.time, value) for point in trace.points for value in (point.min, point.max)]
            times = [(read_time("", time) - onset) / 1e6 / size for time, _value in ends]
            values = [math.nan if value is None else value for _time, value in ends]
            axes.plot(times, values, color=COLOURS[0], linewidth=1)
            axes.axvline(0, color=COLOURS[1], linestyle=":", linewidth=1)
            axes.locator_params(nbins=4)
            axes.tick_params(labelsize=8)


def _unit_for(seconds: float) -> tuple[str, int]:
    if seconds > 7200:
        return "h", 3600
    return ("min", 60) if seconds > 300 else ("s", 1)


def draw_conformance(target: Target, bench: str, cycles: Sequence[ChamberCycleStatus]) -> None:
    from matplotlib.ticker import MaxNLocator

    _ = speaker(target)
    edges = [n + 0.5 for n in range(len(cycles) + 1)]
    with canvas(target, _("Conformance of {bench}", bench=bench), _("Cycles of 24 h, in order"), "h", 3.2) as axes:
        bottom = [0.0] * len(cycles)
        for hours, label, colour in (
            ([cycle.conforming_h for cycle in cycles], _("On profile"), COLOURS[0]),
            ([cycle.out_of_condition_h for cycle in cycles], _("Off profile"), COLOURS[1]),
            ([cycle.unobserved_h for cycle in cycles], _("Unobserved"), "#bbbbbb"),
        ):
            top = [below + its_own for below, its_own in zip(bottom, hours, strict=True)]
            axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=label)
            bottom = top
        axes.set(ylim=(0, 24), yticks=range(0, 25, 6))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
