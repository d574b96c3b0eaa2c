"""A fatigue bench: what each specimen earns, and whether a drop in load is one specimen's or the whole bench's."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from config.sections.benches import BenchBase, FatigueBench
from config.station import Station
from daq.monitors.base import QUICK_HOLD, Monitor
from daq.monitors.fatigue import common_cause, rises
from daq.monitors.fatigue.barred_times import BarredTimes
from daq.monitors.fatigue.baseline import Baseline, Stiffness
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.force_judge import ForceJudge
from daq.monitors.fatigue.judge import Judge
from daq.monitors.fatigue.logged_counter import BEGINS_AGAIN
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.position import Course, FatigueSlot
from daq.monitors.fatigue.presence import Presence
from daq.monitors.fatigue.settled_judge import SettledJudge
from daq.monitors.fatigue.tester import Tester, TesterState
from daq.monitors.fatigue.trend_judge import TrendJudge
from daq.monitors.fatigue.valid_cycles import ValidCycles
from daq.monitors.findings import Event, Finding, StandingFault
from daq.monitors.samples import Sample

_A_PAUSE = 40
"""In holds. A polled tester that stands for longer has stopped, and is not just paused."""
_BAD_ROWS = 3
"""In a log, in place of the time that makes a gap."""
_LOADS_LAG_BY = 600.0
"""Seconds by which a specimen's load may lag behind the temperature around it."""

Sound = list[tuple[Judge, FatigueSlot]]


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


class FatigueMonitor(Monitor[FatigueState]):
    """Credits cycles, and has each position judged in the way that suits the test."""

    def __init__(self, station: Station, name: str, bench: FatigueBench, state: FatigueState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._judged = bench.judged_roles
        self._units = {role: station.channel(channel).unit for role, channel in self._judged.items()}
        self._tester = Tester(station, name, bench, state)
        self._valid_cycles = ValidCycles(station, name, bench)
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
        before, self.state.units = self.state.units, self._units
        self.signals.forget(roles)
        if "cycles" in roles:
            self._tester.forget_counter()
        for judge, slot in self._sound() if roles else []:
            criteria = judge.criteria
            if slot.baseline.load and {"amplitude", criteria.load_role, f"displacement {criteria.position}"} & {*roles}:
                old = replace(criteria, unit=before.get(criteria.load_role, ""), amplitude_unit=before.get("amplitude"))
                yield from self._settle_again(type(judge)(old), slot, time)

    def _settle_again(self, judge: Judge, slot: FatigueSlot, time: int) -> Iterator[Finding]:
        """`judge` is as it was before its channels changed. Its course is forgotten, but not a doubt that it held."""
        if slot.course:
            yield from self._explain_standstill([(judge, slot)])
            slot.drop.clear()
        slot.earlier = judge.stiffness(slot)
        slot.retained = slot.smooth_share = 1.0
        slot.rise = slot.settling_from = slot.quietest = None
        slot.least = slot.strongest_neighbour = 0.0
        slot.baseline = Baseline()
        slot.course = None
        slot.ran = Stretch()
        message = "Its channels were redefined, so the baseline settles again."
        yield Finding("warning", "baseline_reset", message, time, judge.criteria.position)

    def step(self, sample: Sample) -> Iterator[Finding]:
        return self._step(sample, self._tester.read(sample, self.tick(sample)))

    def _step_with_rules(self, sample: Sample) -> Iterator[Event]:
        """The counter is read first, so that what a rule finds is dated to after the cycles that led up to it."""
        motion = self._tester.read(sample, self.tick(sample))
        for _, slot in self._sound():
            slot.account.cycle = motion.cycle
            slot.account.ahead = (motion.advance.cycles + motion.advance.unobserved + motion.held) * slot.counting
        yield from self.bench_rules.step(sample)
        if self._tester.is_logged:
            for _, slot in self._sound():
                slot.bars = slot.bars or BarredTimes()
                slot.bars.note(slot.account, sample.steady)
        yield from self._step(sample, motion)

    def _step(self, sample: Sample, motion: Motion) -> Iterator[Finding]:
        slots = self._sound()
        has_just_stopped = motion.counted and not motion.moved and self.state.was_moving
        if motion.counted:
            self.state.was_moving = motion.moved
        if not slots:
            return
        yield from self._mind_the_counter(slots, motion)
        yield from self._tester.faults(motion)
        if motion.advance.event:
            slots = self._sound()
        if self._chooses_by_pace and self.state.counter.period and not self.state.counter.granule:
            slots = self._follow_trends(slots)
        self._look_at_the_bench(slots, sample)
        is_standing_evidence = not motion.moved and self._standing_counts(slots, sample, motion, has_just_stopped)
        is_complete = self._judged.keys() <= sample.values.keys()
        judged: Sound = []
        for judge, slot in slots:
            slot.was_out_of_sight = slot.is_out_of_sight
            self._earn(judge.criteria, slot, sample, motion)
            if self.signals.concerns(slot):
                yield from self.signals.apply(judge.criteria.position, slot, sample.time)
                slot.is_load_still = judge.criteria.load_role in self.signals.still_at(judge.criteria.position)
            missing = [] if is_complete else [role for role in judge.criteria.needs if role not in sample.values]
            if missing or slot.blind.onset:
                yield from self._watch_data(judge.criteria, slot, missing, motion)
            if slot.awaited:
                slot.awaited = [role for role in slot.awaited if role in sample.values and role not in sample.fresh]
            if missing:
                continue
            if not judge.criteria.load_role:  # Only its rules, or an inspection, can find this one failed.
                slot.account.seen_sound(motion.time)
                slot.state = "running" if motion.in_condition else "out of condition"
            elif judge.criteria.load_role in sample.fresh and (
                slot.cycled or (is_standing_evidence and slot.baseline.load)
            ):
                judged.append((judge, slot))
                if finding := self._judge(judge, slot, sample, motion):
                    yield finding
        self._follow_levels(judged, slots)
        if any(slot.drop.onset or slot.in_common_drop for _, slot in slots):
            yield from self._confirm_drops(slots, sample)
        if not motion.moved:
            yield from self._watch_standstill(slots, sample, motion)

    def _look_at_the_bench(self, slots: Sound, sample: Sample) -> None:
        if self.state.counter.value is not None:
            self.signals.read(sample, self.state.counter.value)
        if self._presence and not all(slot.baseline.stands for _, slot in slots):
            self._presence.update([(judge.criteria, slot) for judge, slot in slots], sample)
        target = self._bench.target_temperature
        is_off = (
            target is not None
            and abs(sample.values.get("temperature", target) - target) > self._bench.temperature_tolerance
        )
        if is_off or (self._bench.inside and self.bench_rules.surroundings(sample.steady) == "out of condition"):
            self.state.off_temperature_at = sample.steady

    def _follow_levels(self, judged: Sound, slots: Sound) -> None:
        """Of those whose load has just been judged. A drop's onset is set against the levels before it."""
        if self._bench.control == "force":
            return
        is_bench_in_doubt = False
        for judge, slot in judged:
            if slot.drop.onset and slot.drop.onset.time == self.state.time:
                others = _others(slots, slot)
                slot.fell_alone = common_cause.fell_alone(slot, others, judge.criteria.drop)
            elif slot.share >= slot.smooth_share * (1 - judge.criteria.drop / 2):
                slot.fell_alone = False  # That was one wild reading.
            is_bench_in_doubt |= slot.drop.onset is not None
        for judge, slot in judged:
            if slot.drop.onset is None:
                slot.is_drop_explained = False
                common_cause.follow_level(slot, slot.pace, is_bench_in_doubt=is_bench_in_doubt)
                slot.account.note_sag((1 - slot.smooth_share * slot.retained) / judge.criteria.drop)

    def _mind_the_counter(self, slots: Sound, motion: Motion) -> Iterator[Finding]:
        if event := motion.advance.event:
            yield from self._explain_counter(slots, motion.time, *event)
        if self._tester.is_logged and motion.moved and motion.cycle is not None and motion.cycle <= 1:
            for _, slot in slots:  # The log shows the test's first cycle.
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
            yield from self._explain_standstill(slots)

    def _follow_trends(self, slots: Sound) -> Sound:
        """With slow cycles a baseline would stand after a handful, while the specimen still hardens or softens."""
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

    def _earn(self, criteria: Criteria, slot: FatigueSlot, sample: Sample, motion: Motion) -> None:
        account = slot.account
        earned = motion.advance.cycles
        if criteria.valid_role:
            earned = self._valid_cycles.part_of(slot, criteria.valid_role, sample, motion, self.state.counter.rate)
        account.cycle = motion.cycle
        if not slot.counting:
            # The first step of a counter that counts in thousands holds cycles from before the mount.
            slot.counting = motion.moved if self.state.counter.granule else motion.counted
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

    def _confirm_drops(self, slots: Sound, sample: Sample) -> Iterator[Finding]:
        yield from self._undo_rises(slots, sample)
        # A common drop ends only when one of those in it is seen to recover, and not when they go out of sight.
        recovered = any(slot.in_common_drop and not slot.drop.onset for _, slot in slots)
        seen = [slot for judge, slot in _loaded(slots) if judge.criteria.load_role in sample.values]
        onsets = [slot.drop.onset.time for slot in seen if slot.drop.onset]
        if len(onsets) == len(seen) > 1 and any(slot.drop.confirmed and not slot.in_common_drop for slot in seen):
            message = "The load fell at every position at once, which points to the tester. Nothing is credited."
            if not any(slot.is_drop_explained for slot in seen):
                yield Finding("bench_fault", "common_drop", message, min(onsets))
            for slot in seen:
                slot.in_common_drop = True
        for judge, slot in slots:
            if slot.in_common_drop:
                slot.in_common_drop = not recovered
                slot.drop.wait_again()
                slot.account.lose_condition()
                slot.state = "common drop" if slot.state == "suspect" and not recovered else slot.state
            elif slot.drop.confirmed and self._is_the_benchs_doing(slot, slots, sample):
                yield from self._put_down_to_the_bench(slot, slots)
            elif slot.drop.confirmed and (finding := judge.explain_drop(slot)):
                yield finding
            elif slot.is_drop_explained and slot.state == "suspect":
                slot.state = "common drop"

    def _is_the_benchs_doing(self, slot: FatigueSlot, slots: Sound, sample: Sample) -> bool:
        if self._bench.control == "force":
            return False
        off_at = self.state.off_temperature_at
        is_off = off_at is not None and sample.steady - off_at < _LOADS_LAG_BY
        others = _others(slots, slot)
        are_all_out_of_sight = not others and any(each.is_out_of_sight for _, each in slots if each is not slot)
        if slot.is_drop_explained and (slot.is_load_still or are_all_out_of_sight):
            return True  # Until it can be compared with them again.
        if are_all_out_of_sight:  # What they last showed is all that there is to go by.
            others = [each for _, each in _loaded(slots) if each.baseline.load and each is not slot]
        return common_cause.is_the_benchs_doing(slot, others, is_off_temperature=is_off)

    def _put_down_to_the_bench(self, slot: FatigueSlot, slots: Sound) -> Iterator[Finding]:
        assert slot.drop.onset
        if not any(each.is_drop_explained for _, each in slots):
            message = "The loads have fallen together, or with the temperature, which points to the bench."
            yield Finding(
                "bench_fault", "common_drop", f"{message} Those beyond the limit earn nothing.", slot.drop.onset.time
            )
        slot.is_drop_explained = True
        slot.drop.wait_again()
        slot.account.lose_condition()
        slot.state = "common drop"

    def _undo_rises(self, slots: Sound, sample: Sample) -> Iterator[Finding]:
        """Loads that rose for a while, and are back. One by itself may have broken; several together have not."""
        back = [(j, slot) for j, slot in slots if slot.drop.onset and rises.is_back_where_it_settled(slot, j.criteria)]
        if len(back) == 1 and self._is_the_benchs_doing(back[0][1], slots, sample):
            return
        if not any(slot.drop.confirmed for _, slot in back):
            return
        for judge, slot in back:
            onset = slot.drop.onset
            rises.undo_rise(slot, was_the_bench=len(back) > 1)
            if len(back) == 1 and onset:
                message = (
                    "Its load rose for a while, and has fallen back. A grip may be loose, or it broke. Inspect it."
                )
                yield slot.conclude(
                    onset, Finding("stop", "baseline_fell", message, onset.time, judge.criteria.position)
                )

    def _watch_standstill(self, slots: Sound, sample: Sample, motion: Motion) -> Iterator[Finding]:
        if self._tester.is_logged and not motion.counted:  # Another device was polled, and the log is not yet overdue.
            return
        still_for = self._tester.still_for(sample.steady)
        if motion.counted and still_for > self._tester.register.interval:
            self.signals.note_standstill(sample)
            for _, slot in slots:
                slot.ramp = Stretch()
        if still_for > self._longest_pause:
            yield from self._explain_standstill(slots)

    def unmount(self, position: str) -> Iterator[Finding]:
        """Its log has been read to its end, and no more of it is this specimen's."""
        if self._tester.is_logged:
            yield from self._explain_standstill(
                [each for each in self._sound() if each[0].criteria.position == position]
            )
        yield from super().unmount(position)

    def end_of_log(self) -> Iterator[Finding]:
        self.state.log_has_stopped = True
        slots = self._sound()
        for _, slot in slots:
            slot.ramp = Stretch()
        return self._explain_standstill(slots)

    def next_log(self) -> Iterator[Finding]:
        self.state.logged_counter.is_in_a_new_file = True
        return self.end_of_log()

    def _explain_standstill(self, slots: Sound) -> Iterator[Finding]:
        """No doubt is left standing: each becomes a failure, a stop for a person to classify, or the tester's doing."""
        loaded = [slot for _, slot in _loaded(slots)]
        if len(loaded) > 1 and all(slot.drop.onset for slot in loaded):
            _forget_the_last_drops(loaded)
        for judge, slot in slots:
            if slot.stop_told or slot.failed:
                continue
            finding = judge.explain_standstill(slot) or _explain_other_doubts(judge.criteria, slot)
            if finding and not slot.failed:
                slot.stop_told = True
                slot.state = "stopped"
            elif slot.state == "suspect" and slot.suspicion is None:
                slot.state = "out of condition"
            if finding:
                yield finding

    def standing(self) -> Iterator[StandingFault]:
        """Its own faults show only while the tester runs."""
        yield from super().standing()
        if not self._tester.is_running():
            return
        faults = {"amplitude": self.state.off_amplitude.confirmed, "frequency": self.state.off_frequency.confirmed}
        criteria = {criterion for criterion, stands in faults.items() if stands}
        for _, slot in self._sound():
            criteria.update(slot.bench_faults())
        yield from (StandingFault("bench_fault", criterion) for criterion in sorted(criteria))

    def view(self, values: dict[str, float]) -> dict[str, Any]:
        is_running = self._tester.is_running()
        state = "no data" if "cycles" not in values else "running" if is_running else "paused"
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


def _loaded(slots: Sound) -> Sound:
    """Those whose load cell can bear witness."""
    return [
        (judge, slot)
        for judge, slot in slots
        if judge.criteria.load_role and slot.state != "no load" and not slot.dead_cell
    ]


def _others(slots: Sound, slot: FatigueSlot) -> list[FatigueSlot]:
    in_sight = (other for _, other in _loaded(slots) if other.baseline.load and not other.is_out_of_sight)
    return [other for other in in_sight if other is not slot]


def _forget_the_last_drops(slots: list[FatigueSlot]) -> None:
    """Every load went as the tester stopped. Only one that had gone before the others is still in doubt."""
    last = max(slot.drop.onset.time for slot in slots if slot.drop.onset)
    for slot in slots:
        if slot.in_common_drop or (slot.drop.onset and slot.drop.onset.time == last):
            slot.forget_drop()


def _explain_other_doubts(criteria: Criteria, slot: FatigueSlot) -> Finding | None:
    """A rule whose delay was running; or a log that ends in bad readings, as a break may overload a sensor."""
    onset = slot.rule_onset or (slot.blind.onset if criteria.is_logged and slot.cycles else None)
    if onset is None:
        return None
    what = "The readings end while they point to a failure" if slot.rule_onset else "The log ends in bad readings"
    message = f"{what}. The specimen may have broken: inspect it."
    return slot.conclude(onset, Finding("stop", "stopped_in_doubt", message, onset.time, criteria.position))
