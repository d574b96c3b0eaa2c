"""What `runout fit` is asked, and what it finds. The results' fields are the keys that `--json` prints, in order."""

from dataclasses import asdict, dataclass

from analysis.life.fitting import Distribution
from analysis.life.model import Bound


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The options of the command, once checked."""

    distribution: Distribution
    reliability: float
    confidence: float
    bound: Bound | None
    life: float | None
    shape: float | None
    use: dict[str, float]
    """The conditions of use, by column. Empty unless they are given."""


@dataclass(frozen=True)
class Prediction:
    """A life that a fit predicts, with its lower bound."""

    estimate: float | None
    """None where it lies too far beyond the data."""
    lower: float
    method: str
    extrapolated: bool


@dataclass(frozen=True)
class ReliabilityAtTime:
    """The share that a fit predicts to reach `time`, with its lower bound."""

    estimate: float
    lower: float
    method: str
    time: float
    extrapolated: bool


@dataclass(frozen=True)
class DistributionScore:
    """How well one distribution fits, beside the others."""

    distribution: str
    log_likelihood: float
    aic: float
    life: float | None


@dataclass(frozen=True)
class BinomialBound:
    """The least reliability at `time`, from counts alone."""

    time: float
    reliability: float


@dataclass(frozen=True)
class AssumedShapeBound:
    """The least reliable life, if lives are Weibull with this shape."""

    shape: float
    lower: float


@dataclass(frozen=True)
class BoundsWithoutFit:
    """What the data show even where they have no fit."""

    first_failure: float | None
    first_failure_needs: int
    """The number of specimens."""
    binomial: BinomialBound
    assumed_shapes: list[AssumedShapeBound]


@dataclass(frozen=True)
class SurvivalStep:
    """One fall of the survival curve."""

    time_from: float
    time: float
    reliability: float
    lower: float | None


@dataclass(frozen=True)
class SurvivalSteps:
    """The survival curve, with no distribution assumed."""

    method: str
    steps: list[SurvivalStep]


@dataclass(frozen=True)
class LevelFactor:
    """The acceleration factor at one of the conditions tested."""

    test: dict[str, float]
    factor: float


@dataclass(frozen=True, kw_only=True)
class LifeResult:
    """What every fit of lives reports. Where there is no fit, `reason` says why."""

    distribution: str
    specimens: int
    failures: int
    reliability: float
    confidence: float
    parameters: dict[str, float] | None = None
    log_likelihood: float | None = None
    reliable_life: Prediction | None = None
    mean_life: Prediction | None = None
    reliability_at: ReliabilityAtTime | None = None
    reason: str | None = None

    def as_json(self) -> dict[str, object]:
        return asdict(self)


@dataclass(frozen=True, kw_only=True)
class DistributionResult(LifeResult):
    """A distribution fitted to lives at one condition."""

    comparison: list[DistributionScore]
    without_a_fit: BoundsWithoutFit
    survival: SurvivalSteps


@dataclass(frozen=True, kw_only=True)
class RelationResult(LifeResult):
    """A life-stress relation fitted to lives at several conditions."""

    relation: str
    use: dict[str, float] | None
    standard_errors: dict[str, float] | None = None
    comparison: list[DistributionScore] | None = None
    use_is_extrapolated: bool | None = None
    acceleration_factors: list[LevelFactor] | None = None

    def as_json(self) -> dict[str, object]:
        """The last four fields need a fit, or conditions of use, and are left out without them."""
        fields = asdict(self)
        for name in ("standard_errors", "comparison", "use_is_extrapolated", "acceleration_factors"):
            if fields[name] is None:
                del fields[name]
        return fields


@dataclass(frozen=True)
class Strength:
    """The stress at which the required share reach the design life, with its lower bound."""

    estimate: float
    lower: float
    method: str
    extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class StrainModelResult:
    """One strain-life model's fit. Where it has no fit or no strength, `reason` says why."""

    relation: str
    parameters: dict[str, float] | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    strength: Strength | None = None
    reason: str | None = None
    note: str | None = None


@dataclass(frozen=True, kw_only=True)
class StrainResult:
    """The strain-life model that was asked for, beside all three."""

    relation: str
    distribution: str
    life: float | None
    reliability: float
    confidence: float
    specimens: int
    failures: int
    chosen: StrainModelResult
    comparison: list[StrainModelResult]

    def as_json(self) -> dict[str, object]:
        """The chosen model's fields stand among the others."""
        fields = asdict(self)
        chosen = fields.pop("chosen")
        comparison = fields.pop("comparison")
        return {**fields, **chosen, "comparison": comparison}
