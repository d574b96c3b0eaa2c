"""A turning pump, judged against what a good one does at the same flow and speed, so a change of load is no failure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from analysis.pump_curve import Expected, PumpCurves
from config.sections.benches import PumpBench
from config.sections.rules import Kind
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence
from daq.monitors.pump.blocks import Block, Means
from daq.monitors.pump.drift import Drift
from daq.monitors.pump.priming import AIRY_HEAD, Priming
from daq.monitors.pump.swings import Swings
from daq.monitors.slots import Slot
from daq.wording import figure

_SENSORS = ("inlet_pressure", "outlet_pressure", "flow")
_NO_FLOW = 0.06
"""Of the curve's greatest."""
_COLLAPSED = 0.2
_A_WILD_READING = 5.0
"""In tolerances. A pump that seems so much better from one block to the next has shown nothing."""
_DRIFT_BEYOND_A_SAG = 0.15
"""Of the way to a limit."""
_FLOW_BAND = 0.5
_BAND_LEAK = 0.02


@dataclass
class PumpSlot(Slot):
    block: Block = field(default_factory=Block)
    signs: dict[str, Persistence] = field(default_factory=dict)
    """By criterion, those that are present or were a moment ago."""
    bands: dict[int, float] = field(default_factory=dict)
    """The seconds of head loss in each band of flow, for a loss that the pump only passes through."""
    too_low: dict[str, Persistence] = field(default_factory=dict)
    priming: Priming | None = None
    outside: Persistence = field(default_factory=Persistence)
    stopped: Persistence = field(default_factory=Persistence)
    locked: Persistence = field(default_factory=Persistence)
    swings: Swings = field(default_factory=Swings)
    head_drift: Drift = field(default_factory=Drift)
    current_drift: Drift = field(default_factory=Drift)
    counting: bool = False
    """False until the first sample with the pump in place."""
    turning: bool = False
    """At the last good reading of its speed."""
    was_outside: bool = False
    awaited: list[str] = field(default_factory=list)
    """Roles not read since the last sample was taken into the block."""
    last_flow: float = 0.0
    share: float = 0.0
    """Of the head's tolerance that it had lost, in the last block without a sign."""
    nearness: float = 0.0
    """To a limit, as a share of the way there."""
    jitter: float = 0.0
    first_sign: tuple[int, tuple[int, float]] | None = None
    """Of late, and how the account stood then. A fault may show for a moment, hide at another flow, and come back."""
    earlier: list[tuple[int, float]] = field(default_factory=list)
    """The time and the credit, one and two holds ago."""
    when_sound: tuple[float, float, float] | None = None
    """Its speed, head and current."""
    sensors: list[float] = field(default_factory=list)
    lively: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    """For each sensor, how usual it is for it to change from one block to the next."""
    still: list[int] = field(default_factory=lambda: [0, 0, 0])

    @property
    def suspicion(self) -> Mark | None:
        onsets = [each.onset for each in (*self.signs.values(), self.locked) if each.onset]
        onsets += [mark for mark in (self.swings.count > 1 and self.swings.onset, self.rule_onset) if mark]
        return min(onsets, key=lambda mark: mark.time, default=None)

    @property
    def has_a_dead_sensor(self) -> bool:
        return "sensor" in self.signs and self.signs["sensor"].confirmed

    def forget_bench_faults(self) -> None:
        """At a standstill. Whether they are still there can be told only once it runs again."""
        self.signs = {criterion: sign for criterion, sign in self.signs.items() if not sign.confirmed}
        self.too_low = {}
        self.outside.clear()

    def note_sensors(self, values: Mapping[str, float]) -> None:
        now, before = [values["inlet_pressure"], values["outlet_pressure"], values["flow"]], self.sensors
        for at in range(len(before)):
            if now[at] == before[at]:
                self.still[at] += 1
            else:
                self.lively[at] += (1 / (1 + self.still[at]) - self.lively[at]) / 8
                self.still[at] = 0
        self.sensors = now

    def frozen_sensor(self) -> str | None:
        return next((role for at, role in enumerate(_SENSORS) if self.lively[at] > 0.6 and self.still[at] >= 4), None)


@dataclass(frozen=True)
class Sign:
    kind: Kind
    message: str
    value: float
    limit: float | None
    unit: str


class PumpJudge:
    def __init__(self, bench: PumpBench, hold: float) -> None:
        self.curves = PumpCurves(bench.reference_curve.rows) if bench.reference_curve else None
        self._bench = bench
        self._hold = hold
        self._head_tolerance = bench.head_tolerance
        self._current_tolerance = bench.current_tolerance if bench.judges_current else None
        self._least = bench.min_flow or -1e30, bench.min_pressure or -1e30

    def expected(self, means: Means) -> Expected | None:
        """The mean over the flows that the block went through: a curve's bend would otherwise look like a loss."""
        if self.curves is None or not means.flow_spread:
            return self.curves.expected(means.flow, means.speed) if self.curves else None
        low, high = (self.curves.expected(means.flow + side * means.flow_spread, means.speed) for side in (-1, 1))
        if not (low and high):
            return None
        return Expected((low.head + high.head) / 2, low.current and high.current and (low.current + high.current) / 2)

    def judge(
        self, slot: PumpSlot, means: Means, expected: Expected | None, onset: Mark, time: int
    ) -> Iterator[Finding]:
        loss = expected.head - means.head if expected else 0.0
        rise = (
            means.current / expected.current - 1 if expected and expected.current and self._current_tolerance else 0.0
        )
        well = loss <= self._head_tolerance and rise <= (self._current_tolerance or 0.0)
        is_running_up = slot.priming is not None and slot.priming.is_running_up(means.speed, means.seconds, self._hold)
        is_too_low = self._watch_the_least(slot, means, onset, is_running_up=is_running_up)
        if is_running_up and (is_too_low or (self.curves and expected is None)):
            slot.account.lose_condition()
            slot.state = "out of condition"
            return
        if self.curves is None and not is_running_up:
            slot.priming = None
        if slot.priming and self.curves and self._is_priming(slot, slot.priming, means, expected, loss, rise):
            yield from slot.priming.go_on(slot, onset, means.seconds, self._hold)
            return
        if (
            not (expected and well and means.flow >= self._least[0] and means.outlet >= self._least[1])
            or slot.signs
            or slot.bands
            or slot.outside.onset
        ):
            yield from self._look_closer(
                slot, means, expected, dict(self._signs(slot, means, expected, loss, rise)), onset
            )
        slot.last_flow = means.flow
        if slot.failed:
            return
        if expected is None or slot.signs or slot.swings.count > 1:
            slot.state = (
                "cannot be judged"
                if expected is None
                else "suspect"
                if slot.state != "out of condition"
                else slot.state
            )
            return
        slot.state, slot.when_sound = "running", (means.speed, means.head, means.current)
        share, tolerance = loss / self._head_tolerance, self._current_tolerance
        nearness = max(share, rise / tolerance) if tolerance else share
        if _awaits_a_second_block(slot, share, means.seconds):
            return
        slot.jitter += (abs(nearness - slot.nearness) - slot.jitter) / 16
        slot.nearness, clear = nearness, nearness < max(1 - 4 * slot.jitter, 0.25)
        if clear and means.readings > 1:  # A fault may have begun late in the block, and be lost in its mean.
            slot.account.seen_clearly_sound()
        slot.account.seen_sound(time)
        if clear and means.readings == 1:
            slot.account.seen_clearly_sound()
        if slot.priming:
            slot.priming.sound_seconds += means.seconds
            slot.priming = slot.priming if slot.priming.sound_seconds < self._hold else None
        slot.account.note_sag(_sag_depth(slot))
        if (left := slot.head_drift.update(share, means.seconds, 6 * self._hold)) is not None:
            yield _drift("head", slot.head_drift.level * self._head_tolerance, self._head_tolerance, "mmHg", left, time)
        if (
            tolerance
            and (left := slot.current_drift.update(rise / tolerance, means.seconds, 6 * self._hold)) is not None
        ):
            yield _drift("current", slot.current_drift.level * tolerance * 100, tolerance * 100, "%", left, time)

    def _watch_the_least(self, slot: PumpSlot, means: Means, onset: Mark, *, is_running_up: bool) -> bool:
        """For the interlocks, whatever else explains a low flow or pressure. Gives whether either is low."""
        lows = {"min_flow": means.flow < self._least[0], "min_pressure": means.outlet < self._least[1]}
        for criterion, is_low in lows.items():
            if (is_low and not is_running_up) or criterion in slot.too_low:
                slot.too_low.setdefault(criterion, Persistence()).update(is_low, means.seconds, onset, self._hold)
        return any(lows.values())

    def _is_priming(
        self, slot: PumpSlot, priming: Priming, means: Means, expected: Expected | None, loss: float, rise: float
    ) -> bool:
        """Once air has shown, a small loss is taken for the last of it; but not for ever."""
        signs = dict(self._signs(slot, means, expected, loss, rise))
        if not any(sign.kind == "failure" or priming.onset for sign in signs.values()):
            return False
        is_airy = expected is None or means.head < AIRY_HEAD * expected.head
        return is_airy or (priming.onset is not None and not priming.has_taken_too_long)

    def pumps(self, flow: float, head: float) -> bool:
        """Whether something does, by the slowest curve. A speed of 0 would then be the sensor's fault."""
        most_flow, most_head = self.curves.limits(self.curves.speeds[0]) if self.curves else (1.0, 25.0)
        return abs(flow) > 2 * _NO_FLOW * most_flow or head > _COLLAPSED * most_head

    def least_running_current(self) -> float:
        """By the curves; 0 where they do not tell."""
        curve = self._bench.reference_curve
        return min(row[3] for row in curve.rows) if curve and curve.has_current else 0.0

    def _signs(
        self, slot: PumpSlot, means: Means, expected: Expected | None, loss: float, rise: float
    ) -> Iterator[tuple[str, Sign]]:
        bench, flow, head = self._bench, means.flow, means.head
        most_flow, most_head = self.curves.limits(means.speed) if self.curves else (0.0, 0.0)
        no_flow, at_speed = abs(flow) < _NO_FLOW * most_flow, self.curves and means.speed > 0.5 * self.curves.speeds[0]
        lost = bool(expected and loss > bench.head_tolerance)
        if no_flow and at_speed and head < _COLLAPSED * most_head:
            message = f"The motor turns at {means.speed:,.0f} rpm, but there is neither head nor flow."
            yield "decoupling", Sign("failure", message, head, _COLLAPSED * most_head, "mmHg")
            return
        if (lost or rise > (self._current_tolerance or 0.0)) and (
            doubt := self._doubtful_sensor(slot, means, expected, no_flow)
        ):
            yield "sensor", Sign("bench_fault", f"{doubt} Nothing is credited meanwhile.", head, None, "mmHg")
            return
        if expected and lost:
            message = f"The head is {loss:.1f} mmHg under the reference at {flow:.2f} L/min."
            yield "head_loss", Sign("failure", message, head, expected.head - bench.head_tolerance, "mmHg")
        if expected and expected.current and self._current_tolerance and rise > self._current_tolerance:
            most = expected.current * (1 + self._current_tolerance)
            yield (
                "current_rise",
                Sign("failure", f"The current is {rise:.0%} over the reference.", means.current, most, "A"),
            )
        # At its usual speed, a pump that is clamped or on its curve gives what the loop lets it.
        as_fast = not slot.when_sound or means.speed > slot.when_sound[0] * (1 - bench.speed_tolerance)
        kind: Kind = (
            "bench_fault" if as_fast and (no_flow or (expected and loss < bench.head_tolerance / 2)) else "failure"
        )
        cause = " The pump is doing its part; look at the loop." if kind == "bench_fault" else ""
        for name, value, least, unit in (
            ("flow", flow, bench.min_flow, "L/min"),
            ("pressure", means.outlet, bench.min_pressure, "mmHg"),
        ):
            if least and value < least:
                yield (
                    f"min_{name}",
                    Sign(kind, f"The mean {name} is {figure(value, 3)} {unit}.{cause}", value, least, unit),
                )

    def _doubtful_sensor(self, slot: PumpSlot, means: Means, expected: Expected | None, no_flow: bool) -> str | None:
        if role := slot.frozen_sensor():
            return f"The {role.replace('_', ' ')} has lost its usual noise, so its sensor may be dead."
        if no_flow:
            return "The flow reads nothing, but the head is that of a flowing pump; check the flow meter."
        if expected and means.head < _COLLAPSED * expected.head:
            return "The flow goes on, but the head is gone; check the pressure sensors."
        return None

    def _look_closer(
        self, slot: PumpSlot, means: Means, expected: Expected | None, signs: dict[str, Sign], onset: Mark
    ) -> Iterator[Finding]:
        outside = expected is None and not signs
        if slot.outside.update(outside, means.seconds, onset, self._hold) and (began := slot.outside.onset):
            point = f"{figure(means.flow, 3)} L/min at {means.speed:,.0f} rpm"
            message = f"{point} lies outside the reference curves, so the pump cannot be judged and earns no hours."
            yield slot.conclude(began, Finding("warning", "outside_curves", message, began.time, "1"))
        in_its_band = self._has_lasted_in_its_band(slot, means, "head_loss" in signs)
        slot.state = "suspect"
        afresh = not slot.first_sign or onset.time - slot.first_sign[0] > 30e6 * self._hold
        if signs and not slot.signs and afresh and slot.account.firm:
            slot.first_sign = onset.time, slot.account.firm
        for criterion in list({**slot.signs, **signs}):
            sign, lasting = signs.get(criterion), slot.signs.setdefault(criterion, Persistence())
            due = lasting.update(sign is not None, means.seconds, onset, self._hold) or (
                in_its_band and criterion == "head_loss"
            )
            if lasting.onset is None:
                del slot.signs[criterion]
            elif sign and (due or (lasting.confirmed and sign.kind == "failure")) and not slot.failed:
                if sign.kind == "failure":
                    slot.account.fall_back(slot.first_sign[1] if slot.first_sign else slot.account.firm)
                found = (lasting.onset.time, "1", sign.value, sign.limit, sign.unit)
                yield slot.conclude(lasting.onset, Finding(sign.kind, criterion, sign.message, *found))
            if lasting.confirmed and not slot.failed:
                (slot.account.lose_sight if criterion == "sensor" else slot.account.lose_condition)()
                slot.state = "out of condition"

    def _has_lasted_in_its_band(self, slot: PumpSlot, means: Means, lost: bool) -> bool:
        band = int(means.flow // _FLOW_BAND)
        steady = means.flow_spread < _FLOW_BAND / 2 and abs(means.flow - slot.last_flow) < _FLOW_BAND
        if steady and (lost or band in slot.bands):
            slot.bands[band] = slot.bands.get(band, 0.0) + (means.seconds if lost else -means.seconds)
        slot.bands = {
            at: left for at, seconds in slot.bands.items() if (left := seconds - _BAND_LEAK * means.seconds) > 0
        }
        return lost and slot.bands.get(band, 0.0) > self._hold + means.seconds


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
    return Finding("warning", f"{what}_drift", message, time, "1", level, limit, unit, hours_left=hours)
