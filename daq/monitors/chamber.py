"""A chamber against its profile, whether Runout drives it or only watches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from config.benches import ChamberBench
from config.benches.chamber import DAY
from config.station import Station
from daq.monitors.base import Monitor, State
from daq.monitors.chamber_program import Schedule, Transition
from daq.monitors.exposure import Bar, Mark
from daq.monitors.findings import CycleResult, Event, Finding, Standing
from daq.monitors.persistence import Persistence
from daq.monitors.samples import Sample
from daq.monitors.slots import Slot
from daq.wording import figure

_RATE_OVER = 300.0
_MAY_GO_UNSEEN = 0.01 * DAY

Condition = Bar | Literal["in doubt"] | None


@dataclass
class Tally:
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
    tally: Tally = field(default_factory=Tally)
    excursions: dict[str, Persistence] = field(default_factory=dict)
    blind: Persistence = field(default_factory=Persistence)
    rate_anchor: tuple[float, float] | None = None
    too_fast: bool = False
    interrupted: bool = False
    condition: Condition = "unobserved"


class ChamberMonitor(Monitor[ChamberState]):
    def __init__(self, station: Station, name: str, bench: ChamberBench, state: ChamberState) -> None:
        super().__init__(station, name, bench, state)
        self._bench = bench
        self._schedule = bench.profile and Schedule(bench, bench.profile)
        self._is_driven = bool(station.driven_by(name))
        self._drives_temperature = bench.setpoint in station.driven_by(name)
        self._is_still_too_hot = False

    def begin_run(self) -> None:
        self.state.way, self.state.tally = Transition(), Tally()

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
        humid = self._schedule and self._is_judged() and self._schedule.segment(state.run.seconds).humidity
        missing = [role for role in ["temperature"] + ["humidity"] * bool(humid) if role not in values]
        if not missing:
            state.blind.clear()
        elif state.blind.update(True, elapsed, now, self.max_gap) and state.blind.onset:
            yield Finding(
                "bench_fault", "no_data", f"No good reading of {' or '.join(missing)}.", state.blind.onset.time
            )
        if self._schedule and self._is_judged():
            yield from self._follow(self._schedule, sample, elapsed, seen=not (state.blind.confirmed or gap))
        else:
            state.interrupted, state.rate_anchor = True, None
            state.too_fast = False
            self._note_whether_still_too_hot(values.get("temperature"))
            off = (
                abs(values.get("temperature", 0.0) - values.get("setpoint", values.get("temperature", 0.0)))
                > self._bench.tolerance
            )
            state.condition = "out of condition" if self._schedule or off else None
        if missing:
            state.condition = "unobserved" if state.blind.confirmed else state.condition or "in doubt"
        for slot in (each for each in state.slots.values() if not each.failed):
            self._credit(
                slot,
                "unobserved" if gap else before if before not in (None, "in doubt") else state.condition,
                sample,
                elapsed,
            )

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
        humidity, aim = sample.values.get("humidity"), schedule.segment(seconds).humidity
        if aim and humidity is not None and seconds >= state.way.settled_at:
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
        excursions = state.excursions.values()
        out, doubt = (
            state.too_fast or any(each.confirmed for each in excursions),
            any(each.onset for each in excursions),
        )
        state.condition = "out of condition" if out else "in doubt" if doubt else None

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
        tally, self.state.tally = self.state.tally, Tally()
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

    def standing(self) -> Iterator[Standing]:
        yield from super().standing()
        state = self.state
        if state.blind.confirmed:
            yield Standing("bench_fault", "no_data")
        if self._is_judged():
            yield from (Standing("bench_fault", name) for name, each in state.excursions.items() if each.confirmed)
            if state.too_fast:
                yield Standing("bench_fault", "ramp_rate")
        elif self._is_still_too_hot:
            yield Standing("bench_fault", "temperature")

    def _note_whether_still_too_hot(self, temperature: float | None) -> None:
        """A pause takes away the profile's place, but not the heat that led to the pause."""
        excursion = self.state.excursions.get("temperature")
        if not (self._schedule and excursion and excursion.confirmed):
            self._is_still_too_hot = False
        elif temperature is not None:
            hottest = max(segment.temperature for segment in self._schedule.profile.segments)
            self._is_still_too_hot = temperature > hottest + self._bench.tolerance

    def view(self, values: Mapping[str, float]) -> dict[str, Any]:
        state, run, schedule = self.state, self.state.run, self._schedule
        if "temperature" not in values:
            shown = "no data"
        elif schedule:
            shown = (
                "not started"
                if not self._is_judged()
                else "off profile"
                if state.condition == "out of condition"
                else "on profile"
            )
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
