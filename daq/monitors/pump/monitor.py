"""A pump bench: whether the pump turns, what its time counts as, and when there is enough to judge it by."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AliasChoices, Field

from analysis.pump_curve import PumpCurves
from config.sections.benches import BenchBase, PumpBench
from config.sections.rules import Kind
from config.station import Station
from daq.monitors.base import QUICK_HOLD, Command, Monitor, State
from daq.monitors.exposure import Exposure, Mark
from daq.monitors.findings import Event, Finding, StandingFault
from daq.monitors.pump.blocks import Block
from daq.monitors.pump.ceiling import CeilingWatch
from daq.monitors.pump.position import PumpJudge, PumpSlot
from daq.monitors.pump.priming import Priming
from daq.monitors.pump.program import CycleState, PumpCycle
from daq.monitors.pump.swings import Swings
from daq.monitors.samples import Sample

_STOPPED_BELOW = 0.1
"""Of the slowest reference curve's speed."""


def stopped_below(curves: PumpCurves | None) -> float:
    """The speed under which a pump counts as standing still, in rpm."""
    return _STOPPED_BELOW * (curves.speeds[0] if curves else 1000)


@dataclass
class PumpState(State):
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


class PumpMonitor(Monitor[PumpState]):
    def __init__(self, station: Station, name: str, bench: PumpBench, state: PumpState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._judge = PumpJudge(bench, self.hold)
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
        slot = self.state.slots.get("1")
        return slot if slot and not slot.failed else None

    def step(self, sample: Sample) -> Iterator[Event]:
        if self._bench.program and "outlet_pressure" in sample.fresh:
            yield from self._watch_ceiling(sample, self._bench.program.ceiling)
        if slot := self._sound_slot():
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
            state.empty = PumpSlot(too_low=state.empty.too_low)

    def _follow(self, slot: PumpSlot, sample: Sample, *, is_judged: bool) -> Iterator[Event]:
        elapsed = self.tick(sample)
        values = sample.values
        was_turning = slot.turning
        elapsed, slot.counting = elapsed * slot.counting, True
        speed = values.get("speed")
        turning = slot.turning = was_turning if speed is None else abs(speed) >= self._stopped_below
        if elapsed > self.max_gap:
            if self.is_gap_possible:
                slot.account.add_unobserved(elapsed / 3600 * (was_turning or turning))
            else:
                yield self.impossible_gap([slot], elapsed, sample.time)
            slot.block, elapsed = Block(), 0.0
        complete = self._needed.keys() <= values.keys()
        if was_turning and turning:
            if complete:
                slot.block.seconds += elapsed
            else:
                self._earn(slot, elapsed)
        if turning and speed is not None:
            self.signals.read(sample, sample.steady)
        else:
            self.signals.read_at_rest(sample)
        if is_judged and not (complete and turning and not slot.blind.onset and not slot.stopped.onset):
            yield from self._attend(slot, sample, elapsed)
        if not (complete and turning) or speed is None:
            return
        if (
            is_judged
            and not slot.priming
            and slot.swings.is_new(abs(speed), sample.steady, self._speed_tolerance, self.hold)
        ):
            yield from self._note_swing(slot, sample.time)
        # Roles on several devices are taken when each has been read anew: an old flow would make a load step a loss.
        if not self._one_device:
            slot.awaited = [role for role in slot.awaited or self._needed if role not in sample.fresh]
        if slot.awaited or slot.failed or (self._one_device and "speed" not in sample.fresh):
            return
        slot.block.add(values)
        if slot.block.is_full() or not elapsed:
            yield from self._close_block(slot, sample, is_judged)

    def _close_block(self, slot: PumpSlot, sample: Sample, is_judged: bool) -> Iterator[Event]:
        means, slot.block = slot.block.means(), Block()
        expected = self._judge.expected(means)
        if is_judged:
            # The time between a block outside the curves and one inside may have been either.
            outside, slot.was_outside = expected is None or slot.was_outside, expected is None
            self._earn(slot, means.seconds, is_covered=not outside)
            if self.signals.concerns(slot):
                yield from self.signals.apply("1", slot, sample.time)
            slot.note_sensors(sample.values)
            if not slot.swings.count and (
                not slot.earlier or abs(sample.time - slot.earlier[-1][0]) >= self.hold * 1e6
            ):
                slot.earlier = [*slot.earlier[-1:], (sample.time, slot.account.credited)]
            began = sample.time - round(means.seconds * (means.readings - 1) / means.readings * 1e6)
            yield from self._judge.judge(slot, means, expected, slot.account.at_most(began), sample.time)
            if slot.state == "running" and not self._is_on_its_program():
                slot.state = "off program"
        if self._cycle and self.state.run.state == "running":
            yield from self._cycle.advance(self.state.run, self.state.cycle, means, expected, sample.time)
            self.state.has_just_ended = self.state.run.state != "running"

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
        onset = swings.onset = swings.onset or slot.account.at_most(time)
        if swings.have_lasted(self.hold):
            slot.account.fall_back(slot.earlier[0] if slot.earlier else None)  # The first swing took its time.
            message = f"The speed keeps swinging, by more than {self._speed_tolerance:.0%} either way."
            found = (onset.time, "1", 100 * swings.size, 100 * self._speed_tolerance, "%")
            yield slot.conclude(onset, Finding("failure", "speed_instability", message, *found))

    def _attend(self, slot: PumpSlot, sample: Sample, elapsed: float) -> Iterator[Finding]:
        """To readings that are missing and to a pump that does not turn, and to the end of either."""
        values = sample.values
        if slot.blind.confirmed:
            slot.block.seconds, unseen = 0.0, slot.block.seconds
            self._earn(slot, unseen)
            slot.account.lose_sight()
        missing = [role for role in self._needed if role not in values]
        yield from slot.watch_data("1", missing, sample.time, elapsed, self.max_gap)
        if slot.turning:
            slot.stopped.clear()
            slot.locked.clear()
        elif "speed" in values:
            slot.swings, slot.block, slot.state = Swings(), Block(), "stopped"
            yield from self._explain_standstill(slot, values, slot.account.at_most(sample.time), elapsed)

    def _explain_standstill(
        self, slot: PumpSlot, values: Mapping[str, float], now: Mark, elapsed: float
    ) -> Iterator[Finding]:
        slot.forget_bench_faults()
        if slot.priming:
            slot.priming.speed = 0.0
        if slot.when_sound is None:
            slot.priming = slot.priming or Priming()
            yield from self._explain_a_failure_to_start(slot, values, now, elapsed)
            return
        _, usual_head, usual_current = slot.when_sound
        head = values.get("outlet_pressure", 0.0) - values.get("inlet_pressure", 0.0)
        pumps = head > 0.5 * usual_head > 0 and values.get("flow", 0.0) > 0.5 * slot.last_flow
        current = abs(values.get("current", 0.0))
        strains = not pumps and current > 0.8 * usual_current > 0
        if slot.locked.update(strains, elapsed, now, self._bench.hold or QUICK_HOLD) and (onset := slot.locked.onset):
            message = f"The rotor stands still while the motor draws {current:.2f} A."
            yield slot.conclude(
                onset, Finding("failure", "locked_rotor", message, onset.time, "1", current, 0.8 * usual_current, "A")
            )
        elif slot.stopped.update(True, elapsed, now, self.hold) and (onset := slot.stopped.onset):
            slot.priming = None if pumps else Priming()
            has_just_ended, self.state.has_just_ended = self.state.has_just_ended, False
            was_told_to_stop = values.get("speed_setpoint", self._stopped_below) < self._stopped_below
            if has_just_ended and was_told_to_stop and not pumps:  # That is what its program leaves behind.
                return
            dead = Finding("bench_fault", "sensor", "The speed reads nothing, but the pump pumps.", onset.time, "1")
            cause = "since its speed was set to 0" if was_told_to_stop else "and nobody has said why"
            stop = Finding("stop", "pump_stopped", f"The pump stopped, {cause}.", onset.time, "1")
            yield slot.conclude(onset, dead if pumps else stop)

    def _explain_a_failure_to_start(
        self, slot: PumpSlot, values: Mapping[str, float], now: Mark, elapsed: float
    ) -> Iterator[Finding]:
        """It has never been seen to run. If it is neither told to nor draws current, it has yet to be started."""
        head = values.get("outlet_pressure", 0.0) - values.get("inlet_pressure", 0.0)
        pumps = self._judge.pumps(values.get("flow", 0.0), head)
        set_speed = values.get("speed_setpoint")
        is_told_to_run = set_speed is not None and set_speed >= self._stopped_below
        current = abs(values.get("current", 0.0))
        least = self._judge.least_running_current()
        strains = not pumps and current > least > 0 and (is_told_to_run or set_speed is None)
        if slot.locked.update(strains, elapsed, now, self.hold) and (onset := slot.locked.onset):
            message = f"The rotor has never turned, while the motor draws {current:.2f} A."
            yield slot.conclude(
                onset, Finding("failure", "locked_rotor", message, onset.time, "1", current, least, "A")
            )
        elif slot.stopped.update(pumps or is_told_to_run, elapsed, now, 2 * self.hold) and (
            onset := slot.stopped.onset
        ):
            dead = Finding("bench_fault", "sensor", "The speed reads nothing, but the pump pumps.", onset.time, "1")
            message = "The pump is told to run, and has never turned. It may be seized, or its drive may be off."
            yield slot.conclude(
                onset, dead if pumps else Finding("bench_fault", "not_turning", message, onset.time, "1")
            )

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
        slot = self._sound_slot() or state.empty
        if state.ceiling.is_over:
            yield StandingFault("warning", "ceiling")
        if slot.blind.confirmed:
            yield StandingFault("bench_fault", "no_data")
        if slot.turning:
            yield from (StandingFault("bench_fault", name) for name, sign in slot.signs.items() if sign.confirmed)
        for criterion in (criterion for criterion, low in slot.too_low.items() if low.confirmed):
            message = f"The pump turns, but its {criterion.removeprefix('min_')} has stayed under {criterion}."
            yield StandingFault("bench_fault", criterion, has_no_finding=True, message=message)
            if "decoupling" in slot.signs:
                yield StandingFault("failure", criterion, has_no_finding=True, message=message)
        if slot.turning and slot.priming and slot.priming.seconds >= self.hold:
            yield StandingFault("bench_fault", "priming")
        if slot.turning and slot.outside.confirmed:
            yield StandingFault("warning", "outside_curves")
        for criterion, (kind, found_at, message) in state.unclaimed.items():
            if (state.steady or 0.0) - found_at <= self.hold:
                yield StandingFault(kind, criterion, has_no_finding=True, message=message)

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        shown: dict[str, float | None] = {"head": None, "reference_head": None}
        state, curves, run = "no data", self._judge.curves, self.state.run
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
