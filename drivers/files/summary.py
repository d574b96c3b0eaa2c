"""What a whole log holds, gathered batch by batch. Its fields are the JSON of `runout logs read`."""

from dataclasses import dataclass, field

import numpy as np

from drivers.files.readings import Flags, Floats
from drivers.files.rows import Column, Damage, Rows

_DAMAGE_KEPT = 10


@dataclass
class ColumnSummary:
    """One column. The least and the greatest are of its good numbers, in the file's unit."""

    name: str
    unit: str
    heading: str
    known_unit: str
    numbers: int = 0
    overloads: int = 0
    min: float | None = None
    max: float | None = None

    def add(self, values: Floats, overloads: Flags | None) -> None:
        if overloads is not None:
            self.overloads += int(np.count_nonzero(overloads))
        count = len(values) - int(np.count_nonzero(np.isnan(values)))
        if not count:
            return
        least = float(np.fmin.reduce(values))
        greatest = float(np.fmax.reduce(values))
        self.numbers += count
        self.min = least if self.min is None else min(self.min, least)
        self.max = greatest if self.max is None else max(self.max, greatest)


@dataclass
class TimeSpan:
    """The times of the first and the last row that have one, in seconds."""

    first: float
    last: float
    is_dated: bool


@dataclass
class LogSummary:
    """A whole log. Where its blocks have different columns, it has them all, in the order in which they came."""

    format: str = ""
    rows: int = 0
    columns: list[ColumnSummary] = field(default_factory=list)
    time: TimeSpan | None = None
    damaged_lines: int = 0
    damage: list[Damage] = field(default_factory=list)
    """The first few."""
    notes: list[str] = field(default_factory=list)

    def add(self, rows: Rows) -> None:
        self.rows += len(rows)
        for summary, values, overloads in zip(self._summaries(rows.columns), rows.values, rows.overloads, strict=True):
            summary.add(values, overloads)
        self.damaged_lines += len(rows.damage)
        self.damage += rows.damage[: _DAMAGE_KEPT - len(self.damage)]
        if rows.seconds is not None:
            self._add_times(rows.seconds[~np.isnan(rows.seconds)], rows.is_dated)

    def _summaries(self, columns: tuple[Column, ...]) -> list[ColumnSummary]:
        """Two columns of one batch are never one, even if they have the same heading."""
        unused: dict[tuple[str, str], list[ColumnSummary]] = {}
        for summary in self.columns:
            unused.setdefault((summary.heading, summary.unit), []).append(summary)
        summaries = []
        for column in columns:
            alike = unused.get((column.heading, column.unit))
            if alike:
                summaries.append(alike.pop(0))
            else:
                summaries.append(ColumnSummary(column.name, column.unit, column.heading, column.known_unit))
                self.columns.append(summaries[-1])
        return summaries

    def _add_times(self, seconds: Floats, is_dated: bool) -> None:
        if not len(seconds):
            return
        if self.time is None:
            self.time = TimeSpan(float(seconds[0]), float(seconds[-1]), is_dated)
        elif self.time.is_dated == is_dated:
            self.time.last = float(seconds[-1])
