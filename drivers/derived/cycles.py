"""Groups a device's polls into cycles, and says of each cycle whether its polls show its shape."""

from collections import deque
from dataclasses import dataclass
from statistics import median_low

from config.sections.devices import Channel
from drivers.derived.cycle_counter import CounterMove, CycleCounter
from drivers.quality import Quality

LEAST_POLLS = 10
"""With so many, evenly spread, the peak of a sine is missed by at most 5% of its amplitude."""
_PAUSED_BEYOND = 1.5
"""A cycle with this many times the usual number of polls was interrupted."""
_LATE_BEYOND = 1.5
"""A poll that comes this many intervals after the last means that one was left out."""
_CYCLES_REMEMBERED = 3


@dataclass(frozen=True)
class Fault:
    """Why there is no statistic. Its words stay the same while it lasts, so that it is logged once."""

    quality: int
    cause: str


_WAITING = Fault(Quality.STALE, "no whole cycle has been seen yet")
_STANDING = Fault(Quality.STALE, "the cycle counter stands still")
_PAUSED = Fault(Quality.STALE, "the last cycle took much longer than those before, so the tester may have paused in it")
_WENT_BACK = Fault(Quality.STALE, "the cycle counter went back, and no whole cycle has been seen since")
_POLL_FASTER = f"a cycle needs {LEAST_POLLS} polls or more, so shorten the interval or read the tester's own peaks"
_SKIPPED = Fault(Quality.INVALID, f"the counter skipped cycles between two polls; {_POLL_FASTER}")
_TOO_FEW = Fault(Quality.INVALID, f"the last cycle had too few polls to show its shape; {_POLL_FASTER}")
_GAP = Fault(Quality.INVALID, "polls were left out in the last cycle, so its peak may have been missed; see overruns")


@dataclass
class _Cycle:
    """The cycle that is under way."""

    began: float
    is_whole: bool
    """Whether it has been watched from its start."""
    polls: int = 0
    longest_gap: float = 0.0


class PolledCycles:
    """The cycles of one device, poll by poll."""

    def __init__(self, counter: Channel, interval: float | None) -> None:
        """`interval` is None for a device that sends unasked, whose messages may arrive in bunches."""
        self.fault: Fault | None = _WAITING
        """None while the last cycle was whole, well polled and recent."""
        self._counter = CycleCounter(counter)
        self._interval = interval
        self._current = _Cycle(0.0, is_whole=False)
        self._last_poll = 0.0
        self._recent_polls: deque[int] = deque(maxlen=_CYCLES_REMEMBERED)

    def lose_count(self, quality: int) -> None:
        """For a poll in which the counter is bad."""
        self._counter.forget()
        self.fault = Fault(quality, "the cycle counter could not be read, and no whole cycle has been seen since")

    def note_poll(self, count: float, seconds: float) -> bool:
        """Whether this poll is the first of another cycle."""
        move = self._counter.read(count)
        gap = seconds - self._last_poll
        self._last_poll = seconds
        self._current.longest_gap = max(self._current.longest_gap, gap)
        if move is not CounterMove.SAME_CYCLE:
            self._end_cycle(move, seconds)
            # The gap in which the counter stepped lies partly in each of the two cycles.
            self._current = _Cycle(seconds, is_whole=move is CounterMove.NEXT_CYCLE, longest_gap=gap)
        self._current.polls += 1
        if self._is_overdue():
            self.fault = _STANDING
        return move is not CounterMove.SAME_CYCLE

    def _end_cycle(self, move: CounterMove, seconds: float) -> None:
        if move is CounterMove.SKIPPED:
            self.fault = _SKIPPED
        elif move is CounterMove.WENT_BACK:
            self.fault = _WENT_BACK
        elif move is CounterMove.NEXT_CYCLE and self._current.is_whole:
            self.fault = self._fault_of_whole_cycle(seconds)
            if self._current.polls >= LEAST_POLLS:
                self._recent_polls.append(self._current.polls)

    def _fault_of_whole_cycle(self, ended: float) -> Fault | None:
        cycle = self._current
        if cycle.polls < LEAST_POLLS:
            return _TOO_FEW
        if self._is_overdue():
            return _PAUSED
        was_late = self._interval is not None and cycle.longest_gap > _LATE_BEYOND * self._interval
        if was_late and cycle.longest_gap > (ended - cycle.began) / LEAST_POLLS:
            return _GAP
        return None

    def _is_overdue(self) -> bool:
        return bool(self._recent_polls) and self._current.polls > _PAUSED_BEYOND * median_low(self._recent_polls)
