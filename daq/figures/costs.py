"""The cost of a test against the loss that it prevents."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis import SingleUseChoice
from daq.figures.canvas import COLOURS, canvas


def draw_costs(
    path: Path,
    exact_by_confidence: Mapping[float, Sequence[SingleUseChoice]],
    approximate: Sequence[SingleUseChoice],
    cheapest: SingleUseChoice,
) -> None:
    with canvas(path, "Test cost against expected loss", "Devices tested", "Cost") as axes:
        for number, choices in enumerate(exact_by_confidence.values()):
            choices = _by_size(choices)
            samples = [choice.samples for choice in choices]
            curves = {
                "Test": [choice.test_cost for choice in choices],
                "Expected loss": [choice.expected_loss for choice in choices],
                "Total": [choice.total_cost for choice in choices],
            }
            for colour, (name, costs) in zip(COLOURS, curves.items(), strict=False):
                axes.plot(samples, costs, "o-", ms=4, color=colour, label=name if number == 0 else None)
        approximate = _by_size(approximate)
        samples = [choice.samples for choice in approximate]
        totals = [choice.total_cost for choice in approximate]
        axes.plot(samples, totals, "x", color=COLOURS[2], label="Total, by the normal approximation")
        label = f"Cheapest: {cheapest.samples:,} tested, {cheapest.total_cost:,.0f} in all"
        axes.plot(cheapest.samples, cheapest.total_cost, "o", ms=13, mfc="none", color="black", label=label)
        axes.set_xscale("log")
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter("{x:,.10g}")


def _by_size(choices: Sequence[SingleUseChoice]) -> list[SingleUseChoice]:
    return sorted(choices, key=lambda choice: choice.samples)
