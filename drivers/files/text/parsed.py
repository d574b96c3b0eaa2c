"""Rows whose cells have been converted, before their time is worked out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.files.readings import Floats
from drivers.files.rows import Damage
from drivers.files.text.stamps import Texts


@dataclass(frozen=True)
class ParsedColumns:
    """Some rows' columns, by their index. One that is left out has nothing in these rows."""

    lines: NDArray[np.intp]
    """The line number of each row."""
    numbers: dict[int, Floats]
    """An overload in words is infinite."""
    stamps: dict[int, Texts]
    damage: list[Damage]


def joined(parts: Sequence[ParsedColumns]) -> ParsedColumns:
    if len(parts) == 1:
        return parts[0]
    numbers = {
        index: np.concatenate([part.numbers.get(index, np.full(len(part.lines), np.nan)) for part in parts])
        for index in {index for part in parts for index in part.numbers}
    }
    stamps = {
        index: np.concatenate([part.stamps.get(index, np.zeros(len(part.lines), "S1")) for part in parts])
        for index in {index for part in parts for index in part.stamps}
    }
    lines = np.concatenate([part.lines for part in parts])
    return ParsedColumns(lines, numbers, stamps, [damage for part in parts for damage in part.damage])
