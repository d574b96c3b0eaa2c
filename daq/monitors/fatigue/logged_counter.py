"""Cycles from the counter in a tester's log. Rows may be any distance apart, and none is ever missed."""

from dataclasses import dataclass

from daq.monitors.fatigue.counter import NO_ADVANCE, Advance

_TIMES_THE_RATE = 3
"""A step this much faster than any so far waits to be borne out."""
_TIMES_THE_STEP = 10
"""With no clock, so does one this much longer."""
_ORDINARY_HERTZ = 300.0
_ORDINARY_STEP = 1000.0
"""These two are no surprise, until more is known."""
_COARSEST_CLOCK = 1.0
"""Seconds."""
_RATE_OVER = 2.0
"""Seconds."""

BEGINS_AGAIN = "new_test"


@dataclass
class LoggedCounter:
    """Turns the counts in a log into the cycles that were run."""

    value: float | None = None
    clock: float | None = None
    """The log's own time at that count."""
    fastest: float = 0.0
    longest_step: float = 0.0
    timed_cycles: float = 0.0
    timed_seconds: float = 0.0
    """Since the rate was last taken."""
    held: float = 0.0
    held_rate: float | None = None
    """Surprising steps, and the rate that the first would take."""
    before_fall: float | None = None
    """The count before the last row, if that row's was lower."""
    is_in_a_new_file: bool = False

    def read(self, value: float, clock: float | None) -> Advance:
        last = self.value
        is_in_a_new_file = self.is_in_a_new_file
        self.is_in_a_new_file = False
        if value == last:
            return NO_ADVANCE
        seconds = self._seconds_until(clock)
        self.value = value
        if last is None:
            return Advance(_first_cycle(value))
        if is_in_a_new_file and not 0 < value - last <= 2 * max(self.longest_step, 1.0):
            return self._begin_elsewhere(last, value)
        if value < last:
            return self._fall(last, value)
        if self.before_fall is not None and value >= self.before_fall:  # Only that one row was low.
            last = self.before_fall
            seconds = None
        self.before_fall = None
        return self._rise(value - last, seconds)

    def _seconds_until(self, clock: float | None) -> float | None:
        """None without a clock, or where that has started again."""
        before = self.clock
        self.clock = clock
        return None if before is None or clock is None or clock < before else clock - before

    def _begin_elsewhere(self, last: float, value: float) -> Advance:
        self.held = 0.0
        self.before_fall = None
        if value > last:
            message = f"The next log begins {value - last:,.0f} cycles after the last one ended; these are unobserved."
            return Advance(unobserved=value - last, event=("counter_gap", message))
        message = (
            f"A new log begins at cycle {value:,.0f}, after one that ended at {last:,.0f}. Its cycles are added to "
            "this specimen's: say whether it is the same one, and not another test or a copy."
        )
        return Advance(_first_cycle(value), event=(BEGINS_AGAIN, message))

    def _fall(self, last: float, value: float) -> Advance:
        jumped = self.held
        self.held = 0.0
        if jumped and value >= last - jumped:
            event = ("counter_jump", f"The cycle counter jumped by {jumped:,.0f} for one row; not counted.")
            return Advance(value - (last - jumped), event=event)
        self.before_fall = last
        event = ("counter_reset", f"The cycle counter fell from {last:,.0f} to {value:,.0f}.")
        return Advance(_first_cycle(value), event=event)

    def _rise(self, step: float, seconds: float | None) -> Advance:
        advance = NO_ADVANCE
        if self.held and (seconds is None or self.held_rate is None):  # All that can be seen is that it counts on.
            advance = self._release()
        if self._is_a_surprise(step, seconds) and not self.held:
            self.held = step
            self.held_rate = None if seconds is None else step / (seconds + _COARSEST_CLOCK)
            self.timed_cycles = self.timed_seconds = 0.0
            return advance
        if self._is_a_surprise(step, seconds):
            self.held += step
        else:
            self.longest_step = max(self.longest_step, step)
            advance = advance._replace(cycles=advance.cycles + step)
        rate = None if seconds is None else self._take_rate(step, seconds)
        if rate is None or not self.held:
            return advance
        settled = self._release() if _TIMES_THE_RATE * rate >= (self.held_rate or 0.0) else self._give_up()
        return settled._replace(cycles=settled.cycles + advance.cycles)

    def _is_a_surprise(self, step: float, seconds: float | None) -> bool:
        if seconds is None:
            return step > max(_TIMES_THE_STEP * self.longest_step, _ORDINARY_STEP)
        fastest = _TIMES_THE_RATE * self.fastest or _ORDINARY_HERTZ
        return step > fastest * (seconds + _COARSEST_CLOCK) + 1

    def _take_rate(self, step: float, seconds: float) -> float | None:
        """None until enough time has passed to tell it."""
        self.timed_cycles += step
        self.timed_seconds += seconds
        if self.timed_seconds < _RATE_OVER:
            return None
        rate = self.timed_cycles / self.timed_seconds
        self.timed_cycles = self.timed_seconds = 0.0
        self.fastest = max(self.fastest, rate)
        return rate

    def _release(self) -> Advance:
        step = self.held
        self.held = 0.0
        self.longest_step = max(self.longest_step, step)
        return Advance(step)

    def _give_up(self) -> Advance:
        step = self.held
        self.held = 0.0
        return Advance(event=("counter_jump", f"The cycle counter jumped by {step:,.0f}; not counted."))


def _first_cycle(value: float) -> float:
    """A log that begins with cycle 1 shows that cycle. Any other first row only marks where counting starts."""
    return value if 0 < value <= 1 else 0.0
