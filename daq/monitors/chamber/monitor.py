"""A chamber against its profile, whether Runout drives it or only watches."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from config.sections.benches import BenchBase, ChamberBench
from config.sections.benches.chamber import DAY
from config.station import Station
from daq.monitors.base import WHOLE_BENCH, Monitor, State
from daq.monitors.chamber.at_rest import AtRest
from daq.monitors.chamber.program import Schedule, Transition
from daq.monitors.chamber.proof import Following, Proof
from daq.monitors.exposure import Bar, Mark
from daq.monitors.findings import CycleResult, Event, Finding, StandingFault
from daq.monitors.persistence import Persistence
from daq.monitors.samples import Sample
from daq.monitors.signals import frozen_finding
from daq.monitors.slots import Slot
from daq.wording import figure

_RATE_OVER = 300.0
_MAY_GO_UNSEEN = 0.01 * DAY

Condition = Bar | Literal["in doubt"] | None


@dataclass
class CycleTimes:
    """Of one cycle, in seconds."""

    conforming: float = 0.0
    out_of_condition: float = 0.0
    unobserved: float = 0.0
    in_doubt: float = 0.0
    too_fast: bool = False
    worst: float = 0.0
    """Kelvins beyond the tolerance."""


@dataclass
class ChamberState(State):
    slots: dict[str, Slot] = field(default_factory=dict)
    way: Transition = field(default_factory=Transition)
    tally: CycleTimes = field(default_factory=CycleTimes)
    excursions: dict[str, Persistence] = field(default_factory=dict)
    blind: Persistence = field(default_factory=Persistence)
    rate_anchor: tuple[float, float] | None = None
    too_fast: bool = False
    following: Following = field(default_factory=Following)
    humidity_off_since: float | None = None
    """In the program's time."""
    is_frozen: bool = False
    at_rest: AtRest = field(default_factory=AtRest)
    target: tuple[int, float] | None = None
    """The segment and its temperature, at the last reading since the program was started."""
    approach: tuple[float, float] | None = None
    """While Runout ramps it to its profile: the distance that it set out from, and the time by which it is due."""
    interrupted: bool = False
    condition: Condition = "unobserved"


class ChamberMonitor(Monitor[ChamberState]):
    def __init__(self, station: Station, name: str, bench: ChamberBench, state: ChamberState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._schedule = bench.profile and Schedule(bench, bench.profile)
        self._is_driven = bool(station.driven_by(name))
        self._drives_temperature = bench.setpoint in station.driven_by(name)

    def witnesses(self, bench: BenchBase, position: str) -> list[str]:
        """Those of the chamber as a whole reach its specimens, and the benches inside it, as its condition."""
        assert isinstance(bench, ChamberBench)
        has_humidity = bench.profile and any(segment.humidity for segment in bench.profile.segments)
        return ["temperature", *["humidity"] * bool(has_humidity)] if position == WHOLE_BENCH else []

    def begin_run(self) -> None:
        self.state.way = Transition()
        self.state.tally = CycleTimes()
        self.state.following = Following()
        self.state.target = None
        self.state.humidity_off_since = None

    def condition(self, steady: float) -> Condition:
        return "unobserved" if steady - (self.state.steady or 0.0) > self.max_gap else self.state.condition

    def _is_judged(self) -> bool:
        """A chamber that is only watched at one temperature has no phase to be told, so it needs no start."""
        run = self.state.run.state
        return run == "running" or bool(
            run == "idle" and self._schedule and self._schedule.is_constant and not self._is_driven
        )

    def step(self, sample: Sample) -> Iterator[Event]:
        state, elapsed, values = self.state, self.tick(sample), sample.values
        before, gap, now = state.condition, elapsed > self.max_gap, Mark(sample.time, 0.0)
        if not self.is_gap_possible:
            yield self.impossible_gap((each for each in state.slots.values() if not each.failed), elapsed, sample.time)
            elapsed = 0.0
        yield from self._watch_signals(sample)
        humid = self._schedule and self._is_judged() and self._schedule.segment(state.run.seconds).humidity
        missing = [role for role in ["temperature"] + ["humidity"] * bool(humid) if role not in values]
        if not missing:
            state.blind.clear()
        elif state.blind.update(True, elapsed, now, self.max_gap) and state.blind.onset:
            yield Finding(
                "bench_fault", "no_data", f"No good reading of {' or '.join(missing)}.", state.blind.onset.time
            )
        if self._schedule and self._is_judged():
            yield from self._follow(
                self._schedule, sample, elapsed, seen=not (state.blind.confirmed or state.is_frozen or gap)
            )
        else:
            state.interrupted, state.rate_anchor = True, None
            state.too_fast = False
            state.approach = None
            state.target = None
            if self._schedule and "temperature" in values:
                setpoint = values.get("setpoint")
                state.at_rest.judge(self._bench, values["temperature"], setpoint, sample.steady, elapsed, self.hold)
            state.following = Following()
            state.condition = "out of condition" if self._schedule or self._is_off_its_set_points(values) else None
        if missing:
            state.condition = "unobserved" if state.blind.confirmed else state.condition or "in doubt"
        if self.signals.still_at(WHOLE_BENCH):
            state.condition = "unobserved" if state.is_frozen else state.condition or "in doubt"
        condition = "unobserved" if gap else before if before not in (None, "in doubt") else state.condition
        for position, slot in state.slots.items():
            if not slot.failed:
                yield from self.signals.apply(position, slot, sample.time)
                self._credit(slot, condition, sample, elapsed)

    def _watch_signals(self, sample: Sample) -> Iterator[Finding]:
        self.signals.read(sample, sample.steady)
        frozen = self.signals.frozen_at(WHOLE_BENCH)
        was_frozen, self.state.is_frozen = self.state.is_frozen, bool(frozen)
        if frozen and not was_frozen:
            yield frozen_finding(frozen, sample.time)

    def _is_off_its_set_points(self, values: Mapping[str, float]) -> bool:
        """Without a profile, those are the conditions."""
        temperature = values.get("temperature", 0.0)
        if abs(temperature - values.get("setpoint", temperature)) > self._bench.tolerance:
            return True
        aim = values.get("humidity_setpoint")  # At 0 its control is switched off.
        return bool(aim and abs(values.get("humidity", aim) - aim) > 100 * self._bench.humidity_tolerance)

    def _credit(self, slot: Slot, condition: Condition, sample: Sample, elapsed: float) -> None:
        slot.account.add(elapsed / 3600 * (slot.state != "waiting"))
        if condition == "unobserved":
            slot.account.lose_sight()
        elif condition == "out of condition":
            slot.account.lose_condition()
        if condition != "in doubt":
            slot.account.seen_sound(sample.time)
        slot.state = (
            "no data" if condition == "unobserved" else condition if condition == "out of condition" else "running"
        )

    def _follow(self, schedule: Schedule, sample: Sample, elapsed: float, *, seen: bool) -> Iterator[Event]:
        state, run, temperature = self.state, self.state.run, sample.values.get("temperature")
        # A program that Runout drives keeps its place while nothing is seen. One that the chamber runs goes on.
        waits = self._drives_temperature and (not seen or state.interrupted)
        earlier = run.seconds
        if state.way.segment >= 0 and not waits:
            run.seconds += elapsed
        if temperature is not None:
            schedule.enter(state.way, run.seconds, temperature)
            if state.interrupted or not seen:
                state.rate_anchor = None
                state.following = Following()
            yield from self._judge(schedule, sample, temperature, elapsed * seen)
        if state.blind.onset:  # A poll or two that are lost hold nothing up.
            state.condition = state.condition or "in doubt"
        state.interrupted = state.blind.confirmed
        for cycle, hour in schedule.checks(earlier, run.seconds) if run.state == "running" else ():
            yield Finding(
                "warning", "check_due", f"The functional check at {hour:g} h of cycle {cycle} is due.", sample.time
            )
        while earlier < run.seconds and run.state != "finished":
            until = min(run.seconds, (earlier // DAY + 1) * DAY)
            self._tally(state.condition if seen else "unobserved", until - earlier)
            if (earlier := until) % DAY == 0:
                yield self._close_cycle(int(until // DAY), sample.time)

    def _judge(self, schedule: Schedule, sample: Sample, temperature: float, elapsed: float) -> Iterator[Finding]:
        state, seconds, bench = self.state, self.state.run.seconds, self._bench
        bands = {"temperature": (temperature, *schedule.band(state.way, seconds), "degC")}
        if state.at_rest.beyond is not None:
            state.at_rest = AtRest()
        if self._is_being_brought_there(schedule, temperature):
            state.excursions = {}
            state.following = Following()
            state.condition = "out of condition"
            return
        humidity, aim = sample.values.get("humidity"), schedule.segment(seconds).humidity
        is_humidity_off = bool(aim and humidity is not None and abs(humidity / 100 - aim) > bench.humidity_tolerance)
        is_humidity_due = self._is_humidity_due(schedule, is_off=is_humidity_off)
        if aim and humidity is not None and is_humidity_due:
            bands["humidity"] = (
                humidity,
                100 * (aim - bench.humidity_tolerance),
                100 * (aim + bench.humidity_tolerance),
                "%",
            )
        state.excursions = {name: state.excursions.get(name) or Persistence() for name in bands}
        for name, (value, low, high, unit) in bands.items():
            lasting, limit = state.excursions[name], min(max(value, low), high)
            if lasting.update(value != limit, elapsed, Mark(sample.time, 0.0), self.hold) and lasting.onset:
                message = f"The {name} is {figure(value, 3)} {unit}, outside the profile's {low:g} to {high:g}."
                yield Finding("bench_fault", name, message, lasting.onset.time, None, value, limit, unit)
            if name == "temperature" and lasting.confirmed:
                state.tally.worst = max(state.tally.worst, abs(value - limit))
        yield from self._watch_rate(schedule, sample, temperature)
        proof = yield from self._watch_following(schedule, sample, temperature)
        excursions = state.excursions.values()
        is_out = state.too_fast or proof == "lacking" or any(each.confirmed for each in excursions)
        is_in_doubt = is_humidity_off or proof == "awaited" or any(each.onset for each in excursions)
        state.condition = "out of condition" if is_out else "in doubt" if is_in_doubt else None

    def _is_being_brought_there(self, schedule: Schedule, temperature: float) -> bool:
        """After a start, a pause or an amendment. That earns nothing, but it is no fault while it comes nearer."""
        state, seconds = self.state, self.state.run.seconds
        low, high = schedule.band(state.way, seconds)
        distance = max(low - temperature, temperature - high, 0.0)
        before, state.target = state.target, (state.way.segment, schedule.segment(seconds).temperature)
        is_amended = before is not None and before[0] == state.target[0] and before != state.target
        if self._drives_temperature and (before is None or is_amended):
            ramp = (distance + self._bench.tolerance) / schedule.profile.ramp
            state.approach = distance, seconds + ramp + self._bench.stabilise
        if state.approach:
            first_distance, due = state.approach
            if not distance or distance > first_distance + self._bench.tolerance or seconds > due:
                state.approach = None
        return state.approach is not None

    def _is_humidity_due(self, schedule: Schedule, *, is_off: bool) -> bool:
        """Whether it must be right by now. Until then, credit waits for it."""
        state, seconds = self.state, self.state.run.seconds
        if not is_off:
            state.humidity_off_since = None
        elif state.humidity_off_since is None:
            state.humidity_off_since = seconds
        off_for = 0.0 if state.humidity_off_since is None else seconds - state.humidity_off_since
        return seconds >= state.way.settled_at or off_for > schedule.humidity_may_lag_by(state.way, seconds)

    def _watch_following(
        self, schedule: Schedule, sample: Sample, temperature: float
    ) -> Generator[Finding, None, Proof]:
        state, seconds = self.state, self.state.run.seconds
        distance = abs(temperature - schedule.segment(seconds).temperature)
        was_stuck = state.following.is_stuck
        proof = state.following.judge(self._bench, schedule.profile, state.way, seconds, distance)
        if proof == "lacking" and not was_stuck and not state.excursions["temperature"].onset:
            message = f"The temperature stays at {figure(temperature, 3)} degC, and does not follow the profile."
            yield Finding("bench_fault", "temperature", message, sample.time, None, temperature, None, "degC")
        return proof

    def _watch_rate(self, schedule: Schedule, sample: Sample, temperature: float) -> Iterator[Finding]:
        state = self.state
        earlier, at = state.rate_anchor = state.rate_anchor or (temperature, sample.steady)
        if (seconds := sample.steady - at) < _RATE_OVER:
            return
        change, was_too_fast, state.rate_anchor = (
            abs(temperature - earlier),
            state.too_fast,
            (temperature, sample.steady),
        )
        state.too_fast = (
            change > schedule.profile.ramp * seconds + self._bench.setpoint_step + self._bench.tolerance / 4
        )
        state.tally.too_fast |= state.too_fast
        if state.too_fast and not was_too_fast:
            rate, limit = change / seconds * 60, schedule.profile.ramp * 60
            message = f"The temperature changed at {rate:.1f} K/min; the profile allows {limit:g}."
            yield Finding(
                "bench_fault", "ramp_rate", message, sample.time - round(seconds * 1e6), None, rate, limit, "K/min"
            )

    def _tally(self, condition: Condition, seconds: float) -> None:
        tally = self.state.tally
        tally.in_doubt += seconds
        if condition != "in doubt":
            kind = (condition or "conforming").replace(" ", "_")
            setattr(tally, kind, getattr(tally, kind) + tally.in_doubt)
            tally.in_doubt = 0.0

    def _close_cycle(self, cycle: int, time: int) -> CycleResult:
        tally, self.state.tally = self.state.tally, CycleTimes()
        if self.state.run.state == "running" and cycle == self._bench.cycles:
            self.state.run.state, self.state.run.seconds = "finished", cycle * DAY
        seen = tally.conforming + tally.in_doubt + tally.out_of_condition
        conforms = not tally.out_of_condition and not tally.too_fast and DAY - seen <= _MAY_GO_UNSEEN
        hours = {
            "conforming_h": seen - tally.out_of_condition,
            "out_of_condition_h": tally.out_of_condition,
            "unobserved_h": max(DAY - seen, 0),
        }
        return CycleResult(
            cycle, time, {"conforms": conforms, **{k: v / 3600 for k, v in hours.items()}, "worst_k": tally.worst}
        )

    def standing(self) -> Iterator[StandingFault]:
        yield from super().standing()
        state = self.state
        if state.blind.confirmed:
            yield StandingFault("bench_fault", "no_data")
        if state.is_frozen:
            yield StandingFault("bench_fault", "frozen")
        if self._is_judged():
            yield from (StandingFault("bench_fault", name) for name, each in state.excursions.items() if each.confirmed)
            if state.too_fast:
                yield StandingFault("bench_fault", "ramp_rate")
        elif state.at_rest.beyond:
            excursion = state.excursions.get("temperature")
            message = (
                f"The temperature is {state.at_rest.beyond:.1f} K beyond all that its profile and set point allow."
            )
            if state.at_rest.runaway.confirmed or (excursion and excursion.confirmed):
                yield StandingFault("bench_fault", "temperature", state.at_rest.runaway.confirmed, message)

    def view(self, values: Mapping[str, float]) -> dict[str, Any]:
        state, run, schedule = self.state, self.state.run, self._schedule
        if "temperature" not in values:
            shown = "no data"
        elif schedule and not self._is_judged():
            shown = "not started" if run.state == "idle" else run.state
        elif schedule and state.approach:
            shown = "on its way"
        elif schedule:
            shown = "off profile" if state.condition == "out of condition" else "on profile"
        else:
            shown = "running" if "setpoint" not in values else "off set point" if state.condition else "at set point"
        positions = {position: {"state": slot.shown_state} for position, slot in state.slots.items()}
        view: dict[str, Any] = {"state": shown, "values": {}, "positions": positions}
        if schedule:
            cycle, segment = schedule.place(run.seconds)
            view["values"] = {"target": schedule.segment(run.seconds).temperature if self._is_judged() else None}
            view["program"] = {
                "state": run.state,
                "hours": run.seconds / 3600,
                "cycle": min(cycle + 1, self._bench.cycles or cycle + 1),
                "step": segment + 1,
            }
        return view
