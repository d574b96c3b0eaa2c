"""What the ways of judging a specimen have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace

from daq.monitors.exposure import Mark
from daq.monitors.fatigue.baseline import Stiffness
from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.motion import Motion, Stretch
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.findings import Finding
from daq.wording import figure


class Judge(ABC):
    """The criteria of one position. It keeps no state: that is all in the slot."""

    def __init__(self, criteria: Criteria) -> None:
        self.criteria = criteria

    @abstractmethod
    def judge(self, slot: FatigueSlot, motion: Motion, values: Mapping[str, float]) -> Finding | None:
        """One reading. A drop in load is left to the bench to confirm, since only it sees the other positions."""

    @abstractmethod
    def explain_drop(self, slot: FatigueSlot) -> Finding | None:
        """The drop has lasted for the hold, and is this position's alone."""

    @abstractmethod
    def explain_standstill(self, slot: FatigueSlot) -> Finding | None:
        """The tester has stopped, or its log has ended, so no more evidence is coming."""

    def stiffness(self, slot: FatigueSlot) -> Stiffness | None:
        """What is to be known of the specimen, should it be mounted again."""
        now = self._present_stiffness(slot)
        if slot.earlier or now is None:
            return slot.earlier
        return replace(now, load=now.load / slot.retained)

    def _present_stiffness(self, slot: FatigueSlot) -> Stiffness | None:
        baseline = slot.baseline
        if not (baseline.load and self._is_known(slot) and self._is_loaded(slot)):
            return None
        return Stiffness(baseline.load, self.criteria.unit, baseline.amplitude, self.criteria.amplitude_unit)

    def carries(self, slot: FatigueSlot, load: float) -> bool:
        baseline = slot.baseline
        return bool(baseline.load and not baseline.is_noise and load >= baseline.load * (1 - self.criteria.drop / 2))

    def _is_known(self, slot: FatigueSlot) -> bool:
        return slot.baseline.is_known

    def _is_loaded(self, slot: FatigueSlot) -> bool:
        baseline = slot.baseline
        return baseline.stands or (not baseline.is_noise and (baseline.load or 0.0) >= self._least(slot))

    def _least(self, slot: FatigueSlot) -> float:
        return self.criteria.least or slot.least

    def _since_last_judged(self, slot: FatigueSlot, motion: Motion) -> Stretch:
        seconds = 0.0
        if motion.clock is not None and slot.judged_at is not None and motion.clock > slot.judged_at:
            seconds = motion.clock - slot.judged_at
        if not self.criteria.is_logged:  # Leave out a pause or a gap.
            longest = 1.5 * slot.pace
            slot.pace = seconds if seconds < self.criteria.max_gap else self.criteria.max_gap
            seconds = seconds if seconds < longest else longest
        stretch = Stretch(seconds, slot.cycles - slot.judged_cycles)
        slot.judged_at = motion.clock
        slot.judged_cycles = slot.cycles
        slot.cycled = False
        if not slot.baseline.stands:
            slot.ran.add(stretch)
        return stretch

    def _is_starting(self, slot: FatigueSlot) -> bool:
        """Whether the tester may not have reached its load yet. What it carried before that is no baseline."""
        return not (slot.baseline.stands or slot.ran.covers(self.criteria.longest_ramp))

    def _lacks_amplitude(self, slot: FatigueSlot, amplitude: float) -> bool:
        usual = self.criteria.target or (slot.baseline.amplitude if slot.baseline.load else 0.0)
        return amplitude < 0.5 * usual or not amplitude

    def _no_load(self, slot: FatigueSlot, onset: Mark) -> Finding:
        criteria = self.criteria
        message = "The position carries no load to speak of. Check the specimen, its grips and the load cell."
        if (slot.baseline.load or 0.0) < slot.least and not criteria.least:
            message += " If so small a load is right, give the bench a min_load."
        found = (criteria.position, slot.baseline.load, self._least(slot) or None, criteria.unit)
        return slot.conclude(onset, Finding("bench_fault", "no_load", message, onset.time, *found))

    def _share_of_earlier(self, slot: FatigueSlot) -> float | None:
        """None where there is nothing to compare."""
        now = self._present_stiffness(slot)
        return now.share_of(slot.earlier) if now and slot.earlier else None

    def _compare_with_earlier(self, slot: FatigueSlot, time: int) -> Finding | None:
        share = self._share_of_earlier(slot)
        slot.earlier = None
        if share is not None and share < 1 - self.criteria.drop:
            return self._baseline_fell(slot, share, slot.account.at_most(time))
        slot.retained = 1.0 if share is None else min(share, 1.0)
        return None

    def _baseline_fell(self, slot: FatigueSlot, share: float, onset: Mark) -> Finding:
        """A person decides about that, so from here on it is compared with what it is now."""
        criteria = self.criteria
        slot.earlier = None
        slot.retained = 1.0
        load = (slot.baseline.load or 0.0) * min(slot.smooth_share, 1.0)
        message = (
            f"It carries {1 - share:.0%} less than before it was remounted or reinstated, or its channels changed. "
            "It may be broken: inspect it."
        )
        limit = load / share * (1 - criteria.drop) if share else None
        found = (criteria.position, load, limit, criteria.unit)
        return slot.conclude(onset, Finding("stop", "baseline_fell", message, onset.time, *found))

    def _dead_load_cell(self, slot: FatigueSlot, onset: Mark) -> Finding | None:
        """A live load cell has noise even with nothing on it, so one that turns from noise to exactly 0 is dead."""
        is_known = slot.dead_cell
        slot.dead_cell = True
        slot.drop.wait_again()
        slot.account.lose_sight()
        message = "The load reads exactly 0, without its usual noise. Check the load cell, and the specimen."
        finding = Finding("bench_fault", "dead_load_cell", message, onset.time, self.criteria.position, 0.0)
        return None if is_known else slot.conclude(onset, finding)

    def _load_drop(self, slot: FatigueSlot, onset: Mark, reference: str) -> Finding:
        slot.account.fall_back(slot.account.firm)
        baseline = f"{figure(slot.baseline.load or 0.0)} {self.criteria.unit}".strip()
        message = f"The load fell {1 - slot.share:.0%} below its {reference} of {baseline}."
        return slot.conclude(onset, Finding("failure", "load_drop", message, onset.time, *self._load_and_limit(slot)))

    def _stopped_in_doubt(self, slot: FatigueSlot, onset: Mark, what: str) -> Finding:
        message = f"{self._standstill} {what}. The specimen may have broken: inspect it."
        finding = Finding("stop", "stopped_in_doubt", message, onset.time, *self._load_and_limit(slot))
        return slot.conclude(onset, finding)

    @property
    def _standstill(self) -> str:
        return "The log ends" if self.criteria.is_logged else "The tester stopped"

    def _load_and_limit(self, slot: FatigueSlot) -> tuple[str, float, float, str]:
        """As a finding takes them, from its position to its unit."""
        criteria = self.criteria
        baseline = slot.baseline.load or 0.0
        return criteria.position, slot.share * baseline, (1 - criteria.drop) * baseline, criteria.unit
