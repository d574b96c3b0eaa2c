"""What `runout plan variables` finds. The fields are the keys that `--json` prints, in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from analysis import StrainLifeFit, VariablesOutcome, fit_strain_life, simulate_variables_plan
from analysis.strain_life.fitting import Scatter
from config.tables.lives import LifeTable
from daq.cli.common import progress_bar, reading
from daq.cli.fitting.life_input import life_data
from daq.cli.fitting.results import Strength
from daq.cli.fitting.strain_fits import strength_at
from daq.cli.planning.output import plan_line
from daq.verdicts.strength import MODELS

Levels = Mapping[float, int]
"""A plan: the number of specimens at each stress."""


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    """What every plan is to show, and how each is simulated."""

    use_stress: float
    life: float
    duration: float
    reliability: float
    confidence: float
    survivors: int | None
    positions: int | None
    trials: int
    seed: int


@dataclass(frozen=True)
class PilotSummary:
    """The fit to the pilot data, which the trials take as the truth."""

    relation: str
    distribution: str
    parameters: dict[str, float]
    strength: Strength
    note: str | None


@dataclass(frozen=True)
class PlannedLevel:
    """One level of a plan."""

    stress: float
    specimens: int
    expected_failures: float


@dataclass(frozen=True)
class BoundSpread:
    """Quantiles of the strength bound, over the trials that have a fit."""

    p05: float
    median: float
    p95: float


@dataclass(frozen=True, kw_only=True)
class SimulatedPlan:
    """How one plan fared in its trials."""

    levels: list[PlannedLevel]
    specimens: int
    passes: int
    pass_probability: float
    pass_interval: tuple[float, float]
    no_fit: int
    too_weak: int
    too_few_survivors: int
    survivors_needed: int
    warnings: tuple[str, ...]
    strength_bound: BoundSpread | None
    calendar_days: float | None
    plan_line: str


@dataclass(frozen=True)
class VariablesResult:
    """The plans side by side."""

    settings: TrialSettings
    pilot: PilotSummary
    plans: list[SimulatedPlan]
    outcomes: list[VariablesOutcome]
    """Each plan's trials, for the figure only."""

    def as_json(self) -> dict[str, object]:
        return {**asdict(self.settings), "pilot": asdict(self.pilot), "plans": [asdict(plan) for plan in self.plans]}


def fit_pilot_table(table: LifeTable, relation: str, distribution: Scatter) -> StrainLifeFit:
    with reading(f"{table.path}: no {relation} fit to plan from"):
        return fit_strain_life(life_data(table), table.conditions["stress"], MODELS[relation], distribution)


def compare_plans(
    fit: StrainLifeFit, relation: str, plans: Sequence[Levels], settings: TrialSettings, hertz: float | None
) -> VariablesResult:
    with reading("--life"):
        strength = strength_at(fit, settings.life, settings.reliability, settings.confidence, "likelihood")
    pilot = PilotSummary(relation, fit.distribution, dict(fit.parameters), strength, fit.note or None)
    outcomes = _simulate_all(fit, plans, settings)
    summaries = []
    for plan, outcome in zip(plans, outcomes, strict=True):
        line = _line(plan, settings, pilot, outcome.survivors_needed)
        summaries.append(_summary(plan, outcome, hertz, line))
    return VariablesResult(settings, pilot, summaries, outcomes)


def _simulate_all(fit: StrainLifeFit, plans: Sequence[Levels], settings: TrialSettings) -> list[VariablesOutcome]:
    outcomes = []
    with progress_bar() as progress:

        def report(number: int, done: int) -> None:
            progress(f"Plan {number}", (number - 1) * settings.trials + done, len(plans) * settings.trials)

        for number, plan in enumerate(plans, 1):
            report(number, 0)
            with reading(f"--plan number {number}"):
                outcomes.append(_simulate(fit, plan, settings, partial(report, number)))
    return outcomes


def _simulate(
    fit: StrainLifeFit, plan: Levels, settings: TrialSettings, progress: Callable[[int], None]
) -> VariablesOutcome:
    return simulate_variables_plan(
        fit,
        plan,
        use_stress=settings.use_stress,
        life=settings.life,
        reliability=settings.reliability,
        confidence=settings.confidence,
        survivors=settings.survivors,
        duration=settings.duration,
        positions=settings.positions,
        trials=settings.trials,
        seed=settings.seed,
        progress=progress,
    )


def _summary(plan: Levels, outcome: VariablesOutcome, hertz: float | None, line: str) -> SimulatedPlan:
    spread = None
    if len(outcome.bounds):
        spread = BoundSpread(*np.quantile(outcome.bounds, [0.05, 0.5, 0.95]).tolist())
    highest_first = sorted(plan, reverse=True)
    return SimulatedPlan(
        levels=[PlannedLevel(level, plan[level], outcome.expected_failures[level]) for level in highest_first],
        specimens=sum(plan.values()),
        passes=outcome.passes,
        pass_probability=outcome.pass_probability,
        pass_interval=outcome.pass_interval,
        no_fit=outcome.no_fit,
        too_weak=outcome.too_weak,
        too_few_survivors=outcome.too_few_survivors,
        survivors_needed=outcome.survivors_needed,
        warnings=outcome.warnings,
        strength_bound=spread,
        calendar_days=outcome.expected_time / hertz / 86400 if hertz else None,
        plan_line=line,
    )


def _line(plan: Levels, settings: TrialSettings, pilot: PilotSummary, survivors: int) -> str:
    """The pilot's lives are taken to be in cycles."""
    terms = {
        "kind": "variables",
        "levels": ", ".join(f"{plan[level]}@{level!r}" for level in sorted(plan, reverse=True)),
        "use_stress": settings.use_stress,
        "reliability": settings.reliability,
        "confidence": settings.confidence,
        "life": f"{settings.life:.12g} cycles",
    }
    if settings.duration > settings.life:
        terms.update(duration=f"{settings.duration:.12g} cycles")
    terms.update(survivors=survivors, relation=pilot.relation, distribution=pilot.distribution)
    return plan_line(terms)
