"""Finds where a table begins in a file that does not say: its separator, its headings, its first row."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from config.values.unit_spellings import known_unit
from drivers.files.request import Unreadable
from drivers.files.text.cells import SPACES, Cell, sort_of, split_cells
from drivers.files.text.layout import Head, Unfinished

SEPARATORS = ("\t", ";", ",", "|", SPACES)
HEADINGS_WITHIN = 10
"""Lines above the first good row."""
_ROWS_TO_BE_SURE = 3
"""Where one row could also be a title or a setting."""


@dataclass(frozen=True)
class HeadLine:
    """A line of the file's head, parted at one separator."""

    index: int
    separator: str
    cells: list[str]

    @cached_property
    def sorts(self) -> list[Cell]:
        return [sort_of(cell) for cell in self.cells]

    @cached_property
    def filled(self) -> list[Cell]:
        return [sort for sort in self.sorts if sort is not Cell.EMPTY]

    @property
    def is_words(self) -> bool:
        return Cell.TEXT in self.filled and set(self.filled) <= {Cell.TEXT, Cell.OVERLOAD}

    @property
    def begins_with_text(self) -> bool:
        return self.filled[:1] == [Cell.TEXT]

    @property
    def is_row(self) -> bool:
        """`Frequency,10,Hz` is a setting, and no row."""
        values = len(self.filled) - self.filled.count(Cell.TEXT)
        if self.separator == SPACES and self.begins_with_text:
            return False
        return Cell.NUMBER in self.filled and values >= 1 + self.begins_with_text

    @property
    def is_units(self) -> bool:
        filled = [cell for cell in self.cells if cell and cell != "-"]
        units = [cell for cell in filled if known_unit(cell, "load") or cell[0] + cell[-1] in ("()", "[]")]
        return self.is_words and 2 * len(units) >= len(filled)

    @property
    def is_dashes(self) -> bool:
        return set("".join(self.cells)) == {"-"}

    def is_as_wide_as(self, other: "HeadLine") -> bool:
        """But for a separator at the end of one of them."""
        shorter, longer = sorted((self.cells, other.cells), key=len)
        return len(longer) == len(shorter) or (len(longer) == len(shorter) + 1 and not longer[-1])

    def names_most_of(self, row: "HeadLine") -> bool:
        named = [bool(name) for name, cell in zip(self.cells, row.cells, strict=False) if cell]
        return self.is_as_wide_as(row) and sum(named) >= min(2, len(named)) and 2 * sum(named) > len(named)


@dataclass(frozen=True)
class TableStart:
    """The lines with which a table begins."""

    names: HeadLine | None
    units: HeadLine | None
    row: HeadLine
    """The first that is not damaged."""


def line_at(head: Head, index: int, separator: str) -> HeadLine:
    return HeadLine(index, separator, split_cells(head.lines[index], separator))


def lines_below(head: Head, line: HeadLine) -> Iterator[HeadLine]:
    return _filled_lines(head, range(line.index + 1, len(head.lines)), line.separator)


def lines_above(head: Head, line: HeadLine) -> Iterator[HeadLine]:
    return _filled_lines(head, range(line.index - 1, -1, -1), line.separator)


def _filled_lines(head: Head, indexes: range, separator: str) -> Iterator[HeadLine]:
    lines = (line_at(head, index, separator) for index in indexes)
    return (line for line in lines if any(line.cells))


def find_table(head: Head) -> TableStart:
    """Takes the first line that is surely a row, so that more lines never change the answer. Raises Unfinished."""
    for index, text in enumerate(head.lines):
        if "\0" in text or text.startswith("#"):
            continue
        for separator in SEPARATORS:
            row = line_at(head, index, separator)
            if len(row.cells) > 1 and row.is_row:
                table = _table_with(head, row)
                if table:
                    return table
        table = _single_column(head, line_at(head, index, ";"))
        if table:
            return table
    raise Unfinished


def _table_with(head: Head, row: HeadLine) -> TableStart | None:
    above = list(islice(lines_above(head, row), HEADINGS_WITHIN))
    table = _under_headings(above, row)
    if table:
        is_sure = not row.begins_with_text and row.separator != SPACES
        return table if is_sure or all(line.is_row for line in _next_lines(head, row)) else None
    if not _goes_on_alike(head, row):
        return None
    if above and above[0].is_as_wide_as(row) and above[0].begins_with_text and not row.begins_with_text:
        return TableStart(above[0], None, row)  # Some headings are numbers, as in: Time,101,102
    if above and above[0].is_words and len(above[0].filled) > 1 and row.separator != SPACES:
        raise rows_do_not_fit(above[0], row)
    return TableStart(None, None, row)


def rows_do_not_fit(names: HeadLine, row: HeadLine) -> Unreadable:
    cause = f"the rows have {len(row.cells)} cells, but there are {len(names.cells)} headings"
    if row.separator == "," and len(row.cells) > len(names.cells):
        cause += "; if numbers have decimal commas, part the columns with semicolons"
    return Unreadable(cause, row.index + 1)


def _under_headings(above: list[HeadLine], row: HeadLine) -> TableStart | None:
    for line, higher in zip(above, [*above[1:], None], strict=False):
        could_be_units = (line.is_units or line.is_dashes) and line.is_as_wide_as(row)
        if could_be_units and higher and higher.is_words and higher.names_most_of(row):
            return TableStart(higher, line, row)
        if line.is_words and line.names_most_of(row):
            return TableStart(line, None, row)
    return None


def _next_lines(head: Head, row: HeadLine) -> list[HeadLine]:
    following = list(islice(lines_below(head, row), _ROWS_TO_BE_SURE - 1))
    if len(following) < _ROWS_TO_BE_SURE - 1 and not head.is_all:
        raise Unfinished
    return following


def _goes_on_alike(head: Head, row: HeadLine) -> bool:
    """Whether a row with no headings above it is the first of a table."""
    words = [cell for cell, sort in zip(row.cells, row.sorts, strict=True) if sort is Cell.TEXT]
    if 2 * len(words) > len(row.filled) or not all(any(map(str.isalpha, word)) for word in words):
        return False
    following = _next_lines(head, row)
    if not all(line.begins_with_text == row.begins_with_text and not line.is_words for line in following[:1]):
        return False
    alike = [line for line in following if line.is_row and len(line.cells) == len(row.cells)]
    return bool(alike) or not (following or words or row.index)


def _single_column(head: Head, row: HeadLine) -> TableStart | None:
    if row.sorts != [Cell.NUMBER] or any(line.sorts != [Cell.NUMBER] for line in _next_lines(head, row)):
        return None
    above = next(lines_above(head, row), None)
    return TableStart(above if above and above.sorts == [Cell.TEXT] else None, None, row)
