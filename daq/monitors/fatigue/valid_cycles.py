"""Some testers count, for each position, the cycles that met their conditions. Only those are credited."""

from config.sections.benches import FatigueBench
from config.station import Station
from daq.monitors.fatigue.counter import CounterRegister
from daq.monitors.fatigue.logged_counter import LoggedCounter
from daq.monitors.fatigue.motion import Motion
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.samples import Sample

_POLLS_APART = 6
"""How far either counter may be ahead of the other."""


class ValidCycles:
    """Reads the valid-cycle counters of one bench."""

    def __init__(self, station: Station, name: str, bench: FatigueBench) -> None:
        channels = {f"valid {position}": channel for position, channel in bench.valid_cycles.items()}
        self._registers = {role: CounterRegister.of(station, channel) for role, channel in channels.items()}
        self._logged = {role for role, channel in channels.items() if station.is_logged(channel)}
        self._max_gap = station.max_gap_of(name)

    def part_of(self, slot: FatigueSlot, role: str, sample: Sample, motion: Motion, rate: float) -> float:
        """Never more than the main counter shows."""
        valid = self._count(slot, role, sample, motion) if role in sample.fresh else 0.0
        if not slot.counting:
            return 0.0
        cycles = motion.advance.cycles
        before = slot.unconfirmed
        slot.unconfirmed += cycles - valid
        slack = _POLLS_APART * rate * self._registers[role].interval
        if slack or role in self._logged:
            if slot.unconfirmed > slack:
                slot.account.add_out_of_condition(slot.unconfirmed - slack)
            slot.unconfirmed = min(max(slot.unconfirmed, -slack), slack)
        return min(max(before, 0) + cycles, max(-before, 0) + valid)

    def _count(self, slot: FatigueSlot, role: str, sample: Sample, motion: Motion) -> float:
        register = self._registers[role]
        value = sample.values[role] * register.cycles_a_count
        if role not in self._logged:
            return slot.valid.read(value, sample.steady, register, self._max_gap).cycles
        slot.logged_valid = slot.logged_valid or LoggedCounter()
        return slot.logged_valid.read(value, motion.clock).cycles
