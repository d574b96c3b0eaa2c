"""The plans that `runout plan` works out in one step. Their fields are the keys that `--json` prints, in order."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChanceAtReliability:
    """A point of an attribute plan's operating characteristic."""

    reliability: float
    pass_probability: float


@dataclass(frozen=True)
class ChanceAtMeanLife:
    """A point of a mean-life plan's operating characteristic."""

    life_multiple: float
    """The true mean life over the lowest acceptable."""
    pass_probability: float


@dataclass(frozen=True)
class Posterior:
    """The beta distribution of reliability, given earlier results."""

    alpha: float
    beta: float
    mean: float
    lower: float


@dataclass(frozen=True)
class AttributeResult:
    """What `plan attribute` finds."""

    samples: int
    allowed_failures: int
    achieved_confidence: float
    pass_probability: float | None
    operating_characteristic: list[ChanceAtReliability]
    calendar_days: float | None
    plan_line: str


@dataclass(frozen=True)
class AssuranceResult:
    """What `plan assurance` finds."""

    pass_probability: float
    samples: int
    allowed_failures: int
    posterior: Posterior
    calendar_days: float | None
    plan_line: str | None


@dataclass(frozen=True)
class ExponentialResult:
    """What `plan exponential` finds."""

    time_multiple: float
    allowed_failures: int
    producer_risk: float
    consumer_risk: float
    ratio: float
    operating_characteristic: list[ChanceAtMeanLife]
    calendar_days: float | None
    plan_line: str


@dataclass(frozen=True)
class WeibullResult:
    """What `plan weibull` finds."""

    time_multiple: float
    shape: float
    consumer_risk: float
    samples: int
    allowed_failures: int
    operating_characteristic: list[ChanceAtMeanLife]
    calendar_days: float | None
    plan_line: str


@dataclass(frozen=True)
class AccelerationResult:
    """What `plan acceleration` finds."""

    model: str
    acceleration_factor: float
    test_life: float | None
    unit: str | None
    samples: int
    calendar_days: float | None
    plan_line: str


PlanResult = AttributeResult | AssuranceResult | ExponentialResult | WeibullResult | AccelerationResult
