"""What the judges share that follow a load through the specimen's life. They work by cycles, with or without time."""

from statistics import median

from config.values.quantities import Cycles
from daq.monitors.fatigue.criteria import LOG_HOLD
from daq.monitors.fatigue.judge import Judge
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.position import Course, FatigueSlot, LowLoad
from daq.monitors.findings import Finding

_SETTLES_IN = Cycles(500)
"""At least, unless `settle` is itself in cycles. Metals harden or soften for hundreds."""
_LOADS_KEPT = 5
_TIMES_THE_NOISE = 5
_RISING = 0.02
_FALLING = 0.05
STILL_A_LOAD = 0.2
"""These three are shares of the baseline."""
_EMPTY_FOR = 10
"""Readings for which a position must be empty."""
READINGS_BACK = 3
"""Readings that end a doubt."""
_PULL = 10
"""Readings that a final pull may leave."""


class CourseJudge(Judge):
    """The slot's baseline holds what the load should be now, and its course holds how that came about."""

    def _is_known(self, slot: FatigueSlot) -> bool:
        return slot.course is not None and slot.course.noise.is_known

    def _is_loaded(self, slot: FatigueSlot) -> bool:
        return slot.baseline.stands or (slot.unloaded.onset is None and self._reads_a_load(slot))

    def _reads_a_load(self, slot: FatigueSlot) -> bool:
        course = slot.course
        if course is None or not course.recent:
            return False
        load = median(each[0] for each in course.recent)
        return load > _TIMES_THE_NOISE * course.noise.deviation and load >= self._least(slot)

    def _share_of_the_hold(self, stretch: Stretch, motion: Motion) -> float:
        """At most a half, so that it takes three readings however far apart they are."""
        hold = self.criteria.hold
        if motion.clock is None and not isinstance(hold, Cycles):
            hold = LOG_HOLD
        return min(stretch.measured_as(hold) / hold, 0.5)

    def _follow_low_load(
        self, slot: FatigueSlot, course: Course, motion: Motion, share: float, of_the_hold: float
    ) -> None:
        is_low = share < 1 - self.criteria.drop
        before = slot.share_before = slot.share
        slot.share = share
        if not (is_low or slot.drop.onset):
            return
        slot.account.lose_condition()
        slot.only_zeros = share == 0 and (slot.only_zeros or not slot.drop.onset)
        slot.dead_cell &= slot.only_zeros
        if course.low is None or slot.drop.onset is None:
            was_abrupt = before - share > 0.75 * self.criteria.drop
            course.low = LowLoad(was_abrupt, self._was_sagging(slot, course), share, share)
        elif is_low:
            self._stay_low(slot, course.low, motion)
        else:
            self._come_back(slot, course, course.low, of_the_hold)
            return
        if motion.moved and share < STILL_A_LOAD / 2:
            course.low.readings_without_load += 1
        is_rising = share > course.low.lowest + _RISING + self._noise_share(slot, course)
        if is_rising:  # That is a tester's ramp, so the wait begins again.
            slot.drop.wait_again()
        course.low.lowest = share if is_rising else min(course.low.lowest, share)
        waited = 0.0 if is_rising or slot.awaited else of_the_hold
        slot.drop.update(True, waited, slot.account.at_most(motion.time), 1.0)

    def _stay_low(self, slot: FatigueSlot, low: LowLoad, motion: Motion) -> None:
        low.readings_back = 0
        if motion.moved:
            low.readings += 1
            low.is_level = slot.share > low.last - _FALLING
        low.last = slot.share

    def _come_back(self, slot: FatigueSlot, course: Course, low: LowLoad, of_the_hold: float) -> None:
        """One stray row does not undo a drop that has lasted, but a few at the full load do."""
        low.readings_back += 1
        slot.drop.seconds = max(slot.drop.seconds - of_the_hold, 0.0)
        slot.drop.confirmed = False
        # A load that has faded away over many cycles does not come back, but a final pull may read as if it had.
        is_fully_back = slot.share > 1 - self.criteria.drop / 2 and not (low.was_gradual and low.readings_back < _PULL)
        has_hovered = not slot.drop.seconds and slot.share <= 1 - self.criteria.drop / 2
        if low.readings_back >= min(low.readings, READINGS_BACK) and (is_fully_back or has_hovered):
            slot.drop.clear()
            course.low = None
        else:
            slot.share = low.last

    def _was_sagging(self, slot: FatigueSlot, course: Course) -> bool:
        return False

    def _noise_share(self, slot: FatigueSlot, course: Course) -> float:
        """The most that noise would move a reading, as a share of the baseline."""
        return _TIMES_THE_NOISE * course.noise.deviation / slot.baseline.load if slot.baseline.load else 0.0

    def _remember(self, course: Course, load: float, amplitude: float) -> tuple[float, float]:
        """Gives the usual load and amplitude of the last few readings."""
        course.recent = [*course.recent[1 - _LOADS_KEPT :], (load, amplitude)]
        return median(each[0] for each in course.recent), median(each[1] for each in course.recent)

    def _see_sound(self, slot: FatigueSlot, motion: Motion) -> Finding | None:
        """Unless there is no load to speak of, or too few readings to tell."""
        if not self._is_known(slot):
            slot.state = "settling"
            return None
        if not self._is_loaded(slot):
            is_empty = not self._reads_a_load(slot)
            has_lasted = slot.unloaded.update(is_empty, 1, slot.account.at_most(motion.time), _EMPTY_FOR)
            onset = slot.unloaded.onset
            if onset:
                slot.state = "no load"
                slot.account.lose_specimen()
                slot.ran = Stretch()
                return self._no_load(slot, onset) if has_lasted else None
        slot.account.seen_sound(motion.time)
        slot.baseline.stands = slot.baseline.stands or self._has_settled(slot, motion)
        if motion.in_condition:
            slot.state = "running" if slot.baseline.stands else "settling"
        else:
            slot.state = "out of condition"
        if slot.earlier and not self._is_starting(slot):
            return self._compare_with_earlier(slot, motion.time)
        return None

    def _has_settled(self, slot: FatigueSlot, motion: Motion) -> bool:
        settle = self.criteria.settle
        if isinstance(settle, Cycles):
            return slot.ran.covers(settle)
        return slot.ran.covers(_SETTLES_IN) and (motion.clock is None or slot.ran.covers(settle))
