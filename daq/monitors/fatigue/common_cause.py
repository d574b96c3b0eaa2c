"""Whether a drop in load is the bench's doing. A bath that cools lowers every load, each by a different amount."""

from collections.abc import Sequence
from statistics import median

from daq.monitors.fatigue.position import FatigueSlot

_SMOOTHING = 4
"""In readings."""
_USUAL_OVER = 600.0
"""The seconds over which a load's usual level is taken, at least. Ageing is slower, and a bath is faster."""
_USUAL_SHARE_OF_ITS_RUNNING = 0.1
_JITTERS_IN_A_PEAK = 2
"""So much of the highest level is noise, and no fall from it."""
_LEAST_FALL = 0.03
_TIMES_THE_OTHERS = 6
_GONE = 0.5
"""Of the others' share, or of the baseline if there are none. No bath takes that much from one specimen."""


def follow_level(slot: FatigueSlot, seconds: float, *, is_bench_in_doubt: bool) -> None:
    """Of a specimen whose load has just been judged, and has not dropped."""
    slot.smooth_share += (slot.share - slot.smooth_share) / _SMOOTHING
    slot.judged_seconds += seconds
    baseline = slot.baseline
    if not baseline.stands:  # It follows the load down, and may come to stand while the bench is at fault.
        peak = baseline.peak - _JITTERS_IN_A_PEAK * baseline.jitter
        slot.usual_share = max(peak / baseline.load, 1.0) if baseline.load else 1.0
    elif not is_bench_in_doubt:
        over = max(_USUAL_OVER, _USUAL_SHARE_OF_ITS_RUNNING * slot.judged_seconds)
        slot.usual_share += (slot.share - slot.usual_share) * min(seconds / over, 1.0)


def fell_alone(slot: FatigueSlot, others: Sequence[FatigueSlot], drop: float) -> bool:
    """At the onset of a drop: whether it came at once, and to this specimen only."""
    before = min(slot.smooth_share, slot.share_before)  # One wild reading lifts the smooth one for a while.
    is_abrupt = slot.share < before * (1 - drop / 2) and not slot.was_out_of_sight
    return is_abrupt and not (others and all(each.share < each.smooth_share * (1 - _LEAST_FALL) for each in others))


def is_the_benchs_doing(slot: FatigueSlot, others: Sequence[FatigueSlot], *, is_off_temperature: bool) -> bool:
    """A specimen that has broken meanwhile is found when the others recover."""
    if slot.fell_alone or slot.share < _GONE * median([each.share for each in others] or [1.0]):
        return False
    if is_off_temperature:
        return True
    falls = [_fall(each) for each in others]
    return bool(falls) and min(falls) >= _LEAST_FALL and _fall(slot) <= _TIMES_THE_OTHERS * median(falls)


def _fall(slot: FatigueSlot) -> float:
    return 1 - min(slot.share, slot.share_before) / slot.usual_share
