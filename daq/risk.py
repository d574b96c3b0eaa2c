"""Works out a risk file: each design's tree, outcomes and region, and how it compares with the one before."""

from itertools import pairwise
from typing import Any

from analysis import Acceptability, bow_tie, gate_rate, improvement, mean_life_bound
from config.errors import BadInput
from config.risk.loader import gates_in_order
from config.risk.sections import BasicEvent, Design, RiskFile


def chart_of(risk: RiskFile) -> Acceptability | None:
    return Acceptability(**risk.acceptability.written()) if risk.acceptability else None


def assess(risk: RiskFile) -> dict[str, Any]:
    designs = {name: _design(name, design, risk) for name, design in risk.designs.items()}
    comparisons = [{"old": old, "new": new} | _compare(designs[old], designs[new]) for old, new in pairwise(designs)]
    return {"unit": "1/h", "confidence": risk.confidence, "designs": designs, "comparisons": comparisons}


def _event(event: BasicEvent, confidence: float) -> dict[str, Any]:
    """A run without failure counts as one failure."""
    if event.exposure is None or event.failures is None:
        return event.written() | {"upper": None}
    upper = 1 / mean_life_bound(event.exposure, event.failures, confidence)
    return event.written() | {"rate": max(event.failures, 1) / event.exposure, "upper": upper}


def _tree(name: str, design: Design, events: dict[str, float], mission: float | None) -> tuple[float, dict[str, float]]:
    """The rate of the top event, and of each gate."""
    loose, gates = dict(events), {}
    for label in gates_in_order(design):
        gate = design.gates[label]
        loose[label] = gates[label] = gate_rate(gate.kind, [loose.pop(each) for each in gate.inputs], mission)
        if gates[label] < 1e-200:
            raise BadInput(f"designs.{name}.gates.{label}: its rate is under 1e-200 an hour; leave it out")
    return gate_rate("or", list(loose.values())), gates


def _design(name: str, design: Design, risk: RiskFile) -> dict[str, Any]:
    events = {label: _event(event, risk.confidence) for label, event in design.events.items()}
    rate, gates = _tree(name, design, {label: each["rate"] for label, each in events.items()}, risk.mission)
    bounds = {label: each["upper"] or each["rate"] for label, each in events.items()}
    at_bounds, _ = _tree(name, design, bounds, risk.mission)
    names = [each.outcome or f"barrier {number} holds" for number, each in enumerate(design.barriers, 1)]
    outcomes = zip(
        [*names, design.worst_outcome], bow_tie(rate, [each.success for each in design.barriers]), strict=True
    )
    count = design.critical_failures or max(1, sum(each.failures or 0 for each in design.events.values()))
    chart = chart_of(risk)
    return {
        "rate": rate,
        "rate_at_bounds": at_bounds,
        "events": events,
        "gates": {label: design.gates[label].written() | {"rate": each} for label, each in gates.items()},
        "outcomes": [{"outcome": label, "rate": each} for label, each in outcomes] if design.barriers else [],
        "critical_failures": count,
        "region": chart.region(rate, count) if chart else None,
        "region_at_bounds": chart.region(at_bounds, count) if chart else None,
    }


def _compare(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    index = improvement([old["rate"]], [new["rate"]]).ratio_of_sums
    before, after = ([each["rate"] for each in design["outcomes"]] for design in (old, new))
    risk = improvement(before, after) if before and after else None
    return {
        "reliability_index": index,
        "reliability_improvement": 1 - index,
        "risk_ratio_of_sums": risk and risk.ratio_of_sums,
        "risk_sum_of_ratios": risk and risk.sum_of_ratios,
        "outcome_pairs": risk and risk.pairs,
    }
