"""What a monitor reports."""

from dataclasses import dataclass, field
from typing import Any

from config.sections.rules import Kind
from daq.monitors.exposure import Mark


@dataclass(frozen=True)
class Finding:
    """A criterion that has been met: by a specimen, or by the bench."""

    kind: Kind
    criterion: str
    message: str
    time: int
    """When it began, which is before it was confirmed."""
    position: str | None = None
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    last_good: Mark | None = None
    first_bad: Mark | None = None
    hours_left: float | None = None
    """For a drift: until it reaches the limit, if it goes on as it has."""


@dataclass(frozen=True)
class CycleResult:
    """What one cycle of a bench's program showed."""

    cycle: int
    time: int
    body: dict[str, Any]


@dataclass(frozen=True)
class StandingFault:
    """A fault that goes on. A finding is made once, but an interlock must know for how long its cause stands."""

    kind: Kind
    criterion: str
    has_no_finding: bool = False
    """It has lasted long enough to be one, but there is no specimen whose finding it could be."""
    message: str = field(default="", compare=False)


Event = Finding | CycleResult
