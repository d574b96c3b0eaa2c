"""What the cycles of one sample count as, for each specimen. They are credited only once it is seen sound."""

from config.sections.benches import FatigueBench
from config.station import Station
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.motion import Motion
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.fatigue.tester import TesterState
from daq.monitors.fatigue.valid_cycles import ValidCycles
from daq.monitors.samples import Sample


class CycleEarning:
    """Puts the tester's cycles on a specimen's account: as waiting for credit, out of condition, or unobserved."""

    def __init__(self, station: Station, name: str, bench: FatigueBench, state: TesterState) -> None:
        self._state = state
        self._valid_cycles = ValidCycles(station, name, bench)

    def add_cycles(self, criteria: Criteria, slot: FatigueSlot, sample: Sample, motion: Motion) -> None:
        account = slot.account
        earned = motion.advance.cycles
        if criteria.valid_role:
            earned = self._valid_cycles.part_of(slot, criteria.valid_role, sample, motion, self._state.counter.rate)
        account.cycle = motion.cycle
        if not slot.counting:
            # The first step of a counter that counts in thousands holds cycles from before the mount.
            slot.counting = motion.moved if self._state.counter.granule else motion.counted
            return
        account.impossible += motion.advance.impossible
        account.ahead = motion.held
        if motion.advance.unobserved:
            account.add_unobserved(motion.advance.unobserved)
        bar = slot.bars.bar_up_to(sample.steady) if slot.bars and motion.counted else None
        if bar == "unobserved":
            account.add_unobserved(earned)
        elif motion.in_condition and bar is None:
            account.add(earned)
        else:
            account.add_out_of_condition(earned)
        if motion.moved:
            slot.cycles += motion.step
            slot.cycled = True
            slot.stop_told = False
