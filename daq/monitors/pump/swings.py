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
        if self.count and steady - self.last_at > hold:
            self.count, self.onset = 0, None
        if self.low <= speed <= self.high:
            return False
        rising = speed > self.high
        if rising:
            self.low, self.high = speed if self.rising or not self.low else self.low, speed
        else:
            self.low, self.high = speed, speed if self.rising is False else self.high
        if self.high - self.low <= tolerance * (self.high + self.low):
            return False
        self.size = (self.high - self.low) / (self.high + self.low)
        self.first_at = self.first_at if self.count else steady
        self.low, self.high, self.rising, self.count, self.last_at = speed, speed, rising, self.count + 1, steady
        return True

    def have_lasted(self, hold: float) -> bool:
        return self.count >= 4 and self.last_at - self.first_at >= hold
