"""Numbers in a user's table. A comma may be a decimal mark or part thousands; the whole table decides which."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal

from config.tables.reader import TableColumn
from config.tables.sources.source import Cell
from config.tables.vocabulary import normalised

DecimalMark = Literal[".", ","]

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][-+]?\d+)?"),
}
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_POWER_OF_TEN = re.compile(r"(?:(?<=\d)\s*[x*\u00d7\u00b7]\s*|^)10\^(?=[-+]?\d)")
_NUMBER_AND_REST = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_LONGEST = 100


def _tidy(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    text = normalised(text[:_LONGEST]).replace("\u2212", "-")
    text = _POWER_OF_TEN.sub(lambda power: "e" if power.start() else "1e", text)
    return _THOUSANDS_GAP.sub("", text)


def split_number(cell: Cell) -> tuple[Cell, str]:
    """The number that it begins with, still as written, and what follows. Other text comes back whole."""
    if isinstance(cell, float):
        return cell, ""
    match = _NUMBER_AND_REST.fullmatch(_tidy(cell))
    return (match[1], match[2]) if match else (cell, "")


def shown_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """By the first that can be read only one way."""
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            text = _tidy(cell)
            marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
            if len(marks) == 1:
                return marks[0]
    return None


def is_ambiguous(cell: Cell) -> bool:
    """As 12.500 is."""
    return isinstance(cell, str) and _AMBIGUOUS.fullmatch(_tidy(cell)) is not None


def mark_if_whole(ambiguous: str) -> DecimalMark:
    """The decimal mark of a table in which this is known to be a whole number."""
    return "," if "." in ambiguous else "."


def is_in_doubt(cell: Cell, separator: str) -> bool:
    """Where no cell shows the mark. A point is then a decimal one, unless semicolons part the columns."""
    return is_ambiguous(cell) and ("," in str(cell) or separator == ";")


def doubt_about(text: str) -> str:
    advice = "without the comma" if "," in text else "without the point, or with a fourth decimal"
    return f"{text!r} could be a decimal or thousands; write it {advice}"


def decimal_mark(columns: Sequence[TableColumn], whole: TableColumn | None = None) -> DecimalMark:
    """`whole` is one of them that holds no small fractions."""
    numbers = {column: [split_number(cell)[0] for cell in column.cells] for column in columns}
    mark = shown_mark(cell for cells in numbers.values() for cell in cells)
    if mark:
        return mark
    for cell in numbers[whole] if whole else ():
        if is_ambiguous(cell):
            return mark_if_whole(str(cell))
    for column, cells in numbers.items():
        for index, cell in enumerate(cells):
            if is_in_doubt(cell, column.located.source.separator):
                raise column.error(index, doubt_about(str(cell)))
    return "."


def parse_number(cell: Cell, mark: DecimalMark) -> float:
    """Raises ValueError with the cause."""
    if isinstance(cell, float):
        return cell
    text = _tidy(cell)
    if not text:
        raise ValueError("this cell is empty; fill it in or remove the row")
    if len(cell) <= _LONGEST and _FORMS[mark].fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
        thousands_mark = "," if mark == "." else "."
        value = float(text.replace(thousands_mark, "").replace(",", "."))
        if math.isfinite(value):
            return value
    cause = f"{cell[:40]!r} is not a number"
    if re.fullmatch(r"[-+.,\d]+", text) and re.search(r"\d", text):
        cause += f" with {mark!r} as its decimal mark, as in the other cells"
    raise ValueError(cause)


def number_in(column: TableColumn, index: int, mark: DecimalMark, cell: Cell | None = None) -> float:
    """`cell` is the part of it that is the number, if that is not all."""
    try:
        return parse_number(column.cells[index] if cell is None else cell, mark)
    except ValueError as cause:
        raise column.error(index, str(cause)) from None
