"""On a ramp a dead chamber's temperature is "on the way" too. So there it must be seen to follow."""

from dataclasses import dataclass
from typing import Literal

from config.sections.benches.chamber import ChamberBench, ChamberProfile
from daq.monitors.chamber.program import Transition

_LEAST_STEP = 0.5
"""In kelvins, however fine the tolerance."""
_BEYOND_WANDERING = 3.0
"""In kelvins: more than a room's air conditioning, or a sensor's noise, moves the reading of a dead chamber."""
_MOST_OF_A_CHANGE = 0.75
_LONGEST_BENEFIT = 300.0

Proof = Literal["shown", "awaited", "lacking"]


@dataclass
class Following:
    """Whether the temperature is seen to come nearer to its segment's. Times are the program's."""

    segment: int = -1
    distance: float = 0.0
    """From the segment's temperature: where the next step is measured from."""
    shown_at: float = 0.0
    has_shown_in_segment: bool = True
    has_arrived: bool = False
    """It has been within tolerance in this segment."""
    is_known_to_move: bool = False
    """It has made one long step, and has arrived in each segment since. Short steps then do."""
    is_stuck: bool = False
    """It stays so until the chamber moves, even in a segment that happens to be at room temperature."""

    def judge(
        self, bench: ChamberBench, profile: ChamberProfile, way: Transition, seconds: float, distance: float
    ) -> Proof:
        """Once the chamber should have settled, the tolerance alone says whether it is right."""
        if way.segment != self.segment:
            self._enter(way.segment, seconds, distance)
        step = self._step(bench, profile, way)
        if self._has_made(step, distance) or self._is_there(distance, bench.tolerance):
            self.shown_at = seconds
            self.has_shown_in_segment = True
            self.is_stuck = False

        waited = seconds - self.shown_at
        takes = max(step, bench.setpoint_step) / profile.ramp
        if seconds < way.settled_at and waited > bench.stabilise + 2 * takes:
            self.is_stuck = True
        if self.is_stuck:
            self.is_known_to_move = False
            return "lacking"
        return "shown" if self.has_shown_in_segment and waited <= min(takes, _LONGEST_BENEFIT) else "awaited"

    def _enter(self, segment: int, seconds: float, distance: float) -> None:
        if self.segment < 0:
            self.shown_at = seconds
        self.is_stuck |= not self.has_shown_in_segment
        self.is_known_to_move &= self.has_arrived
        self.has_shown_in_segment = False
        self.has_arrived = False
        self.segment = segment
        self.distance = distance

    def _step(self, bench: ChamberBench, profile: ChamberProfile, way: Transition) -> float:
        """How much nearer it must come, to show that it follows."""
        short = max(bench.tolerance / 2, _LEAST_STEP)
        if self.is_known_to_move:
            return short
        target = profile.segments[way.segment % len(profile.segments)].temperature
        return max(short, min(_BEYOND_WANDERING, _MOST_OF_A_CHANGE * abs(target - way.origin)))

    def _has_made(self, step: float, distance: float) -> bool:
        """A short step counts only from the nearest that it has been, so going to and fro shows nothing."""
        if distance <= self.distance - step:
            self.distance = distance
            self.is_known_to_move = True
            return True
        if not self.is_known_to_move:
            self.distance = max(self.distance, distance)
        return False

    def _is_there(self, distance: float, tolerance: float) -> bool:
        """One that is stuck may lie there by chance, unless it has been seen to arrive already."""
        if distance > tolerance or (self.is_stuck and not self.has_arrived):
            return False
        self.has_arrived = True
        return True
