"""Displacement control, against a baseline that settles once. A fracture is a lasting drop in the load."""

import math
from collections.abc import Mapping

from daq.monitors.fatigue.judge import Judge
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.fatigue.rises import follow_rise, follow_rise_while_settling
from daq.monitors.findings import Finding

_FALLING = 0.04
"""Of the baseline, from one reading to the next."""


class SettledJudge(Judge):
    """Judges a load that stays as it is for millions of cycles, against its settled baseline."""

    def judge(self, slot: FatigueSlot, motion: Motion, values: Mapping[str, float]) -> Finding | None:
        baseline = slot.baseline
        load = abs(values[self.criteria.load_role])
        stretch = self._since_last_judged(slot, motion)
        if self._lacks_amplitude(slot, motion.amplitude):
            slot.account.lose_condition()
            slot.state = "out of condition"
            return None
        if not baseline.stands:
            baseline.gauge_jitter(load)
        self._watch_for_a_drop(slot, motion, load, stretch)
        if slot.drop.onset:
            slot.state = "no data" if slot.dead_cell else "suspect"
            return None
        slot.ramp = None
        finding = None
        if not baseline.stands and motion.on_target:
            finding = self._settle(slot, motion, load, stretch)
        if baseline.stands or (baseline.is_known and self._is_loaded(slot)):
            finding = finding or self._compare_with_its_life(slot, motion, stretch)
            if slot.weaker.onset is None:
                self._see_sound(slot, motion)
        if baseline.stands and motion.on_target:
            finding = finding or follow_rise(slot, self.criteria, stretch, motion.time)
        return finding

    def _compare_with_its_life(self, slot: FatigueSlot, motion: Motion, stretch: Stretch) -> Finding | None:
        """The limit is under what it carried at its best, however often it has been remounted since."""
        if slot.earlier is None and slot.retained == 1 and slot.weaker.onset is None:
            return None
        if slot.is_load_still and slot.weaker.onset is None:
            return None
        of_its_baseline = self._share_of_earlier(slot) if slot.earlier else slot.retained
        latest = min(slot.share, 1.0 if slot.earlier else slot.smooth_share)  # A mean follows a fall late.
        share = None if of_its_baseline is None else of_its_baseline * latest
        is_weaker = share is not None and share < 1 - self.criteria.drop
        if slot.earlier and slot.baseline.stands and not is_weaker:
            slot.earlier = None
            slot.retained = min(of_its_baseline or 1.0, 1.0)
            if of_its_baseline and of_its_baseline * (1 - self.criteria.drop) > 1:
                return self._stronger_than_before(slot, of_its_baseline, motion.time)
        return self._confirm_weakness(slot, motion, stretch, share, is_weaker=is_weaker)

    def _confirm_weakness(
        self, slot: FatigueSlot, motion: Motion, stretch: Stretch, share: float | None, *, is_weaker: bool
    ) -> Finding | None:
        may_be_a_ramp = is_weaker and self._may_be_a_ramp(slot)
        seconds = 0.0 if may_be_a_ramp else stretch.seconds
        now = slot.account.at_most(motion.time)
        onset = slot.weaker.newly_lasting(is_weaker, seconds, now, self.criteria.fault_hold)
        if onset and share is not None:
            slot.weaker.clear()
            slot.account.lose_condition()
            return self._baseline_fell(slot, share, onset)
        if slot.weaker.onset:
            slot.state = "suspect"
        return None

    def _stronger_than_before(self, slot: FatigueSlot, share: float, time: int) -> Finding:
        message = (
            f"It carries {share - 1:.0%} more than before it was remounted or its channels changed. "
            "If its grip was loose then, discount those cycles."
        )
        found = (self.criteria.position, slot.baseline.load, None, self.criteria.unit)
        return slot.conclude(slot.account.at_most(time), Finding("stop", "baseline_rose", message, time, *found))

    def _watch_for_a_drop(self, slot: FatigueSlot, motion: Motion, load: float, stretch: Stretch) -> None:
        baseline = slot.baseline
        if not baseline.load or not (baseline.stands or self._is_loaded(slot)):
            slot.drop.clear()
            return
        before = slot.share_before = slot.share
        slot.share = load / baseline.load * baseline.amplitude / motion.amplitude
        if not motion.on_target:  # Far from the target, load need not be in proportion to amplitude.
            slot.share = max(slot.share, load / baseline.load)
        is_low = slot.share < 1 - self.criteria.drop
        if not ((is_low and not slot.is_load_still) or slot.drop.onset):
            return
        slot.only_zeros = load == 0 and (slot.only_zeros or not slot.drop.onset)
        slot.dead_cell &= slot.only_zeros
        if slot.ramp:
            slot.ramp.add(stretch)
        if slot.drop.confirmed and not is_low:  # It was the tester's ramp, and is over.
            slot.forget_drop()
            return
        if self.criteria.amplitude_unit is None and slot.share < before - _FALLING:  # It may be a ramp down.
            slot.drop.wait_again()
            stretch = Stretch()
        hold = self.criteria.hold
        wait = math.inf if slot.awaited else hold
        slot.drop.update(is_low, stretch.measured_as(hold), slot.account.at_most(motion.time), wait)

    def _settle(self, slot: FatigueSlot, motion: Motion, load: float, stretch: Stretch) -> Finding | None:
        baseline = slot.baseline
        criteria = self.criteria
        baseline.learn(load, motion.amplitude, stretch.measured_as(criteria.settle), criteria.settle)
        if baseline.load is None:
            return None
        is_empty = not self._is_loaded(slot)
        if is_empty:
            slot.state = "no load"
            slot.account.lose_specimen()
            baseline.start_again()
        elif not slot.earlier:
            follow_rise_while_settling(slot, criteria)
        baseline.stand_if_settled(criteria.settle)
        now = slot.account.at_most(motion.time)
        onset = slot.unloaded.newly_lasting(is_empty, stretch.seconds, now, criteria.fault_hold)
        return self._no_load(slot, onset) if onset else None

    def _see_sound(self, slot: FatigueSlot, motion: Motion) -> None:
        baseline = slot.baseline
        drop = self.criteria.drop
        slot.account.seen_sound(motion.time)
        margin = slot.share - 1 + drop
        if baseline.load and (margin > 0.75 * drop or margin * baseline.load > 4 * baseline.jitter):
            slot.account.seen_clearly_sound()
        if motion.on_target:
            slot.state = "running" if baseline.stands else "settling"
        else:
            slot.state = "out of condition"

    def explain_drop(self, slot: FatigueSlot) -> Finding | None:
        assert slot.drop.onset
        if slot.only_zeros and (slot.baseline.jitter or slot.dead_cell):
            return self._dead_load_cell(slot, slot.drop.onset)
        if self._may_be_a_ramp(slot):
            return None
        return self._load_drop(slot, slot.drop.onset, "baseline")

    def _may_be_a_ramp(self, slot: FatigueSlot) -> bool:
        """A measured amplitude would have shown it."""
        if self.criteria.amplitude_unit is not None:
            return False
        is_restarting = slot.ramp is not None and not slot.ramp.covers(self.criteria.longest_ramp)
        return is_restarting or self._is_starting(slot)

    def explain_standstill(self, slot: FatigueSlot) -> Finding | None:
        """A tester that trips at a break, and one that a person stops, leave the same readings."""
        if slot.drop.onset is None or slot.dead_cell:
            return None
        return self._stopped_in_doubt(slot, slot.drop.onset, f"with the load {1 - slot.share:.0%} below its baseline")
