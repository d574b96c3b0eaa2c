"""A pump bench: whether the pump turns, what its time counts as, and when there is enough to judge it by."""

from collections.abc import Iterator, Mapping
from typing import Any

from analysis.pump_curve import ExpectedOutput
from config.sections.benches import BenchBase, PumpBench
from config.station import Station
from daq.monitors.base import Command, Monitor
from daq.monitors.exposure import Exposure
from daq.monitors.findings import Event, Finding, StandingFault
from daq.monitors.pump import POSITION
from daq.monitors.pump.blocks import Block, Means
from daq.monitors.pump.judge import PumpJudge
from daq.monitors.pump.position import PumpSlot
from daq.monitors.pump.priming import Priming
from daq.monitors.pump.program import CycleState, PumpCycle
from daq.monitors.pump.standstill import StandstillJudge, stopped_below
from daq.monitors.pump.state import PumpState
from daq.monitors.pump.swings import Swings
from daq.monitors.samples import Sample


class PumpMonitor(Monitor[PumpState]):
    """Credits a pump's hours, has it judged block by block, and keeps its program's time."""

    def __init__(self, station: Station, name: str, bench: PumpBench, state: PumpState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._judge = PumpJudge(bench, self.hold)
        self._standstill = StandstillJudge(bench, self._judge.curves, self.hold, state)
        self._needed = bench.judged_roles
        self._one_device = len({channel.partition(".")[0] for channel in self._needed.values()}) == 1
        self._stopped_below = stopped_below(self._judge.curves)
        self._speed_tolerance = bench.speed_tolerance
        self._cycle = bench.program and PumpCycle(bench.program)
        self._serves_an_interlock = any(each.bench in (None, name) for each in station.interlocks.values())

    def new_slot(self, memory: Mapping[str, Any] | None) -> PumpSlot:
        return PumpSlot(priming=Priming())

    def witnesses(self, bench: BenchBase, position: str) -> list[str]:
        """Not the speed: a drive may hold that to the last digit."""
        return [role for role in bench.judged_roles if role != "speed"]

    def mount(
        self, position: str, earlier: Exposure, memory: Mapping[str, Any] | None = None, *, failed: bool = False
    ) -> None:
        super().mount(position, earlier, memory, failed=failed)
        self.state.empty = PumpSlot()

    def _sound_slot(self) -> PumpSlot | None:
        slot = self.state.slots.get(POSITION)
        return slot if slot and not slot.failed else None

    def step(self, sample: Sample) -> Iterator[Event]:
        if self._bench.program and "outlet_pressure" in sample.fresh:
            yield from self._watch_ceiling(sample, self._bench.program.ceiling)
        slot = self._sound_slot()
        if slot:
            yield from self._follow(slot, sample, is_judged=True)
        else:
            yield from self._follow_without_a_specimen(sample)

    def _watch_ceiling(self, sample: Sample, ceiling: float) -> Iterator[Finding]:
        state = self.state
        state.ceiling.add(sample.values["outlet_pressure"], sample.steady, ceiling)
        if not state.ceiling.is_over:
            return
        is_new = state.over_ceiling_at is None or sample.steady - state.over_ceiling_at > self.max_gap
        state.over_ceiling_at = sample.steady
        if is_new:
            pressure = state.ceiling.mean
            message = f"The outlet pressure is {pressure:.0f} mmHg, over the ceiling of {ceiling:g}."
            yield Finding("warning", "ceiling", message, sample.time, None, pressure, ceiling, "mmHg")

    def _follow_without_a_specimen(self, sample: Sample) -> Iterator[Event]:
        """Whatever turns in the loop is judged if an interlock may need that, but no finding is made of it."""
        state = self.state
        for event in self._follow(state.empty, sample, is_judged=self._serves_an_interlock):
            if isinstance(event, Finding) and event.position:
                state.unclaimed[event.criterion] = event.kind, sample.steady, event.message
            else:
                yield event
        if state.empty.failed:
            state.empty = PumpSlot(past_limits=state.empty.past_limits)

    def _follow(self, slot: PumpSlot, sample: Sample, *, is_judged: bool) -> Iterator[Event]:
        elapsed = self.tick(sample)
        if not slot.counting:  # That time was before the mount.
            slot.counting = True
            elapsed = 0.0
        was_turning = slot.turning
        self._read_speed(slot, sample)
        if elapsed > self.max_gap:
            yield from self._pass_over_a_gap(slot, elapsed, sample.time, may_have_run=was_turning or slot.turning)
            elapsed = 0.0
        is_complete = self._needed.keys() <= sample.values.keys()
        if was_turning and slot.turning:
            if is_complete:
                slot.block.seconds += elapsed
            else:
                self._earn(slot, elapsed)
        can_be_judged = is_complete and slot.turning
        if is_judged and (not can_be_judged or slot.blind.onset or slot.stopped.onset):
            yield from self._watch_data_and_standstill(slot, sample, elapsed)
        if can_be_judged:
            yield from self._take_reading(slot, sample, elapsed, is_judged)

    def _read_speed(self, slot: PumpSlot, sample: Sample) -> None:
        """Whether it turns, and so whether its signals must show their noise."""
        speed = sample.values.get("speed")
        if speed is not None:
            slot.turning = abs(speed) >= self._stopped_below
        if slot.turning and speed is not None:
            self.signals.read(sample, sample.steady)
        else:
            self.signals.read_at_rest(sample)

    def _pass_over_a_gap(self, slot: PumpSlot, seconds: float, time: int, *, may_have_run: bool) -> Iterator[Finding]:
        if not self.is_gap_possible:
            yield self.impossible_gap([slot], seconds, time)
        elif may_have_run:
            slot.account.add_unobserved(seconds / 3600)
        slot.block = Block()

    def _take_reading(self, slot: PumpSlot, sample: Sample, elapsed: float, is_judged: bool) -> Iterator[Event]:
        """Of a turning pump, with every role. A block that it fills is judged, and moves the program on."""
        if is_judged and not slot.priming:
            speed = abs(sample.values["speed"])
            if slot.swings.is_new(speed, sample.steady, self._speed_tolerance, self.hold):
                yield from self._note_swing(slot, sample.time)
        if not self._is_read_anew(slot, sample) or slot.failed:
            return
        slot.block.add(sample.values)
        if elapsed and not slot.block.is_full():
            return
        means = slot.block.means()
        slot.block = Block()
        expected = self._judge.expected(means)
        if is_judged:
            yield from self._judge_block(slot, sample, means, expected)
        if self._cycle and self.state.run.state == "running":
            yield from self._cycle.advance(self.state.run, self.state.cycle, means, expected, sample.time)
            self.state.has_just_ended = self.state.run.state != "running"

    def _is_read_anew(self, slot: PumpSlot, sample: Sample) -> bool:
        """Roles on several devices are taken when each has been: an old flow would make a load step a loss."""
        if self._one_device:
            return not slot.awaited and "speed" in sample.fresh
        slot.awaited = [role for role in slot.awaited or self._needed if role not in sample.fresh]
        return not slot.awaited

    def _judge_block(
        self, slot: PumpSlot, sample: Sample, means: Means, expected: ExpectedOutput | None
    ) -> Iterator[Finding]:
        # The time between a block outside the curves and one inside may have been either.
        self._earn(slot, means.seconds, is_covered=expected is not None and not slot.was_outside)
        slot.was_outside = expected is None
        if self.signals.concerns(slot):
            yield from self.signals.apply(POSITION, slot, sample.time)
        slot.note_sensors(sample.values)
        is_a_hold_later = not slot.earlier or abs(sample.time - slot.earlier[-1][0]) >= self.hold * 1e6
        if is_a_hold_later and not slot.swings.count:
            slot.earlier = [*slot.earlier[-1:], (sample.time, slot.account.credited)]
        began = sample.time - round(means.seconds * (means.readings - 1) / means.readings * 1e6)
        yield from self._judge.judge(slot, means, expected, slot.account.at_most(began), sample.time)
        if slot.state == "running" and not self._is_on_its_program():
            slot.state = "off program"

    def _is_on_its_program(self) -> bool:
        """Where the bench has one, that is the test."""
        return self._cycle is None or self.state.run.state == "running"

    def _earn(self, slot: PumpSlot, seconds: float, *, is_covered: bool = True) -> None:
        if is_covered and self._is_on_its_program():
            slot.account.add(seconds / 3600)
        else:
            slot.account.add_out_of_condition(seconds / 3600)

    def _note_swing(self, slot: PumpSlot, time: int) -> Iterator[Finding]:
        swings = slot.swings
        swings.onset = swings.onset or slot.account.at_most(time)
        if not swings.have_lasted(self.hold):
            return
        slot.account.fall_back(slot.earlier[0] if slot.earlier else None)  # The first swing took its time.
        message = f"The speed keeps swinging, by more than {self._speed_tolerance:.0%} either way."
        size = 100 * swings.size
        limit = 100 * self._speed_tolerance
        finding = Finding("failure", "speed_instability", message, swings.onset.time, POSITION, size, limit, "%")
        yield slot.conclude(swings.onset, finding)

    def _watch_data_and_standstill(self, slot: PumpSlot, sample: Sample, elapsed: float) -> Iterator[Finding]:
        """Readings that are missing, a pump that does not turn, and the end of either."""
        values = sample.values
        if slot.blind.confirmed:
            self._earn(slot, slot.block.seconds)
            slot.block.seconds = 0.0
            slot.account.lose_sight()
        missing = [role for role in self._needed if role not in values]
        yield from slot.watch_data(POSITION, missing, sample.time, elapsed, self.max_gap)
        if slot.turning:
            slot.stopped.clear()
            slot.locked.clear()
        elif "speed" in values:
            slot.swings = Swings()
            slot.block = Block()
            slot.state = "stopped"
            yield from self._standstill.judge(slot, values, slot.account.at_most(sample.time), elapsed)

    def command(self, command: Command, seconds: float = 0.0) -> None:
        if command == "start":
            self.state.has_just_ended = False
        elif command == "stop" and self.state.run.state in ("running", "paused"):
            self.state.has_just_ended = True
        super().command(command, seconds)

    def begin_run(self) -> None:
        self.state.cycle = CycleState()

    def standing(self) -> Iterator[StandingFault]:
        yield from super().standing()
        state = self.state
        if state.ceiling.is_over:
            yield StandingFault("warning", "ceiling")
        yield from _standing_at(self._sound_slot() or state.empty, self.hold)
        for criterion, (kind, found_at, message) in state.unclaimed.items():
            if (state.steady or 0.0) - found_at <= self.hold:
                yield StandingFault(kind, criterion, has_no_finding=True, message=message)

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        shown: dict[str, float | None] = {"head": None, "reference_head": None}
        state = "no data"
        curves = self._judge.curves
        run = self.state.run
        if all(role in values for role in ("inlet_pressure", "outlet_pressure", "flow", "speed")):
            expected = curves and curves.expected(values["flow"], abs(values["speed"]))
            head = values["outlet_pressure"] - values["inlet_pressure"]
            shown = {"head": head, "reference_head": expected.head if expected else None}
            state = "running" if abs(values["speed"]) >= self._stopped_below else "stopped"
        positions = {position: {"state": slot.shown_state} for position, slot in self.state.slots.items()}
        view: dict[str, Any] = {"state": state, "values": shown, "positions": positions}
        if self._cycle:
            cycle, step, _ = self._cycle.place(run.seconds)
            view["program"] = {"state": run.state, "hours": run.seconds / 3600, "cycle": cycle + 1, "step": step + 1}
        return view


def _standing_at(slot: PumpSlot, hold: float) -> Iterator[StandingFault]:
    if slot.blind.confirmed:
        yield StandingFault("bench_fault", "no_data")
    if slot.turning:
        yield from (StandingFault("bench_fault", name) for name, sign in slot.signs.items() if sign.confirmed)
    for criterion, lasting in slot.past_limits.items():
        if not lasting.confirmed:
            continue
        message = f"The pump turns, but has stayed beyond its {criterion}."
        yield StandingFault("bench_fault", criterion, has_no_finding=True, message=message)
        if "decoupling" in slot.signs:
            yield StandingFault("failure", criterion, has_no_finding=True, message=message)
    if slot.turning and slot.priming and slot.priming.seconds >= hold:
        yield StandingFault("bench_fault", "priming")
    if slot.turning and slot.outside.confirmed:
        yield StandingFault("warning", "outside_curves")
