"""The tables of a risk file."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from config.sections.base import Name, Section
from config.values.probabilities import Probability
from config.values.quantities import read_life


def _hours(text: object) -> float:
    try:
        life = read_life(text)
    except ValueError:
        life = None
    if life is None or life.unit != "h" or not 1e-6 <= life.value <= 1e15:
        raise ValueError(f'{text!r} is not a time from 1e-6 to 1e15 hours; write it as in "300 h" or "6 year"')
    return life.value


def _per_hour(text: object) -> float:
    match = re.fullmatch(r"\s*([\d.eE+-]+)\s*(?:(?:\s1)?/|per\s)\s*([a-z]+)\s*", str(text)[:100])
    try:
        rate = float(match[1]) / _hours(f"1 {match[2]}") if match else 0
    except ValueError:
        rate = 0
    if not 1e-30 <= rate <= 1e6:
        raise ValueError(f'{text!r} is not a rate from 1e-30 to 1e6 an hour; write it as in "3.68e-6 /h"')
    return rate


Hours = Annotated[float, PlainValidator(_hours)]
PerHour = Annotated[float, PlainValidator(_per_hour)]


class BasicEvent(Section):
    """One way to fail: its rate, or the failures seen in a tested time."""

    rate: PerHour | None = None
    failures: int | None = Field(None, ge=0, le=1_000_000)
    exposure: Hours | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        is_given = self.rate is not None and self.failures is None and self.exposure is None
        is_tested = self.rate is None and self.failures is not None and self.exposure is not None
        if not (is_given or is_tested):
            raise ValueError("give either rate, or both failures and exposure")
        return self


class TreeGate(Section):
    """A gate of the fault tree, fed by events or by other gates."""

    kind: Literal["or", "and"]
    inputs: list[str] = Field(min_length=1)


class Barrier(Section):
    """Something that may stop a failure from doing further harm, with its chance of success."""

    success: Probability
    outcome: str = ""
    """What happens if this barrier is the one that holds."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.success < 1e-6:
            raise ValueError("success is under 0.000001; leave this barrier out")
        return self


class Design(Section):
    """One design: its fault tree, and the barriers of its bow tie."""

    events: dict[Name, BasicEvent] = Field(min_length=1)
    gates: dict[Name, TreeGate] = Field(default_factory=dict)
    barriers: list[Barrier] = Field([], max_length=10)
    worst_outcome: str = "every barrier fails"
    critical_failures: int | None = Field(None, ge=1, le=1_000_000)


class Boundaries(Section):
    """The failure rates that part the acceptable, ALARP and unacceptable regions."""

    acceptable: PerHour
    unacceptable: PerHour
    slope: float = Field(1, ge=0, le=5)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.acceptable >= self.unacceptable:
            raise ValueError("acceptable must be a lower rate than unacceptable")
        return self


class RiskFile(Section):
    """A risk file: designs to compare, oldest first."""

    confidence: Probability = 0.95
    mission: Hours | None = None
    acceptability: Boundaries | None = None
    designs: dict[Name, Design] = Field(default_factory=dict)
