"""Numbers in a user's table. A comma may be a decimal mark or part thousands; the whole table decides which."""

import math
import re
import unicodedata
from collections.abc import Sequence

from config.tables.reader import Row

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][-+]?\d+)?"),
}


def read_numbers(rows: Sequence[Row], columns: Sequence[str]) -> list[list[float]]:
    mark = decimal_mark(rows, columns)
    return [[read_number(row, column, mark) for column in columns] for row in rows]


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)


def decimal_mark(rows: Sequence[Row], columns: Sequence[str]) -> str:
    typed = []
    for row in rows:
        for column in columns:
            cell = row.cells.get(column)
            if isinstance(cell, str):
                typed.append((row, column, _tidy(cell)))
    for _, _, text in typed:
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(marks) == 1:
            return marks[0]
    for row, column, text in typed:
        if ("," in text or row.semicolons) and _AMBIGUOUS.fullmatch(text):
            advice = "without the comma" if "," in text else "without the point, or with a fourth decimal"
            raise row.error(column, f"{text!r} could be a decimal or thousands; write it {advice}")
    return "."


def read_number(row: Row, column: str, mark: str) -> float:
    cell = row.cells.get(column, "")
    if isinstance(cell, float):
        return cell
    text = _tidy(cell)
    if not text:
        raise row.error(column, "this cell is empty; fill it in or remove the row")
    if _FORMS[mark].fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
        thousands_mark = "," if mark == "." else "."
        value = float(text.replace(thousands_mark, "").replace(",", "."))
        if math.isfinite(value):
            return value
    cause = f"{cell[:40]!r} is not a number"
    if re.fullmatch(r"[-+.,\d]+", text):
        cause += f" with {mark!r} as its decimal mark, as in the other cells"
    raise row.error(column, cause)
