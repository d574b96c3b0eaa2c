"""What a simulated instrument looks like from its Modbus port."""

import random
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from pymodbus.client.mixin import ModbusClientMixin

_TYPES = ModbusClientMixin.DATATYPE


@dataclass
class Registers:
    """An instrument's four Modbus tables at one moment, by address."""

    holding: dict[int, int] = field(default_factory=dict)
    inputs: dict[int, int] = field(default_factory=dict)
    coils: dict[int, int] = field(default_factory=dict)
    discretes: dict[int, int] = field(default_factory=dict)


def words(address: int, kind: str, value: float, order: Literal["big", "little"] = "big") -> dict[int, int]:
    number = value if kind.startswith("FLOAT") else round(value)
    return dict(enumerate(ModbusClientMixin.convert_to_registers(number, getattr(_TYPES, kind), order), address))


def float_in(registers: list[int], order: Literal["big", "little"] = "big") -> float:
    value = ModbusClientMixin.convert_from_registers(registers, _TYPES.FLOAT32, order)
    assert isinstance(value, float)
    return value


class Instrument(ABC):
    """A simulated Modbus instrument.

    Its state depends on the seed, the time and what was written; never on how often it is asked.
    """

    def __init__(self, seed: str) -> None:
        self.seed = seed
        self.requests: Counter[int] = Counter()
        """By function code."""
        # Its faults and quirks.
        self.on = True
        self.forced: dict[int, int] = {}
        """Holding registers that read as this, whatever the physics says."""
        self.most_registers = 2000
        self.pause = 0.0
        """It misses a request that follows the last one sooner than this."""
        self.closes_holes = False
        """It answers a read across a hole in its map with the registers that follow, shifted."""
        self.write_functions = {5, 6, 16}

    @abstractmethod
    def registers(self, seconds: float) -> Registers: ...

    def write(self, address: int, values: list[int], seconds: float) -> bool:
        """False for a register or a value that it does not take."""
        return False

    def write_coil(self, address: int, state: bool) -> bool:
        return False

    def noise(self, seconds: float) -> random.Random:
        """The same for a hundredth of a second, as a sampled sensor's would be."""
        return random.Random(f"{self.seed} {int(seconds * 100)}")
