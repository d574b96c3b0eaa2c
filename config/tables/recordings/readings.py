"""What a recording gives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from config.values.overloads import OVERLOAD, OVERLOAD_QUALITY


class RecordedChannels(NamedTuple):
    """A device's channels, as far as the recording has them."""

    device: str
    channels: tuple[str, ...]
    units: tuple[str, ...]


Reading = tuple[int, RecordedChannels, Sequence[float], bytes]
"""One poll: its time, and its values with a byte each that is 0 where the value is good. Where a followed log
stopped or another began there are no values, and the bytes spell which."""

_NO_VALUE_QUALITY = 1


def qualities_of(values: list[float]) -> bytes:
    if sum(map(abs, values)) < OVERLOAD:
        return bytes(len(values))
    qualities = bytearray(len(values))
    for at, value in enumerate(values):
        if not abs(value) < OVERLOAD:
            qualities[at] = _NO_VALUE_QUALITY if math.isnan(value) else OVERLOAD_QUALITY
    return bytes(qualities)
