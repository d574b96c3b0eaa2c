"""Cycles from a tester's counter, which may wrap, stick, be reset or be preset."""

import math
from dataclasses import dataclass, field
from statistics import median_low
from typing import NamedTuple

from config.station import Station
from config.units import cycles_in

_SURPRISE = 10
"""A step this many times what the rate so far would give is held in doubt."""
_STEPS_TO_SET_A_RATE, _STEPS_TO_OVERTURN_ONE = 3, 6
"""So many doubted steps in a row, with no pause or reset among them, show that the tester really runs that fast."""
_SLOW_CYCLE = 5.0
"""Seconds. Cycles as long as this are those of a low-cycle test."""


class Advance(NamedTuple):
    cycles: float = 0.0
    unobserved: float = 0.0
    event: tuple[str, str] | None = None
    """A criterion and a message."""


NO_ADVANCE = Advance()


class Register(NamedTuple):
    modulus: float | None
    ceiling: float | None
    interval: float
    cycles_a_count: float

    @classmethod
    def of(cls, station: Station, reference: str) -> "Register":
        channel = station.channel(reference)
        size = cycles_in(channel.unit)
        modulus = channel.wraps_at and channel.wraps_at * size
        ceiling = channel.sticks_at and channel.sticks_at * size
        return cls(modulus, ceiling, station.interval_at(reference), size)


@dataclass
class Counter:
    value: float | None = None
    read_at: float = 0.0
    moved_at: float = 0.0
    rate: float = 0.0
    doubted: list[tuple[float, float]] = field(default_factory=list)
    """Steps, each with the rate that it would take."""
    stuck: bool = False
    periods: list[float] = field(default_factory=list)
    """The seconds that each of the last few cycles took, while they are counted one at a time."""

    @property
    def period(self) -> float:
        """Of a test whose cycles are slow; else 0."""
        period = median_low(self.periods) if len(self.periods) > 1 else 0.0
        return period if period >= _SLOW_CYCLE else 0.0

    @property
    def held(self) -> float:
        return sum(step for step, _ in self.doubted) if self.doubted else 0.0

    def read(self, value: float, steady: float, register: Register, max_gap: float) -> Advance:
        last, elapsed, still_for = self.value, steady - self.read_at, steady - self.moved_at
        self.value, self.read_at = value, steady
        if value != last:
            self.moved_at, self.stuck = steady, False
        if last is None or value == last:
            return self._standing(value, register.ceiling) if last is not None and still_for > max_gap else Advance()
        # A counter may show its steps less often than it is polled, and a slow reply makes the next seem early.
        step, seconds = value - last, max(min(still_for, elapsed + max_gap), register.interval)
        if step < 0:
            if not (register.modulus and self._is_a_wrap(step + register.modulus, register.modulus, seconds)):
                self.doubted = []
                return Advance(event=("counter_reset", f"The cycle counter fell from {last:,.0f} to {value:,.0f}."))
            step += register.modulus
        if elapsed > max_gap:
            return self._across_a_gap(step, elapsed, register.modulus)
        if step <= 1:
            return self._single_cycle(step, max(still_for, register.interval))
        self.periods.clear()
        return self._believe(step, step / seconds)

    def _single_cycle(self, step: float, seconds: float) -> Advance:
        """One cycle is never a jump, however long it took."""
        self.periods = [*self.periods[-2:], seconds / step]
        rate = 1 / (self.period or seconds / step)
        self.rate += 0.2 * (rate - self.rate) if self.rate else rate
        return self._resolve(self.rate, step)

    def _standing(self, value: float, ceiling: float | None) -> Advance:
        if self.doubted:
            return self._resolve(self.rate)
        if self.stuck or not (ceiling and math.isclose(value, ceiling, rel_tol=1e-12)):
            return Advance()
        self.stuck = True
        return Advance(event=("counter_stuck", f"The cycle counter stands at its limit, {value:,.0f}; reset it."))

    def _is_a_wrap(self, step: float, modulus: float, seconds: float) -> bool:
        return step <= (3 * self.rate * seconds + 1 if self.rate else min(modulus / 4, 16384))

    def _across_a_gap(self, step: float, elapsed: float, modulus: float | None) -> Advance:
        self.doubted = []
        if modulus and self.rate * elapsed >= modulus:
            message = "The gap was long enough for the cycle counter to go round unseen."
            return Advance(unobserved=step, event=("counter_gap", message))
        return Advance(unobserved=step)

    def _believe(self, step: float, rate: float) -> Advance:
        if rate <= _SURPRISE * self.rate:
            self.rate += 0.2 * (rate - self.rate)
            return self._resolve(self.rate, step) if self.doubted else Advance(step)
        self.doubted.append((step, rate))
        if len(self.doubted) < (_STEPS_TO_OVERTURN_ONE if self.rate else _STEPS_TO_SET_A_RATE):
            return Advance()
        self.rate = median_low(each for _, each in self.doubted)
        still_rising = [self.doubted.pop()] if rate > _SURPRISE * self.rate else []
        advance, self.doubted = self._resolve(self.rate), still_rising
        return advance

    def _resolve(self, rate: float, cycles: float = 0.0) -> Advance:
        """Counts the doubted steps that this rate explains, and gives up the rest."""
        doubted, self.doubted = self.doubted, []
        jumped = sum(step for step, needs in doubted if needs > _SURPRISE * rate)
        event = ("counter_jump", f"The cycle counter jumped by {jumped:,.0f}; not counted.") if jumped else None
        return Advance(cycles + sum(step for step, needs in doubted if needs <= _SURPRISE * rate), event=event)
