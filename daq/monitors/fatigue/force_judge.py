"""Force control. The tester holds the load, so a break shows in the displacement, and the load goes only after it.

A displacement can also jump when a grip slips or a test is set up again. The difference is what comes next: a broken
specimen never again carries its load. So a runaway is a failure only once the load is gone or the tester has stopped.
"""

from collections.abc import Mapping

from daq.monitors.fatigue.baseline import Stiffness
from daq.monitors.fatigue.course_judge import READINGS_BACK, STILL_A_LOAD, CourseJudge
from daq.monitors.fatigue.creep import A_BREAK, Creep, Peak
from daq.monitors.fatigue.motion import Motion
from daq.monitors.fatigue.position import Course, FatigueSlot, Runaway
from daq.monitors.findings import Finding
from daq.wording import figure

_A_STEP = 0.2
_STEP_TIMES_THE_PACE = 100
"""A jump this large and this sudden, after which the test goes on, may be part of the specimen breaking."""
_SAME_LOAD = 0.05
_UNLOADED_FROM = 0.02
_UNLOADED_TO = 2.0
"""These two are shares of the scale: how far a whole specimen springs back when it is let go."""


class ForceJudge(CourseJudge):
    """Judges a specimen under a controlled load, by its displacement."""

    def judge(self, slot: FatigueSlot, motion: Motion, values: Mapping[str, float]) -> Finding | None:
        course = slot.course = slot.course or Course()
        signed_load = values[self.criteria.load_role]
        of_the_hold = self._share_of_the_hold(self._since_last_judged(slot, motion), motion)
        outward = self.criteria.outward or (-1 if course.is_compressed else 1)
        now = Peak(slot.cycles, abs(signed_load), outward * values[self.criteria.displacement_role])
        finding = None
        if slot.baseline.load and self._is_known(slot) and self._is_loaded(slot):
            self._follow_low_load(slot, course, motion, now.load / slot.baseline.load, of_the_hold)
            finding = self._follow_displacement(slot, course, motion, now, of_the_hold)
        course.creep.add(now)
        course.latest = now
        course.judged_time = motion.time
        if course.runaway or slot.drop.onset:
            is_the_testers = course.low is not None and course.low.is_told and not course.runaway
            slot.state = "out of condition" if is_the_testers else "suspect"
            return finding
        finding = self._see_it_carry(slot, course, motion, now) or finding
        self._learn_direction(slot, course, signed_load)
        return finding

    def _see_it_carry(self, slot: FatigueSlot, course: Course, motion: Motion, now: Peak) -> Finding | None:
        """Under a lowered load it is seen sound too, but earns nothing."""
        is_lowered = self._is_lowered(course, now)
        if is_lowered or self._is_lowered(course, course.last_carried):
            slot.account.lose_condition()
        course.last_carried = now
        self._learn(slot, course, motion, now.load)
        finding = self._see_sound(slot, motion)
        if is_lowered:
            slot.state = "out of condition"
        return finding

    def _is_lowered(self, course: Course, peak: Peak | None) -> bool:
        return peak is not None and peak.load < (1 - self.criteria.drop) * course.full_load

    def _learn(self, slot: FatigueSlot, course: Course, motion: Motion, load: float) -> None:
        """Once it stands the baseline can only rise, as it does when a ramp goes on: the tester holds the load."""
        baseline = slot.baseline
        if motion.moved:
            course.noise.add(load)
            usual, _ = self._remember(course, load, 1.0)
            baseline.load = max(usual, baseline.load or 0.0) if baseline.stands else usual

    def _learn_direction(self, slot: FatigueSlot, course: Course, signed_load: float) -> None:
        """From sound readings only: the load of a broken specimen is noise, of either sign."""
        is_compressed = signed_load < 0
        if self.criteria.outward is None and is_compressed != course.is_compressed and not slot.baseline.stands:
            course.is_compressed = is_compressed
            course.creep = Creep()
            course.latest = course.last_carried = None

    def _follow_displacement(
        self, slot: FatigueSlot, course: Course, motion: Motion, now: Peak, of_the_hold: float
    ) -> Finding | None:
        before = course.creep.start_of_window(now.cycles)
        is_running_away = False
        if before and self._runs_away(slot, course, before, now):
            is_running_away = True
            course.runaway = course.runaway or self._new_runaway(slot, course, before, now, motion.time)
            course.runaway.is_a_break |= course.creep.is_a_break(before, now)
        runaway = course.runaway
        if runaway is None:
            return None
        if abs(now.displacement - runaway.before.displacement) > self._distance(runaway):
            runaway.furthest = now.displacement
        self._credit_while_it_holds(slot, course, runaway, now, motion.time)
        if is_running_away or slot.drop.onset:
            runaway.calm = 0.0
            return None
        if not self._has_calmed_down(runaway, now, of_the_hold):
            return None
        course.runaway = None
        course.creep.recent.clear()  # The way back from a spike is no new movement.
        return self._explain_step(slot, course, runaway, now)

    def _new_runaway(self, slot: FatigueSlot, course: Course, before: Peak, now: Peak, time: int) -> Runaway:
        """It dates from the fall of the load, if that came just before."""
        has_just_dropped = course.low is not None and course.low.readings <= READINGS_BACK
        onset = slot.drop.onset if has_just_dropped and slot.drop.onset else slot.account.at_most(time)
        return Runaway(onset, before, now.displacement, course.creep.times_the_pace(before, now))

    def _has_calmed_down(self, runaway: Runaway, now: Peak, of_the_hold: float) -> bool:
        """After the hold; or sooner, if the displacement is back where it was."""
        runaway.calm += of_the_hold
        is_back = abs(now.displacement - runaway.before.displacement) < self._distance(runaway) / 10
        runaway.readings_back = runaway.readings_back + 1 if is_back else 0
        return runaway.calm >= 1 - 1e-9 or runaway.readings_back >= READINGS_BACK

    def _credit_while_it_holds(self, slot: FatigueSlot, course: Course, runaway: Runaway, now: Peak, time: int) -> None:
        """A runaway may build up for many cycles. A reading was before the break if a later one moved faster still."""
        last = course.latest or now
        step = abs(now.displacement - last.displacement)
        pace = step / max(now.cycles - last.cycles, 1.0)
        if runaway.held_at and pace > runaway.pace:
            slot.account.was_sound_at(runaway.held_at)
            runaway.onset = slot.account.at_most(time)
        runaway.pace = max(pace, runaway.pace)
        runaway.has_leapt |= pace > A_BREAK * course.creep.scale_at(last)
        runaway.held_at = None if runaway.has_leapt or slot.drop.onset else slot.account.moment(time)

    def _runs_away(self, slot: FatigueSlot, course: Course, before: Peak, now: Peak) -> bool:
        """Inward counts only under the whole load, for a displacement that is wired the other way round."""
        if not course.creep.is_sudden(before, now):
            return False
        assert slot.baseline.load
        if self._is_lowered(course, before) and abs(now.load - course.full_load) < _SAME_LOAD * course.full_load:
            return False  # The tester is back at its full load.
        if before.load < (1 - self.criteria.drop) * slot.baseline.load:
            # It springs out again when the load comes back. Only beyond where it last carried that load is news.
            carried = course.last_carried
            is_new = carried is not None and course.creep.is_sudden(carried, now)
            return carried is not None and is_new and now.displacement > carried.displacement
        if now.displacement > before.displacement:
            return True
        is_large = before.displacement - now.displacement > _A_STEP * course.creep.scale_at(before)
        return is_large and course.runaway is None and now.load >= (1 - _UNLOADED_FROM) * before.load

    def _distance(self, runaway: Runaway) -> float:
        return abs(runaway.furthest - runaway.before.displacement)

    def _explain_step(self, slot: FatigueSlot, course: Course, runaway: Runaway, now: Peak) -> Finding | None:
        """The specimen has gone on under its load."""
        before = runaway.before
        step = now.displacement - before.displacement
        is_large = abs(step) > _A_STEP * course.creep.scale_at(before) and runaway.times_the_pace > _STEP_TIMES_THE_PACE
        is_explained = abs(now.load - before.load) > _SAME_LOAD * before.load or runaway.is_told
        if not is_large or is_explained or self._is_starting(slot):
            return None
        message = (
            f"The displacement stepped by {self._shown(step)} at the same load, and stayed there. "
            "Part of the specimen may have broken, or a grip slipped: inspect it."
        )
        found = (self.criteria.position, step, None, self.criteria.displacement_unit)
        return slot.conclude(runaway.onset, Finding("stop", "displacement_step", message, runaway.onset.time, *found))

    def explain_drop(self, slot: FatigueSlot) -> Finding | None:
        course = slot.course
        assert slot.drop.onset
        assert course
        assert course.low
        if course.runaway and self._has_broken(slot, course, course.runaway):
            return self._fracture(slot, course.runaway)
        if self._is_starting(slot):
            return None
        if not slot.baseline.stands and self._has_sprung_back(course):  # What went before was an overshoot.
            self._go_on_at_a_lower_load(slot, course)
            return None
        if course.low.is_told:
            if course.low.is_level and slot.share > STILL_A_LOAD and self._has_sprung_back(course):
                course.full_load = max(course.full_load, slot.baseline.load or 0.0)
                self._go_on_at_a_lower_load(slot, course)
            return None
        course.low.is_told = True
        message = f"The load is {1 - slot.share:.0%} below what the tester held; these cycles are not credited."
        onset = slot.drop.onset
        finding = Finding("bench_fault", "load_not_held", message, onset.time, *self._load_and_limit(slot))
        return slot.conclude(onset, finding)

    def _go_on_at_a_lower_load(self, slot: FatigueSlot, course: Course) -> None:
        """The specimen is whole, and a break is now looked for against this load."""
        slot.forget_drop()
        slot.baseline.load = None
        course.recent.clear()
        course.runaway = None

    def explain_standstill(self, slot: FatigueSlot) -> Finding | None:
        course = slot.course
        if course is None:
            return None
        runaway = course.runaway
        if runaway:
            return self._explain_runaway(slot, course, runaway)
        if slot.drop.onset is None:
            return self._explain_acceleration(slot, course)
        if self._has_sprung_back(course):
            slot.forget_drop()
            return None
        what = f"with the load {1 - slot.share:.0%} down, and the displacement not as an unloading would leave it"
        return self._stopped_in_doubt(slot, slot.drop.onset, what)

    def _explain_acceleration(self, slot: FatigueSlot, course: Course) -> Finding | None:
        start = course.creep.accelerating_since(course.latest) if course.latest else None
        was_told = course.is_acceleration_told
        course.is_acceleration_told = start is not None
        if start is None or course.latest is None or was_told:
            return None
        movement = course.latest.displacement - start.displacement
        message = (
            f"{self._standstill} with the displacement rising ever faster: by {self._shown(movement)} in the last "
            f"{course.latest.cycles - start.cycles:,.0f} cycles. The specimen may have cracked: inspect it."
        )
        found = (self.criteria.position, movement, None, self.criteria.displacement_unit)
        finding = Finding("stop", "stopped_in_doubt", message, course.judged_time, *found)
        return slot.conclude(slot.account.at_most(course.judged_time), finding)

    def _explain_runaway(self, slot: FatigueSlot, course: Course, runaway: Runaway) -> Finding:
        if self._has_broken(slot, course, runaway):
            return self._fracture(slot, runaway)
        runaway.is_told = True
        message = (
            f"{self._standstill} just after the displacement moved by {self._shown(self._distance(runaway))}. "
            "The specimen may have broken, or met a limit of the stroke: inspect it."
        )
        found = (self.criteria.position, self._distance(runaway), None, self.criteria.displacement_unit)
        finding = Finding("stop", "stopped_in_doubt", message, runaway.onset.time, *found)
        return slot.conclude(slot.account.at_most(course.judged_time), finding)

    def _has_broken(self, slot: FatigueSlot, course: Course, runaway: Runaway) -> bool:
        """Now that the load has gone for good, or the tester has stopped."""
        if runaway.calm:  # It went on under its load for a while.
            return False
        has_stayed_out = course.latest is not None and course.latest.displacement > runaway.before.displacement
        return runaway.is_a_break or (slot.drop.onset is not None and has_stayed_out)

    def _has_sprung_back(self, course: Course) -> bool:
        """As a whole specimen does when the tester lowers the load."""
        if course.last_carried is None or course.latest is None:
            return False
        if course.low and course.low.was_abrupt and course.low.readings_without_load > 1:  # It cycled on, on nothing.
            return False
        back = course.last_carried.displacement - course.latest.displacement
        creep = course.creep
        stroke = min(creep.travel_at(course.last_carried), abs(course.last_carried.displacement))
        is_gradual = course.low is not None and not course.low.was_abrupt
        least = 0.0 if is_gradual else max(_UNLOADED_FROM * stroke, 3 * creep.noise.deviation)
        was_a_ramp = is_gradual and course.low is not None and course.low.readings > READINGS_BACK
        return back > least and (was_a_ramp or back < _UNLOADED_TO * creep.scale_at(course.last_carried))

    def _fracture(self, slot: FatigueSlot, runaway: Runaway) -> Finding:
        """It held until the runaway began, and had broken by the time that the load went or the tester stopped."""
        assert slot.course
        ending = f"the load fell {1 - slot.share:.0%}" if slot.drop.onset else self._standstill.lower()
        message = f"The displacement ran away by {self._shown(self._distance(runaway))}, and {ending}."
        found = (self.criteria.position, self._distance(runaway), None, self.criteria.displacement_unit)
        finding = Finding("failure", "runaway", message, runaway.onset.time, *found)
        return slot.conclude(slot.drop.onset or slot.account.at_most(slot.course.judged_time), finding)

    def _shown(self, displacement: float) -> str:
        return f"{figure(displacement, 3)} {self.criteria.displacement_unit}".strip()

    def stiffness(self, slot: FatigueSlot) -> Stiffness | None:
        """The load says nothing of the specimen, since the tester chooses it."""
        return None
