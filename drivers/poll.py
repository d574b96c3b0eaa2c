"""What one poll of a device gives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from drivers.quality import Quality, ReadError


@dataclass(slots=True)
class Poll:
    """One entry a channel, in the station file's order. Each is bad until a driver says otherwise."""

    values: list[float]
    qualities: bytearray
    raws: list[float | str | None]
    """As the instrument sent them."""
    problem: str | None = None

    @classmethod
    def blank(cls, size: int) -> "Poll":
        return cls([math.nan] * size, bytearray([Quality.DRIVER_ERROR]) * size, [None] * size)

    def fail(self, indices: Iterable[int], error: ReadError) -> None:
        for index in indices:
            self.values[index] = math.nan
            self.qualities[index] = error.quality
        self.problem = self.problem or str(error)

    def fail_all(self, error: ReadError) -> "Poll":
        self.problem = None
        self.fail(range(len(self.values)), error)
        return self
