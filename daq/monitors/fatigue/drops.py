"""Whose doing a drop in load is: one specimen's, or the whole bench's."""

from collections.abc import Iterator

from config.sections.benches import FatigueBench
from daq.monitors.bench_rules import BenchRules
from daq.monitors.fatigue import common_cause, rises
from daq.monitors.fatigue.neighbours import Sound, others_in_sight, others_with_a_baseline, with_a_live_load
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.fatigue.state import FatigueState
from daq.monitors.findings import Finding
from daq.monitors.samples import Sample

_LOADS_LAG_BY = 600.0
"""Seconds by which a specimen's load may lag behind the temperature around it."""


class DropJudge:
    """Sets a position's drop against its neighbours and the temperature, before its own judge may call it a failure."""

    def __init__(self, bench: FatigueBench, state: FatigueState, bench_rules: BenchRules) -> None:
        self._bench = bench
        self._state = state
        self._bench_rules = bench_rules

    def note_temperature(self, sample: Sample) -> None:
        bench = self._bench
        target = bench.target_temperature
        if target is not None and abs(sample.values.get("temperature", target) - target) > bench.temperature_tolerance:
            self._state.off_temperature_at = sample.steady
        if bench.inside and self._bench_rules.surroundings(sample.steady) == "out of condition":
            self._state.off_temperature_at = sample.steady

    def follow_levels(self, judged: Sound, slots: Sound) -> None:
        """Of those whose load has just been judged. A drop's onset is set against the levels before it."""
        if self._bench.control == "force":
            return
        is_bench_in_doubt = False
        for judge, slot in judged:
            if slot.drop.onset and slot.drop.onset.time == self._state.time:
                others = others_in_sight(slots, slot)
                slot.fell_alone = common_cause.fell_alone(slot, others, judge.criteria.drop)
            elif slot.share >= slot.smooth_share * (1 - judge.criteria.drop / 2):
                slot.fell_alone = False  # That was one wild reading.
            is_bench_in_doubt |= slot.drop.onset is not None
        for judge, slot in judged:
            if slot.drop.onset is None:
                slot.is_drop_explained = False
                common_cause.follow_level(slot, slot.pace, is_bench_in_doubt=is_bench_in_doubt)
                slot.account.note_sag((1 - slot.smooth_share * slot.retained) / judge.criteria.drop)

    def confirm(self, slots: Sound, sample: Sample) -> Iterator[Finding]:
        yield from self._undo_rises(slots, sample)
        # A common drop ends only when one of those in it is seen to recover, and not when they go out of sight.
        has_one_recovered = any(slot.in_common_drop and not slot.drop.onset for _, slot in slots)
        yield from _find_a_common_drop(slots, sample)
        for judge, slot in slots:
            if slot.in_common_drop:
                _follow_a_common_drop(slot, has_ended=has_one_recovered)
                continue
            if slot.drop.confirmed and self._is_the_benchs_doing(slot, slots, sample):
                yield from _put_down_to_the_bench(slot, slots)
                continue
            finding = judge.explain_drop(slot) if slot.drop.confirmed else None
            if finding:
                yield finding
            elif slot.is_drop_explained and slot.state == "suspect":
                slot.state = "common drop"

    def _is_the_benchs_doing(self, slot: FatigueSlot, slots: Sound, sample: Sample) -> bool:
        if self._bench.control == "force":
            return False
        off_at = self._state.off_temperature_at
        is_off = off_at is not None and sample.steady - off_at < _LOADS_LAG_BY
        others = others_in_sight(slots, slot)
        are_all_out_of_sight = not others and any(each.is_out_of_sight for _, each in slots if each is not slot)
        if slot.is_drop_explained and (slot.is_load_still or are_all_out_of_sight):
            return True  # Until it can be compared with them again.
        if are_all_out_of_sight:  # What they last showed is all that there is to go by.
            others = others_with_a_baseline(slots, slot)
        return common_cause.is_the_benchs_doing(slot, others, is_off_temperature=is_off)

    def _undo_rises(self, slots: Sound, sample: Sample) -> Iterator[Finding]:
        """Loads that rose for a while, and are back. One by itself may have broken; several together have not."""
        back = [
            (judge, slot)
            for judge, slot in slots
            if slot.drop.onset and rises.is_back_where_it_settled(slot, judge.criteria)
        ]
        if not any(slot.drop.confirmed for _, slot in back):
            return
        if len(back) > 1:
            for _, slot in back:
                rises.undo_rise(slot, was_the_bench=True)
            return
        judge, slot = back[0]
        if self._is_the_benchs_doing(slot, slots, sample):
            return
        onset = slot.drop.onset
        assert onset
        rises.undo_rise(slot, was_the_bench=False)
        message = "Its load rose for a while, and has fallen back. A grip may be loose, or it broke. Inspect it."
        yield slot.conclude(onset, Finding("stop", "baseline_fell", message, onset.time, judge.criteria.position))


def _find_a_common_drop(slots: Sound, sample: Sample) -> Iterator[Finding]:
    """Every load that can be seen is down, two or more, and one of them has newly been so for the hold."""
    seen = [slot for judge, slot in with_a_live_load(slots) if judge.criteria.load_role in sample.values]
    onsets = [slot.drop.onset.time for slot in seen if slot.drop.onset]
    if len(seen) < 2 or len(onsets) < len(seen):
        return
    if not any(slot.drop.confirmed and not slot.in_common_drop for slot in seen):
        return
    if not any(slot.is_drop_explained for slot in seen):
        message = "The load fell at every position at once, which points to the tester. Nothing is credited."
        yield Finding("bench_fault", "common_drop", message, min(onsets))
    for slot in seen:
        slot.in_common_drop = True


def _follow_a_common_drop(slot: FatigueSlot, *, has_ended: bool) -> None:
    """Its own hold starts again, so it fails only by staying down after the end."""
    slot.drop.wait_again()
    slot.account.lose_condition()
    if has_ended:
        slot.in_common_drop = False
    elif slot.state == "suspect":
        slot.state = "common drop"


def _put_down_to_the_bench(slot: FatigueSlot, slots: Sound) -> Iterator[Finding]:
    assert slot.drop.onset
    if not any(each.is_drop_explained for _, each in slots):
        message = (
            "The loads have fallen together, or with the temperature, which points to the bench. "
            "Those beyond the limit earn nothing."
        )
        yield Finding("bench_fault", "common_drop", message, slot.drop.onset.time)
    slot.is_drop_explained = True
    slot.drop.wait_again()
    slot.account.lose_condition()
    slot.state = "common drop"
