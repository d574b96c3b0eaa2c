"""Works out a risk file: each design's tree, outcomes and region, and how it compares with the one before.

The results' fields are the keys that `runout risk --json` prints. Rates are per hour.
"""

from dataclasses import dataclass
from itertools import pairwise

from analysis import Acceptability, bow_tie, gate_rate, improvement, mean_life_bound
from config.errors import BadInput
from config.risk.loader import gates_in_order
from config.risk.sections import BasicEvent, Design, RiskFile


@dataclass(frozen=True)
class EventRate:
    """A basic event's rate: as given, or from a test and then with an upper bound."""

    rate: float
    failures: int | None = None
    exposure: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class GateRate:
    """A gate of the fault tree, with the rate that its inputs give."""

    kind: str
    inputs: list[str]
    rate: float


@dataclass(frozen=True)
class OutcomeRate:
    """How often the top event ends in one outcome of the bow tie."""

    outcome: str
    rate: float


@dataclass(frozen=True)
class AssessedDesign:
    """One design's rates, and the region in which they put it."""

    rate: float
    """Of the top event."""
    rate_at_bounds: float
    """The same, with each tested event at its upper bound."""
    events: dict[str, EventRate]
    gates: dict[str, GateRate]
    outcomes: list[OutcomeRate]
    critical_failures: int
    region: str | None
    region_at_bounds: str | None


@dataclass(frozen=True)
class DesignComparison:
    """A design against the one before it. The risk indices need a bow tie in both."""

    old: str
    new: str
    reliability_index: float
    reliability_improvement: float
    risk_ratio_of_sums: float | None
    risk_sum_of_ratios: float | None
    outcome_pairs: int | None


@dataclass(frozen=True)
class RiskAssessment:
    """All that follows from a risk file."""

    unit: str
    confidence: float
    designs: dict[str, AssessedDesign]
    comparisons: list[DesignComparison]


def chart_of(risk: RiskFile) -> Acceptability | None:
    boundaries = risk.acceptability
    if boundaries is None:
        return None
    return Acceptability(boundaries.acceptable, boundaries.unacceptable, boundaries.slope)


def assess(risk: RiskFile) -> RiskAssessment:
    designs = {name: _assess_design(name, design, risk) for name, design in risk.designs.items()}
    comparisons = [_compare(old, new, designs) for old, new in pairwise(designs)]
    return RiskAssessment("1/h", risk.confidence, designs, comparisons)


def _assess_design(name: str, design: Design, risk: RiskFile) -> AssessedDesign:
    events = {label: _event_rate(event, risk.confidence) for label, event in design.events.items()}
    estimates = {label: event.rate for label, event in events.items()}
    bounds = {label: event.upper or event.rate for label, event in events.items()}
    rate, gates = _work_out_tree(name, design, estimates, risk.mission)
    rate_at_bounds, _ = _work_out_tree(name, design, bounds, risk.mission)
    failures_seen = sum(event.failures or 0 for event in events.values())
    critical_failures = design.critical_failures or max(1, failures_seen)
    chart = chart_of(risk)
    return AssessedDesign(
        rate=rate,
        rate_at_bounds=rate_at_bounds,
        events=events,
        gates=gates,
        outcomes=_outcomes(design, rate),
        critical_failures=critical_failures,
        region=chart.region(rate, critical_failures) if chart else None,
        region_at_bounds=chart.region(rate_at_bounds, critical_failures) if chart else None,
    )


def _event_rate(event: BasicEvent, confidence: float) -> EventRate:
    """A run without failure counts as one failure."""
    if event.exposure is None or event.failures is None:
        assert event.rate is not None
        return EventRate(event.rate)
    rate = max(event.failures, 1) / event.exposure
    upper = 1 / mean_life_bound(event.exposure, event.failures, confidence)
    return EventRate(rate, event.failures, event.exposure, upper)


def _work_out_tree(
    name: str, design: Design, event_rates: dict[str, float], mission: float | None
) -> tuple[float, dict[str, GateRate]]:
    """The rate of the top event, and of each gate. Whatever feeds no gate feeds the top event."""
    unused = dict(event_rates)
    gates = {}
    for label in gates_in_order(design):
        gate = design.gates[label]
        input_rates = [unused.pop(each) for each in gate.inputs]
        rate = gate_rate(gate.kind, input_rates, mission)
        if rate < 1e-200:
            raise BadInput(f"designs.{name}.gates.{label}: its rate is under 1e-200 an hour; leave it out")
        unused[label] = rate
        gates[label] = GateRate(gate.kind, gate.inputs, rate)
    return gate_rate("or", list(unused.values())), gates


def _outcomes(design: Design, top_rate: float) -> list[OutcomeRate]:
    if not design.barriers:
        return []
    names = [barrier.outcome or f"barrier {number} holds" for number, barrier in enumerate(design.barriers, 1)]
    names.append(design.worst_outcome)
    rates = bow_tie(top_rate, [barrier.success for barrier in design.barriers])
    return [OutcomeRate(name, rate) for name, rate in zip(names, rates, strict=True)]


def _compare(old: str, new: str, designs: dict[str, AssessedDesign]) -> DesignComparison:
    index = improvement([designs[old].rate], [designs[new].rate]).ratio_of_sums
    before = [outcome.rate for outcome in designs[old].outcomes]
    after = [outcome.rate for outcome in designs[new].outcomes]
    risk = improvement(before, after) if before and after else None
    return DesignComparison(
        old=old,
        new=new,
        reliability_index=index,
        reliability_improvement=1 - index,
        risk_ratio_of_sums=risk.ratio_of_sums if risk else None,
        risk_sum_of_ratios=risk.sum_of_ratios if risk else None,
        outcome_pairs=risk.pairs if risk else None,
    )
