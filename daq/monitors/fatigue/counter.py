"""Cycles from a tester's counter, which may wrap, stick, be reset or be preset."""

import math
from dataclasses import dataclass, field
from statistics import median_low
from typing import NamedTuple

from config.station import Station
from config.values.units import cycles_in

_SURPRISE = 10
"""A step this many times what the rate so far would give is held in doubt."""
_STEPS_TO_SET_A_RATE = 3
_STEPS_TO_OVERTURN_ONE = 6
"""So many doubted steps in a row, with no pause or reset among them, show that the tester really runs that fast."""
_SLOW_CYCLE = 5.0
"""Seconds. Cycles as long as this are those of a low-cycle test."""
_FASTEST = 30_000.0
"""In hertz: beyond any tester, ultrasonic ones too."""
_FAST = 100.0
"""In hertz: what is allowed for while a tester's rate is not known."""
_FASTER_UNSEEN = 3
"""How many times its rate so far a tester may have run at during a gap."""


class Advance(NamedTuple):
    """What one reading of a counter adds."""

    cycles: float = 0.0
    unobserved: float = 0.0
    event: tuple[str, str] | None = None
    """A criterion and a message."""
    impossible: float = 0.0


NO_ADVANCE = Advance()


class CounterRegister(NamedTuple):
    """How a tester keeps its count: where it wraps or sticks, how often it is read, and in what unit."""

    modulus: float | None
    ceiling: float | None
    interval: float
    cycles_a_count: float

    @classmethod
    def of(cls, station: Station, reference: str) -> "CounterRegister":
        channel = station.channel(reference)
        size = cycles_in(channel.unit)
        modulus = channel.wraps_at and channel.wraps_at * size
        ceiling = channel.sticks_at and channel.sticks_at * size
        return cls(modulus, ceiling, station.interval_at(reference), size)


@dataclass
class Counter:
    """Turns the polled readings of a counter into the cycles that were run."""

    value: float | None = None
    read_at: float = 0.0
    moved_at: float = 0.0
    rate: float = 0.0
    doubted: list[tuple[float, float]] = field(default_factory=list)
    """Steps, each with the rate that it would take."""
    stuck: bool = False
    periods: list[float] = field(default_factory=list)
    """The seconds that each of the last few cycles took, while they are counted one at a time."""
    granule: float = 0.0
    """Of a counter that shows its cycles only now and then, as in thousands."""
    last_leap: float = 0.0
    """The last step, if it was a surprise."""
    before_reset: tuple[float, float] | None = None
    """Its value and its time, until it has counted on. A reset may be one wrong reading."""
    is_racing: bool = False

    @property
    def period(self) -> float:
        """Of a test whose cycles are slow; else 0."""
        period = median_low(self.periods) if len(self.periods) > 1 else 0.0
        return period if period >= _SLOW_CYCLE else 0.0

    @property
    def held(self) -> float:
        return sum(step for step, _ in self.doubted) if self.doubted else 0.0

    def read(self, value: float, steady: float, register: CounterRegister, max_gap: float) -> Advance:
        last = self.value
        elapsed = steady - self.read_at
        still_for = steady - self.moved_at
        self.value = value
        self.read_at = steady
        if value == last:
            return self._standing(value, register.ceiling) if still_for > max_gap else NO_ADVANCE
        self.moved_at = steady
        self.stuck = False
        if last is None:
            return NO_ADVANCE
        step = value - last
        # A counter may show its steps less often than it is polled, and a slow reply makes the next seem early.
        seconds = max(min(still_for, elapsed + max_gap), register.interval)
        if step < 0:
            if not (register.modulus and self._is_a_wrap(step + register.modulus, register.modulus, seconds)):
                return self._reset(last, value, steady - elapsed)
            step += register.modulus
        resumed = self._resumed(value, steady)
        if elapsed > max_gap:
            unseen_step, unseen_for = resumed or (step, elapsed)
            return self._across_a_gap(unseen_step, unseen_for, register.modulus)
        last_leap = self.last_leap
        self.last_leap = step if step / seconds > _SURPRISE * self.rate else 0.0
        if step <= 1:
            return self._single_cycle(step, max(still_for, register.interval))
        if self._is_a_granule(step, last_leap, still_for, max_gap):
            return self._granule(step, still_for)
        self.periods.clear()
        self.granule = 0.0
        return self._believe(step, step / seconds)

    def _reset(self, last: float, value: float, last_read_at: float) -> Advance:
        self.doubted = []
        self.before_reset = last, last_read_at
        return Advance(event=("counter_reset", f"The cycle counter fell from {last:,.0f} to {value:,.0f}."))

    def _resumed(self, value: float, steady: float) -> tuple[float, float] | None:
        """The step and the seconds from before a reset, if the counter has gone on from there after all."""
        before = self.before_reset
        self.before_reset = None
        if before is None:
            return None
        step = value - before[0]
        seconds = steady - before[1]
        return (step, seconds) if 0 < step <= self._most_in(seconds) else None

    def _most_in(self, seconds: float) -> float:
        return _FASTER_UNSEEN * (self.rate or _FAST) * seconds + max(self.granule, 1)

    def _is_a_granule(self, step: float, last_leap: float, still_for: float, max_gap: float) -> bool:
        """Two like leaps in a row, at a pace that the tester can have, show that it counts that way."""
        if self.granule:
            return self.granule / 2 < step < 1.5 * self.granule
        is_alike = abs(step - last_leap) <= 0.1 * step
        return is_alike and still_for > max_gap and step <= self._most_in(still_for)

    def _granule(self, step: float, seconds: float) -> Advance:
        self.periods = [*self.periods[-2:], seconds] if self.granule else [seconds, seconds]
        self.granule = step
        self.rate = step / median_low(self.periods)
        self.doubted = []
        return Advance(step)

    def _single_cycle(self, step: float, seconds: float) -> Advance:
        """One cycle is never a jump, however long it took."""
        self.periods = [*self.periods[-2:], seconds / step]
        rate = 1 / (self.period or seconds / step)
        if self.rate:
            self.rate += 0.2 * (rate - self.rate)
        else:
            self.rate = rate
        return self._resolve(self.rate, step)

    def _standing(self, value: float, ceiling: float | None) -> Advance:
        if len(self.doubted) == 1 and not self.rate:  # It was preset before the start, or it counts in thousands.
            self.doubted = []
        if self.doubted:
            return self._resolve(self.rate)
        if self.stuck or not (ceiling and math.isclose(value, ceiling, rel_tol=1e-12)):
            return NO_ADVANCE
        self.stuck = True
        return Advance(event=("counter_stuck", f"The cycle counter stands at its limit, {value:,.0f}; reset it."))

    def _is_a_wrap(self, step: float, modulus: float, seconds: float) -> bool:
        if self.rate:
            return step <= 3 * self.rate * seconds + 1
        return self.value != 0 and step <= min(modulus / 4, 16384)  # A 0 may be one wrong reading.

    def _across_a_gap(self, step: float, elapsed: float, modulus: float | None) -> Advance:
        self.doubted = []
        if step > self._most_in(elapsed):
            message = f"The cycle counter rose by {step:,.0f} in a gap too short for that; not counted."
            return Advance(event=("counter_jump", message), impossible=step)
        if modulus and self.rate * elapsed >= modulus:
            message = "The gap was long enough for the cycle counter to go round unseen."
            return Advance(unobserved=step, event=("counter_gap", message))
        return Advance(unobserved=step)

    def _believe(self, step: float, rate: float) -> Advance:
        was_racing = self.is_racing
        self.is_racing = rate > _FASTEST
        if self.is_racing and was_racing:  # As with a wrong word order. It is told once.
            return self._resolve(self.rate)._replace(impossible=step)
        if rate <= _SURPRISE * self.rate:
            self.rate += 0.2 * (rate - self.rate)
            return self._resolve(self.rate, step) if self.doubted else Advance(step)
        self.doubted.append((step, rate))
        if len(self.doubted) < (_STEPS_TO_OVERTURN_ONE if self.rate else _STEPS_TO_SET_A_RATE):
            return NO_ADVANCE
        self.rate = median_low(each for _, each in self.doubted)
        still_rising = [self.doubted.pop()] if rate > _SURPRISE * self.rate else []
        advance = self._resolve(self.rate)
        self.doubted = still_rising
        return advance

    def _resolve(self, rate: float, cycles: float = 0.0) -> Advance:
        """Counts the doubted steps that this rate explains, and gives up the rest."""
        doubted = self.doubted
        self.doubted = []
        jumped = sum(step for step, needs in doubted if needs > _SURPRISE * rate)
        event = ("counter_jump", f"The cycle counter jumped by {jumped:,.0f}; not counted.") if jumped else None
        return Advance(cycles + sum(step for step, needs in doubted if needs <= _SURPRISE * rate), 0.0, event, jumped)
