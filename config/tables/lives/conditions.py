"""The stress, temperature and humidity at which each specimen was tested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from config.tables.lives.options import CONDITIONS
from config.tables.locating import listed
from config.tables.numbers import DecimalMark, number_in, split_number
from config.tables.reader import Table, TableColumn
from config.values.unit_spellings import known_unit

_RANGES = {"stress": (0, 1e100), "temperature_c": (-273.15, 1e4), "humidity": (0, 100)}
_TO_CELSIUS = {"": (1.0, 0.0), "degC": (1.0, 0.0), "K": (1.0, -273.15), "degF": (5 / 9, -160 / 9)}


@dataclass(frozen=True)
class Levels:
    """One condition, row by row."""

    column: TableColumn
    values: list[float]
    unit: str
    """As the table has it. A temperature's values are in degC all the same."""


def read_levels(table: Table, role: str, mark: DecimalMark) -> Levels:
    column = _column_of(table, role)
    parts = [split_number(cell) for cell in column.cells]
    values = [number_in(column, index, mark, number) for index, (number, _) in enumerate(parts)]
    unit = _unit_of(column, [rest for _, rest in parts])
    if role == "temperature_c":
        values = _in_celsius(column, values, unit)
    if role == "humidity":
        _check_it_is_in_percent(column, values, unit)
    least, most = _RANGES[role]
    for index, value in enumerate(values):
        if not least < value <= most:
            raise column.error(index, f"{value:g} is not above {least:g} and at most {most:g}")
    return Levels(column, values, unit)


def _column_of(table: Table, role: str) -> TableColumn:
    """One that is the same in every row is a setting, and not what the test varied."""
    columns = [column for column in table.with_role(role) if not column.is_empty] or table.with_role(role)
    if not columns:
        raise table.error(f"no column is headed {role}; name it with --column {role}=HEADING")
    varied = [column for column in columns if len(set(column.cells)) > 1] or columns
    if len(varied) > 1:
        headings = listed(column.heading.text for column in varied)
        raise table.error(f"the {role} could be in {headings}; name one with --column {role}=HEADING")
    return varied[0]


def _unit_of(column: TableColumn, in_cells: Sequence[str]) -> str:
    """The heading's and the cells' must be one and the same."""
    headed = _spelled(column.heading.unit)
    first = headed or _spelled(in_cells[0])
    for index, rest in enumerate(in_cells):
        if rest and not known_unit(rest) and _spelled(rest) != headed:
            raise column.error(index, f"{str(column.cells[index])[:40]!r} is not a number")
        if (_spelled(rest) or headed) != first:
            said = f"in {first}" if first else "without a unit"
            raise column.error(index, f"the column is {said}, and this cell is not; write all alike")
    return first


def _spelled(unit: str) -> str:
    return known_unit(unit) or known_unit(unit.upper()) or unit.strip("-")


def _in_celsius(column: TableColumn, values: list[float], unit: str) -> list[float]:
    if unit not in _TO_CELSIUS:
        raise column.heading_error(f"{unit!r} is not a unit of temperature; use degC, degF or K")
    factor, offset = _TO_CELSIUS[unit]
    return [round(value * factor + offset, 9) for value in values] if offset else values


def _check_it_is_in_percent(column: TableColumn, values: list[float], unit: str) -> None:
    if unit not in ("", "%", "RH"):
        raise column.heading_error(f"{unit!r} is not a unit of relative humidity; give it in %")
    if unit != "%" and 0 < max(values) <= 1:
        raise column.heading_error("these could be fractions or percentages; write 85% as 85, or head them (%)")


def pooled_levels(table: Table, used: Sequence[TableColumn], groups: Sequence[str]) -> Iterator[str]:
    """A note for each condition that differs between specimens, but is not taken into account."""
    roles_in_use = {column.heading.role for column in used}
    for role in (role for role in CONDITIONS if role not in roles_in_use):
        for column in table.with_role(role):
            in_groups = {(group, cell) for group, cell in zip(groups, column.cells, strict=True) if cell != ""}
            if len(in_groups) > len(set(groups)):
                levels = len(set(column.filled()))
                yield f"The {levels:,} levels of {column.heading.text!r} were pooled, as if they were one."
