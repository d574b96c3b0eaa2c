"""The monitor of a fatigue bench whose counter a person reads."""

from dataclasses import dataclass, field

from config.sections.benches import BenchBase
from config.station import Station
from daq.monitors.base import Monitor, State, checks_of
from daq.monitors.bench_rules import BenchRules
from daq.monitors.slots import Slot


@dataclass
class ManualState(State):
    """Its slots are only those of specimens that were mounted while a channel counted, and keep what those earned."""

    slots: dict[str, Slot] = field(default_factory=dict)


class ManualMonitor(Monitor[ManualState]):
    """Judges the bench's rules, and credits nothing: the record does that, from the counts."""

    def __init__(self, station: Station, name: str, bench: BenchBase, state: ManualState) -> None:
        super().__init__(station, name, bench, state)
        # It is not told of counted specimens, so a rule for one position holds whether or not that is taken.
        positions = {position: Slot() for position in bench.position_names}
        self.bench_rules = BenchRules(checks_of(station, name), state.episodes, positions)
