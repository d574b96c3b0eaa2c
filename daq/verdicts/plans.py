"""A study's plan, as the ledger keeps it: the station file's keys, with plain numbers in the plan's `unit`."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from daq.declared import Declared, OmittedIfEmpty, OmittedIfNone
from daq.verdicts.acceleration import StoredAcceleration


class StoredPlanBase(Declared):
    """What every kind of plan has."""

    kind: str
    unit: str
    """`cycles` or `h`."""
    acceleration: OmittedIfNone[StoredAcceleration] = None
    stations: OmittedIfEmpty[tuple[str, ...]] = ()


class StoredAttributePlan(StoredPlanBase):
    """Enough specimens must reach the design life."""

    kind: Literal["attribute"]
    reliability: float
    confidence: float
    allowed_failures: int
    life: float


class StoredExponentialPlan(StoredPlanBase):
    """A fixed-time test of mean life: a standard plan, or one with two risks and a ratio."""

    kind: Literal["exponential"]
    standard: OmittedIfNone[int] = None
    producer_risk: OmittedIfNone[float] = None
    consumer_risk: OmittedIfNone[float] = None
    ratio: OmittedIfNone[float] = None
    mean_life: float


class StoredWeibullPlan(StoredPlanBase):
    """A fixed-time test of mean life at a known shape."""

    kind: Literal["weibull"]
    shape: float
    consumer_risk: float
    samples: int
    allowed_failures: int
    mean_life: float


class PilotRow(NamedTuple):
    """A row of a pilot's life table."""

    stress: float
    time: float
    failed: bool
    specimens: int
    time_from: float | None


class StoredVariablesPlan(StoredPlanBase):
    """Specimens at several levels must show a strength above the level in use."""

    kind: Literal["variables"]
    levels: tuple[tuple[float, int], ...]
    """Each with its number of specimens."""
    use_stress: float
    life: float
    duration: float
    reliability: float
    confidence: float
    survivors: int
    relation: Literal["inverse-power", "coffin-manson", "fatigue-limit"]
    distribution: Literal["weibull", "lognormal"]
    pilot: OmittedIfNone[tuple[PilotRow, ...]] = None
    pilot_rows: OmittedIfNone[int] = None
    """The status has this in place of the pilot."""


class StoredAcceptabilityPlan(StoredPlanBase):
    """The failure frequency must lie in the acceptable region. Rates are per hour."""

    kind: Literal["acceptability"]
    acceptable: float
    unacceptable: float
    slope: float
    total_time: float
    other_rate: OmittedIfNone[float] = None
    confidence: OmittedIfNone[float] = None


class StoredDeterminationPlan(StoredPlanBase):
    """Specimens run to failure or to a fixed time, for an estimate and no verdict."""

    kind: Literal["determination"]
    samples: int
    duration: float
    reliability: float
    confidence: float
    distribution: Literal["weibull", "lognormal", "exponential"]


StoredPlan = Annotated[
    StoredAttributePlan
    | StoredExponentialPlan
    | StoredWeibullPlan
    | StoredVariablesPlan
    | StoredAcceptabilityPlan
    | StoredDeterminationPlan,
    Field(discriminator="kind"),
]


class _AnyPlan(Declared):
    """For reading a plan whose kind is not known yet."""

    plan: StoredPlan


def read_plan(data: object) -> StoredPlan:
    """From JSON, or from the terms of a study in the station file. Raises ValueError."""
    return _AnyPlan.from_json({"plan": data}).plan


def shown_plan(plan: StoredPlan) -> StoredPlan:
    """The pilot's rows are only counted."""
    if isinstance(plan, StoredVariablesPlan) and plan.pilot is not None:
        return replace(plan, pilot=None, pilot_rows=len(plan.pilot))
    return plan
