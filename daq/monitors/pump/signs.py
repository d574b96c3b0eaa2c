"""The criteria of a turning pump. Each looks at one block of readings; the judge then waits for the hold."""

from dataclasses import dataclass

from analysis.pump_curve import ExpectedOutput, PumpCurves
from config.sections.benches import PumpBench
from config.sections.rules import Kind
from daq.monitors.pump.blocks import Means
from daq.monitors.pump.position import PumpSlot
from daq.wording import figure

NO_FLOW = 0.06
"""Of the curve's greatest flow."""
COLLAPSED = 0.2
"""Of the head that there should be."""


@dataclass(slots=True)
class Comparison:
    """One block of readings, beside what a good pump does at the same flow and speed."""

    means: Means
    expected: ExpectedOutput | None
    """None outside the reference curves."""
    head_loss: float
    """In mmHg; 0 where there is no reference."""
    current_rise: float
    """As a share of the reference; 0 where the current is not judged."""


@dataclass(frozen=True)
class Sign:
    """A criterion that one block meets. It becomes a finding if it lasts."""

    kind: Kind
    message: str
    value: float
    limit: float | None
    unit: str


class PumpCriteria:
    """Finds the signs in a block. A new criterion is one more method, and its line in `_criteria`.

    A sign can give way to another that explains it, or to priming. A limit that an interlock must see whatever explains
    it also needs a line in `limits_passed`.
    """

    def __init__(self, bench: PumpBench, curves: PumpCurves | None) -> None:
        self.current_tolerance = bench.current_tolerance if bench.judges_current else None
        self._bench = bench
        self._curves = curves
        self._criteria = (
            ("head_loss", self._head_loss),
            ("current_rise", self._current_rise),
            ("min_flow", self._min_flow),
            ("min_pressure", self._min_pressure),
        )

    def compare(self, means: Means, expected: ExpectedOutput | None) -> Comparison:
        if expected is None:
            return Comparison(means, None, 0.0, 0.0)
        rise = means.current / expected.current - 1 if expected.current and self.current_tolerance else 0.0
        return Comparison(means, expected, expected.head - means.head, rise)

    def signs(self, slot: PumpSlot, block: Comparison) -> dict[str, Sign]:
        """By criterion."""
        signs = {}
        for criterion, look in self._criteria:
            sign = look(slot, block)
            if sign:
                signs[criterion] = sign
        return signs

    def limits_passed(self, means: Means) -> list[str]:
        """The criteria of the plain limits that this block is beyond."""
        bench = self._bench
        passed = []
        if bench.min_flow and means.flow < bench.min_flow:
            passed.append("min_flow")
        if bench.min_pressure and means.outlet < bench.min_pressure:
            passed.append("min_pressure")
        return passed

    def explained(self, slot: PumpSlot, block: Comparison, signs: dict[str, Sign]) -> dict[str, Sign]:
        """A decoupled rotor, or else a doubtful sensor, accounts for all other signs and takes their place."""
        decoupling = self._decoupling(block.means)
        if decoupling:
            return {"decoupling": decoupling}
        if "head_loss" in signs or "current_rise" in signs:
            doubt = self._doubt_about_a_sensor(slot, block)
            if doubt:
                message = f"{doubt} Nothing is credited meanwhile."
                return {"sensor": Sign("bench_fault", message, block.means.head, None, "mmHg")}
        return signs

    def _head_loss(self, slot: PumpSlot, block: Comparison) -> Sign | None:
        tolerance = self._bench.head_tolerance
        if block.expected and block.head_loss > tolerance:
            message = f"The head is {block.head_loss:.1f} mmHg under the reference at {block.means.flow:.2f} L/min."
            return Sign("failure", message, block.means.head, block.expected.head - tolerance, "mmHg")
        return None

    def _current_rise(self, slot: PumpSlot, block: Comparison) -> Sign | None:
        tolerance = self.current_tolerance
        if tolerance and block.current_rise > tolerance and block.expected and block.expected.current:
            message = f"The current is {block.current_rise:.0%} over the reference."
            return Sign("failure", message, block.means.current, block.expected.current * (1 + tolerance), "A")
        return None

    def _min_flow(self, slot: PumpSlot, block: Comparison) -> Sign | None:
        least = self._bench.min_flow
        if least and block.means.flow < least:
            return self._sign_of_too_little(slot, block, "flow", block.means.flow, least, "L/min")
        return None

    def _min_pressure(self, slot: PumpSlot, block: Comparison) -> Sign | None:
        least = self._bench.min_pressure
        if least and block.means.outlet < least:
            return self._sign_of_too_little(slot, block, "pressure", block.means.outlet, least, "mmHg")
        return None

    def _sign_of_too_little(
        self, slot: PumpSlot, block: Comparison, what: str, value: float, least: float, unit: str
    ) -> Sign:
        message = f"The mean {what} is {figure(value, 3)} {unit}."
        if self._does_its_part(slot, block):
            return Sign("bench_fault", f"{message} The pump is doing its part; look at the loop.", value, least, unit)
        return Sign("failure", message, value, least, unit)

    def _does_its_part(self, slot: PumpSlot, block: Comparison) -> bool:
        """At its usual speed, a pump that is clamped or on its curve gives what the loop lets it."""
        bench = self._bench
        is_as_fast = not slot.when_sound or block.means.speed > slot.when_sound[0] * (1 - bench.speed_tolerance)
        is_on_its_curve = block.expected is not None and block.head_loss < bench.head_tolerance / 2
        return is_as_fast and (is_on_its_curve or self._has_no_flow(block.means))

    def _decoupling(self, means: Means) -> Sign | None:
        if self._curves is None or not self._has_no_flow(means):
            return None
        _, shut_off_head = self._curves.limits(means.speed)
        is_at_speed = means.speed > 0.5 * self._curves.speeds[0]
        if is_at_speed and means.head < COLLAPSED * shut_off_head:
            message = f"The motor turns at {means.speed:,.0f} rpm, but there is neither head nor flow."
            return Sign("failure", message, means.head, COLLAPSED * shut_off_head, "mmHg")
        return None

    def _doubt_about_a_sensor(self, slot: PumpSlot, block: Comparison) -> str | None:
        role = slot.frozen_sensor()
        if role:
            return f"The {role.replace('_', ' ')} has lost its usual noise, so its sensor may be dead."
        if self._has_no_flow(block.means):
            return "The flow reads nothing, but the head is that of a flowing pump; check the flow meter."
        if block.expected and block.means.head < COLLAPSED * block.expected.head:
            return "The flow goes on, but the head is gone; check the pressure sensors."
        return None

    def _has_no_flow(self, means: Means) -> bool:
        if self._curves is None:
            return False
        most_flow, _ = self._curves.limits(means.speed)
        return abs(means.flow) < NO_FLOW * most_flow
