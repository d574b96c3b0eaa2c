"""What the tester as a whole has done, which is the same for every position on it."""

from dataclasses import dataclass

from config.values.quantities import Cycles
from daq.monitors.fatigue.counter import Advance


@dataclass(slots=True)
class Motion:
    """The tester's part of one sample."""

    time: int
    clock: float | None
    """Seconds: the steady clock's, or a log's own. None for a log that has no time."""
    elapsed: float
    """Steady seconds since the last sample."""
    counted: bool
    """Whether this sample has a new reading of the counter."""
    moved: bool
    cycle: float | None
    """The tester's own count."""
    step: float
    """How far that count rose, whether or not it is believed."""
    advance: Advance
    held: float
    """Cycles that the counter has shown, and that wait to be borne out."""
    amplitude: float
    on_target: bool
    """Of the amplitude."""
    in_condition: bool
    """Whether amplitude and frequency were right, at this reading and at the one before."""


@dataclass(slots=True)
class Stretch:
    """A length of running, in both of the ways that a setting may measure it."""

    seconds: float = 0.0
    cycles: float = 0.0

    def add(self, other: "Stretch") -> None:
        self.seconds += other.seconds
        self.cycles += other.cycles

    def measured_as(self, span: float) -> float:
        """In cycles if the span is, and else in seconds."""
        return self.cycles if isinstance(span, Cycles) else self.seconds

    def covers(self, span: float) -> bool:
        return self.measured_as(span) >= span
