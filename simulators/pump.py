"""A blood pump in a loop between two tanks. It runs where its own curve meets that of the valve and the tubing."""

import math
import random
from dataclasses import dataclass
from typing import Any

from simulators.instrument import Instrument, Registers, words

Number = Any
"""A float, or an array of them."""

SPEED_RPM = 2100.0
# At the nominal speed, head = shut-off - friction * flow - shock * flow^2, with flow in L/min.
_SHUT_OFF_MMHG = 128.0
_FRICTION = 1.5
_SHOCK = 1.45
# Losses in mmHg per (L/min)^2.
_TUBING = 0.3
_OPEN_VALVE = 0.9
_TANK_MMHG = 12.0
_VALVE_STEPS = (0.30, 0.40, 0.50, 0.65, 0.80, 0.65, 0.50, 0.40)
_STEP_SECONDS = 3 * 3600
_WORN_SHARE = 0.10
_WEAR_HOURS = 40
_KPA_PER_MMHG = 0.133322387


def head(flow: Number, speed: Number, wear: float = 0.0) -> Number:
    ratio = speed / SPEED_RPM
    return _SHUT_OFF_MMHG * (1 - wear) * ratio**2 - _FRICTION * ratio * flow - _SHOCK * flow**2


def current(flow: Number, speed: Number) -> Number:
    ratio = speed / SPEED_RPM
    return 0.42 * ratio**2 + 0.055 * ratio * flow


def flow_at(opening: Number, speed: Number, loss: Number) -> Number:
    """Where the pump's curve, lower by `loss`, meets that of the valve and the tubing."""
    square = _SHOCK + _TUBING + _OPEN_VALVE / opening**2
    friction = _FRICTION * speed / SPEED_RPM
    shut_off = _SHUT_OFF_MMHG * (speed / SPEED_RPM) ** 2 - loss
    return ((friction**2 + 4 * square * shut_off) ** 0.5 - friction) / (2 * square)


def reference_curve() -> str:
    """A new pump's curves, as a lab would measure them."""
    rows = [
        f"{speed},{flow},{head(flow, speed):.1f},{current(flow, speed):.3f}\n"
        for speed in (1800, 2100, 2400)
        for flow in (0, 1.5, 3, 4.5, 6, 7.5, 9)
        if head(flow, speed) > 0
    ]
    return "speed_rpm,flow_lpm,head_mmhg,current_a\n" + "".join(rows)


@dataclass(frozen=True)
class OperatingPoint:
    """Where the pump runs at one opening of the valve."""

    opening: float
    flow: float
    head: float


class PumpLoop(Instrument):
    """A pump that wears, in a loop with a valve.

    Holding registers: 0 PT1, 1 PT2, 4 VT1, 5 IT1, 6 TT1, 7 PT3, 8 IT2, 9 ZT1, 10 speed set point. Input: 2 ST1.
    """

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self.wear_starts = random.Random(seed).uniform(15, 25) * 3600
        self.opening: float | None = None
        """Until the valve is written, it steps by itself."""
        self.speed = SPEED_RPM

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        if (address, len(values)) == (9, 1) and 10 <= values[0] <= 1000:
            self.opening = values[0] / 1000
        elif (address, len(values)) == (10, 1) and values[0] <= 4000:
            self.speed = values[0]
        else:
            return False
        return True

    def wear(self, seconds: float) -> float:
        """The share of its shut-off head that the impeller has lost."""
        return _WORN_SHARE * min(max(seconds - self.wear_starts, 0) / (_WEAR_HOURS * 3600), 1)

    def operating_point(self, seconds: float) -> OperatingPoint:
        opening = self.opening or _VALVE_STEPS[int(seconds // _STEP_SECONDS) % len(_VALVE_STEPS)]
        flow = flow_at(opening, self.speed, _SHUT_OFF_MMHG * self.wear(seconds) * (self.speed / SPEED_RPM) ** 2)
        return OperatingPoint(opening, flow, head(flow, self.speed, self.wear(seconds)))

    def registers(self, seconds: float) -> Registers:
        point = self.operating_point(seconds)
        jitter = self.noise(seconds).gauss
        tubing = _TUBING / 2 * point.flow**2  # Half of it lies before the pump, half after the valve.
        inlet = _TANK_MMHG - tubing
        motor = current(point.flow, self.speed)
        holding = (
            words(0, "INT16", jitter(inlet, 0.2) * 10)
            | words(1, "INT16", jitter(inlet + point.head, 0.3) * _KPA_PER_MMHG * 100)
            | words(4, "UINT16", abs(jitter(self.speed, 1.5)))
            | words(5, "UINT16", abs(jitter(motor, 0.003)) * 1000)
            | words(6, "INT16", jitter(37 + 0.3 * math.sin(seconds / 86400 * math.tau), 0.04) * 10)
            | words(7, "INT16", jitter(_TANK_MMHG + tubing, 0.2) * 10)
            | words(8, "UINT16", jitter(0.08 + 0.6 * motor, 0.003) * 1000)
            | words(9, "UINT16", point.opening * 1000)
            | words(10, "UINT16", self.speed)
        )
        return Registers(holding, words(2, "FLOAT32", jitter(point.flow, 0.015), "little"))
