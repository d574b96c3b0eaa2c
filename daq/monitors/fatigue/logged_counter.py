"""Cycles from the counter in a tester's log. Rows may be any distance apart, and none is ever missed."""

from dataclasses import dataclass

from daq.monitors.fatigue.counter import NO_ADVANCE, Advance

_SURPRISE = 10
"""A step this many times as fast as any so far, or with no clock as long, waits for the next row to bear it out."""
_ORDINARY_HERTZ, _ORDINARY_STEP = 300.0, 1000.0
"""Up to these, nothing is a surprise."""
_COARSEST_CLOCK = 1.0


@dataclass
class LoggedCounter:
    """Turns the counts in a log into the cycles that were run."""

    value: float | None = None
    clock: float | None = None
    """The log's own time at that count."""
    fastest: float = 0.0
    longest_step: float = 0.0
    held: float = 0.0
    held_rate: float | None = None
    """A surprising step, and the rate that it would take."""
    before_fall: float | None = None
    """The count before the last row, if that row's was lower."""
    is_in_a_new_file: bool = False

    def read(self, value: float, clock: float | None) -> Advance:
        last = self.value
        is_in_a_new_file, self.is_in_a_new_file = self.is_in_a_new_file, False
        if value == last:
            return NO_ADVANCE
        seconds = self._seconds_until(clock)
        self.value = value
        if last is None:
            return Advance(_first_cycle(value))
        if value < last:
            return self._fall(last, value)
        if is_in_a_new_file and value - last > 2 * max(self.longest_step, 1.0):
            message = f"The next log begins {value - last:,.0f} cycles after the last one ended; these are unobserved."
            return Advance(unobserved=value - last, event=("counter_gap", message))
        if self.before_fall is not None and value >= self.before_fall:  # Only that one row was low.
            last, seconds = self.before_fall, None
        self.before_fall = None
        step = value - last
        return self._rise(step, step / seconds if seconds else None)

    def _seconds_until(self, clock: float | None) -> float | None:
        """None without a clock, or where that has started again."""
        before, self.clock = self.clock, clock
        if before is None or clock is None or clock < before:
            return None
        return max(clock - before, _COARSEST_CLOCK)

    def _fall(self, last: float, value: float) -> Advance:
        jumped, self.held = self.held, 0.0
        if jumped and value >= last - jumped:
            event = ("counter_jump", f"The cycle counter jumped by {jumped:,.0f} for one row; not counted.")
            return Advance(value - (last - jumped), event=event)
        self.before_fall = last
        event = ("counter_reset", f"The cycle counter fell from {last:,.0f} to {value:,.0f}.")
        return Advance(_first_cycle(value), event=event)

    def _rise(self, step: float, rate: float | None) -> Advance:
        advance = self._settle_held(rate) if self.held else NO_ADVANCE
        if self._is_a_surprise(step, rate):
            self.held = step
            self.held_rate = rate
            return advance
        self._learn(step, rate)
        return advance._replace(cycles=advance.cycles + step)

    def _settle_held(self, rate: float | None) -> Advance:
        """The count has gone on from there. With a clock, it must also have gone on about as fast."""
        step, self.held = self.held, 0.0
        if self.held_rate and _SURPRISE * (rate or 0.0) < self.held_rate:
            return Advance(event=("counter_jump", f"The cycle counter jumped by {step:,.0f}; not counted."))
        self._learn(step, self.held_rate)
        return Advance(step)

    def _is_a_surprise(self, step: float, rate: float | None) -> bool:
        if rate is None:
            return step > max(_SURPRISE * self.longest_step, _ORDINARY_STEP)
        return rate > max(_SURPRISE * self.fastest, _ORDINARY_HERTZ)

    def _learn(self, step: float, rate: float | None) -> None:
        self.longest_step = max(self.longest_step, step)
        self.fastest = max(self.fastest, rate or 0.0)


def _first_cycle(value: float) -> float:
    """A log that begins with cycle 1 shows that cycle. Any other first row only marks where counting starts."""
    return value if 0 < value <= 1 else 0.0
