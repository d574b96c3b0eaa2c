"""Whether 12.500 in a life table is twelve and a half, or twelve thousand five hundred."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from config.tables.life_units import LifeUnit
from config.tables.lives.life_column import kind_of
from config.tables.lives.options import CONDITIONS, LifeOptions
from config.tables.lives.times import TimeColumn
from config.tables.numbers import DecimalMark, is_ambiguous, mark_if_whole, shown_mark, split_number
from config.tables.reader import Table, TableColumn
from config.tables.sources.source import Cell


class _Written(NamedTuple):
    """A number as it is written, and where."""

    column: TableColumn
    at: int
    number: Cell


def decimal_mark(
    table: Table, times: Sequence[TimeColumn], conditions: Sequence[str], options: LifeOptions
) -> DecimalMark:
    """By any cell that shows it; else by a count of cycles, which is whole. Otherwise a person must say."""
    if options.decimal_mark:
        return options.decimal_mark
    starts = map(TimeColumn, (*table.with_role("time_from"), *table.with_role("start")))
    lives = [each for time in (*times, *starts) for each in _numbers_of(time)]
    mark = shown_mark(each.number for each in (*lives, *_levels(table, CONDITIONS)))
    mark = mark or _by_whole_cycles(table, times, options)
    if mark:
        return mark
    for each in (*lives, *_levels(table, ["count", *conditions])):
        if is_ambiguous(each.number) and not _is_a_point_between_commas(table, each.number):
            raise each.column.error(each.at, _doubt(each.number))
    return "."


def _by_whole_cycles(table: Table, times: Sequence[TimeColumn], options: LifeOptions) -> DecimalMark | None:
    for time in (time for time in times if _counts_whole_cycles(time, options)):
        for index, number in time.bare_numbers():
            if not is_ambiguous(number):
                continue
            if _is_a_point_between_commas(table, number):  # The column may be in thousands, without saying so.
                raise time.column.error(index, _doubt(number))
            return mark_if_whole(str(number))
    return None


def _is_a_point_between_commas(table: Table, number: Cell) -> bool:
    """Where a point parts thousands, commas do not part columns."""
    return table.located.source.separator == "," and len(table.columns) > 1 and "." in str(number)


def _numbers_of(time: TimeColumn) -> Iterator[_Written]:
    return (
        _Written(time.column, at, cell.number)
        for at, cell in enumerate(time.cells)
        if cell and _has_a_mark(cell.number)
    )


def _levels(table: Table, roles: Sequence[str]) -> Iterator[_Written]:
    for column in (column for role in roles for column in table.with_role(role)):
        for at, cell in enumerate(column.cells):
            if _has_a_mark(cell):
                yield _Written(column, at, split_number(cell)[0])


def _has_a_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and ("." in cell or "," in cell)


def _counts_whole_cycles(time: TimeColumn, options: LifeOptions) -> bool:
    units = [time.headed_unit or LifeUnit(), options.time_unit or LifeUnit()]
    if any(unit.multiple != 1 for unit in units):
        return False
    return (kind_of(time) or units[1].kind) == "cycles"


def _doubt(number: Cell) -> str:
    whole = "comma" if "." in str(number) else "point"
    fraction = "point" if whole == "comma" else "comma"
    return (
        f"{number!r} could be a decimal or thousands; "
        f"give --decimal {fraction} for a decimal, or --decimal {whole} for thousands"
    )
