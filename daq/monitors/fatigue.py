"""A fatigue tester: its cycles, its amplitude, and whether a drop in load is one specimen's or the whole bench's."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from config.benches import FatigueBench
from config.station import Station
from daq.monitors.base import QUICK_HOLD, Monitor, State
from daq.monitors.baseline import Baseline, Stiffness
from daq.monitors.counter import NO_ADVANCE, Advance, Counter, Register
from daq.monitors.exposure import Mark
from daq.monitors.fatigue_position import Criteria, FatigueSlot
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence
from daq.monitors.samples import Sample
from daq.wording import figure

Sound = list[tuple[Criteria, FatigueSlot]]


@dataclass
class FatigueState(State):
    slots: dict[str, FatigueSlot] = field(default_factory=dict)
    counter: Counter = field(default_factory=Counter)
    off_amplitude: Persistence = field(default_factory=Persistence)
    was_on_target: bool = True
    units: dict[str, str] = field(default_factory=dict)
    """Of each role, when the baselines were learned."""


class FatigueMonitor(Monitor[FatigueState]):
    def __init__(self, station: Station, name: str, bench: FatigueBench, state: FatigueState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._judged = bench.judged_roles
        self._registers = {role: Register.of(station, channel) for role, channel in self._judged.items()}
        units = self._units = {role: station.channel(channel).unit for role, channel in self._judged.items()}
        self._target = bench.target_amplitude.to(units["amplitude"]) if bench.target_amplitude else None
        self._criteria = {position: self._criteria_at(position) for position in bench.positions}

    def _criteria_at(self, position: str) -> Criteria:
        bench, units = self._bench, self._units
        load, valid = (role if role in units else "" for role in (f"load {position}", f"valid {position}"))
        return Criteria(
            position,
            load,
            tuple(role for role in ("cycles", "amplitude", load, valid) if role in units),
            valid,
            units.get(load, ""),
            units.get("amplitude"),
            self._target,
            bench.min_load.to(units[load]) if bench.min_load and load else 0.0,
            bench.load_drop,
            bench.settle,
            bench.hold_seconds or QUICK_HOLD,
            self.hold,
            self.max_gap,
        )

    def new_slot(self, memory: Mapping[str, Any] | None) -> FatigueSlot:
        return FatigueSlot(earlier=Stiffness(**memory) if memory else None)

    def memory(self, position: str) -> dict[str, Any] | None:
        criteria = self._criteria.get(position)
        stiffness = criteria and self.state.slots[position].stiffness(criteria)
        return asdict(stiffness) if stiffness else None

    def rewire(self, roles: Collection[str], time: int) -> Iterator[Finding]:
        before, self.state.units = self.state.units, self._units
        if "cycles" in roles:
            self.state.counter = Counter()
        for criteria, slot in self._sound() if roles else []:
            if ("amplitude" in roles or criteria.role in roles) and slot.baseline.load:
                old = criteria._replace(unit=before.get(criteria.role, ""), amplitude_unit=before.get("amplitude"))
                slot.earlier, slot.baseline = slot.stiffness(old), Baseline()
                message = "Its channels were redefined, so the baseline settles again."
                yield Finding("warning", "baseline_reset", message, time, criteria.position)

    def _sound(self) -> Sound:
        slots = self.state.slots.items()
        return [(self._criteria[at], slot) for at, slot in slots if not slot.failed and at in self._criteria]

    def step(self, sample: Sample) -> Iterator[Finding]:
        state, values, fresh = self.state, sample.values, sample.fresh
        elapsed, slots, advance, counted = self.tick(sample), self._sound(), NO_ADVANCE, "cycles" in fresh
        if counted:
            advance = state.counter.read(values["cycles"], sample.steady, self._registers["cycles"], self.max_gap)
        if not slots:
            return
        if advance.event:
            yield Finding("warning", *advance.event, sample.time)
        moved = counted and state.counter.moved_at == sample.steady
        amplitude = abs(values.get("amplitude", 1.0))
        on_target = "amplitude" not in values or self._on_target(amplitude)
        # The cycles between a reading that is off target and one that is on may have been either.
        in_condition = on_target and state.was_on_target
        state.was_on_target = on_target if counted else in_condition
        if moved and not (on_target and state.off_amplitude.onset is None):
            yield from self._watch_amplitude(sample, amplitude, on_target, elapsed)
        # A tester may stop itself at a fracture and hold its readings. A neighbour under load shows that they are real.
        loaded = (
            not moved and on_target and any(c.role in fresh and s.carries(abs(values[c.role]), c) for c, s in slots)
        )
        complete, suspects = self._judged.keys() <= values.keys(), False
        for criteria, slot in slots:
            earned = self._valid_part(criteria, slot, sample, advance) if criteria.valid_role else advance.cycles
            if slot.counting:
                if advance.unobserved:
                    slot.account.add_unobserved(advance.unobserved)
                (slot.account.add if in_condition else slot.account.add_out_of_condition)(earned)
                slot.cycled |= moved
            slot.counting |= counted
            missing = [] if complete else [role for role in criteria.needs if role not in values]
            if missing or slot.blind.onset:
                yield from slot.watch_data(criteria.position, missing, sample.time, elapsed, self.max_gap)
            if slot.awaited:
                slot.awaited = [role for role in slot.awaited if role in values and role not in fresh]
            if missing:
                pass
            elif criteria.role in fresh and (slot.cycled or (loaded and slot.baseline.load)):
                was_sound, load = slot.drop.onset is None, abs(values[criteria.role])
                if finding := slot.judge(criteria, sample.time, sample.steady, load, amplitude, on_target):
                    yield finding
                if was_sound and slot.drop.onset:
                    slot.awaited = [role for role in self._judged if role in values and role not in fresh]
            elif not criteria.role:
                slot.account.seen_sound(sample.time)
                slot.state = "running" if on_target else "out of condition"
            suspects = suspects or slot.drop.onset is not None or slot.in_common_drop
        if suspects:
            yield from self._confirm(slots, sample)

    def _valid_part(self, criteria: Criteria, slot: FatigueSlot, sample: Sample, advance: Advance) -> float:
        """Never more than the main counter shows. Either may be a few polls ahead of the other."""
        role, valid = criteria.valid_role, NO_ADVANCE
        if role in sample.fresh:
            valid = slot.valid.read(sample.values[role], sample.steady, self._registers[role], self.max_gap)
        if not slot.counting:
            return 0.0
        before, slack = slot.unconfirmed, 6 * self.state.counter.rate * self._registers[role].interval
        slot.unconfirmed += advance.cycles - valid.cycles
        earned = min(max(before, 0) + advance.cycles, max(-before, 0) + valid.cycles)
        if slot.unconfirmed > slack > 0:
            slot.account.add_out_of_condition(slot.unconfirmed - slack)
        slot.unconfirmed = min(max(slot.unconfirmed, -slack), slack) if slack else slot.unconfirmed
        return earned

    def _on_target(self, amplitude: float) -> bool:
        if self._target is None:
            return amplitude > 0
        return abs(amplitude - self._target) <= self._target * self._bench.amplitude_tolerance * (1 + 1e-6)

    def _watch_amplitude(self, sample: Sample, amplitude: float, on_target: bool, elapsed: float) -> Iterator[Finding]:
        off, unit = self.state.off_amplitude, self._units.get("amplitude", "")
        if (
            off.update(not on_target, elapsed * (elapsed <= self.max_gap), Mark(sample.time, 0.0), self.hold)
            and off.onset
        ):
            message = f"The amplitude is {figure(amplitude)} {unit}, out of tolerance; these cycles are not credited."
            yield Finding("bench_fault", "amplitude", message, off.onset.time, None, amplitude, self._target, unit)

    def _confirm(self, slots: Sound, sample: Sample) -> Iterator[Finding]:
        # A common drop ends only when one of those in it is seen to recover, and not when they go out of sight.
        recovered = any(slot.in_common_drop and not slot.drop.onset for _, slot in slots)
        seen = [
            slot
            for criteria, slot in slots
            if slot.state != "no load" and not slot.dead_cell and criteria.role in sample.values
        ]
        onsets = [slot.drop.onset.time for slot in seen if slot.drop.onset]
        if len(onsets) == len(seen) > 1 and any(slot.drop.confirmed and not slot.in_common_drop for slot in seen):
            message = "The load fell at every position at once, which points to the tester. Nothing is credited."
            yield Finding("bench_fault", "common_drop", message, min(onsets))
            for slot in seen:
                slot.in_common_drop = True
        for criteria, slot in slots:
            if slot.in_common_drop:
                slot.in_common_drop = not recovered
                slot.drop.wait_again()
                slot.account.lose_condition()
                slot.state = "common drop" if slot.state == "suspect" and not recovered else slot.state
            elif slot.drop.confirmed and (finding := slot.explain_drop(criteria)):
                yield finding

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        counter = self.state.counter
        running = (
            bool(counter.rate or counter.doubted) and (self.state.steady or 0.0) - counter.moved_at <= self.max_gap
        )
        state = "no data" if "cycles" not in values else "running" if running else "paused"
        positions = {}
        for position, slot in self.state.slots.items():
            paused = state == "paused" and slot.state in ("waiting", "settling", "running", "out of condition")
            load, baseline = values.get(f"load {position}"), slot.baseline.load
            share = abs(load) / baseline if load is not None and baseline else None
            positions[position] = {
                "state": "paused" if paused else slot.shown_state,
                "baseline": baseline,
                "share": share,
            }
        return {"state": state, "values": {"frequency": counter.rate if running else None}, "positions": positions}
