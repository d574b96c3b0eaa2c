"""What the lives so far suggest. It informs, and never decides. Lives are as in use."""

from typing import Literal

from analysis import LifeBound
from daq.declared import Declared, OmittedIfNone


class ReliableLife(Declared):
    """The life that a share of specimens reaches, by a fit."""

    estimate: float
    lower: float
    method: str
    reliability: float
    confidence: float


class FitSoFar(Declared):
    """A distribution through the lives, or the `reason` why there is none."""

    distribution: Literal["weibull", "lognormal", "exponential"]
    specimens: int
    failures: int
    parameters: dict[str, float] | None = None
    log_likelihood: float | None = None
    reliable_life: ReliableLife | None = None
    mean_life: LifeBound | None = None
    reason: str | None = None


class Demonstrated(Declared):
    """Lower bounds that rest on the plan's own assumptions, and on no fit. Each kind of plan has some of them."""

    confidence: float
    life: OmittedIfNone[float] = None
    reliability: OmittedIfNone[float] = None
    reliable_life: OmittedIfNone[float] = None
    mean_life: OmittedIfNone[float] = None
    rate: OmittedIfNone[float] = None
    rate_upper: OmittedIfNone[float] = None
    deciding_rate: OmittedIfNone[float] = None
    region: OmittedIfNone[str] = None


class StrengthSoFar(Declared):
    """Of a variables plan, at its design life; or the `reason` why there is none."""

    estimate: float | None = None
    lower: float | None = None
    method: str | None = None
    extrapolated: bool | None = None
    parameters: dict[str, float] | None = None
    reason: str | None = None


class UnexpectedLife(Declared):
    """A specimen whose life lies outside the pilot's prediction."""

    specimen: str
    level: float | None
    side: Literal["short", "long"]
    predicted: tuple[float | None, float | None]


class AgainstThePilot(Declared):
    """The lives that the pilot did not predict, or the `reason` why it predicts nothing."""

    specimens: tuple[UnexpectedLife, ...] = ()
    unchecked_levels: tuple[float, ...] = ()
    reason: str | None = None


class Outlook(Declared):
    """A part is null where it does not apply, or has yet to be worked out."""

    fit: FitSoFar | None = None
    demonstrated: Demonstrated | None = None
    pass_probability: float | None = None
    strength: StrengthSoFar | None = None
    outside_prediction: AgainstThePilot | None = None


NO_OUTLOOK = Outlook()
