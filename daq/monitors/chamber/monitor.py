"""A chamber against its profile, whether Runout drives it or only watches."""

from collections.abc import Iterator, Mapping
from typing import Any

from config.sections.benches import BenchBase, ChamberBench
from config.sections.benches.chamber import DAY
from config.station import Station
from daq.monitors.base import WHOLE_BENCH, Monitor
from daq.monitors.chamber.cycle_times import CycleTimes
from daq.monitors.chamber.profile_judge import ProfileJudge
from daq.monitors.chamber.program import Schedule, Transition
from daq.monitors.chamber.proof import Following
from daq.monitors.chamber.state import ChamberState
from daq.monitors.exposure import Condition, Mark
from daq.monitors.findings import CycleResult, Event, Finding, StandingFault
from daq.monitors.samples import Sample
from daq.monitors.signals import frozen_finding
from daq.monitors.slots import Slot


class ChamberMonitor(Monitor[ChamberState]):
    """Keeps the profile's time, and credits the chamber's specimens with the hours that it was in condition."""

    def __init__(self, station: Station, name: str, bench: ChamberBench, state: ChamberState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._schedule = bench.profile and Schedule(bench, bench.profile)
        self._is_driven = bool(station.driven_by(name))
        self._drives_temperature = bench.setpoint in station.driven_by(name)
        self._judge = self._schedule and ProfileJudge(
            bench, self._schedule, state, self.hold, drives_temperature=self._drives_temperature
        )

    def witnesses(self, bench: BenchBase, position: str) -> list[str]:
        """Those of the chamber as a whole reach its specimens, and the benches inside it, as its condition."""
        assert isinstance(bench, ChamberBench)
        if position != WHOLE_BENCH:
            return []
        has_humidity = bench.profile and any(segment.humidity for segment in bench.profile.segments)
        return ["temperature", "humidity"] if has_humidity else ["temperature"]

    def begin_run(self) -> None:
        self.state.way = Transition()
        self.state.tally = CycleTimes()
        self.state.following = Following()
        self.state.target = None
        self.state.humidity_off_since = None

    def condition(self, steady: float) -> Condition:
        return "unobserved" if steady - (self.state.steady or 0.0) > self.max_gap else self.state.condition

    def _is_judged(self) -> bool:
        """A chamber that is only watched at one temperature needs no start, unless checks fall due from then."""
        run = self.state.run.state
        if run == "idle" and self._schedule:
            return self._schedule.is_constant and not (self._is_driven or self._schedule.profile.checks)
        return run == "running"

    def step(self, sample: Sample) -> Iterator[Event]:
        state = self.state
        condition_before = state.condition
        elapsed = self.tick(sample)
        is_after_a_gap = elapsed > self.max_gap
        if not self.is_gap_possible:
            yield self.impossible_gap(self._sound().values(), elapsed, sample.time)
            elapsed = 0.0
        yield from self._watch_signals(sample)
        missing = self._missing(sample)
        yield from self._watch_data(missing, elapsed, sample.time)
        if self._schedule and self._is_judged():
            is_seen = not (state.blind.confirmed or state.is_frozen or is_after_a_gap)
            yield from self._follow_profile(self._schedule, sample, elapsed, is_seen=is_seen)
        else:
            self._watch_at_rest(sample, elapsed)
        if missing:
            self._doubt_condition(has_lasted=state.blind.confirmed)
        if self.signals.still_at(WHOLE_BENCH):
            self._doubt_condition(has_lasted=state.is_frozen)
        condition = "unobserved" if is_after_a_gap else _condition_between(condition_before, state.condition)
        for position, slot in self._sound().items():
            yield from self.signals.apply(position, slot, sample.time)
            _credit(slot, condition, elapsed, sample.time)

    def _sound(self) -> dict[str, Slot]:
        return {position: slot for position, slot in self.state.slots.items() if not slot.failed}

    def _missing(self, sample: Sample) -> list[str]:
        needed = ["temperature"]
        if self._schedule and self._is_judged() and self._schedule.segment(self.state.run.seconds).humidity:
            needed.append("humidity")
        return [role for role in needed if role not in sample.values]

    def _watch_data(self, missing: list[str], elapsed: float, time: int) -> Iterator[Finding]:
        if not missing:
            self.state.blind.clear()
            return
        onset = self.state.blind.newly_lasting(True, elapsed, Mark(time, 0.0), self.max_gap)
        if onset:
            yield Finding("bench_fault", "no_data", f"No good reading of {' or '.join(missing)}.", onset.time)

    def _doubt_condition(self, *, has_lasted: bool) -> None:
        """A reading is bad, or stands still."""
        if has_lasted:
            self.state.condition = "unobserved"
        elif self.state.condition is None:
            self.state.condition = "in doubt"

    def _watch_at_rest(self, sample: Sample, elapsed: float) -> None:
        """It has no profile, or that is not running."""
        state = self.state
        values = sample.values
        state.interrupted = True
        state.rate_anchor = None
        state.too_fast = False
        state.approach = None
        state.target = None
        state.following = Following()
        if self._schedule and "temperature" in values:
            setpoint = values.get("setpoint")
            state.at_rest.judge(self._bench, values["temperature"], setpoint, sample.steady, elapsed, self.hold)
        state.condition = "out of condition" if self._schedule or self._is_off_its_set_points(values) else None

    def _watch_signals(self, sample: Sample) -> Iterator[Finding]:
        self.signals.read(sample, sample.steady)
        frozen = self.signals.frozen_at(WHOLE_BENCH)
        was_frozen = self.state.is_frozen
        self.state.is_frozen = bool(frozen)
        if frozen and not was_frozen:
            yield frozen_finding(frozen, sample.time)

    def _is_off_its_set_points(self, values: Mapping[str, float]) -> bool:
        """Without a profile, those are the conditions."""
        temperature = values.get("temperature", 0.0)
        if abs(temperature - values.get("setpoint", temperature)) > self._bench.tolerance:
            return True
        aim = values.get("humidity_setpoint")  # At 0 its control is switched off.
        return bool(aim and abs(values.get("humidity", aim) - aim) > 100 * self._bench.humidity_tolerance)

    def _follow_profile(self, schedule: Schedule, sample: Sample, elapsed: float, *, is_seen: bool) -> Iterator[Event]:
        assert self._judge
        state = self.state
        earlier = state.run.seconds
        has_lost_track = state.interrupted or not is_seen
        # A program that Runout drives keeps its place while nothing is seen. One that the chamber runs goes on.
        waits = self._drives_temperature and has_lost_track
        if state.way.segment >= 0 and not waits:
            state.run.seconds += elapsed
        temperature = sample.values.get("temperature")
        if temperature is not None:
            schedule.enter(state.way, state.run.seconds, temperature)
            if has_lost_track:
                state.rate_anchor = None
                state.following = Following()
            yield from self._judge.judge(sample, temperature, elapsed if is_seen else 0.0)
        if state.blind.onset:  # A poll or two that are lost hold nothing up.
            self._doubt_condition(has_lasted=False)
        state.interrupted = state.blind.confirmed
        if state.run.state == "running":
            for cycle, hour in schedule.checks(earlier, state.run.seconds):
                message = f"The functional check at {hour:g} h of cycle {cycle} is due."
                yield Finding("warning", "check_due", message, sample.time)
        yield from self._tally_since(earlier, state.condition if is_seen else "unobserved", sample.time)

    def _tally_since(self, earlier: float, condition: Condition, time: int) -> Iterator[CycleResult]:
        """Adds the program's time to the cycles that it falls in, and closes those that it completes."""
        run = self.state.run
        while earlier < run.seconds and run.state != "finished":
            until = min(run.seconds, (earlier // DAY + 1) * DAY)
            self.state.tally.add(condition, until - earlier)
            if until % DAY == 0:
                yield self._close_cycle(int(until // DAY), time)
            earlier = until

    def _close_cycle(self, cycle: int, time: int) -> CycleResult:
        state = self.state
        result = state.tally.result(cycle, time)
        state.tally = CycleTimes()
        if state.run.state == "running" and cycle == self._bench.cycles:
            state.run.state = "finished"
            state.run.seconds = cycle * DAY
        return result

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

    def _shown_state(self, values: Mapping[str, float]) -> str:
        state = self.state
        if "temperature" not in values:
            return "no data"
        if self._schedule is None:
            if "setpoint" not in values:
                return "running"
            return "off set point" if state.condition else "at set point"
        if not self._is_judged():
            return "not started" if state.run.state == "idle" else state.run.state
        if state.approach:
            return "on its way"
        return "off profile" if state.condition == "out of condition" else "on profile"

    def view(self, values: Mapping[str, float]) -> dict[str, Any]:
        state = self.state
        run = state.run
        schedule = self._schedule
        positions = {position: {"state": slot.shown_state} for position, slot in state.slots.items()}
        view: dict[str, Any] = {"state": self._shown_state(values), "values": {}, "positions": positions}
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


def _condition_between(before: Condition, now: Condition) -> Condition:
    """The time between a barred reading and a free one may have been either."""
    return now if before in (None, "in doubt") else before


def _credit(slot: Slot, condition: Condition, elapsed: float, time: int) -> None:
    was_mounted = slot.state != "waiting"
    slot.account.add(elapsed / 3600 if was_mounted else 0.0)
    if condition == "unobserved":
        slot.account.lose_sight()
        slot.state = "no data"
    elif condition == "out of condition":
        slot.account.lose_condition()
        slot.state = "out of condition"
    else:
        slot.state = "running"
    if condition != "in doubt":
        slot.account.seen_sound(time)
