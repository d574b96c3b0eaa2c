"""The hold: how long a criterion must last before it is a finding."""

from dataclasses import dataclass

from daq.monitors.exposure import Mark


@dataclass
class Persistence:
    """Whether a condition lasts. Time in it counts up and time out of it counts down.

    So a spike is soon forgotten, whatever its size, and one noisy good reading does not start the wait again.
    """

    onset: Mark | None = None
    seconds: float = 0.0
    confirmed: bool = False

    def update(self, present: bool, elapsed: float, now: Mark, hold: float) -> bool:
        """True once in each episode, when it has lasted for `hold`."""
        if self.onset is None:
            self.onset = now if present else None
            return False
        self.seconds = min(self.seconds + (elapsed if present else -elapsed), hold)
        if not present and self.seconds <= 1e-6:
            self.clear()
        elif present and not self.confirmed and self.seconds >= hold - 1e-6:
            self.confirmed = True
            return True
        return False

    def newly_lasting(self, present: bool, elapsed: float, now: Mark, hold: float) -> Mark | None:
        """As `update`, but gives the onset in place of True."""
        return self.onset if self.update(present, elapsed, now, hold) else None

    def wait_again(self) -> None:
        self.seconds = 0.0
        self.confirmed = False

    def clear(self) -> None:
        self.onset = None
        self.wait_again()
