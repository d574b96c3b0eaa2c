"""The criteria of a chamber whose profile is running: temperature, humidity, and the rate of change."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

from config.sections.benches import ChamberBench
from daq.monitors.chamber.at_rest import AtRest
from daq.monitors.chamber.program import Schedule
from daq.monitors.chamber.proof import Following, Proof
from daq.monitors.chamber.state import ChamberState
from daq.monitors.exposure import Condition, Mark
from daq.monitors.findings import Finding
from daq.monitors.persistence import Persistence
from daq.monitors.samples import Sample
from daq.wording import figure

_RATE_OVER = 300.0
"""Seconds."""


class _Banded(NamedTuple):
    """A reading, with the band that the profile allows it now."""

    value: float
    low: float
    high: float
    unit: str


class ProfileJudge:
    """Sets a chamber's readings against its profile, and so decides its condition."""

    def __init__(
        self, bench: ChamberBench, schedule: Schedule, state: ChamberState, hold: float, *, drives_temperature: bool
    ) -> None:
        self._bench = bench
        self._schedule = schedule
        self._state = state
        self._hold = hold
        self._drives_temperature = drives_temperature

    def judge(self, sample: Sample, temperature: float, elapsed: float) -> Iterator[Finding]:
        state = self._state
        if state.at_rest.beyond is not None:
            state.at_rest = AtRest()
        if self._is_being_brought_there(temperature):
            state.excursions = {}
            state.following = Following()
            state.condition = "out of condition"
            return
        low, high = self._schedule.band(state.way, state.run.seconds)
        readings = {"temperature": _Banded(temperature, low, high, "degC")}
        humidity, is_humidity_off = self._humidity(sample)
        if humidity:
            readings["humidity"] = humidity
        yield from self._watch_excursions(readings, elapsed, sample.time)
        yield from self._watch_rate(sample, temperature)
        proof = yield from self._watch_following(sample, temperature)
        state.condition = self._condition(proof, is_humidity_off=is_humidity_off)

    def _condition(self, proof: Proof, *, is_humidity_off: bool) -> Condition:
        excursions = self._state.excursions.values()
        if self._state.too_fast or proof == "lacking" or any(each.confirmed for each in excursions):
            return "out of condition"
        if is_humidity_off or proof == "awaited" or any(each.onset for each in excursions):
            return "in doubt"
        return None

    def _humidity(self, sample: Sample) -> tuple[_Banded | None, bool]:
        """The reading, if it must be in its band by now; and whether it is off, due or not."""
        humidity = sample.values.get("humidity")
        aim = self._schedule.segment(self._state.run.seconds).humidity
        if not aim or humidity is None:
            self._state.humidity_off_since = None
            return None, False
        tolerance = self._bench.humidity_tolerance
        is_off = abs(humidity / 100 - aim) > tolerance
        if not self._is_humidity_due(is_off=is_off):
            return None, is_off
        return _Banded(humidity, 100 * (aim - tolerance), 100 * (aim + tolerance), "%"), is_off

    def _watch_excursions(self, readings: dict[str, _Banded], elapsed: float, time: int) -> Iterator[Finding]:
        state = self._state
        state.excursions = {name: state.excursions.get(name) or Persistence() for name in readings}
        for name, (value, low, high, unit) in readings.items():
            excursion = state.excursions[name]
            nearest = min(max(value, low), high)
            onset = excursion.newly_lasting(value != nearest, elapsed, Mark(time, 0.0), self._hold)
            if onset:
                message = f"The {name} is {figure(value, 3)} {unit}, outside the profile's {low:g} to {high:g}."
                yield Finding("bench_fault", name, message, onset.time, value=value, limit=nearest, unit=unit)
            if name == "temperature" and excursion.confirmed:
                state.tally.worst = max(state.tally.worst, abs(value - nearest))

    def _is_being_brought_there(self, temperature: float) -> bool:
        """After a start, a pause or an amendment. That earns nothing, but it is no fault while it comes nearer."""
        state = self._state
        seconds = state.run.seconds
        low, high = self._schedule.band(state.way, seconds)
        distance = max(low - temperature, temperature - high, 0.0)
        before = state.target
        state.target = state.way.segment, self._schedule.segment(seconds).temperature
        is_amended = before is not None and before[0] == state.target[0] and before != state.target
        if self._drives_temperature and (before is None or is_amended):
            ramp = (distance + self._bench.tolerance) / self._schedule.profile.ramp
            state.approach = distance, seconds + ramp + self._bench.stabilise
        if state.approach:
            first_distance, due = state.approach
            if not distance or distance > first_distance + self._bench.tolerance or seconds > due:
                state.approach = None
        return state.approach is not None

    def _is_humidity_due(self, *, is_off: bool) -> bool:
        """Whether it must be right by now. Until then, credit waits for it."""
        state = self._state
        seconds = state.run.seconds
        if not is_off:
            state.humidity_off_since = None
        elif state.humidity_off_since is None:
            state.humidity_off_since = seconds
        off_for = 0.0 if state.humidity_off_since is None else seconds - state.humidity_off_since
        return seconds >= state.way.settled_at or off_for > self._schedule.humidity_may_lag_by(state.way, seconds)

    def _watch_following(self, sample: Sample, temperature: float) -> Generator[Finding, None, Proof]:
        state = self._state
        seconds = state.run.seconds
        distance = abs(temperature - self._schedule.segment(seconds).temperature)
        was_stuck = state.following.is_stuck
        proof = state.following.judge(self._bench, self._schedule.profile, state.way, seconds, distance)
        if proof == "lacking" and not was_stuck and not state.excursions["temperature"].onset:
            message = f"The temperature stays at {figure(temperature, 3)} degC, and does not follow the profile."
            yield Finding("bench_fault", "temperature", message, sample.time, None, temperature, None, "degC")
        return proof

    def _watch_rate(self, sample: Sample, temperature: float) -> Iterator[Finding]:
        state = self._state
        if state.rate_anchor is None:
            state.rate_anchor = temperature, sample.steady
        earlier_temperature, earlier_steady = state.rate_anchor
        seconds = sample.steady - earlier_steady
        if seconds < _RATE_OVER:
            return
        state.rate_anchor = temperature, sample.steady
        ramp = self._schedule.profile.ramp
        change = abs(temperature - earlier_temperature)
        was_too_fast = state.too_fast
        state.too_fast = change > ramp * seconds + self._bench.setpoint_step + self._bench.tolerance / 4
        state.tally.too_fast |= state.too_fast
        if state.too_fast and not was_too_fast:
            rate = change / seconds * 60
            limit = ramp * 60
            message = f"The temperature changed at {rate:.1f} K/min; the profile allows {limit:g}."
            began = sample.time - round(seconds * 1e6)
            yield Finding("bench_fault", "ramp_rate", message, began, value=rate, limit=limit, unit="K/min")
