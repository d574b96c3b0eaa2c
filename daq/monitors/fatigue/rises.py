"""A baseline that turns out too low. A grip that was loose while it settled would hide a later break."""

from statistics import median

from daq.monitors.exposure import Mark
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.position import FatigueSlot, Leap, Rise
from daq.monitors.findings import Finding

_CLOSE = 0.1
"""Of the cycles so far. Between rows that lie further apart, a metal may have hardened by any amount."""
_READINGS_OF_A_LEAP = 10
"""A final pull leaves fewer."""


def follow_rise(slot: FatigueSlot, criteria: Criteria, stretch: Stretch, time: int) -> Finding | None:
    """Raises the baseline to a load that lasts. After a leap, the cycles before it were not at the test's load."""
    is_high = min(slot.share, slot.smooth_share) > 1 + criteria.drop / 2
    if not (is_high or slot.high.onset or slot.rise):
        return None
    if slot.high.update(is_high, stretch.seconds, slot.account.at_most(time), criteria.fault_hold):
        _raise_the_baseline(slot, criteria)
    rise = slot.rise
    if rise is None or rise.untold is None:
        return None
    rise.untold.add(stretch)
    if not rise.untold.covers(criteria.longest_ramp):
        return None
    rise.untold = None
    return _has_leapt(slot, criteria, time)


def follow_leap(slot: FatigueSlot, criteria: Criteria, load: float, motion: Motion, stretch: Stretch) -> Finding | None:
    """A trend follows a rise by itself. Hardening is gradual, so a leap between two close readings is a grip."""
    course = slot.course
    if course is None or not (course.recent and slot.baseline.stands and motion.moved and motion.on_target):
        return None
    if course.leap:
        return _confirm_leap(slot, criteria, load, motion, stretch)
    usual = median(its_load / amplitude for its_load, amplitude in course.recent)
    is_stiffer = load / motion.amplitude * (1 - criteria.drop) > usual
    is_higher = load * (1 - criteria.drop) > (slot.baseline.load or 0.0)
    if is_stiffer and is_higher and stretch.cycles <= _CLOSE * slot.cycles and slot.drop.onset is None:
        course.leap = Leap(slot.account.at_most(motion.time), usual)
    return None


def _confirm_leap(
    slot: FatigueSlot, criteria: Criteria, load: float, motion: Motion, stretch: Stretch
) -> Finding | None:
    """If it lasts, the cycles before it were not at the test's load."""
    course = slot.course
    assert course
    assert course.leap
    leap = course.leap
    stiffness = load / motion.amplitude
    if stiffness * (1 - criteria.drop) > leap.stiffness_before:
        leap.lasted.add(stretch)
        leap.readings += 1
        if leap.readings < _READINGS_OF_A_LEAP or not leap.lasted.covers(criteria.longest_ramp):
            return None
        course.leap = None
        slot.account.take_back(_credit_at(leap.onset))
        return _has_leapt(slot, criteria, motion.time)
    course.leap = None
    has_broken_since = stiffness < leap.stiffness_before * (1 - criteria.drop)
    if has_broken_since and leap.readings >= _READINGS_OF_A_LEAP:
        slot.account.take_back(_credit_at(leap.onset))
    return None


def _credit_at(mark: Mark) -> float:
    return max(mark.exposure - mark.survived, 0.0)


def _has_leapt(slot: FatigueSlot, criteria: Criteria, time: int) -> Finding:
    message = "Its load has leapt, as when a loose grip is tightened. The cycles before that are no longer credited."
    return Finding(
        "warning", "baseline_rose", message, time, criteria.position, slot.baseline.load, None, criteria.unit
    )


def follow_rise_while_settling(slot: FatigueSlot, criteria: Criteria) -> None:
    """The baseline follows by itself. Where no amplitude is measured, this would be the tester's ramp."""
    load = slot.baseline.load
    if load is None or criteria.amplitude_unit is None:
        return
    slot.settling_from = min(slot.settling_from or load, load)
    if load * (1 - criteria.drop) > slot.settling_from:
        slot.account.take_back(slot.account.credited)
        slot.settling_from = load


def _raise_the_baseline(slot: FatigueSlot, criteria: Criteria) -> None:
    assert slot.baseline.load
    assert slot.high.onset
    ratio = min(slot.share, slot.smooth_share)
    slot.rise = slot.rise or Rise(slot.baseline.load, slot.cycles)
    if ratio * (1 - criteria.drop) > 1:
        slot.rise.taken_back += slot.account.take_back(_credit_at(slot.high.onset))
        slot.rise.untold = Stretch()
    _rescale(slot, ratio)
    slot.retained = min(slot.retained * ratio, 1.0)
    slot.high.clear()


def is_back_where_it_settled(slot: FatigueSlot, criteria: Criteria) -> bool:
    """Of a load that has dropped. The level at which it has run for longer is taken as the specimen's own."""
    rise = slot.rise
    if rise is None or not slot.baseline.load or slot.cycles > 2 * rise.cycles_before:
        return False
    return slot.share * slot.baseline.load >= rise.settled_load * (1 - criteria.drop / 2)


def undo_rise(slot: FatigueSlot, *, was_the_bench: bool) -> None:
    assert slot.rise
    assert slot.baseline.load
    if was_the_bench:
        slot.account.give_back(slot.rise.taken_back)
    _rescale(slot, slot.rise.settled_load / slot.baseline.load)
    slot.smooth_share = slot.usual_share = slot.share
    slot.rise = None
    slot.forget_drop()


def _rescale(slot: FatigueSlot, ratio: float) -> None:
    assert slot.baseline.load
    slot.baseline.load *= ratio
    slot.share /= ratio
    slot.smooth_share /= ratio
    slot.usual_share = 1.0
