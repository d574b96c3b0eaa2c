"""A pump that has just been started may have air in it. That is the bench's fault, and no failure."""

from collections.abc import Iterator
from dataclasses import dataclass

from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding
from daq.monitors.pump import POSITION
from daq.monitors.slots import Slot

AIRY_HEAD = 0.75
"""Of the reference. No wear starts a pump off this low."""
_LONGEST = 1800.0
_FASTER = 1.01
_CLEARS_IN = 6
"""In holds. Air comes in slugs, with water between them."""


@dataclass
class Priming:
    """From a mount or a standstill, until the pump has stayed on its curve."""

    onset: Mark | None = None
    """Of the first sign of air."""
    seconds: float = 0.0
    sound_seconds: float = 0.0
    speed: float = 0.0
    at_speed_for: float = 0.0

    def is_running_up(self, speed: float, seconds: float, hold: float) -> bool:
        """A drive with a soft start may take minutes."""
        self.at_speed_for += seconds
        if speed > _FASTER * self.speed:
            self.speed = speed
            self.at_speed_for = 0.0
        return self.at_speed_for < hold / 2

    def is_over(self, hold: float) -> bool:
        return self.sound_seconds >= (_CLEARS_IN * hold if self.onset else hold)

    @property
    def has_taken_too_long(self) -> bool:
        return self.seconds >= _LONGEST

    def go_on(self, slot: Slot, now: Mark, seconds: float, hold: float) -> Iterator[Finding]:
        onset = self.onset or now
        self.onset = onset
        before = self.seconds
        self.seconds += seconds
        self.sound_seconds = 0.0
        slot.account.lose_specimen()
        slot.state = "priming"
        if before < hold <= self.seconds:
            message = "The pump turns, but has yet to come to its curve, as if it had air in it. Nothing is credited."
            yield slot.conclude(onset, Finding("bench_fault", "priming", message, onset.time, POSITION))
        if before < _LONGEST <= self.seconds:
            message = f"The pump has turned for {_LONGEST / 60:g} minutes without coming to its curve. Inspect it."
            yield slot.conclude(onset, Finding("stop", "priming", message, onset.time, POSITION))
