"""A study's plan: what is to be tested, and what decides its verdict."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from config.errors import BadInput
from config.risk.sections import Boundaries, PerHour
from config.sections.base import Section, source_of
from config.tables.lives import read_life_table
from config.values.levels import read_levels
from config.values.probabilities import Probability, Ratio, Risk
from config.values.quantities import Life, Quantity

_MOST_SPECIMENS = 1000
_MOST_PILOT_ROWS = 2000
_AS_TEXT = WithJsonSchema({"type": "string"})


class PlanBase(Section):
    """What every kind of plan can do."""

    def terms(self) -> dict[str, Any]:
        """The plan as the ledger keeps it: plain numbers, and the unit of its life."""
        terms: dict[str, Any] = {}
        for key, value in self:
            if isinstance(value, Quantity):
                terms[key] = value.value
                terms["unit"] = value.unit
            elif value is not None:
                terms[key] = value
        return terms


class AttributePlan(PlanBase):
    """Enough specimens must reach the design life, with no more than the allowed failures."""

    kind: Literal["attribute"]
    reliability: Probability
    confidence: Probability
    allowed_failures: int = Field(0, ge=0, le=1000)
    life: Life
    """The design life, in cycles or in time."""


class ExponentialLifePlan(PlanBase):
    """A fixed-time test of mean life: one of the seven standard plans, or one solved from two risks and a ratio."""

    kind: Literal["exponential"]
    standard: int | None = Field(None, ge=1, le=7)
    producer_risk: Risk | None = None
    consumer_risk: Risk | None = None
    ratio: Ratio | None = None
    """The mean life that should pass, over the lowest acceptable."""
    mean_life: Life
    """The lowest acceptable mean life."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        solved = ("producer_risk", "consumer_risk", "ratio")
        given = [key for key in solved if getattr(self, key) is not None]
        if self.standard and given:
            raise ValueError(f"a standard plan fixes {', '.join(given)}; give one or the other")
        if not self.standard and len(given) < len(solved):
            raise ValueError("give standard, or all of producer_risk, consumer_risk and ratio")
        return self


class WeibullLifePlan(PlanBase):
    """A fixed-time test of mean life at a known Weibull shape."""

    kind: Literal["weibull"]
    shape: float = Field(ge=0.1, le=100)
    consumer_risk: Risk
    samples: int = Field(ge=1, le=1_000_000)
    allowed_failures: int = Field(0, ge=0, le=1000)
    mean_life: Life
    """The lowest acceptable mean life."""

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.samples <= self.allowed_failures:
            raise ValueError("samples must exceed allowed_failures, or the test cannot fail")
        return self


def _levels(text: object) -> list[list[float]]:
    levels = read_levels(text)
    if len(levels) < 2:
        raise ValueError("a curve needs two levels or more")
    if sum(levels.values()) > _MOST_SPECIMENS:
        raise ValueError(f"a plan has at most {_MOST_SPECIMENS:,} specimens")
    return [[level, levels[level]] for level in sorted(levels, reverse=True)]


def _pilot(text: object, info: ValidationInfo) -> list[list[Any]]:
    """Rows of stress, time, failed, count and the start of a failure's interval."""
    if not isinstance(text, str) or not text.isprintable():
        raise ValueError(f'{text!r} is not a path; write it as in "pilot.csv"')
    life = info.data.get("life")
    try:
        table = read_life_table(source_of(info).folder / text, ["stress"], kind=life.unit if life else None)
    except BadInput as error:
        raise ValueError(str(error)) from None
    if len(table.time) > _MOST_PILOT_ROWS:
        raise ValueError(f"{text} has more than {_MOST_PILOT_ROWS:,} rows")
    starts = [None if math.isnan(start) else start for start in table.time_from]
    columns = table.conditions["stress"], table.time, table.failed, table.count, starts
    return [list(row) for row in zip(*columns, strict=True)]


class VariablesPlan(PlanBase):
    """Specimens at several levels must show a strength above the level in use."""

    kind: Literal["variables"]
    levels: Annotated[list[list[float]], PlainValidator(_levels), _AS_TEXT]
    """The specimens at each, as in "10@1.0, 10@0.75, 10@0.5, 10@0.25"."""
    use_stress: float = Field(gt=0)
    """The highest stress or strain in use, in the unit of the levels."""
    life: Life
    reliability: Probability
    confidence: Probability
    survivors: int | None = Field(None, ge=0)
    """At or above the level in use. Unless told, as many as the lowest such level holds."""
    duration: Life | None = None
    """Where survivors are stopped. Unless told, at the design life."""
    relation: Literal["inverse-power", "coffin-manson", "fatigue-limit"] = "inverse-power"
    distribution: Literal["weibull", "lognormal"] = "weibull"
    pilot: Annotated[list[list[Any]], PlainValidator(_pilot), _AS_TEXT] | None = None
    """A life table with a stress column, against whose fit each life is checked."""

    @model_validator(mode="after")
    def _can_pass(self) -> Self:
        able = sum(count for level, count in self.levels if level >= self.use_stress)
        if self.confidence <= 0.5:
            raise ValueError("confidence must be above 0.5")
        if not able:
            raise ValueError("no level is at or above use_stress; check that they are in one unit")
        if (self.survivors or 0) > able:
            raise ValueError(f"survivors is more than the {able} specimens at or above use_stress")
        if self.duration and (self.duration.unit != self.life.unit or self.duration.value < self.life.value):
            raise ValueError("duration must be at least life, and in the same kind of unit")
        if self.relation != "inverse-power" and len(self.levels) < 3:
            raise ValueError(f"a {self.relation} curve needs three levels or more")
        return self

    def terms(self) -> dict[str, Any]:
        lowest = [count for level, count in self.levels if level >= self.use_stress][-1]
        return {"kind": self.kind, "survivors": lowest, "duration": self.life.value} | super().terms()


class AcceptabilityPlan(PlanBase, Boundaries):
    """After a fixed total time, the failure frequency must lie in the acceptable region."""

    kind: Literal["acceptability"]
    total_time: Life
    """Summed over all specimens."""
    other_rate: PerHour | None = None
    """Of the parts of the system that are not on test."""
    confidence: Probability | None = None
    """With it, the upper bound on the frequency decides in place of the estimate."""

    @model_validator(mode="after")
    def _can_pass(self) -> Self:
        room = self.acceptable - (self.other_rate or 0.0)
        if self.total_time.unit != "h":
            raise ValueError('total_time must be a time, as in "30000 h"')
        if room <= 0:
            raise ValueError("other_rate alone is beyond the acceptable rate, so no test could pass")
        least = max(-math.log1p(-(self.confidence or 0.0)), 1.0) / room
        if self.total_time.value <= least:
            raise ValueError(f"even without a failure this could not pass; total_time must exceed {least:,.6g} h")
        if self.total_time.value > 1000 / room:
            raise ValueError(f"total_time must be at most {1000 / room:,.6g} h, in which 1,000 failures are acceptable")
        return self


class DeterminationPlan(PlanBase):
    """Specimens run to failure or to a fixed time, for an estimate of their life and no verdict."""

    kind: Literal["determination"]
    samples: int = Field(ge=1, le=1_000_000)
    duration: Life
    """Where survivors are stopped."""
    reliability: Probability = 0.9
    confidence: Probability = 0.95
    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"


Plan = Annotated[
    AttributePlan | ExponentialLifePlan | WeibullLifePlan | VariablesPlan | AcceptabilityPlan | DeterminationPlan,
    Field(discriminator="kind"),
]
