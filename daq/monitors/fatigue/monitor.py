"""A fatigue bench: the steps by which each sample is judged, in their order."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from config.sections.benches import BenchBase, FatigueBench
from config.station import Station
from daq.monitors.base import QUICK_HOLD, Monitor
from daq.monitors.fatigue.barred_times import BarredTimes
from daq.monitors.fatigue.baseline import Baseline, Stiffness
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.drops import DropJudge
from daq.monitors.fatigue.earning import CycleEarning
from daq.monitors.fatigue.force_judge import ForceJudge
from daq.monitors.fatigue.judge import Judge
from daq.monitors.fatigue.logged_counter import BEGINS_AGAIN
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.neighbours import Sound
from daq.monitors.fatigue.position import Course, FatigueSlot
from daq.monitors.fatigue.presence import Presence
from daq.monitors.fatigue.settled_judge import SettledJudge
from daq.monitors.fatigue.standstills import explain_standstill
from daq.monitors.fatigue.state import FatigueState
from daq.monitors.fatigue.tester import Tester
from daq.monitors.fatigue.trend_judge import TrendJudge
from daq.monitors.findings import Event, Finding, StandingFault
from daq.monitors.samples import Sample

_A_PAUSE = 40
"""In holds. A polled tester that stands for longer has stopped, and is not just paused."""
_BAD_ROWS = 3
"""In a log, in place of the time that makes a gap."""


class FatigueMonitor(Monitor[FatigueState]):
    """Credits cycles, and has each position judged in the way that suits the test."""

    def __init__(self, station: Station, name: str, bench: FatigueBench, state: FatigueState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._judged = bench.judged_roles
        self._units = {role: station.channel(channel).unit for role, channel in self._judged.items()}
        self._tester = Tester(station, name, bench, state)
        self._earning = CycleEarning(station, name, bench, state)
        self._drops = DropJudge(bench, state, self.bench_rules)
        self._longest_pause = _A_PAUSE * (bench.hold_seconds or QUICK_HOLD)
        criteria = {position: Criteria.at(station, name, bench, position) for position in bench.positions}
        self._judges = {position: self._kind_of_judge()(each) for position, each in criteria.items()}
        self._chooses_by_pace = bench.baseline is None and self._kind_of_judge() is SettledJudge
        self._slow_judges = {position: TrendJudge(each) for position, each in criteria.items()}
        self._presence = Presence(criteria) if bench.control != "force" and bench.min_load is None else None

    def witnesses(self, bench: BenchBase, position: str) -> list[str]:
        """Not what the tester holds: its controller may keep that to the last digit."""
        assert isinstance(bench, FatigueBench)
        role = f"{'displacement' if bench.control == 'force' else 'load'} {position}"
        return [role] if role in bench.judged_roles else []

    def _kind_of_judge(self) -> type[Judge]:
        if self._bench.control == "force":
            return ForceJudge
        baseline = self._bench.baseline or ("trend" if self._tester.is_logged else "settled")
        return TrendJudge if baseline == "trend" else SettledJudge

    def _judge_of(self, position: str, slot: FatigueSlot) -> Judge:
        return self._slow_judges[position] if slot.course and self._chooses_by_pace else self._judges[position]

    def _sound(self) -> Sound:
        slots = self.state.slots.items()
        return [(self._judge_of(at, slot), slot) for at, slot in slots if not slot.failed and at in self._judges]

    def new_slot(self, memory: Mapping[str, Any] | None) -> FatigueSlot:
        return FatigueSlot(earlier=Stiffness.remembered(memory or {}))

    def memory(self, position: str) -> dict[str, Any] | None:
        if position not in self._judges:
            return None
        slot = self.state.slots[position]
        stiffness = self._judge_of(position, slot).stiffness(slot)
        of_its_load = asdict(stiffness) if stiffness else {}
        memory = of_its_load | self.bench_rules.memory(position)
        return memory or None

    def rewire(self, roles: Collection[str], time: int) -> Iterator[Finding]:
        before = self.state.units
        self.state.units = self._units
        self.signals.forget(roles)
        if "cycles" in roles:
            self._tester.forget_counter()
        for judge, slot in self._sound():
            criteria = judge.criteria
            learned_from = {"amplitude", criteria.load_role, f"displacement {criteria.position}"}
            if slot.baseline.load and not learned_from.isdisjoint(roles):
                old = replace(criteria, unit=before.get(criteria.load_role, ""), amplitude_unit=before.get("amplitude"))
                yield from self._settle_again(type(judge)(old), slot, time)

    def _settle_again(self, judge: Judge, slot: FatigueSlot, time: int) -> Iterator[Finding]:
        """`judge` is as it was before its channels changed. Its course is forgotten, but not a doubt that it held."""
        if slot.course:
            yield from explain_standstill([(judge, slot)])
            slot.drop.clear()
        slot.forget_baseline(judge.stiffness(slot))
        message = "Its channels were redefined, so the baseline settles again."
        yield Finding("warning", "baseline_reset", message, time, judge.criteria.position)

    def step(self, sample: Sample) -> Iterator[Finding]:
        return self._step(sample, self._tester.read(sample, self.tick(sample)))

    def _step_with_rules(self, sample: Sample) -> Iterator[Event]:
        """The counter is read first, so that what a rule finds is dated to after the cycles that led up to it."""
        motion = self._tester.read(sample, self.tick(sample))
        ahead = motion.advance.cycles + motion.advance.unobserved + motion.held
        for _, slot in self._sound():
            slot.account.cycle = motion.cycle
            slot.account.ahead = ahead if slot.counting else 0.0
        yield from self.bench_rules.step(sample)
        if self._tester.is_logged:
            for _, slot in self._sound():
                slot.bars = slot.bars or BarredTimes()
                slot.bars.note(slot.account, sample.steady)
        yield from self._step(sample, motion)

    def _step(self, sample: Sample, motion: Motion) -> Iterator[Finding]:
        has_just_stopped = self._note_motion(motion)
        slots = self._sound()
        if not slots:
            return
        if motion.advance.event:
            yield from self._explain_counter(slots, motion.time, *motion.advance.event)
        self._count_from_the_first_cycle(slots, motion)
        yield from self._tester.faults(motion)
        if motion.advance.event:  # The end of a run may have shown a failure.
            slots = self._sound()
        slots = self._follow_trends_if_slow(slots)
        self._look_at_the_bench(slots, sample)
        is_judged_at_rest = not motion.moved and self._standing_counts(slots, sample, motion, has_just_stopped)
        yield from self._judge_positions(slots, sample, motion, is_judged_at_rest)
        if any(slot.drop.onset or slot.in_common_drop for _, slot in slots):
            yield from self._drops.confirm(slots, sample)
        if not motion.moved:
            yield from self._watch_standstill(slots, sample, motion)

    def _judge_positions(
        self, slots: Sound, sample: Sample, motion: Motion, is_judged_at_rest: bool
    ) -> Iterator[Finding]:
        """Each earns its cycles, has its readings checked, and is judged if there is something new to judge."""
        is_complete = self._judged.keys() <= sample.values.keys()
        judged: Sound = []
        for judge, slot in slots:
            criteria = judge.criteria
            slot.was_out_of_sight = slot.is_out_of_sight
            self._earning.add_cycles(criteria, slot, sample, motion)
            missing = [] if is_complete else _missing(criteria, sample)
            if missing or slot.blind.onset or slot.awaited or self.signals.concerns(slot):
                yield from self._check_readings(criteria, slot, missing, sample, motion)
            if missing:
                continue
            if not criteria.load_role:
                _see_sound_without_a_load(slot, motion)
                continue
            is_due = slot.cycled or (is_judged_at_rest and slot.baseline.load)
            if is_due and criteria.load_role in sample.fresh:
                judged.append((judge, slot))
                finding = self._judge(judge, slot, sample, motion)
                if finding:
                    yield finding
        self._drops.follow_levels(judged, slots)

    def _check_readings(
        self, criteria: Criteria, slot: FatigueSlot, missing: list[str], sample: Sample, motion: Motion
    ) -> Iterator[Finding]:
        """For those that stand still, are bad, or have yet to be read anew."""
        if self.signals.concerns(slot):
            yield from self.signals.apply(criteria.position, slot, sample.time)
            slot.is_load_still = criteria.load_role in self.signals.still_at(criteria.position)
        if missing or slot.blind.onset:
            yield from self._watch_data(criteria, slot, missing, motion)
        slot.awaited = [role for role in slot.awaited if role in sample.values and role not in sample.fresh]

    def _note_motion(self, motion: Motion) -> bool:
        """Gives whether the counter has just come to stand."""
        if not motion.counted:
            return False
        was_moving = self.state.was_moving
        self.state.was_moving = motion.moved
        return was_moving and not motion.moved

    def _look_at_the_bench(self, slots: Sound, sample: Sample) -> None:
        if self.state.counter.value is not None:
            self.signals.read(sample, self.state.counter.value)
        if self._presence and not all(slot.baseline.stands for _, slot in slots):
            self._presence.update([(judge.criteria, slot) for judge, slot in slots], sample)
        self._drops.note_temperature(sample)

    def _count_from_the_first_cycle(self, slots: Sound, motion: Motion) -> None:
        """Where a log shows that cycle, no earlier reading of the counter is needed."""
        if self._tester.is_logged and motion.moved and motion.cycle is not None and motion.cycle <= 1:
            for _, slot in slots:
                slot.counting = True

    def _explain_counter(self, slots: Sound, time: int, criterion: str, message: str) -> Iterator[Finding]:
        if not self._tester.is_logged:
            yield Finding("warning", criterion, message, time)
            return
        running = [(judge, slot) for judge, slot in slots if slot.counting]  # A new specimen's log begins as it likes.
        if criterion == BEGINS_AGAIN:
            for judge, slot in running:
                finding = Finding("stop", criterion, message, time, judge.criteria.position)
                yield slot.conclude(slot.account.at_most(time), finding)
        elif running:
            yield Finding("warning", criterion, message, time)
        if criterion == "counter_reset":  # The run before it has ended.
            yield from explain_standstill(slots)

    def _follow_trends_if_slow(self, slots: Sound) -> Sound:
        """With slow cycles a baseline would stand after a handful, while the specimen still hardens or softens."""
        counter = self.state.counter
        if not self._chooses_by_pace or not counter.period or counter.granule:
            return slots
        for _, slot in slots:
            if slot.course is None and not slot.baseline.stands:
                slot.baseline = Baseline()
                slot.course = Course()
                slot.drop.clear()
        return self._sound()

    def _standing_counts(self, slots: Sound, sample: Sample, motion: Motion, has_just_stopped: bool) -> bool:
        """Whether this reading is to be judged, although the counter has not moved."""
        if self._bench.control == "force":  # It may have broken in the cycle that the tester did not finish.
            return has_just_stopped
        if not motion.on_target or self.state.counter.period:
            return False
        # A tester may stop itself at a fracture and hold its readings. A neighbour under load shows that they are real.
        loads = ((judge, slot, judge.criteria.load_role) for judge, slot in slots)
        return any(
            role in sample.fresh and judge.carries(slot, abs(sample.values[role])) for judge, slot, role in loads
        )

    def _watch_data(
        self, criteria: Criteria, slot: FatigueSlot, missing: list[str], motion: Motion
    ) -> Iterator[Finding]:
        if self._tester.is_logged:
            return slot.watch_data(criteria.position, missing, motion.time, 1, _BAD_ROWS)
        return slot.watch_data(criteria.position, missing, motion.time, motion.elapsed, self.max_gap)

    def _judge(self, judge: Judge, slot: FatigueSlot, sample: Sample, motion: Motion) -> Finding | None:
        was_sound = slot.drop.onset is None
        finding = judge.judge(slot, motion, sample.values)
        if was_sound and slot.drop.onset:
            slot.awaited = [role for role in self._judged if role in sample.values and role not in sample.fresh]
        return finding

    def _watch_standstill(self, slots: Sound, sample: Sample, motion: Motion) -> Iterator[Finding]:
        if self._tester.is_logged and not motion.counted:  # Another device was polled, and the log is not yet overdue.
            return
        still_for = self._tester.still_for(sample.steady)
        if motion.counted and still_for > self._tester.register.interval:
            self.signals.note_standstill(sample)
            for _, slot in slots:
                slot.ramp = Stretch()
        if still_for > self._longest_pause:
            yield from explain_standstill(slots)

    def unmount(self, position: str) -> Iterator[Finding]:
        """Its log has been read to its end, and no more of it is this specimen's."""
        if self._tester.is_logged:
            own = [(judge, slot) for judge, slot in self._sound() if judge.criteria.position == position]
            yield from explain_standstill(own)
        yield from super().unmount(position)

    def end_of_log(self) -> Iterator[Finding]:
        self.state.log_has_stopped = True
        slots = self._sound()
        for _, slot in slots:
            slot.ramp = Stretch()
        return explain_standstill(slots)

    def next_log(self) -> Iterator[Finding]:
        self.state.logged_counter.is_in_a_new_file = True
        return self.end_of_log()

    def standing(self) -> Iterator[StandingFault]:
        """Its own faults show only while the tester runs."""
        yield from super().standing()
        if not self._tester.is_running():
            return
        criteria = self._tester.standing_faults()
        for _, slot in self._sound():
            criteria.update(slot.bench_faults())
        yield from (StandingFault("bench_fault", criterion) for criterion in sorted(criteria))

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        if "cycles" not in values:
            state = "no data"
        elif self._tester.is_running():
            state = "running"
        else:
            state = "paused"
        positions = {}
        for position, slot in self.state.slots.items():
            is_paused = state == "paused" and slot.state in ("waiting", "settling", "running", "out of condition")
            load = values.get(f"load {position}")
            baseline = slot.baseline.load
            positions[position] = {
                "state": "paused" if is_paused else slot.shown_state,
                "baseline": baseline,
                "share": abs(load) / baseline if load is not None and baseline else None,
            }
        return {"state": state, "values": {"frequency": self._tester.hertz()}, "positions": positions}


def _missing(criteria: Criteria, sample: Sample) -> list[str]:
    return [role for role in criteria.needs if role not in sample.values]


def _see_sound_without_a_load(slot: FatigueSlot, motion: Motion) -> None:
    """Only its rules, or an inspection, can find this one failed."""
    slot.account.seen_sound(motion.time)
    slot.state = "running" if motion.in_condition else "out of condition"
