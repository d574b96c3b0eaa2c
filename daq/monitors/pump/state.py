"""What is stored of a pump bench."""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import AliasChoices, Field

from config.sections.rules import Kind
from daq.monitors.base import State
from daq.monitors.pump.ceiling import CeilingWatch
from daq.monitors.pump.position import PumpSlot
from daq.monitors.pump.program import CycleState


@dataclass
class PumpState(State):
    """All that a pump bench's monitor remembers."""

    slots: dict[str, PumpSlot] = field(default_factory=dict)
    empty: PumpSlot = field(default_factory=PumpSlot)
    """Stands in while no sound specimen is mounted, for the sake of the program and the interlocks."""
    unclaimed: dict[str, tuple[Kind, float, str]] = field(default_factory=dict)
    """By criterion: the kind of each fault found meanwhile, its steady time and its message."""
    cycle: Annotated[CycleState, Field(validation_alias=AliasChoices("cycle", "steering"))] = field(
        default_factory=CycleState
    )
    """Stores of the first release have it as `steering`."""
    ceiling: CeilingWatch = field(default_factory=CeilingWatch)
    over_ceiling_at: float | None = None
    has_just_ended: bool = False
    """Whether the program is over, and the pump has not stood still since."""
