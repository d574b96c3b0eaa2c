"""A chamber whose program is not running has no place in its profile. Its interlocks must not sleep for that."""

from dataclasses import dataclass, field

from config.sections.benches import ChamberBench
from daq.monitors.exposure import Mark
from daq.monitors.persistence import Persistence

_ROOM = (15.0, 30.0)
"""In degC: what a chamber that is switched off may come to."""


@dataclass
class AtRest:
    """Whether the temperature has run away from all that the profile, the set point and a room could explain."""

    beyond: float | None = None
    """In kelvins, at the last reading."""
    least_beyond: float = 0.0
    since: float = 0.0
    has_crossed: bool = False
    """It went out by itself, and was not left there by a new set point."""
    span: tuple[float, float] = (-1000.0, 1000.0)
    runaway: Persistence = field(default_factory=Persistence)

    def judge(
        self, bench: ChamberBench, temperature: float, setpoint: float | None, now: float, elapsed: float, hold: float
    ) -> None:
        usual = [segment.temperature for segment in bench.profile.segments] if bench.profile else []
        usual += [*_ROOM] if setpoint is None else [*_ROOM, setpoint]
        span = min(usual) - bench.tolerance, max(usual) + bench.tolerance
        beyond = max(span[0] - temperature, temperature - span[1], 0.0)
        has_narrowed = span[0] > self.span[0] + 0.5 or span[1] < self.span[1] - 0.5
        if not self.beyond or has_narrowed:
            self.has_crossed = self.beyond == 0 and not has_narrowed
            self.least_beyond = beyond
            self.since = now
        self.beyond = beyond
        self.span = span
        self.least_beyond = min(self.least_beyond, beyond)
        is_going_further = beyond > self.least_beyond + bench.tolerance
        stays_out = False
        if bench.profile:
            stays_out = now - self.since > bench.stabilise + self.least_beyond / bench.profile.ramp
        is_running_away = beyond > 0 and (self.has_crossed or is_going_further or stays_out)
        self.runaway.update(is_running_away, elapsed, Mark(0, 0.0), hold)
