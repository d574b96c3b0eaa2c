"""A pump whose speed reads nothing: its rotor is locked, it has been stopped, or its speed sensor is dead."""

from collections.abc import Iterator, Mapping

from analysis.pump_curve import PumpCurves
from config.sections.benches import PumpBench
from daq.monitors.base import QUICK_HOLD
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.monitors.pump import POSITION
from daq.monitors.pump.position import PumpSlot
from daq.monitors.pump.priming import Priming
from daq.monitors.pump.signs import COLLAPSED, NO_FLOW
from daq.monitors.pump.state import PumpState

_STRAINS_FROM = 0.8
"""Of the current that it drew while it ran."""
_STILL_PUMPS_FROM = 0.5
"""Of the head and the flow that it gave."""
_STOPPED_BELOW = 0.1
"""Of the slowest reference curve's speed."""


def stopped_below(curves: PumpCurves | None) -> float:
    """The speed under which a pump counts as standing still, in rpm."""
    return _STOPPED_BELOW * (curves.speeds[0] if curves else 1000)


class StandstillJudge:
    """Says why a pump does not turn."""

    def __init__(self, bench: PumpBench, curves: PumpCurves | None, hold: float, state: PumpState) -> None:
        self._bench = bench
        self._curves = curves
        self._hold = hold
        self._state = state
        self._stopped_below = stopped_below(curves)

    def judge(self, slot: PumpSlot, values: Mapping[str, float], now: Mark, elapsed: float) -> Iterator[Finding]:
        slot.forget_bench_faults()
        if slot.priming:
            slot.priming.speed = 0.0
        if slot.when_sound is None:
            slot.priming = slot.priming or Priming()
            yield from self._explain_a_failure_to_start(slot, values, now, elapsed)
        else:
            yield from self._explain_a_halt(slot, values, now, elapsed)

    def _explain_a_halt(
        self, slot: PumpSlot, values: Mapping[str, float], now: Mark, elapsed: float
    ) -> Iterator[Finding]:
        """It has run, so it is compared with what it did then."""
        assert slot.when_sound
        _, usual_head, usual_current = slot.when_sound
        has_head = _head(values) > _STILL_PUMPS_FROM * usual_head > 0
        pumps = has_head and values.get("flow", 0.0) > _STILL_PUMPS_FROM * slot.last_flow
        current = abs(values.get("current", 0.0))
        limit = _STRAINS_FROM * usual_current
        strains = not pumps and current > limit > 0
        onset = slot.locked.newly_lasting(strains, elapsed, now, self._bench.hold or QUICK_HOLD)
        if onset:
            yield _locked_rotor(slot, onset, "The rotor stands still", current, limit)
            return
        onset = slot.stopped.newly_lasting(True, elapsed, now, self._hold)
        if onset:
            yield from self._explain_a_stop(slot, values, onset, pumps=pumps)

    def _explain_a_stop(
        self, slot: PumpSlot, values: Mapping[str, float], onset: Mark, *, pumps: bool
    ) -> Iterator[Finding]:
        has_just_ended = self._state.has_just_ended
        self._state.has_just_ended = False
        if pumps:
            slot.priming = None
            yield _dead_speed_sensor(slot, onset)
            return
        slot.priming = Priming()
        was_told_to_stop = values.get("speed_setpoint", self._stopped_below) < self._stopped_below
        if has_just_ended and was_told_to_stop:  # That is what its program leaves behind.
            return
        cause = "since its speed was set to 0" if was_told_to_stop else "and nobody has said why"
        yield slot.conclude(onset, Finding("stop", "pump_stopped", f"The pump stopped, {cause}.", onset.time, POSITION))

    def _explain_a_failure_to_start(
        self, slot: PumpSlot, values: Mapping[str, float], now: Mark, elapsed: float
    ) -> Iterator[Finding]:
        """It has never been seen to run. If it is neither told to nor draws current, it has yet to be started."""
        pumps = self._pumps_by_the_curves(values)
        set_speed = values.get("speed_setpoint")
        is_told_to_run = set_speed is not None and set_speed >= self._stopped_below
        current = abs(values.get("current", 0.0))
        limit = self._least_running_current()
        strains = not pumps and current > limit > 0 and (is_told_to_run or set_speed is None)
        onset = slot.locked.newly_lasting(strains, elapsed, now, self._hold)
        if onset:
            yield _locked_rotor(slot, onset, "The rotor has never turned,", current, limit)
            return
        onset = slot.stopped.newly_lasting(pumps or is_told_to_run, elapsed, now, 2 * self._hold)
        if onset and pumps:
            yield _dead_speed_sensor(slot, onset)
        elif onset:
            message = "The pump is told to run, and has never turned. It may be seized, or its drive may be off."
            yield slot.conclude(onset, Finding("bench_fault", "not_turning", message, onset.time, POSITION))

    def _pumps_by_the_curves(self, values: Mapping[str, float]) -> bool:
        """Whether something does, by the slowest curve. A speed of 0 would then be the sensor's fault."""
        most_flow, most_head = self._curves.limits(self._curves.speeds[0]) if self._curves else (1.0, 25.0)
        return abs(values.get("flow", 0.0)) > 2 * NO_FLOW * most_flow or _head(values) > COLLAPSED * most_head

    def _least_running_current(self) -> float:
        """By the curves; 0 where they do not tell."""
        curve = self._bench.reference_curve
        return min(row[3] for row in curve.rows) if curve and curve.has_current else 0.0


def _head(values: Mapping[str, float]) -> float:
    return values.get("outlet_pressure", 0.0) - values.get("inlet_pressure", 0.0)


def _locked_rotor(slot: PumpSlot, onset: Mark, what: str, current: float, limit: float) -> Finding:
    message = f"{what} while the motor draws {current:.2f} A."
    return slot.conclude(onset, Finding("failure", "locked_rotor", message, onset.time, POSITION, current, limit, "A"))


def _dead_speed_sensor(slot: PumpSlot, onset: Mark) -> Finding:
    message = "The speed reads nothing, but the pump pumps."
    return slot.conclude(onset, Finding("bench_fault", "sensor", message, onset.time, POSITION))
