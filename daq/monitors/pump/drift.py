"""A slow creep towards a limit, which is worth a warning before it is a failure."""

import math
from dataclasses import dataclass

_FROM = 0.3
_WARN_AT = 0.6
"""These two are shares of the way from the reference to the limit."""
_FURTHEST = 1.5
"""The same. A wild reading counts as no more than this."""
_LEAST_RISE = 0.15


@dataclass
class Drift:
    """Follows one such creep. The time left is at its pace since it was last low."""

    level: float = 0.0
    seconds: float = 0.0
    low_at: float = 0.0
    low_level: float = 0.0
    warned: bool = False

    def update(self, share: float, elapsed: float, smoothing: float) -> float | None:
        """The hours left, once for each drift. A step is none."""
        self.seconds += elapsed
        if abs(share) > _FURTHEST:
            share = math.copysign(_FURTHEST, share)
        smoothed_over = min(self.seconds, smoothing) + 1e-9 if elapsed < smoothing else elapsed
        self.level += (share - self.level) * elapsed / smoothed_over
        if self.level < _FROM or self.seconds < smoothing:
            self.low_at = self.seconds
            self.low_level = self.level
            self.warned = False
            return None
        risen = self.level - self.low_level
        rising_for = self.seconds - self.low_at
        if not self.warned and _WARN_AT < self.level < 1 and risen > _LEAST_RISE and rising_for > 2 * smoothing:
            self.warned = True
            return (1 - self.level) / risen * rising_for / 3600
        return None
