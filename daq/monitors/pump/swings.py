"""A speed that hunts."""

from dataclasses import dataclass

from daq.monitors.exposure import Mark


@dataclass
class Swings:
    """Large changes of speed, each the other way from the last. A step to a new speed is one; hunting is many."""

    low: float = 0.0
    high: float = 0.0
    """The extremes since the last swing."""
    rising: bool | None = None
    count: int = 0
    size: float = 0.0
    first_at: float = 0.0
    last_at: float = 0.0
    onset: Mark | None = None

    def is_new(self, speed: float, steady: float, tolerance: float, hold: float) -> bool:
        """Takes in a reading, and gives whether it completes a swing."""
        if self.count and steady - self.last_at > hold:
            self.count = 0
            self.onset = None
        if self.low <= speed <= self.high:
            return False
        is_rising = speed > self.high
        self._reach(speed, is_rising=is_rising)
        if self.high - self.low <= tolerance * (self.high + self.low):
            return False
        self.size = (self.high - self.low) / (self.high + self.low)
        if not self.count:
            self.first_at = steady
        self.last_at = steady
        self.count += 1
        self.rising = is_rising
        self.low = self.high = speed
        return True

    def _reach(self, speed: float, *, is_rising: bool) -> None:
        """Going on the way of the last swing is no new one, so both extremes go along."""
        if is_rising == self.rising or (is_rising and not self.low):
            self.low = self.high = speed
        elif is_rising:
            self.high = speed
        else:
            self.low = speed

    def have_lasted(self, hold: float) -> bool:
        return self.count >= 4 and self.last_at - self.first_at >= hold
