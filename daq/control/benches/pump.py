"""A pump's speed and its loop's valve: the program's steps, and relief from a pressure over the ceiling."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from config.sections.benches import PumpBench
from config.station import Station
from daq.control.benches.base import BenchControl
from daq.control.benches.pump_feedback import ROLES, PumpFeedback
from daq.control.benches.valve import LARGEST_MOVE, MOVE_EVERY, ValveSteering
from daq.control.events import Paused
from daq.control.gate import Hazard, Mandate, SafeValue, Span
from daq.control.memory import Memory, SetPoint
from daq.control.readings import Readings
from daq.control.requests import Request, Source
from daq.control.situation import Progress, Situation
from daq.monitors.pump.program import PumpCycle

_RELIEF = 0.15
"""The share of its travel by which the valve is opened, at each mean that is over the ceiling."""
_SLOWING = 0.9
_VALVE_GETS = 10
"""Means over the ceiling, after which the speed is lowered too."""
_COASTING = 0.5
"""Under this share of its set speed, a pump may be on its way to a stop."""


class PumpControl(BenchControl):
    """Asks for a pump's speed and its valve's opening. The ceiling is watched whatever the program's phase."""

    def __init__(self, station: Station, name: str, memory: Memory, readings: Readings) -> None:
        super().__init__(station, name, memory, readings)
        bench = station.benches[name]
        assert isinstance(bench, PumpBench)
        self._program = bench.program
        self._cycle = bench.program and PumpCycle(bench.program)
        self._valve = bench.valve if bench.valve in self._limits else None
        self._speed = bench.speed_setpoint if bench.speed_setpoint in self._limits else None
        self._feedback = PumpFeedback(name, bench, memory.anchors)
        self._steering = ValveSteering(self._limits.get(self._valve or "", Span()), self._feedback.ceiling)
        self._relieved_at: dict[str, float] = {}
        self._is_valve_stuck = False
        """Whether the last write to it failed."""

    def _values(self) -> dict[str, float]:
        values = {role: self._read(role) for role in ROLES}
        return {role: value for role, value in values.items() if value is not None}

    def observe(self, fresh: set[str], steady: float) -> None:
        outlet = self._roles["outlet_pressure"]
        if not fresh & {outlet, self._roles["speed"]}:
            return
        values = self._values()
        if self._roles["speed"] in fresh and "speed" in values:
            self._feedback.add_speed(values["speed"])
        if outlet in fresh and "outlet_pressure" in values:
            means = self._feedback.add_outlet_pressure(values, steady, self._readings.stale_after(outlet))
            if means:
                self._steering.add(means)

    def blind(self) -> str | None:
        return self._unread(*ROLES) or self._feedback.impossible(self._values()) or self._feedback.doubt

    def must_see(self) -> bool:
        """A sensor that gives no readings has an alarm of its own. One that gives wrong ones has none."""
        return self.is_active or bool(self._program and not self._unread(*ROLES))

    def hazard(self, channel: str, source: Source) -> Hazard | None:
        is_over = self._feedback.pressure.means_over > 0 and self._read("outlet_pressure") is not None
        if channel == self._valve:
            return Hazard("pressure", "down", self.blind(), is_over)
        return Hazard("speed", "up", self.blind(), is_over) if channel == self._speed else None

    def _start(self, *, was_given_unseen: bool) -> None:
        super()._start(was_given_unseen=was_given_unseen)
        self._memory.has_turned = False
        self._feedback.start_again()
        self._steering.start_again()

    def review(self, situation: Situation, progress: Progress | None, safe: Mapping[str, SafeValue]) -> Paused | None:
        paused = super().review(situation, progress, safe)
        if paused or not self.driven or self.phase != "running":
            return paused
        point = self.set_points.get(self._speed or "")
        if point is None or self._from_channel("speed_setpoint", point.value) >= self._feedback.stopped_below:
            self._memory.has_turned |= self._feedback.turns and self._knows_its_speed()
        elif point.is_own:  # The program itself has asked for next to nothing.
            self._memory.has_turned = False
        return self.pause("The pump stopped.") if self._memory.has_turned and self._feedback.stands_still else None

    def _knows_its_speed(self) -> bool:
        """Until then, a pump that turns may be coasting from a stop made before the start."""
        return not (self._program and self._program.speeds) or self.set_points.get(self._speed or "") is not None

    def _profile_span(self, channel: str) -> Span | None:
        assert self._program
        if channel == self._valve:
            return self._limits[channel] if self._program.moves_the_valve else None
        speeds = [self._to_channel("speed_setpoint", speed) for speed in self._program.speeds]
        return Span.around(*speeds) if speeds else None

    def _span(self, channel: str, point: SetPoint) -> Span:
        span = super()._span(channel, point)
        is_leaving_a_speed = self.phase == "ending" and channel == self._speed
        return Span(span.low, point.value) if is_leaving_a_speed else span

    def _has_ended(self, channel: str) -> bool:
        """An ending never speeds a pump up: a person may have stopped it."""
        point = self.set_points.get(channel)
        is_slower = channel == self._speed and point is not None and point.value < self._ending[channel]
        return is_slower or super()._has_ended(channel)

    def _reach(self, channel: str, point: SetPoint) -> Span:
        if channel != self._valve:
            return Span()
        limits = self._limits[channel]
        move = LARGEST_MOVE * (limits.high - limits.low) if self._is_rested(point) else 0.0
        return Span(low=limits.nearest(point.value) - move)

    def _is_rested(self, point: SetPoint) -> bool:
        return self._readings.now - point.moved_at >= MOVE_EVERY

    def mandate(self, channel: str) -> Mandate:
        mandate = super().mandate(channel)
        if self.phase != "running":
            return mandate
        if self._is_slowing_down():
            return replace(mandate, disagreement="the pump turns far slower than it should")
        point = self.set_points.get(channel)
        if channel == self._speed and point:
            return replace(mandate, under_ceiling=Span(high=max(self._highest_speed(), point.value)))
        return mandate

    def _is_slowing_down(self) -> bool:
        speed = self._read("speed")
        if speed is None or not self._memory.has_turned:
            return False
        point = self.set_points.get(self._speed or "")
        own = self._from_channel("speed_setpoint", point.value) if point and point.is_own else 0.0
        return abs(speed) < max(self._feedback.stopped_below, _COASTING * own)

    def _highest_speed(self) -> float:
        """In the unit of its channel."""
        highest = self._feedback.highest_speed()
        return highest if highest == math.inf else self._to_channel("speed_setpoint", highest)

    def _running_requests(self, seconds: float) -> Iterator[Request]:
        assert self._cycle
        step = self._cycle.step_at(seconds)
        if step.speed and self._speed:
            speed = self._to_channel("speed_setpoint", step.speed)
            if not self.set_points.is_at(self._speed, speed):
                yield from self._change_speed(self._speed, speed)
                return
        point = self.set_points.ready(self._valve) if self._valve else None
        if self._valve and point and self._is_rested(point) and self._feedback.can_steer:
            opening = self._steering.next_opening(step, self._limits[self._valve].nearest(point.value))
            if opening is not None:
                yield self._request(self._valve, opening)

    def _change_speed(self, channel: str, speed: float) -> Iterator[Request]:
        """The valve is opened first, as far as the new speed needs."""
        assert self._program
        point = self.set_points.get(channel)
        is_faster = point is not None and speed > point.value
        if is_faster and self._feedback.means is None and not self._feedback.stands_still and not self.blind():
            return  # What the loop is doing has yet to be measured.
        if is_faster and self._valve and not self._is_wide_open(self._valve):
            if self._feedback.stands_still and self._program.moves_the_valve:
                yield from self._step_towards(self._valve, self._limits[self._valve].high)
                return
            if speed > self._highest_speed() and not self.blind():
                yield from self._make_room(self._valve)
        yield from self._step_towards(channel, speed)

    def _make_room(self, valve: str) -> Iterator[Request]:
        if self._readings.now - self._relieved_at.get(valve, -math.inf) >= MOVE_EVERY and self._readings.sure(valve):
            yield self._open(valve, LARGEST_MOVE)

    def _step_towards(self, channel: str, target: float) -> Iterator[Request]:
        point = self._due(channel, target)
        if point is None:
            return
        reach = self._reach(channel, point)
        if target in reach or self._is_rested(point):
            yield self._request(channel, reach.nearest(target))

    def requests(self, safe: Mapping[str, SafeValue]) -> Iterator[Request]:
        if self._feedback.pressure.is_over and self._read("outlet_pressure") is not None:
            yield from self._relieve(safe)
        yield from super().requests(safe)

    def _relieve(self, safe: Mapping[str, SafeValue]) -> Iterator[Request]:
        """By the valve; and by the speed where the valve cannot, or does not help."""
        valve = self._valve if self._valve and self._valve not in safe and not self._is_wide_open(self._valve) else None
        if valve and self._has_been_measured_since_relief(valve):
            yield self._open(valve, _RELIEF)
        has_lasted = self._feedback.pressure.means_over >= _VALVE_GETS
        needs_slowing = valve is None or self._is_valve_stuck or has_lasted
        if needs_slowing and self._speed and self._speed not in safe and not self._feedback.stands_still:
            yield from self._slow_down(self._speed, has_lasted=has_lasted)

    def _slow_down(self, channel: str, *, has_lasted: bool) -> Iterator[Request]:
        present = self._readings.sure(channel)
        least = self._limits[channel].low
        if not self._has_been_measured_since_relief(channel):
            return
        if present is None and has_lasted:
            yield self._request(channel, least, Source.CEILING)
        elif present is not None and present > least:
            yield self._request(channel, self._limits[channel].nearest(_SLOWING * present), Source.CEILING)

    def _has_been_measured_since_relief(self, channel: str) -> bool:
        return (self._feedback.pressure.mean_at or -math.inf) > self._relieved_at.get(channel, -math.inf)

    def _is_wide_open(self, valve: str) -> bool:
        present = self._readings.sure(valve)
        widest = self._limits[valve].high
        return present is not None and (present > widest or self._readings.same(valve, present, widest))

    def _open(self, valve: str, share: float) -> Request:
        """All the way, if it is not sure where the valve stands."""
        present = self._readings.sure(valve)
        limits = self._limits[valve]
        opening = limits.high if present is None else round(present + share * (limits.high - limits.low), 3)
        return self._request(valve, limits.nearest(opening), Source.CEILING)

    def sent(self, request: Request, reads_as: float | None, *, is_confirmed: bool) -> Paused | None:
        before = self.set_points.get(request.channel)
        super().sent(request, reads_as, is_confirmed=is_confirmed)
        is_valve = request.channel == self._valve
        if is_valve:
            self._is_valve_stuck = not is_confirmed
        if is_valve and before and request.source is Source.PROGRAM:
            self._steering.moved_from(before.value)
        elif request.channel in (self._valve, self._speed):
            self._steering.start_again()
        if request.source is not Source.CEILING:
            return None
        self._relieved_at[request.channel] = self._readings.now
        return None if is_valve else self.pause("The speed had to be lowered, to bring the pressure under the ceiling.")
