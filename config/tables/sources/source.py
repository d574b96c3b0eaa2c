"""What a text file and a sheet of a workbook have in common."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

Cell = str | float
"""A number only where a spreadsheet holds one."""

UNSAVED_FORMULA = "=(not calculated)"
"""In place of a formula's value, which some programs do not save."""


class TableLine(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet would show it."""

    number: int
    cells: list[Cell]


class RowSource(ABC):
    """One way to read a file as rows: a sheet, or a text in one encoding and with one separator."""

    sheet: str | None = None
    separator = ""
    """Empty for a sheet."""
    guessed_encoding: str | None = None
    """Where the file does not say."""
    notes: Sequence[str] = ()
    """What a person should know about how it was read."""

    @abstractmethod
    def rows(self) -> Iterator[Sequence[Cell]]:
        """Every row from the first, as it stands. It can be called again."""

    def share_read(self) -> float:
        return 0.0

    def is_merged(self, row: int, column: int) -> bool:
        """Whether this cell only repeats one above it. The row is counted from 1, and the column from 0."""
        return False

    def lines(self, after: int = 0) -> Generator[TableLine, None, None]:
        for number, cells in enumerate(self.rows(), 1):
            if number > after and any(cell != "" for cell in cells):
                tidy = [cell.strip().strip("\x1a\ufeff\u200b") if isinstance(cell, str) else cell for cell in cells]
                if any(cell != "" for cell in tidy):
                    yield TableLine(number, tidy)
