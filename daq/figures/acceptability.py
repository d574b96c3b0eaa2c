"""Failure rate against the number of critical failures, over the three regions."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle

from analysis import Acceptability
from daq.figures.canvas import COLOURS, Target, canvas, speaker


@dataclass(frozen=True)
class DesignPoint:
    """Where one design lies on the chart."""

    critical_failures: int
    rate: float
    rate_at_bounds: float
    region: str


def draw_designs(
    target: Target,
    chart: Acceptability,
    points: Mapping[str, DesignPoint],
    confidence: float,
    x_label: str | None = None,
) -> None:
    _ = speaker(target)
    counts = [0.7, max(10, 2 * max(point.critical_failures for point in points.values()))]
    lower, upper = zip(*map(chart.boundaries, counts), strict=True)
    rates = [*lower, *upper]
    for point in points.values():
        rates += [point.rate, point.rate_at_bounds]
    bottom = min(rates) / 4
    top = max(rates) * 4
    if x_label is None:
        x_label = _("Critical failures")
    with canvas(target, _("Acceptability"), x_label, _("Failure rate (per hour)")) as axes:
        axes.set(xscale="log", yscale="log", xlim=counts, ylim=(bottom, top))
        axes.fill_between(counts, upper, top, color=COLOURS[1], alpha=0.2, lw=0, label=_("Unacceptable"))
        axes.fill_between(counts, lower, upper, color="#f0e442", alpha=0.3, lw=0, label=_("ALARP"))
        axes.fill_between(counts, bottom, lower, color=COLOURS[2], alpha=0.2, lw=0, label=_("Acceptable"))
        for marker, (name, point) in zip(cycle("osD^vP"), points.items()):
            count = point.critical_failures
            axes.plot(count, point.rate, marker, color="black", label=f"{name}: {_(point.region)}")
            if point.rate_at_bounds != point.rate:
                ends = [point.rate, point.rate_at_bounds]
                axes.plot([count, count], ends, "-_", color="black", markevery=[1], ms=10, lw=1)
        if any(point.rate != point.rate_at_bounds for point in points.values()):
            label = _("With tested events at their {confidence} bounds", confidence=f"{confidence * 100:g}%")
            axes.plot([], [], "-", color="black", lw=1, label=label)
