"""The specimens that share a tester, and which of them can bear witness to what the tester did."""

from daq.monitors.fatigue.judge import Judge
from daq.monitors.fatigue.position import FatigueSlot

Sound = list[tuple[Judge, FatigueSlot]]
"""Positions whose specimen has not failed, each with its judge."""


def with_a_live_load(slots: Sound) -> Sound:
    """Those whose load cell can bear witness."""
    return [
        (judge, slot)
        for judge, slot in slots
        if judge.criteria.load_role and slot.state != "no load" and not slot.dead_cell
    ]


def others_with_a_baseline(slots: Sound, slot: FatigueSlot) -> list[FatigueSlot]:
    return [other for _, other in with_a_live_load(slots) if other.baseline.load and other is not slot]


def others_in_sight(slots: Sound, slot: FatigueSlot) -> list[FatigueSlot]:
    return [other for other in others_with_a_baseline(slots, slot) if not other.is_out_of_sight]
