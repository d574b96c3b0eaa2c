"""What control remembers through a restart. It is stored, so a field that is added needs a default."""

from dataclasses import dataclass, field
from typing import Literal

Phase = Literal["idle", "running", "paused", "ending"]
"""Of a program, as control sees it. While it is ending, its set points go to what it leaves behind."""


@dataclass
class Attempt:
    """A write that the instrument may or may not have taken."""

    value: float
    at: float
    reads_as: float | None = None
    """The nearest value that the instrument can hold, once that is known."""


@dataclass
class SetPoint:
    """Where a program has left a channel. Its ramp goes on from here, and never from a measurement."""

    value: float
    reads_as: float
    moved_at: float
    is_own: bool = False
    """False while it is only what the program found there."""
    attempt: Attempt | None = None


@dataclass
class Anchor:
    """The last point at which a pump's pressure sensor could be believed, in rpm, L/min and mmHg."""

    speed: float
    flow: float
    head: float
    outlet: float
    has_fallen: bool = False
    """Whether the head has since read less than a pump can give. Only its coming back undoes that."""


@dataclass
class ProgramMemory:
    """Where control has got to with one bench's program."""

    command: int = 0
    """The last entry obeyed."""
    phase: Phase = "idle"
    has_run: bool = False
    """Whether the monitor has been seen to run it since the start."""
    ended_under: int = 0
    """The command in force when the ending began."""
    to_end: list[str] = field(default_factory=list)
    """The channels that have yet to reach what the program leaves behind."""
    set_points: dict[str, SetPoint] = field(default_factory=dict)
    has_turned: bool = False
    """Whether the pump has been seen turning since the start."""


@dataclass
class Memory:
    """All that control remembers, by bench."""

    programs: dict[str, ProgramMemory] = field(default_factory=dict)
    anchors: dict[str, Anchor] = field(default_factory=dict)
