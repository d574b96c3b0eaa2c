"""A displacement-controlled fatigue tester. Each specimen's life follows from its strain and its own strength."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from scipy.optimize import brentq

from simulators.instrument import Instrument, Registers, words

FREQUENCY_HZ = 50.0
STRAIN_PERCENT_PER_MM = 0.35
_STRENGTH_SCATTER = 0.04
_SOFTENING = 0.04
_SOFTENING_CYCLES = 100_000


def median_strength(cycles: float) -> float:
    """Coffin-Manson: the strain amplitude, in percent, that breaks half of all specimens by `cycles`."""
    return 0.9 * math.pow(2 * cycles, -0.04) + 60.0 * math.pow(2 * cycles, -0.45)


@dataclass(frozen=True)
class SimulatedSpecimen:
    """A specimen that softens a little, and loses much of its load at the end of its life."""

    stiffness: float
    """N/mm."""
    life: float
    remnant: float
    """The share of its load that it carries once a strut has broken."""

    @classmethod
    def draw(cls, strain: float, chance: random.Random) -> "SimulatedSpecimen":
        strength = chance.lognormvariate(0, _STRENGTH_SCATTER)
        log_life = brentq(lambda x: strength * median_strength(math.exp(x)) - strain, -20, 600)
        return cls(chance.gauss(12.0, 0.5), math.exp(log_life), chance.uniform(0.3, 0.6))

    def load(self, amplitude: float, cycles: float) -> float:
        softened = 1 + _SOFTENING * math.expm1(-cycles / _SOFTENING_CYCLES)
        return self.stiffness * amplitude * softened * (self.remnant if cycles >= self.life else 1.0)


class FatigueTester(Instrument):
    """A tester that cycles its specimens at a fixed amplitude.

    Holding registers: 0 cycles (uint32), 2 amplitude in mm, and from 4 each position's load in N (float32).
    """

    def __init__(self, seed: str, positions: int, amplitude: float) -> None:
        super().__init__(seed)
        self.amplitude = amplitude
        self.counter: Callable[[int], dict[int, int]] = lambda cycles: words(0, "UINT32", cycles % 2**32)
        """The registers for the true count. Replace it for a counter that is narrow, sticks or is reset."""
        chance = random.Random(seed)
        self.specimens = [SimulatedSpecimen.draw(amplitude * STRAIN_PERCENT_PER_MM, chance) for _ in range(positions)]

    def registers(self, seconds: float) -> Registers:
        noise = self.noise(seconds)
        cycles = int(seconds * FREQUENCY_HZ)
        amplitude = self.amplitude * noise.gauss(1, 0.002)
        holding = self.counter(cycles) | words(2, "FLOAT32", amplitude)
        for index, specimen in enumerate(self.specimens):
            holding |= words(4 + 2 * index, "FLOAT32", specimen.load(amplitude, cycles) + noise.gauss(0, 0.06))
        return Registers(holding)
