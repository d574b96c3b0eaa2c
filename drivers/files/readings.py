"""What every format does to a column of numbers before it is handed on."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from config.values.overloads import OVERLOAD

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def without_overloads(
    numbers: Mapping[int, Floats], column_count: int, row_count: int, codes: Sequence[float] = ()
) -> tuple[tuple[Floats, ...], tuple[Flags | None, ...]]:
    """The values and the overloads of every column. One that is not in `numbers` is NaN throughout."""
    nothing = np.broadcast_to(np.float64("nan"), row_count)
    values: list[Floats] = [nothing] * column_count
    overloads: list[Flags | None] = [None] * column_count
    for index, column in numbers.items():
        overloaded = np.abs(column) >= OVERLOAD
        for code in codes:
            overloaded |= column == code
        if overloaded.any():
            values[index] = np.where(overloaded, np.nan, column)
            overloads[index] = overloaded
        else:
            values[index] = column
    return tuple(values), tuple(overloads)
