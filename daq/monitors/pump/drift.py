from dataclasses import dataclass

_FROM, _WARN_AT = 0.3, 0.6
"""Shares of the way from the reference to the limit."""


@dataclass
class Drift:
    """The time left is that in which the smoothed level would reach the limit, at its pace since it was last low."""

    level: float = 0.0
    seconds: float = 0.0
    low_at: float = 0.0
    low_level: float = 0.0
    warned: bool = False

    def update(self, share: float, elapsed: float, smoothing: float) -> float | None:
        """The hours left, once for each drift. A step is none."""
        self.seconds += elapsed
        clipped = 1.5 if share > 1.5 else -1.5 if share < -1.5 else share
        self.level += (
            (clipped - self.level) * elapsed / (min(self.seconds, smoothing) + 1e-9 if elapsed < smoothing else elapsed)
        )
        if self.level < _FROM or self.seconds < smoothing:
            self.low_at, self.low_level, self.warned = self.seconds, self.level, False
        elif self.level > _WARN_AT and not self.warned and self.seconds - self.low_at > 2 * smoothing:
            risen = self.level - self.low_level
            self.warned = risen > 0.15 and self.level < 1
            return (1 - self.level) / risen * (self.seconds - self.low_at) / 3600 if self.warned else None
        return None
