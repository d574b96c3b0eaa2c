"""A settled baseline that turns out too low. A grip that was loose while it settled would hide a later break."""

from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.motion import Stretch
from daq.monitors.fatigue.position import FatigueSlot, Rise
from daq.monitors.findings import Finding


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
        before_the_leap = max(slot.high.onset.exposure - slot.high.onset.survived, 0.0)
        slot.rise.taken_back += slot.account.take_back(before_the_leap)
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
