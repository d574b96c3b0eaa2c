"""How each 24-hour cycle of a chamber's profile was spent, and whether it conforms."""

from dataclasses import dataclass

from config.sections.benches.chamber import DAY
from daq.monitors.exposure import Condition
from daq.monitors.findings import CycleResult

_MAY_GO_UNSEEN = 0.01 * DAY


@dataclass
class CycleTimes:
    """The seconds of one cycle so far, by the chamber's condition."""

    conforming: float = 0.0
    out_of_condition: float = 0.0
    unobserved: float = 0.0
    in_doubt: float = 0.0
    too_fast: bool = False
    worst: float = 0.0
    """Kelvins beyond the tolerance."""

    def add(self, condition: Condition, seconds: float) -> None:
        """Time in doubt counts as whatever follows it."""
        self.in_doubt += seconds
        if condition == "in doubt":
            return
        if condition == "unobserved":
            self.unobserved += self.in_doubt
        elif condition == "out of condition":
            self.out_of_condition += self.in_doubt
        else:
            self.conforming += self.in_doubt
        self.in_doubt = 0.0

    def result(self, cycle: int, time: int) -> CycleResult:
        seen = self.conforming + self.in_doubt + self.out_of_condition
        body = {
            "conforms": not self.out_of_condition and not self.too_fast and DAY - seen <= _MAY_GO_UNSEEN,
            "conforming_h": (seen - self.out_of_condition) / 3600,
            "out_of_condition_h": self.out_of_condition / 3600,
            "unobserved_h": max(DAY - seen, 0) / 3600,
            "worst_k": self.worst,
        }
        return CycleResult(cycle, time, body)
