"""The command that works out a risk file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, Plot, print_json, print_table
from daq.wording import counted, figure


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
    from daq.figures.acceptability import draw_acceptability
    from daq.risk import assess, chart_of

    written = load_risk(file)
    result = assess(written)
    if plot:
        if (chart := chart_of(written)) is None:
            raise BadInput(f"--plot: {file} needs an [acceptability] section, with acceptable and unacceptable rates")
        draw_acceptability(plot, chart, result["designs"], written.confidence)
    (print_json if as_json else _print_result)(result)


def _rate(rate: float | None) -> str:
    return "" if rate is None else f"{rate:.4e}"


def _tree_rows(design: Any) -> Iterator[tuple[str, ...]]:
    for name, event in design["events"].items():
        basis = "given"
        if event["exposure"]:
            basis = f"{counted(event['failures'], 'failure')} in {figure(event['exposure'])} h"
            basis += "" if event["failures"] else ", counted as 1"
        yield name, basis, _rate(event["rate"]), _rate(event["upper"])
    for name, gate in design["gates"].items():
        yield name, f"{gate['kind'].upper()} of {', '.join(gate['inputs'])}", _rate(gate["rate"]), ""
    yield "Top event", "OR of all that feeds no gate", _rate(design["rate"]), ""


def _print_result(result: Any) -> None:
    for name, design in result["designs"].items():
        bound = f">{result['confidence'] * 100:g}% bound"
        print_table((f"Fault tree: {name}", "From", ">Rate /h", bound), _tree_rows(design))
        print_table((f"Bow tie: {name}", ">Rate /h"), ((o["outcome"], _rate(o["rate"])) for o in design["outcomes"]))
    print_table(
        ("Design", ">Critical", ">Rate /h", "Region", ">At the bounds", "Region there"),
        (
            (
                name,
                f"{d['critical_failures']:,}",
                _rate(d["rate"]),
                d["region"] or "-",
                _rate(d["rate_at_bounds"]),
                d["region_at_bounds"] or "-",
            )
            for name, d in result["designs"].items()
        ),
    )
    for each in result["comparisons"]:
        print_table((f"From {each['old']} to {each['new']}", ">Index", ""), _index_rows(each))


def _index_rows(found: Any) -> Iterator[tuple[str, str, str]]:
    index = found["reliability_index"]
    change = f"{1 - index:.2%} better" if index < 1 else f"{figure(index)} times the rate" if index > 1 else "no change"
    yield "Reliability: new rate over old", figure(index), change
    if pairs := found["outcome_pairs"]:
        yield "Risk: ratio of summed outcomes", figure(found["risk_ratio_of_sums"]), "1 if nothing changed"
        yield (
            f"Risk: sum of {pairs} outcomes' ratios",
            figure(found["risk_sum_of_ratios"]),
            f"{pairs} if nothing changed",
        )
