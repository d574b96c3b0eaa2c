"""The rate at which a tester cycles, and whether that is the planned one."""

from dataclasses import dataclass, field

_WINDOW_SECONDS = 30.0
_WINDOW_CYCLES = 50.0
"""The rate is taken over one to two windows, each at least this long in both ways."""
_TIMES_THE_ERROR = 10


@dataclass
class Window:
    """Some cycles, and the time that they took."""

    cycles: float = 0.0
    seconds: float = 0.0


@dataclass
class FrequencyGauge:
    """Measures the rate by the counter's steps. One pause is left out; one long wait after another is the pace."""

    clock: float | None = None
    earlier: Window = field(default_factory=Window)
    latest: Window = field(default_factory=Window)
    waited: bool = False
    """Whether the last step was taken for a pause."""

    def add(self, cycles: float, clock: float, pause_after: float) -> bool:
        """Gives whether this step was taken for a pause."""
        before = self.clock
        self.clock = clock
        if before is None or clock < before:
            return False
        is_long = clock - before > pause_after
        is_pause = is_long and not self.waited
        self.waited = is_long
        if is_pause:
            self.start_again()
            return True
        if self.latest.seconds >= _WINDOW_SECONDS and self.latest.cycles >= _WINDOW_CYCLES:
            self.earlier = self.latest
            self.latest = Window()
        self.latest.cycles += cycles
        self.latest.seconds += clock - before
        return False

    def start_again(self) -> None:
        self.earlier = Window()
        self.latest = Window()

    @property
    def hertz(self) -> float | None:
        seconds = self.earlier.seconds + self.latest.seconds
        return (self.earlier.cycles + self.latest.cycles) / seconds if seconds else None

    def can_tell(self, timing_error: float) -> bool:
        """Any rate looks right just after a new start, so one that was wrong stays so until then."""
        return self.earlier.seconds + self.latest.seconds >= _TIMES_THE_ERROR * timing_error

    def is_off(self, target: float, tolerance: float, timing_error: float) -> bool:
        """Only by more than whole cycles, and times that are out by `timing_error`, could explain."""
        cycles = self.earlier.cycles + self.latest.cycles
        planned = target * (self.earlier.seconds + self.latest.seconds)
        return abs(cycles - planned) > tolerance * planned + 1 + target * timing_error
