"""Which column holds the lives, which the starts of their intervals, and in what unit."""

from dataclasses import dataclass

from config.errors import BadInput
from config.tables.life_units import LifeKind, LifeUnit, life_unit
from config.tables.lives.headings import TO_FAILURE
from config.tables.lives.options import LifeOptions
from config.tables.lives.times import TimeColumn
from config.tables.locating import listed
from config.tables.numbers import DecimalMark, parse_number
from config.tables.reader import Table, TableColumn

_ALIKE_WITHIN = 0.02
_ROUNDING = 0.002
"""Of the longest life."""


@dataclass(frozen=True)
class LifeColumns:
    """Where a table's lives are."""

    time: TimeColumn
    unit: LifeUnit
    """As the table or a person tells it. It has no name if neither does."""
    start: TimeColumn | None
    start_unit: LifeUnit
    unit_column: TableColumn | None


def candidates(table: Table) -> list[TimeColumn]:
    """Those that may hold the lives. A bare End or Upper may be anything, so it counts only for want of another."""
    named = [TimeColumn(column) for column in table.with_role("time")]
    ends = [TimeColumn(column) for column in table.with_role("end")]
    return [each for each in named if each.holds_lives] or [each for each in ends if each.holds_lives] or named or ends


def choose(
    table: Table, times: list[TimeColumn], options: LifeOptions, kind: LifeKind | None, mark: DecimalMark
) -> LifeColumns:
    """`kind` is what the plan counts life in, if there is a plan."""
    wanted = kind or (options.time_unit.kind if options.time_unit else None)
    time = _the_one(table, _of_the_kind(times, wanted), mark)
    if time.holds_times_of_day and not options.time_unit:
        raise time.column.heading_error("these could be times of day or durations; for durations give --time-unit h")
    unit_column = _unit_column(table)
    unit = _unit_of(time, unit_column, options.time_unit)
    if kind and unit.kind not in (None, kind):
        raise time.column.heading_error(f"it is in {unit}, and the plan counts life in {kind}")
    start = _start_column(table, time, unit)
    start_unit = start.headed_unit if start else None
    if start_unit is None or start_unit == LifeUnit():
        start_unit = unit
    return LifeColumns(time, unit, start, LifeUnit(start_unit.name or unit.name, start_unit.multiple), unit_column)


def kind_of(time: TimeColumn) -> LifeKind | None:
    return (time.headed_unit.kind if time.headed_unit else None) or time.unit_in_cells.kind


def _of_the_kind(times: list[TimeColumn], kind: LifeKind | None) -> list[TimeColumn]:
    if kind is None:
        return times
    known_to_be = [each for each in times if kind_of(each) == kind]
    may_be = [each for each in times if kind_of(each) is None]
    if kind == "cycles":  # Beside a column of cycles, a bare Time is a time.
        may_be = [each for each in may_be if not (known_to_be and each.column.heading.name == "time")]
    return known_to_be + may_be or times[:1]


def _the_one(table: Table, times: list[TimeColumn], mark: DecimalMark) -> TimeColumn:
    if len(times) == 1:
        return times[0]
    headings = [each.column.heading.text for each in times]
    doubt = f"the lives could be in {listed(headings)}"
    if len(set(headings)) < len(headings):
        raise table.error(f"{doubt}; put tables that stand side by side one under the other")
    for each in times:
        if all(_repeats_part_of(other, each) for other in times if other is not each):
            return each
    to_failure = [each for each in times if each.column.heading.name in TO_FAILURE]
    if len(to_failure) == 1:
        return to_failure[0]
    best = max(times, key=lambda each: (kind_of(each) == "cycles", kind_of(each) is not None))
    if all(each is best or _say_the_same(best, each, mark) for each in times):
        return best
    raise table.error(f"{doubt}; name one, as in --column 'time={best.column.heading.text}'")


def _repeats_part_of(part: TimeColumn, whole: TimeColumn) -> bool:
    """As Cycles to failure does beside Cycles, where it is empty for the survivors."""
    cells = part.column.cells
    is_headed_so = part.column.heading.name in TO_FAILURE
    return (
        is_headed_so
        and "" in cells
        and all(one in ("", other) for one, other in zip(cells, whole.column.cells, strict=True))
    )


def _say_the_same(one: TimeColumn, other: TimeColumn, mark: DecimalMark) -> bool:
    """As cycles and the hours that they took at one frequency do."""
    ones = _in_cycles_or_hours(one, mark)
    others = _in_cycles_or_hours(other, mark)
    if not (ones and others):
        return False
    may_differ_in_kind = kind_of(one) == "cycles" and kind_of(other) != "cycles"
    ratio = sum(others) / sum(ones) if may_differ_in_kind else 1.0
    slack = _ROUNDING * max(others)
    return all(abs(b - ratio * a) <= _ALIKE_WITHIN * b + slack for a, b in zip(ones, others, strict=True))


def _in_cycles_or_hours(time: TimeColumn, mark: DecimalMark) -> list[float]:
    """Empty unless every cell is a life."""
    size = (time.headed_unit or LifeUnit()).size
    try:
        lives = [size * parse_number(cell.number if cell else "", mark) for cell in time.cells]
    except ValueError:
        return []
    return lives if min(lives) >= 0 and any(lives) else []


def _unit_column(table: Table) -> TableColumn | None:
    """One that names the unit in every row, as Runout's exports have."""
    for column in table.columns:
        if (column.heading.role == "unit" or column.heading.name == "units") and all(
            life_unit(str(cell)) for cell in column.cells
        ):
            return column
    return None


def _unit_of(time: TimeColumn, unit_column: TableColumn | None, told: LifeUnit | None) -> LifeUnit:
    column = time.column
    headed = time.headed_unit
    if headed is None and told is None:
        cause = f"{column.heading.unit!r} is not a known unit of life"
        raise column.heading_error(f"{cause}; give the unit with --time-unit, such as h or cycles")
    unit = headed or LifeUnit()
    if unit_column:
        unit = _agreed(unit, _one_unit_in(unit_column), column, f"the column {unit_column.heading.text}")
    if told:
        unit = _agreed(unit, told, column, "--time-unit")
    if not unit.name and time.unit_in_cells.name:
        _refuse_a_bare_one_among_units(time)
        return LifeUnit(time.unit_in_cells.name, unit.multiple)
    return unit


def _agreed(unit: LifeUnit, other: LifeUnit, column: TableColumn, source: str) -> LifeUnit:
    differs_in_name = unit.name and other.name and unit.name != other.name
    differs_in_multiple = len({unit.multiple, other.multiple} - {1.0}) > 1
    if differs_in_name or differs_in_multiple:
        raise column.heading_error(f"it is in {unit}, but {source} says {other}")
    return LifeUnit(unit.name or other.name, max(unit.multiple, other.multiple))


def _one_unit_in(column: TableColumn) -> LifeUnit:
    first = life_unit(str(column.cells[0]))
    for index, cell in enumerate(column.cells):
        if life_unit(str(cell)) != first:
            raise column.error(index, f"the rows above are in {first}; give all in one unit")
    return first or LifeUnit()


def _refuse_a_bare_one_among_units(time: TimeColumn) -> None:
    if time.unit_in_cells.kind == "cycles":
        return
    for index, cell in enumerate(time.cells):
        if cell and not cell.unit.name:
            raise time.column.error(index, "other cells have a unit, and this has none; add it, or give --time-unit")


def _start_column(table: Table, time: TimeColumn, unit: LifeUnit) -> TimeColumn | None:
    """Dates and times of day under such a heading are passed over, and so is a time beside cycles."""
    columns = table.with_role("time_from")
    if not columns and time.column.heading.role == "end":
        columns = table.with_role("start")
    starts = []
    for start in map(TimeColumn, columns):
        is_empty = all(map(start.is_missing, range(len(table.rows))))
        is_of_the_kind = unit.kind is None or kind_of(start) in (None, unit.kind)
        if start.column.heading.is_chosen or is_empty or (start.holds_lives and is_of_the_kind):
            starts.append(start)
    if len(starts) > 1:
        headings = listed(each.column.heading.text for each in starts)
        raise table.error(f"the intervals could start at {headings}; name one with --column time_from=HEADING")
    if starts and starts[0].headed_unit is None:
        raise _unknown_unit(starts[0].column)
    return starts[0] if starts else None


def _unknown_unit(column: TableColumn) -> BadInput:
    return column.heading_error(f"{column.heading.unit!r} is not a known unit of life; correct it, or leave it out")
