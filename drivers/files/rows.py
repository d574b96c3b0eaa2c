"""What a log is read into, whatever its format."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from config.tables.time_spellings import DayOrder


@dataclass(frozen=True)
class ReadOptions:
    """What a person has said about a log, where the file does not."""

    time_column: str | None = None
    zone: tzinfo | None = None
    """Of dates and times for which the file names none. None is this PC's."""
    dates: DayOrder | None = None
    decimal_mark: str | None = None


@dataclass(frozen=True)
class Column:
    """One column of a log."""

    heading: str
    """As the file has it."""
    name: str
    """The heading without its unit."""
    unit: str
    """As the file spells it. Empty where it gives none."""
    known_unit: str
    """The same, as a station file would spell it. Empty where there is none, or it is not known."""


@dataclass(frozen=True)
class Damage:
    """A line that cannot be read."""

    line: int
    cause: str


@dataclass(frozen=True)
class Place:
    """Where reading stopped. Another reader, in another run, can go on from it."""

    offset: int
    """The bytes that are behind it."""
    state: str
    """All else that the format needs in order to go on, as JSON."""


@dataclass(frozen=True)
class Rows:
    """One or more consecutive rows that have the same columns."""

    columns: tuple[Column, ...]
    values: tuple[NDArray[np.float64], ...]
    """An array a column, in the file's unit. NaN where the cell holds no good number."""
    overloads: tuple[NDArray[np.bool_] | None, ...]
    """For each column, the cells that hold an overload code. None where no cell does."""
    seconds: NDArray[np.float64] | None
    """The log's own time of each row, NaN where the row lacks it. None where the log has no time."""
    is_dated: bool
    """Whether those seconds count from 1970 in UTC, and not from some start of the log's own."""
    damage: tuple[Damage, ...]
    """Each such line is also a row, in its place, with NaN for each cell that could not be read."""
    end: Place

    def __len__(self) -> int:
        return len(self.values[0])
