"""The gate that every write passes. It is a pure function of what is asked and what is known.

It trusts nobody who asks: a program that has gone wrong gets no further than one that has not.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from daq.control.requests import Request, Source

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Span:
    """The values from one to the other, both included."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def around(cls, *values: float) -> "Span":
        return cls(min(values), max(values))

    def __contains__(self, value: float) -> bool:
        return self.low - _ROUNDING <= value <= self.high + _ROUNDING

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}"

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)


@dataclass(frozen=True)
class SafeValue:
    """What a tripped interlock holds a channel at."""

    interlock: str
    value: float


@dataclass(frozen=True)
class Hazard:
    """The harm that a channel can do on its bench."""

    what: str
    """Heat, humidity, pressure or speed."""
    more_is: Literal["up", "down"]
    """A valve gives more pressure as its value goes down."""
    blind: str | None = None
    """Why the bench's feedback cannot be trusted."""
    is_over_ceiling: bool = False


@dataclass(frozen=True)
class Mandate:
    """What a program may do with a channel now."""

    halted: str | None = None
    """Why it may do nothing."""
    disagreement: str | None = None
    """How the instrument differs from where the program left it."""
    span: Span = Span()
    """The profile's own, and the way to it from the program's set point."""
    reach: Span = Span()
    """What its ramp has had time for."""
    under_ceiling: Span = Span()
    """What would keep the pressure under the ceiling."""


NO_MANDATE = Mandate(halted="no program drives this channel")


@dataclass(frozen=True)
class ChannelFacts:
    """All that the gate knows of one channel."""

    limits: Span | None
    """None unless it is writable."""
    present: float | None = None
    """What the instrument holds, if that is sure."""
    safe: SafeValue | None = None
    threatened: SafeValue | None = None
    """What an interlock would hold, whose cause is there and has yet to last; or that has yet to look."""
    hazard: Hazard | None = None
    mandate: Mandate = NO_MANDATE


@dataclass(frozen=True)
class Refusal:
    """Why a request may not be written."""

    check: str
    reason: str


def decide(request: Request, known: ChannelFacts) -> Refusal | None:
    """None lets it through."""
    for check in CHECKS:
        reason = check(request, known)
        if reason:
            return Refusal(check.__name__, reason)
    return None


def limits(request: Request, known: ChannelFacts) -> str | None:
    """Nobody writes beyond what the station file allows."""
    if known.limits is None:
        return f"{request.channel} is not writable"
    if request.value not in known.limits:
        return f"{request.value:g} is outside the limits of {request.channel}, {known.limits}"
    return None


def interlock(request: Request, known: ChannelFacts) -> str | None:
    """An interlock outranks everybody."""
    safe = known.safe
    if safe and request.value != safe.value:
        return f"interlock {safe.interlock} holds {request.channel} at {safe.value:g} until it is reset"
    if safe is None and known.threatened and not request.protects and _goes_away(request, known, known.threatened):
        return f"the cause of interlock {known.threatened.interlock} may be there, although it has not tripped yet"
    if safe is None and request.source is Source.INTERLOCK:
        return f"no interlock that has tripped holds {request.channel}"
    return None


def halted(request: Request, known: ChannelFacts) -> str | None:
    """A person outranks a program."""
    return known.mandate.halted if request.source is Source.PROGRAM else None


def instrument(request: Request, known: ChannelFacts) -> str | None:
    """That includes a person at the instrument, of whom one reading may be the first sign."""
    return known.mandate.disagreement if request.source is Source.PROGRAM else None


def span(request: Request, known: ChannelFacts) -> str | None:
    """A program keeps to its profile."""
    if request.source is Source.PROGRAM and request.value not in known.mandate.span:
        return f"{request.value:g} is outside the program's span, {known.mandate.span}"
    return None


def ramp(request: Request, known: ChannelFacts) -> str | None:
    """And to its pace."""
    if request.source is Source.PROGRAM and request.value not in known.mandate.reach:
        return f"{request.value:g} is further than the program may move at once, {known.mandate.reach}"
    return None


def blind(request: Request, known: ChannelFacts) -> str | None:
    """Blind means hold."""
    hazard = known.hazard
    if hazard and hazard.blind and not request.without_feedback and _may_give_more(request, known, hazard):
        return f"{hazard.blind}, so nothing may move towards more {hazard.what}"
    return None


def ceiling(request: Request, known: ChannelFacts) -> str | None:
    """Over the ceiling there is only one way to go, and a program does not knowingly go there."""
    hazard = known.hazard
    if hazard and hazard.is_over_ceiling and _may_give_more(request, known, hazard):
        return "the outlet pressure is over the ceiling"
    if request.source is Source.CEILING and (hazard is None or _may_give_more(request, known, hazard)):
        return "that would not relieve the pressure"
    if request.source is Source.PROGRAM and request.value not in known.mandate.under_ceiling:
        return "that speed would take the outlet pressure over the ceiling"
    return None


def _goes_away(request: Request, known: ChannelFacts, safe: SafeValue) -> bool:
    present = safe.value if known.present is None else known.present
    return request.value not in Span.around(present, safe.value)


def _may_give_more(request: Request, known: ChannelFacts, hazard: Hazard) -> bool:
    """Where the present value is not sure, only the far end of the limits cannot. A safe value never counts."""
    if known.limits is None or (known.safe and request.value == known.safe.value):
        return False
    if hazard.more_is == "up":
        return request.value not in Span(high=known.limits.low if known.present is None else known.present)
    return request.value not in Span(low=known.limits.high if known.present is None else known.present)


CHECKS: tuple[Callable[[Request, ChannelFacts], str | None], ...] = (
    limits,
    interlock,
    halted,
    instrument,
    span,
    ramp,
    blind,
    ceiling,
)
