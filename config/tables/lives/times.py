"""A column of lives: its unit, and what each cell says."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from config.tables.life_units import LifeUnit, life_unit
from config.tables.lives.headings import IMPLIED_UNITS, MAY_BE_A_TIME_OF_DAY
from config.tables.numbers import DecimalMark, number_in, split_number
from config.tables.reader import TableColumn
from config.tables.sources.source import Cell
from config.tables.vocabulary import normalised

_MISSING = {"", "*", ".", "-", "na", "n/a", "nan", "inf", "infinity"}
"""As Minitab, JMP and R write an interval's open end."""
_SIGN = re.compile(r"(>=?|\u2265|<=?|\u2264)\s*")
_CLOCK = re.compile(r"(\d{1,7}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_HOURS_AND_MINUTES = re.compile(r"(?i)h+:mm?(:ss?)?")
_HOURS = LifeUnit("h")
_NO_UNIT = LifeUnit()


class LifeCell(NamedTuple):
    """One life, taken apart."""

    number: Cell
    """As written."""
    unit: LifeUnit = _NO_UNIT
    side: Literal["", "beyond", "before"] = ""
    """As >500000 and <1000 say."""


def _life_cell(cell: Cell) -> LifeCell | None:
    """None if it is no life."""
    if isinstance(cell, float) or (cell.isascii() and cell.isdigit()):
        return LifeCell(cell)
    text = normalised(cell)
    side: Literal["", "beyond", "before"] = ""
    sign = _SIGN.match(text)
    if sign:
        side = "beyond" if sign[1][0] in ">\u2265" else "before"
        text = text[sign.end() :]
    elif text.endswith("+"):
        side = "beyond"
        text = text[:-1]
    clock = _CLOCK.fullmatch(text)
    if clock:
        return LifeCell(int(clock[1]) + int(clock[2]) / 60 + float(clock[3]) / 3600, _HOURS, side)
    number, rest = split_number(text.strip())
    unit = life_unit(rest) if rest else _NO_UNIT
    is_a_number = re.fullmatch(r"[-+.,\deE]*\d\.?", str(number)) and not re.fullmatch(r"\d\d?\.\d\d?\.\d+", str(number))
    return LifeCell(number, unit, side) if unit and is_a_number else None


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """A column that may hold lives."""

    column: TableColumn

    @cached_property
    def cells(self) -> list[LifeCell | None]:
        if _HOURS_AND_MINUTES.fullmatch(self.column.heading.unit):
            return [_life_cell(f"{cell}:00" if str(cell).count(":") == 1 else cell) for cell in self.column.cells]
        return [_life_cell(cell) for cell in self.column.cells]

    def is_missing(self, index: int) -> bool:
        cell = self.column.cells[index]
        return isinstance(cell, str) and cell.casefold() in _MISSING

    @cached_property
    def holds_lives(self) -> bool:
        """Not dates, times of day or words. One bad cell must not hide it, so most of them decide."""
        lives = sum(cell is not None for cell in self.cells)
        others = sum(cell is None and not self.is_missing(at) for at, cell in enumerate(self.cells))
        return lives > 0 and lives >= others and not self.holds_times_of_day

    @cached_property
    def holds_times_of_day(self) -> bool:
        if self.column.heading.name not in MAY_BE_A_TIME_OF_DAY or self.column.heading.unit:
            return False
        clocks = [_CLOCK.fullmatch(str(cell)) for cell in self.column.filled()]
        return bool(clocks) and all(clock and int(clock[1]) < 24 for clock in clocks)

    @cached_property
    def headed_unit(self) -> LifeUnit | None:
        """None if its brackets hold what is no unit, or another kind than its name."""
        heading = self.column.heading
        implied = life_unit(IMPLIED_UNITS.get(heading.name, "")) or _NO_UNIT
        if heading.unit.strip("-#") == "" or _HOURS_AND_MINUTES.fullmatch(heading.unit):
            return implied
        own = life_unit(heading.unit)
        if own is None or (own.name and implied.name and own.kind != implied.kind):
            return None
        if own.name == implied.name and own.multiple == 1:
            return implied
        return LifeUnit(own.name or implied.name, own.multiple if own.multiple != 1 else implied.multiple)

    @cached_property
    def unit_in_cells(self) -> LifeUnit:
        """The one that its cells name; or plain cycles or hours if they name several."""
        named = {LifeUnit(cell.unit.name) for cell in self.cells if cell and cell.unit.name}
        first = min(named, key=str, default=_NO_UNIT)
        return first if len(named) < 2 else LifeUnit(str(first.kind))

    def bare_numbers(self) -> Iterator[tuple[int, Cell]]:
        """Each cell's index and number, unless it has a multiple of its own."""
        return ((at, cell.number) for at, cell in enumerate(self.cells) if cell and cell.unit.multiple == 1)

    def value(self, index: int, mark: DecimalMark, own: LifeUnit, wanted: LifeUnit) -> float:
        """`own` is the column's unit. A cell may have another of the same kind."""
        cell = self.cells[index]
        if cell is None:
            written = str(self.column.cells[index])
            cause = (
                f"{written[:40]!r} is not a number" if written else "this cell is empty; fill it in or remove the row"
            )
            raise self.column.error(index, cause)
        unit = own
        if cell.unit.name and cell.unit.kind != own.kind:
            raise self.column.error(index, f"this is in {cell.unit}, and the column in {own}")
        if cell.unit.name:
            unit = cell.unit
        elif cell.unit.multiple != 1:
            unit = LifeUnit(own.name, cell.unit.multiple)
        value = number_in(self.column, index, mark, cell.number)
        if unit.size == wanted.size:
            return value
        return float(f"{value * unit.size / wanted.size:.15g}")  # So that 60,000 min are 1,000 h to the last digit.
