"""On a ramp a dead chamber's temperature is "on the way" too. So there it must be seen to follow."""

from dataclasses import dataclass
from typing import Literal

from config.sections.benches import ChamberBench
from config.sections.benches.chamber import ChamberProfile
from daq.monitors.chamber.program import Transition

_LEAST_PROGRESS = 0.5
"""In kelvins, however fine the tolerance."""
_LONGEST_BENEFIT = 300.0

Proof = Literal["shown", "awaited", "lacking"]


@dataclass
class Following:
    """Whether the temperature is seen to come nearer to its segment's. Times are the program's."""

    segment: int = -1
    distance: float = 0.0
    """From the segment's temperature: the greatest since it last came nearer."""
    shown_at: float = 0.0
    has_shown_in_segment: bool = True
    is_stuck: bool = False
    """It stays so until the chamber moves, even in a segment that happens to be at room temperature."""

    def judge(
        self, bench: ChamberBench, profile: ChamberProfile, way: Transition, seconds: float, distance: float
    ) -> Proof:
        """Once the chamber should have settled, the tolerance alone says whether it is right."""
        is_on_a_ramp = seconds < way.settled_at
        segment = way.segment
        progress = max(bench.tolerance / 2, _LEAST_PROGRESS)
        takes = max(progress, bench.setpoint_step) / profile.ramp
        if segment != self.segment:
            self._enter(segment, seconds, distance)
        has_come_nearer = distance <= self.distance - progress
        self.distance = distance if has_come_nearer else max(self.distance, distance)
        if has_come_nearer or (distance <= bench.tolerance and not self.is_stuck):
            self.shown_at = seconds
            self.has_shown_in_segment = True
            self.is_stuck = False
        waited = seconds - self.shown_at
        self.is_stuck |= waited > bench.stabilise + 2 * takes and is_on_a_ramp
        if self.is_stuck:
            return "lacking"
        return "shown" if self.has_shown_in_segment and waited <= min(takes, _LONGEST_BENEFIT) else "awaited"

    def _enter(self, segment: int, seconds: float, distance: float) -> None:
        if self.segment < 0:
            self.shown_at = seconds
        self.is_stuck |= not self.has_shown_in_segment
        self.has_shown_in_segment = False
        self.segment = segment
        self.distance = distance
