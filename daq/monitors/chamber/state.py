"""What is stored of a chamber."""

from dataclasses import dataclass, field

from daq.monitors.base import State
from daq.monitors.chamber.at_rest import AtRest
from daq.monitors.chamber.cycle_times import CycleTimes
from daq.monitors.chamber.program import Transition
from daq.monitors.chamber.proof import Following
from daq.monitors.exposure import Condition
from daq.monitors.persistence import Persistence
from daq.monitors.slots import Slot


@dataclass
class ChamberState(State):
    """All that a chamber's monitor remembers."""

    slots: dict[str, Slot] = field(default_factory=dict)
    way: Transition = field(default_factory=Transition)
    tally: CycleTimes = field(default_factory=CycleTimes)
    excursions: dict[str, Persistence] = field(default_factory=dict)
    blind: Persistence = field(default_factory=Persistence)
    rate_anchor: tuple[float, float] | None = None
    too_fast: bool = False
    following: Following = field(default_factory=Following)
    humidity_off_since: float | None = None
    """In the program's time."""
    is_frozen: bool = False
    at_rest: AtRest = field(default_factory=AtRest)
    target: tuple[int, float] | None = None
    """The segment and its temperature, at the last reading since the program was started."""
    approach: tuple[float, float] | None = None
    """While Runout ramps it to its profile: the distance that it set out from, and the time by which it is due."""
    interrupted: bool = False
    condition: Condition = "unobserved"
