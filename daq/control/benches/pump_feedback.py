"""What is known of a pump loop from its sensors."""

import math
from collections.abc import Mapping

from analysis.pump_curve import PumpCurves
from config.sections.benches import PumpBench
from daq.control.benches.pressure_sensor import PressureSensor
from daq.control.gate import Span
from daq.control.memory import Anchor
from daq.monitors.pump.blocks import Block, Means
from daq.monitors.pump.ceiling import CeilingWatch
from daq.monitors.pump.standstill import stopped_below

ROLES = ("inlet_pressure", "outlet_pressure", "flow", "speed")
_VACUUM = -760.0
_LEAST_OVERLOAD = 1000.0
_POSSIBLE_FLOW = Span(-1000.0, 1000.0)
_POSSIBLE_SPEED = Span(-100_000.0, 100_000.0)
_READINGS_TO_STAND_STILL = 2


class PumpFeedback:
    """Says whether a pump turns, what its loop does, and whether to believe that. Values are in their roles' units."""

    def __init__(self, name: str, bench: PumpBench, anchors: dict[str, Anchor]) -> None:
        curves = PumpCurves(bench.reference_curve.rows) if bench.reference_curve else None
        self.ceiling = bench.program.ceiling if bench.program else math.inf
        self.pressure = CeilingWatch()
        self.stopped_below = stopped_below(curves)
        self.means: Means | None = None
        """The latest, while the pump turns."""
        self._sensor = PressureSensor(name, anchors, curves, bench.head_tolerance, self.ceiling)
        self._earlier_doubt: str | None = None
        highest = max(_LEAST_OVERLOAD, 3 * self.ceiling) if bench.program else math.inf
        pressures = Span(_VACUUM, highest)
        self._possible = dict(zip(ROLES, (pressures, pressures, _POSSIBLE_FLOW, _POSSIBLE_SPEED), strict=True))
        self._block = Block()
        self._sampled_at: float | None = None
        self._readings_at_rest = 0
        self._readings_turning = 0

    @property
    def doubt(self) -> str | None:
        """It outlasts its cause by one mean, since the valve is steered by the last two."""
        return self._sensor.doubt or self._earlier_doubt

    @property
    def can_steer(self) -> bool:
        return self.turns and not self._sensor.waits_for_the_head

    @property
    def stands_still(self) -> bool:
        return self._readings_at_rest >= _READINGS_TO_STAND_STILL

    @property
    def turns(self) -> bool:
        return self._readings_turning >= _READINGS_TO_STAND_STILL

    def start_again(self) -> None:
        """A person has started the program, and may have changed the loop before that."""
        self._sensor.forget_the_anchor()

    def impossible(self, values: Mapping[str, float]) -> str | None:
        for role, value in values.items():
            if value not in self._possible[role]:
                return f"the {role.replace('_', ' ')} reads what this loop cannot have"
        return None

    def add_speed(self, speed: float) -> None:
        is_at_rest = abs(speed) < self.stopped_below
        self._readings_at_rest = self._readings_at_rest + 1 if is_at_rest else 0
        self._readings_turning = 0 if is_at_rest else self._readings_turning + 1
        if self.stands_still:
            self.means = None
            self._sensor.forget_the_anchor()
            self._sensor.doubt = self._earlier_doubt = None

    def add_outlet_pressure(self, values: Mapping[str, float], steady: float, stale_after: float) -> Means | None:
        """With whatever else has a good reading. Gives the means that it completes."""
        if values["outlet_pressure"] in self._possible["outlet_pressure"]:
            self.pressure.add(values["outlet_pressure"], steady, self.ceiling)
        if len(values) < len(ROLES) or self.impossible(values) or abs(values["speed"]) < self.stopped_below:
            return None
        seconds = math.inf if self._sampled_at is None else steady - self._sampled_at
        self._sampled_at = steady
        if seconds > stale_after:
            self._block = Block()
        self._block.seconds += min(seconds, stale_after)
        self._block.add(values)
        return self._close_block() if self._block.is_full() else None

    def _close_block(self) -> Means:
        self.means = self._block.means()
        self._block = Block()
        self._earlier_doubt = self._sensor.doubt
        self._sensor.judge(self.means)
        return self.means

    def highest_speed(self) -> float:
        """At which the outlet would be at the ceiling with the valve as it is: head goes with the speed's square."""
        means = self.means
        if means is None or means.head <= 0:
            return math.inf
        inlet = means.outlet - means.head
        return means.speed * math.sqrt(max(self.ceiling - inlet, 0.0) / means.head)
