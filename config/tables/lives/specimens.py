"""How many specimens each row stands for, and that none is listed twice."""

import re
from collections.abc import Sequence

from config.tables.header import as_text, looks_like_a_number
from config.tables.lives.headings import MAY_BE_A_TEST_FREQUENCY, OF_A_CENSOR
from config.tables.lives.life_column import LifeColumns
from config.tables.locating import listed
from config.tables.numbers import DecimalMark, number_in, parse_number
from config.tables.reader import Table, TableColumn

_A_PLACE = re.compile("pos|station|bench|rig|tester|machine|channel|fixture|platz|工位")
_AN_IDENTIFIER = re.compile(r"(?i)\b(id|no|nr|number|specimen)\b|号|#")
_NUMBERED = re.compile(r"[^\W\d].*\d")


def specimen_column(table: Table) -> TableColumn | None:
    """Of several, that with the most names."""
    named = [column for column in table.with_role("specimen") if not column.is_empty]
    named = named or [column for column in table.columns[:1] if _looks_like_names(column)]
    return max(named, key=lambda column: len(set(column.filled())), default=None)


def _looks_like_names(column: TableColumn) -> bool:
    """Labs head them by the product: Stent, Valve ID, DUT. A place on a tester is used again and again."""
    if column.heading.role or _A_PLACE.search(column.heading.name):
        return False
    names = set(column.filled())
    is_headed_so = _AN_IDENTIFIER.search(column.heading.text) is not None
    are_numbered = all(isinstance(name, str) and _NUMBERED.match(name) for name in names)
    return (is_headed_so or are_numbered) and len(names) > 2 and 3 * len(names) >= len(column.cells)


def count_column(table: Table, lives: LifeColumns, status: TableColumn | None, mark: DecimalMark) -> TableColumn | None:
    columns = []
    for column in table.with_role("count"):
        if column.heading.is_chosen:
            return column
        if not any(map(looks_like_a_number, column.cells)):
            continue
        if column.heading.name not in MAY_BE_A_TEST_FREQUENCY:
            columns.append(column)
    if len(columns) > 1:
        headings = listed(column.heading.text for column in columns)
        raise table.error(f"the counts could be in {headings}; name one with --column count=HEADING")
    if columns:
        return columns[0]
    frequencies = (column for column in table.with_role("count") if column.heading.name in MAY_BE_A_TEST_FREQUENCY)
    return next((column for column in frequencies if _is_a_count(table, column, lives, status, mark)), None)


def _is_a_count(
    table: Table, column: TableColumn, lives: LifeColumns, status: TableColumn | None, mark: DecimalMark
) -> bool:
    """Minitab and JMP call a count a frequency. In a fatigue lab that is how fast the tester ran."""
    try:
        values = {parse_number(cell, mark) for cell in column.cells}
    except ValueError:
        return False
    if column.heading.unit or any(value != int(value) for value in values):
        return False
    if table.with_role("specimen") and 1 not in values:
        return False
    if values == {1} or _is_as_a_program_has_it(column, values, lives, status):
        return True
    if column.heading.name == "频率":  # Outside Minitab a count has another word.
        return False
    raise column.heading_error(
        "this could be a number of specimens, or a measure such as the test's frequency; "
        f"give --column 'count={column.heading.text}' for the first, or --column count= for the second"
    )


def _is_as_a_program_has_it(
    column: TableColumn, values: set[float], lives: LifeColumns, status: TableColumn | None
) -> bool:
    """Minitab's intervals have no status, and JMP has Freq beside Censor."""
    if status is None:
        return lives.start is not None and len(values) > 1
    return status.heading.name in OF_A_CENSOR and column.heading.name == "freq" and 1 in values


def read_counts(table: Table, column: TableColumn | None, mark: DecimalMark) -> list[int]:
    """One may be 0, as for an interval in which nothing failed."""
    if column is None:
        return [1] * len(table.rows)
    counts = []
    for index, row in enumerate(column.rows):
        if table.located.source.is_merged(row, column.at):
            raise column.error(index, "this count is merged over several rows; give each row its own")
        count = number_in(column, index, mark)
        if count != int(count) or not 0 <= count <= 1e9:
            raise column.error(index, f"{count:g} is not a number of specimens from 0 to 1e9")
        counts.append(int(count))
    if len(counts) > 3 and counts == list(range(1, len(counts) + 1)) and not column.heading.is_chosen:
        advice = f"give --column 'count={column.heading.text}' if they are counts, or else --column count="
        raise column.heading_error(f"these may just number the rows; {advice}")
    return counts


def refuse_one_listed_twice(column: TableColumn, within: Sequence[TableColumn]) -> None:
    """Each lot or group may number its own from 1. But a row without a lot could be of any."""
    within = [each for each in within if "" not in each.cells]
    first_rows: dict[tuple[str, ...], int] = {}
    for index, cell in enumerate(column.cells):
        name = as_text(cell)
        if not name:
            continue
        key = tuple(" ".join(as_text(each.cells[index]).casefold().split()) for each in (column, *within))
        first = first_rows.setdefault(key, column.rows[index])
        if first != column.rows[index]:
            advice = "keep one row, or give --column specimen= if these are no names of specimens"
            raise column.error(index, f"{name[:40]!r} is in row {first} too, and would count twice; {advice}")
