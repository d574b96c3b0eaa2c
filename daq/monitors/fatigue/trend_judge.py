"""Displacement or strain control, against the load's stable trend. Hardening and softening are no fracture."""

from collections.abc import Mapping
from dataclasses import replace

from daq.monitors.fatigue.course_judge import CourseJudge
from daq.monitors.fatigue.motion import Motion
from daq.monitors.fatigue.position import Course, FatigueSlot
from daq.monitors.fatigue.rises import follow_leap
from daq.monitors.fatigue.trend import FIRST_CYCLES
from daq.monitors.findings import Finding

_FULL_AMPLITUDE = 0.9
_GRADUAL_CYCLES = 10
_GRADUAL_SHARE = 0.01
"""Of sagging before a drop: so many cycles, or that share of a short life. A ramp down is quicker."""


class TrendJudge(CourseJudge):
    """Judges a load against its trend: for logs, and for tests whose cycles are slow."""

    def judge(self, slot: FatigueSlot, motion: Motion, values: Mapping[str, float]) -> Finding | None:
        course = slot.course = slot.course or Course()
        load = abs(values[self.criteria.load_role])
        stretch = self._since_last_judged(slot, motion)
        of_the_hold = self._share_of_the_hold(stretch, motion)
        slot.baseline.load = course.trend.expected(slot.cycles)
        if self._lacks_amplitude(slot, motion.amplitude):
            self._follow_without_amplitude(slot, course, motion, load)
            return None
        course.has_amplitude = True
        has_leapt = follow_leap(slot, self.criteria, load, motion, stretch)
        if slot.baseline.load and self._is_loaded(slot):
            self._follow_low_load(slot, course, motion, self._share(slot, load, motion.amplitude), of_the_hold)
        if slot.drop.onset is None or self._is_relaxing(slot, course):
            self._learn(slot, course, motion, load)
        course.judged_time = motion.time
        margin = slot.share - (1 - self.criteria.drop)
        is_clear = abs(margin) > self._blur(slot, course)
        if slot.drop.onset:
            if course.low and course.low.beyond_noise is None and margin < 0 and is_clear:
                course.low.beyond_noise = slot.account.at_most(motion.time)
            slot.state = "no data" if slot.dead_cell else "suspect"
            return has_leapt
        self._watch_for_a_sag(slot, course, motion)
        finding = self._see_sound(slot, motion)
        if is_clear:
            slot.account.seen_clearly_sound()
        return finding or has_leapt

    def _is_relaxing(self, slot: FatigueSlot, course: Course) -> bool:
        """In the first cycles the trend follows any fall, but for a sudden one from a load that was steady."""
        return slot.cycles <= FIRST_CYCLES and not (course.low and course.low.was_abrupt and course.noise.is_known)

    def _blur(self, slot: FatigueSlot, course: Course) -> float:
        """How near the limit a reading may be on the wrong side of it, by its noise and the trend's own error."""
        drop = self.criteria.drop
        return min(max(self._noise_share(slot, course), drop / 8), 0.75 * drop)

    def _fracture(self, slot: FatigueSlot, course: Course) -> Finding:
        assert slot.drop.onset
        finding = self._load_drop(slot, slot.drop.onset, "trend")
        surely = course.low.beyond_noise if course.low else None
        return replace(finding, first_bad=surely or slot.account.at_most(course.judged_time))

    def _share(self, slot: FatigueSlot, load: float, amplitude: float) -> float:
        """A smaller amplitude explains a smaller load. A larger one need not raise it, where the specimen yields."""
        baseline = slot.baseline
        assert baseline.load
        return load / baseline.load * max(baseline.amplitude / amplitude, 1.0)

    def _follow_without_amplitude(self, slot: FatigueSlot, course: Course, motion: Motion, load: float) -> None:
        """The tester has let go. Had it done so at once, an extensometer may have come off a broken specimen."""
        share = load / slot.baseline.load if slot.baseline.load else 1.0
        was_in_full = bool(course.recent) and slot.state in ("running", "settling") and not course.is_fading
        if self.criteria.is_logged and (slot.drop.onset or (was_in_full and share < 0.5)):
            self._follow_low_load(slot, course, motion, min(share, 0.5), 0.0)
        course.has_amplitude = False
        slot.account.lose_condition()
        slot.state = "out of condition"

    def _learn(self, slot: FatigueSlot, course: Course, motion: Motion, load: float) -> None:
        baseline = slot.baseline
        course.is_fading = bool(course.recent) and motion.amplitude < _FULL_AMPLITUDE * baseline.amplitude
        if not motion.moved or not motion.on_target or (course.is_fading and baseline.stands):
            return
        course.noise.add(load)
        _, baseline.amplitude = self._remember(course, load, motion.amplitude)
        course.trend.learn(slot.cycles, load, is_stable=baseline.stands)
        baseline.load = course.trend.expected(slot.cycles)

    def _watch_for_a_sag(self, slot: FatigueSlot, course: Course, motion: Motion) -> None:
        drop = self.criteria.drop
        line = course.trend.line(slot.cycles) or 0.0  # Softening may have taken it under the lowest baseline.
        least = max(drop / 4, min(self._noise_share(slot, course), drop / 2))
        if slot.share * (slot.baseline.load or 0.0) >= (1 - least) * line:
            course.sag = None
            course.is_sag_told = False
        elif course.sag is None:
            course.sag = slot.account.at_most(motion.time)
            course.sag_from = slot.cycles
            course.sag_share = slot.share

    def _is_sinking(self, slot: FatigueSlot, course: Course) -> bool:
        """A small sag that has stayed as it was is softening that a sparse log did not show as it came."""
        is_deep = slot.share < 1 - 0.45 * self.criteria.drop
        return is_deep or course.sag_share - slot.share > self._blur(slot, course)

    def _was_sagging(self, slot: FatigueSlot, course: Course) -> bool:
        enough = min(_GRADUAL_CYCLES, max(_GRADUAL_SHARE * slot.cycles, 2))
        return course.sag is not None and slot.cycles - course.sag_from >= enough

    def explain_drop(self, slot: FatigueSlot) -> Finding | None:
        assert slot.drop.onset
        assert slot.course
        if slot.only_zeros and slot.course.noise.deviation:
            return self._dead_load_cell(slot, slot.drop.onset)
        if self._is_starting(slot):
            return None
        return self._fracture(slot, slot.course)

    def explain_standstill(self, slot: FatigueSlot) -> Finding | None:
        course = slot.course
        if course is None or slot.dead_cell:
            return None
        loss = f"the load {1 - slot.share:.0%} below its trend"
        if slot.drop.onset and course.low:
            if self._is_a_fracture(slot, course):
                return self._fracture(slot, course)
            if course.has_amplitude or course.low.readings > 1:
                return self._stopped_in_doubt(slot, slot.drop.onset, f"with {loss}")
            slot.forget_drop()  # The last cycle was cut short.
        if course.sag and not course.is_sag_told and self._is_sinking(slot, course):
            course.is_sag_told = True
            return self._stopped_in_doubt(slot, slot.account.at_most(course.sag.time), "with the load sagging")
        return None

    def _is_a_fracture(self, slot: FatigueSlot, course: Course) -> bool:
        """Whether the drop, though it has not lasted for the hold, is one that no stop of the tester would give."""
        assert course.low
        if course.low.was_gradual or slot.drop.confirmed:
            return True
        if not (self.criteria.is_logged and course.has_amplitude) or slot.only_zeros:
            return False
        return course.low.is_level or self.criteria.amplitude_unit is not None
