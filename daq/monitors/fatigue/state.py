"""What is stored of a fatigue bench."""

from dataclasses import dataclass, field

from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.fatigue.tester import TesterState


@dataclass
class FatigueState(TesterState):
    """All that a fatigue bench's monitor remembers."""

    slots: dict[str, FatigueSlot] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """Of each role, when the baselines were learned."""
    was_moving: bool = False
    """Whether the counter had moved at its last reading."""
    off_temperature_at: float | None = None
    """The steady time at which the bath or the chamber was last seen out of tolerance."""
