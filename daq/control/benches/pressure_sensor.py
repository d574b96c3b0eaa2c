"""Whether a loop's pressure readings can be believed. One that reads low would have the valve closed on the pump."""

from analysis.pump_curve import PumpCurves
from daq.control.memory import Anchor
from daq.monitors.pump.blocks import Means

_SAME_SPEED = 0.03
_FLOW_STEP = 0.06
"""A fall in flow that the pressure must answer, as a share of the flow."""
_LEAST_FLOW_STEP = 0.1
"""The same in L/min."""
_AN_ANSWER = 1.5
"""In mmHg."""
_A_LATE_ANSWER = 5.0
"""In mmHg. Noise must not clear a doubt, however long it is waited for."""
_NEXT_TO_NOTHING = 20.0
_STEADY_HEAD = 2.0

_UNDER_THE_CURVE = "the head reads less than this pump gives at this flow and speed"
_FELL = "the head reads less than before, although the flow is no greater"
_NO_ANSWER = "the outlet pressure does not rise as the flow falls"


class PressureSensor:
    """Checks the head against the reference curves; or where they do not reach, against the pump a moment ago."""

    def __init__(
        self,
        bench: str,
        anchors: dict[str, Anchor],
        curves: PumpCurves | None,
        tolerance: float,
        ceiling: float,
    ) -> None:
        self.doubt: str | None = None
        self._bench = bench
        self._anchors = anchors
        self._curves = curves
        self._tolerance = tolerance
        self._ceiling = ceiling
        self._last: Means | None = None

    @property
    def waits_for_the_head(self) -> bool:
        """If the valve were moved meanwhile, even to open it, the head could not be seen to come back."""
        return self.doubt == _FELL

    def forget_the_anchor(self) -> None:
        self._last = None
        self._anchors.pop(self._bench, None)

    def judge(self, means: Means) -> None:
        """Of a turning pump."""
        anchor = self._anchors.get(self._bench)
        if anchor and not anchor.has_fallen and abs(means.speed - anchor.speed) > _SAME_SPEED * anchor.speed:
            del self._anchors[self._bench]
            anchor = None
        reference = self._reference_head(means)
        if reference is not None:
            self.doubt = self._against_the_curves(means, reference)
        else:
            self.doubt = self._against_the_anchor(means, anchor) if anchor else None
        has_moved_on = anchor is None or abs(means.flow - anchor.flow) >= _flow_step(anchor)
        if not self.doubt and has_moved_on and self._is_steady(means):
            self._anchors[self._bench] = Anchor(means.speed, means.flow, means.head, means.outlet)
        self._last = means

    def _reference_head(self, means: Means) -> float | None:
        """The mean over the flows of a heartbeat, since the curve bends."""
        if self._curves is None:
            return None
        low = self._curves.expected(means.flow - means.flow_spread, means.speed)
        high = self._curves.expected(means.flow + means.flow_spread, means.speed)
        return (low.head + high.head) / 2 if low and high else None

    def _against_the_curves(self, means: Means, reference: float) -> str | None:
        """A worn pump gives less too. It is allowed for, except where a sound one would be over the ceiling."""
        missing = reference - means.head
        could_be_over = means.outlet + missing > self._ceiling
        allowed = self._tolerance if could_be_over else 2 * self._tolerance
        return _UNDER_THE_CURVE if missing > allowed else None

    def _against_the_anchor(self, means: Means, anchor: Anchor) -> str | None:
        ratio = means.speed / anchor.speed
        flow_change = means.flow - anchor.flow * ratio
        head_change = means.head - anchor.head * ratio**2
        is_lower = head_change < -2 * self._tolerance
        anchor.has_fallen = is_lower and (anchor.has_fallen or flow_change <= _LEAST_FLOW_STEP / 2)
        if anchor.has_fallen:
            return _FELL
        if flow_change > -_flow_step(anchor):
            return None
        rise = means.outlet - anchor.outlet
        is_frozen = abs(rise) < 1e-9
        is_dead = means.outlet < _NEXT_TO_NOTHING and rise < (_A_LATE_ANSWER if self.doubt else _AN_ANSWER)
        return _NO_ANSWER if is_frozen or is_dead else None

    def _is_steady(self, means: Means) -> bool:
        """Neither a wild reading nor a passing moment is a point to go by."""
        last = self._last
        if last is None:
            return False
        return abs(means.head - last.head) <= _STEADY_HEAD and abs(means.flow - last.flow) <= _LEAST_FLOW_STEP


def _flow_step(anchor: Anchor) -> float:
    return max(_FLOW_STEP * anchor.flow, _LEAST_FLOW_STEP)
