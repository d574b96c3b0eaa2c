"""A turning pump, judged against what a good one does at the same flow and speed, so a change of load is no failure."""

from collections.abc import Iterator

from analysis.pump_curve import ExpectedOutput, PumpCurves
from config.sections.benches import PumpBench
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence
from daq.monitors.pump import POSITION
from daq.monitors.pump.blocks import Means
from daq.monitors.pump.position import PumpSlot
from daq.monitors.pump.priming import AIRY_HEAD, Priming
from daq.monitors.pump.signs import Comparison, PumpCriteria, Sign
from daq.wording import figure

_A_WILD_READING = 5.0
"""In tolerances. A pump that seems so much better from one block to the next has shown nothing."""
_DRIFT_BEYOND_A_SAG = 0.15
"""Of the way to a limit."""
_FLOW_BAND = 0.5
_BAND_LEAK = 0.02
_SIGN_IS_RECALLED_FOR = 30
_DRIFT_SMOOTHED_OVER = 6
"""These two are in holds."""


class PumpJudge:
    """Takes a pump from its priming to its credit, or to a finding. It keeps no state: that is all in the slot."""

    def __init__(self, bench: PumpBench, hold: float) -> None:
        self.curves = PumpCurves(bench.reference_curve.rows) if bench.reference_curve else None
        self._criteria = PumpCriteria(bench, self.curves)
        self._hold = hold
        self._head_tolerance = bench.head_tolerance

    def expected(self, means: Means) -> ExpectedOutput | None:
        """The mean over the flows that the block went through: a curve's bend would otherwise look like a loss."""
        if self.curves is None:
            return None
        if not means.flow_spread:
            return self.curves.expected(means.flow, means.speed)
        low = self.curves.expected(means.flow - means.flow_spread, means.speed)
        high = self.curves.expected(means.flow + means.flow_spread, means.speed)
        if not (low and high):
            return None
        current = low.current and high.current and (low.current + high.current) / 2
        return ExpectedOutput((low.head + high.head) / 2, current)

    def judge(
        self, slot: PumpSlot, means: Means, expected: ExpectedOutput | None, onset: Mark, time: int
    ) -> Iterator[Finding]:
        """One block, which began at `onset` and ended at `time`."""
        is_running_up = self._follow_the_start(slot, means)
        passed = self._criteria.limits_passed(means)
        self._hold_limits(slot, passed, means.seconds, onset, is_running_up=is_running_up)
        if is_running_up and (passed or (self.curves and expected is None)):
            slot.account.lose_condition()
            slot.state = "out of condition"
            return
        block = self._criteria.compare(means, expected)
        signs = self._criteria.signs(slot, block)
        if slot.priming and self._is_priming(slot, slot.priming, block, signs):
            yield from slot.priming.go_on(slot, onset, means.seconds, self._hold)
            return
        if slot.priming and signs:  # It may have air in it, whatever else explains the signs.
            slot.account.lose_specimen()
        if signs or expected is None or slot.signs or slot.bands or slot.outside.onset:
            yield from self._look_closer(slot, block, signs, onset)
        slot.last_flow = means.flow
        if not slot.failed:
            yield from self._conclude(slot, block, time)

    def _conclude(self, slot: PumpSlot, block: Comparison, time: int) -> list[Finding]:
        """Sets its state, and credits it if nothing speaks against that."""
        if block.expected is None:
            slot.state = "cannot be judged"
        elif not slot.signs and slot.swings.count <= 1:
            return self._see_sound(slot, block, time)
        elif slot.state != "out of condition":
            slot.state = "suspect"
        return []

    def _follow_the_start(self, slot: PumpSlot, means: Means) -> bool:
        """Gives whether it is still gaining speed, and so may not yet be where it can be judged."""
        if slot.priming and slot.priming.is_running_up(means.speed, means.seconds, self._hold):
            return True
        if self.curves is None:  # Nothing could show it to have air in it.
            slot.priming = None
        return False

    def _hold_limits(
        self, slot: PumpSlot, passed: list[str], seconds: float, onset: Mark, *, is_running_up: bool
    ) -> None:
        """For the interlocks, whatever else explains it. No wait begins while the pump runs up."""
        if not is_running_up:
            for criterion in passed:
                slot.past_limits.setdefault(criterion, Persistence())
        for criterion, lasting in slot.past_limits.items():
            lasting.update(criterion in passed, seconds, onset, self._hold)

    def _is_priming(self, slot: PumpSlot, priming: Priming, block: Comparison, signs: dict[str, Sign]) -> bool:
        """Once air has shown, a small loss is taken for the last of it; but not for ever."""
        if self.curves is None:
            return False
        signs = self._criteria.explained(slot, block, signs)
        if not any(sign.kind == "failure" or priming.onset for sign in signs.values()):
            return False
        is_airy = block.expected is None or block.means.head < AIRY_HEAD * block.expected.head
        return is_airy or (priming.onset is not None and not priming.has_taken_too_long)

    def _look_closer(self, slot: PumpSlot, block: Comparison, signs: dict[str, Sign], onset: Mark) -> Iterator[Finding]:
        """Something is amiss, or was a moment ago."""
        means = block.means
        signs = self._criteria.explained(slot, block, signs)
        yield from self._watch_the_curves(slot, means, onset, is_outside=block.expected is None and not signs)
        has_lasted_in_its_band = self._has_lasted_in_its_band(slot, means, "head_loss" in signs)
        slot.state = "suspect"
        if signs and not slot.signs:
            self._note_first_sign(slot, onset)
        for criterion in list(slot.signs | signs):
            sign = signs.get(criterion)
            lasting = slot.signs.setdefault(criterion, Persistence())
            has_lasted = lasting.update(sign is not None, means.seconds, onset, self._hold)
            if criterion == "head_loss" and has_lasted_in_its_band:
                has_lasted = True
            yield from _follow_sign(slot, criterion, sign, has_lasted=has_lasted)

    def _watch_the_curves(self, slot: PumpSlot, means: Means, onset: Mark, *, is_outside: bool) -> Iterator[Finding]:
        began = slot.outside.newly_lasting(is_outside, means.seconds, onset, self._hold)
        if began:
            point = f"{figure(means.flow, 3)} L/min at {means.speed:,.0f} rpm"
            message = f"{point} lies outside the reference curves, so the pump cannot be judged and earns no hours."
            yield slot.conclude(began, Finding("warning", "outside_curves", message, began.time, POSITION))

    def _note_first_sign(self, slot: PumpSlot, onset: Mark) -> None:
        is_afresh = not slot.first_sign or onset.time - slot.first_sign[0] > _SIGN_IS_RECALLED_FOR * 1e6 * self._hold
        if is_afresh and slot.account.firm:
            slot.first_sign = onset.time, slot.account.firm

    def _has_lasted_in_its_band(self, slot: PumpSlot, means: Means, is_lost: bool) -> bool:
        """Of a loss of head. Each band of flow keeps its own count, and all the counts slowly leak away."""
        band = int(means.flow // _FLOW_BAND)
        is_steady = means.flow_spread < _FLOW_BAND / 2 and abs(means.flow - slot.last_flow) < _FLOW_BAND
        if is_steady and is_lost:
            slot.bands[band] = slot.bands.get(band, 0.0) + means.seconds
        elif is_steady and band in slot.bands:
            slot.bands[band] -= means.seconds
        leak = _BAND_LEAK * means.seconds
        slot.bands = {at: seconds - leak for at, seconds in slot.bands.items() if seconds > leak}
        return is_lost and slot.bands.get(band, 0.0) > self._hold + means.seconds

    def _see_sound(self, slot: PumpSlot, block: Comparison, time: int) -> list[Finding]:
        """The block shows no sign. Gives any warnings of a drift."""
        means = block.means
        slot.state = "running"
        slot.when_sound = means.speed, means.head, means.current
        head_share = block.head_loss / self._head_tolerance
        if _awaits_a_second_block(slot, head_share, means.seconds):
            return []
        tolerance = self._criteria.current_tolerance
        nearness = max(head_share, block.current_rise / tolerance) if tolerance else head_share
        _credit(slot, nearness, means.readings, time)
        if slot.priming:
            slot.priming.sound_seconds += means.seconds
            if slot.priming.is_over(self._hold):
                slot.priming = None
        slot.account.note_sag(_sag_depth(slot))
        return self._follow_drifts(slot, block, time)

    def _follow_drifts(self, slot: PumpSlot, block: Comparison, time: int) -> list[Finding]:
        seconds = block.means.seconds
        smoothing = _DRIFT_SMOOTHED_OVER * self._hold
        warnings = []
        limit = self._head_tolerance
        hours = slot.head_drift.update(block.head_loss / limit, seconds, smoothing)
        if hours is not None:
            warnings.append(_drift("head", slot.head_drift.level * limit, limit, "mmHg", hours, time))
        share = self._criteria.current_tolerance
        if share:
            hours = slot.current_drift.update(block.current_rise / share, seconds, smoothing)
            if hours is not None:
                warnings.append(
                    _drift("current", slot.current_drift.level * share * 100, share * 100, "%", hours, time)
                )
        return warnings


def _follow_sign(slot: PumpSlot, criterion: str, sign: Sign | None, *, has_lasted: bool) -> Iterator[Finding]:
    """A sign that has lasted is a finding. So is a fault of the bench that has since turned into a failure."""
    lasting = slot.signs[criterion]
    if lasting.onset is None:
        del slot.signs[criterion]
    elif sign and not slot.failed and (has_lasted or (lasting.confirmed and sign.kind == "failure")):
        if sign.kind == "failure":
            slot.account.fall_back(slot.first_sign[1] if slot.first_sign else slot.account.firm)
        onset = lasting.onset
        finding = Finding(sign.kind, criterion, sign.message, onset.time, POSITION, sign.value, sign.limit, sign.unit)
        yield slot.conclude(onset, finding)
    if lasting.confirmed and not slot.failed:
        slot.account.lose_to("unobserved" if criterion == "sensor" else "out of condition")
        slot.state = "out of condition"


def _credit(slot: PumpSlot, nearness: float, readings: int, time: int) -> None:
    """It is clearly sound if it is further from every limit than its noise could explain."""
    slot.jitter += (abs(nearness - slot.nearness) - slot.jitter) / 16
    slot.nearness = nearness
    is_clear = nearness < max(1 - 4 * slot.jitter, 0.25)
    if is_clear and readings > 1:  # A fault may have begun late in the block, and be lost in its mean.
        slot.account.seen_clearly_sound()
    slot.account.seen_sound(time)
    if is_clear and readings == 1:
        slot.account.seen_clearly_sound()


def _awaits_a_second_block(slot: PumpSlot, share: float, seconds: float) -> bool:
    """Notes a block without a sign. One that is far better than the last, or is a pump's first, may be wild."""
    share_before = slot.share
    slot.share = share
    if share < share_before - _A_WILD_READING:
        return True
    if slot.priming and not (slot.priming.sound_seconds or slot.account.credited):
        slot.priming.sound_seconds = seconds
        return True
    return False


def _sag_depth(slot: PumpSlot) -> float:
    """A drift is what the pump is known to do slowly, so it has to reach further than a load's sag."""
    return max(slot.head_drift.level, slot.current_drift.level) - _DRIFT_BEYOND_A_SAG


def _drift(what: str, level: float, limit: float, unit: str, hours: float, time: int) -> Finding:
    message = (
        f"The {what} has drifted {level:.1f} {unit} from the reference. "
        f"At this pace it reaches its limit of {limit:g} {unit} in about {figure(hours, 2)} h."
    )
    return Finding("warning", f"{what}_drift", message, time, POSITION, level, limit, unit, hours_left=hours)
