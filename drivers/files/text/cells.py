"""What one cell of text holds."""

import csv
import re
from collections.abc import Iterable
from enum import Enum, auto

from drivers.files.text.stamps import STAMP

SPACES = " "
"""As a separator: any run of spaces."""

NO_VALUE = ("", ".", "-", "--", "---", "NaN", "nan", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None")
_NO_VALUE = re.compile(r"|\.|-+|[-+]?nan(\(\w*\))?|#?n/?a|#nv|n\. ?def\.|null|none|-?1[.,]#(qnan|ind)0*", re.IGNORECASE)
_OVERLOAD = re.compile(r"[-+]?(ovld|ovl|ol|over|overload|overflow|over ?range|inf|infinity|∞|1[.,]#inf0*)", re.I)
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+\u2212]?\d+)?", re.ASCII)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACES_BETWEEN_CELLS = re.compile(r" +(?![ (\[])")


class Cell(Enum):
    """The sorts of thing that a cell can hold."""

    EMPTY = auto()
    NUMBER = auto()
    OVERLOAD = auto()
    STAMP = auto()
    DATE = auto()
    TIME = auto()
    TEXT = auto()


def split_cells(line: str, separator: str) -> list[str]:
    """The cells without their quotes and padding."""
    if separator == SPACES and '"' not in line:
        return [cell.strip() for cell in _SPACES_BETWEEN_CELLS.split(line.strip())]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def sort_of(cell: str) -> Cell:
    if _NUMBER.fullmatch(cell):
        return Cell.NUMBER
    if _NO_VALUE.fullmatch(cell):
        return Cell.EMPTY
    if _OVERLOAD.fullmatch(cell):
        return Cell.OVERLOAD
    stamp = STAMP.fullmatch(cell)
    if stamp is None:
        return Cell.TEXT
    if stamp["first"] and stamp["hour"]:
        return Cell.STAMP
    return Cell.DATE if stamp["first"] else Cell.TIME


def read_number(cell: str, decimal_mark: str | None) -> float | None:
    """Of a cell that is a number. None if it has a mark other than the log's."""
    if ("," in cell and decimal_mark != ",") or ("." in cell and decimal_mark != "."):
        return None
    return float(cell.replace(",", ".").replace("\u2212", "-"))


def could_be_thousands(cell: str) -> bool:
    return _COULD_BE_THOUSANDS.fullmatch(cell) is not None


def decimal_mark_of(numbers: Iterable[str], separator: str) -> str | None:
    """The mark that most of a row's numbers have. One like 1,234 counts only if there is no plainer one."""
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    telling = [cell for cell in marked if not could_be_thousands(cell)]
    if not telling:
        telling = [cell for cell in marked if separator not in cell]
    if not telling:
        return None
    commas = sum("," in cell for cell in telling)
    return "," if 2 * commas > len(telling) else "."
