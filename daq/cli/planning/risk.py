"""The command that works out a risk file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, print_json, print_table
from daq.wording import counted, figure

if TYPE_CHECKING:
    from daq.risk import AssessedDesign, DesignComparison, EventRate, RiskAssessment


def risk(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", help="The risk file, in TOML.")] = None,
    example: Annotated[bool, typer.Option("--example", help="Print a risk file to start from.")] = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Compare designs by fault tree, bow tie and acceptability."""
    from config import examples

    if example and not (file or plot or as_json):
        print(examples.example("risk"), end="")
        return
    if example or file is None:
        raise BadInput("give a risk file, or --example alone; to start: runout risk --example > risk.toml")

    from config.risk.loader import load_risk
    from daq.figures.acceptability import DesignPoint, draw_designs
    from daq.risk import assess, chart_of

    written = load_risk(file)
    result = assess(written)
    if plot:
        chart = chart_of(written)
        if chart is None:
            raise BadInput(f"--plot: {file} needs an [acceptability] section, with acceptable and unacceptable rates")
        points = {
            name: DesignPoint(design.critical_failures, design.rate, design.rate_at_bounds, design.region or "")
            for name, design in result.designs.items()
        }
        draw_designs(plot, chart, points, written.confidence)
    if as_json:
        print_json(asdict(result))
    else:
        _print_result(result)


def _rate(rate: float | None) -> str:
    return "" if rate is None else f"{rate:.4e}"


def _print_result(result: "RiskAssessment") -> None:
    for name, design in result.designs.items():
        headings = (f"Fault tree: {name}", "From", ">Rate /h", f">{result.confidence * 100:g}% bound")
        print_table(headings, _tree_rows(design))
        outcomes = [(each.outcome, _rate(each.rate)) for each in design.outcomes]
        print_table((f"Bow tie: {name}", ">Rate /h"), outcomes)
    print_table(
        ("Design", ">Critical", ">Rate /h", "Region", ">At the bounds", "Region there"),
        [_design_row(name, design) for name, design in result.designs.items()],
    )
    for comparison in result.comparisons:
        print_table((f"From {comparison.old} to {comparison.new}", ">Index", ""), _index_rows(comparison))


def _tree_rows(design: "AssessedDesign") -> list[tuple[str, str, str, str]]:
    rows = []
    for name, event in design.events.items():
        rows.append((name, _basis(event), _rate(event.rate), _rate(event.upper)))
    for name, gate in design.gates.items():
        rows.append((name, f"{gate.kind.upper()} of {', '.join(gate.inputs)}", _rate(gate.rate), ""))
    rows.append(("Top event", "OR of all that feeds no gate", _rate(design.rate), ""))
    return rows


def _basis(event: "EventRate") -> str:
    if event.exposure is None or event.failures is None:
        return "given"
    tested = f"{counted(event.failures, 'failure')} in {figure(event.exposure)} h"
    return tested if event.failures else f"{tested}, counted as 1"


def _design_row(name: str, design: "AssessedDesign") -> tuple[str, ...]:
    return (
        name,
        f"{design.critical_failures:,}",
        _rate(design.rate),
        design.region or "-",
        _rate(design.rate_at_bounds),
        design.region_at_bounds or "-",
    )


def _index_rows(comparison: "DesignComparison") -> list[tuple[str, str, str]]:
    index = comparison.reliability_index
    rows = [("Reliability: new rate over old", figure(index), _change(index))]
    if comparison.risk_ratio_of_sums is None or comparison.risk_sum_of_ratios is None:
        return rows
    pairs = comparison.outcome_pairs
    return [
        *rows,
        ("Risk: ratio of summed outcomes", figure(comparison.risk_ratio_of_sums), "1 if nothing changed"),
        (
            f"Risk: sum of {pairs} outcomes' ratios",
            figure(comparison.risk_sum_of_ratios),
            f"{pairs} if nothing changed",
        ),
    ]


def _change(index: float) -> str:
    if index < 1:
        return f"{1 - index:.2%} better"
    if index > 1:
        return f"{figure(index)} times the rate"
    return "no change"
