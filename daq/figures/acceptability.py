"""Failure rate against the number of critical failures, over the three regions."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

from analysis import Acceptability
from daq.figures.canvas import COLOURS, Target, canvas, speaker


def draw_acceptability(
    target: Target, chart: Acceptability, designs: Mapping[str, Any], confidence: float, counted: str | None = None
) -> None:
    counts = [0.7, max(10, 2 * max(each["critical_failures"] for each in designs.values()))]
    lower, upper = zip(*map(chart.boundaries, counts), strict=True)
    rates = [*lower, *upper, *(each[key] for each in designs.values() for key in ("rate", "rate_at_bounds"))]
    bottom, top = min(rates) / 4, max(rates) * 4
    _ = speaker(target)
    with canvas(
        target, _("Acceptability"), _("Critical failures") if counted is None else counted, _("Failure rate (per hour)")
    ) as axes:
        axes.set(xscale="log", yscale="log", xlim=counts, ylim=(bottom, top))
        axes.fill_between(counts, upper, top, color=COLOURS[1], alpha=0.2, lw=0, label=_("Unacceptable"))
        axes.fill_between(counts, lower, upper, color="#f0e442", alpha=0.3, lw=0, label=_("ALARP"))
        axes.fill_between(counts, bottom, lower, color=COLOURS[2], alpha=0.2, lw=0, label=_("Acceptable"))
        for marker, (name, design) in zip(cycle("osD^vP"), designs.items()):
            count, rate, bound = (design[key] for key in ("critical_failures", "rate", "rate_at_bounds"))
            axes.plot(count, rate, marker, color="black", label=f"{name}: {_(design['region'])}")
            if bound != rate:
                axes.plot([count, count], [rate, bound], "-_", color="black", markevery=[1], ms=10, lw=1)
        if any(each["rate"] != each["rate_at_bounds"] for each in designs.values()):
            label = _("With tested events at their {confidence} bounds", confidence=f"{confidence * 100:g}%")
            axes.plot([], [], "-", color="black", lw=1, label=label)
