"""A pump's readings, a second at a time. A heartbeat's swings cancel in the mean, and noise shrinks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

BLOCK_SECONDS = 0.95
_BEATING_SECONDS = 2.95
_BEATING = 0.15
"""The spread of flow, in L/min."""


class Means(NamedTuple):
    """A block's mean readings, in L/min, mmHg, rpm and A."""

    readings: int
    seconds: float
    flow: float
    flow_spread: float
    head: float
    outlet: float
    speed: float
    current: float


@dataclass
class Block:
    """The sums of the readings that are judged together."""

    seconds: float = 0.0
    count: int = 0
    flow: float = 0.0
    flow_squared: float = 0.0
    inlet: float = 0.0
    outlet: float = 0.0
    speed: float = 0.0
    current: float = 0.0

    def add(self, values: Mapping[str, float]) -> None:
        flow = values["flow"]
        self.count += 1
        self.flow += flow
        self.flow_squared += flow * flow
        self.inlet += values["inlet_pressure"]
        self.outlet += values["outlet_pressure"]
        self.speed += values["speed"]
        self.current += values.get("current", 0.0)

    def is_full(self) -> bool:
        """A beating flow takes longer: the part of a beat that is left over weighs on the mean."""
        if self.seconds < _BEATING_SECONDS and self.count > 1 and self.seconds >= BLOCK_SECONDS:
            return self.flow_squared / self.count - (self.flow / self.count) ** 2 < _BEATING**2
        return self.seconds >= BLOCK_SECONDS

    def means(self) -> Means:
        n = self.count
        flow = self.flow / n
        variance = self.flow_squared / n - flow * flow
        spread = variance**0.5 if variance > 1e-9 else 0.0
        head = (self.outlet - self.inlet) / n
        return Means(n, self.seconds, flow, spread, head, self.outlet / n, abs(self.speed) / n, abs(self.current) / n)
