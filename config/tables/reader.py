"""The one reader for the tables that users bring. It gives columns; what they mean is for each kind of table to say."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from config.errors import BadInput
from config.tables import footnotes
from config.tables.header import as_text
from config.tables.locating import Located, SizeLimits, listed, locate
from config.tables.sources.source import Cell, TableLine
from config.tables.understanding import Understanding, understanding_of
from config.tables.vocabulary import Heading, Vocabulary, plain

_LIMITS = SizeLimits(mebibytes=16, rows=250_000)
_WESTERN = frozenset("äöüÄÖÜß°µ²³±")
"""Other code pages, taken for cp1252, give other letters than just these."""
TOO_MANY_CELLS = "more cells than the header has; if numbers have decimal commas, separate the columns with semicolons"


@dataclass(frozen=True, eq=False)
class TableColumn:
    """One column of a table. Its cells are reached by their index, from 0."""

    located: Located
    at: int
    heading: Heading
    cells: Sequence[Cell]
    rows: Sequence[int]
    """The number of each cell's row."""

    def text(self, index: int) -> str:
        """For a name, which must be right to the letter."""
        text = as_text(self.cells[index])
        if text.isascii():
            return text
        encoding = self.located.source.guessed_encoding
        is_western = encoding == "cp1252" and all(letter.isascii() or letter in _WESTERN for letter in text)
        if encoding and not (self.located.words_beyond_ascii or is_western):
            raise self.error(index, "the file does not say how these letters are encoded; save it as CSV UTF-8 or xlsx")
        return unicodedata.normalize("NFC", text)

    def filled(self) -> Iterator[Cell]:
        return (cell for cell in self.cells if cell != "")

    @property
    def is_empty(self) -> bool:
        return all(cell == "" for cell in self.cells)

    def error(self, index: int, message: str) -> BadInput:
        return BadInput(f"{self.located.place}, row {self.rows[index]}, column {self.heading.text}: {message}")

    def heading_error(self, message: str) -> BadInput:
        return BadInput(f"{self.located.place}, column {self.heading.text}: {message}")


@dataclass(frozen=True)
class Table:
    """All the rows of data under one header."""

    located: Located
    columns: list[TableColumn]
    rows: Sequence[int]
    notes: list[str]
    margins: list[TableLine]
    """The titles above it, and the notes under it."""

    def with_role(self, role: str) -> list[TableColumn]:
        return [column for column in self.columns if column.heading.role == role]

    def only(self, role: str) -> TableColumn | None:
        """One that is headed by the role's very name outranks others."""
        columns = self.with_role(role)
        columns = [column for column in columns if column.heading.name == plain(role)] or columns
        if len(columns) > 1:
            headings = listed(column.heading.text for column in columns)
            raise self.error(f"two columns hold {role} ({headings}); keep one")
        return columns[0] if columns else None

    def by_role(self, roles: Sequence[str]) -> dict[str, TableColumn]:
        """Those of them that it has."""
        return {role: column for role in roles if (column := self.only(role))}

    def error(self, message: str) -> BadInput:
        return BadInput(f"{self.located.place}: {message}")

    def understanding(
        self, used: Mapping[str, TableColumn], units: Mapping[str, str], notes: Sequence[str] = ()
    ) -> Understanding:
        places = {role: column.at for role, column in used.items()}
        return understanding_of(self.located, places, units, [*self.notes, *notes])


def read_table(path: Path, vocabulary: Vocabulary, sheet: str | None = None) -> Table:
    """Titles, empty rows, a repeated header and notes under the table are passed over. No other row is."""
    located = locate(path, vocabulary, _LIMITS, sheet)
    lines = _lines_under(located)
    end = footnotes.first_footnote(lines, vocabulary)
    data = lines[:end]
    if not data:
        raise BadInput(f"{located.place}: there are no rows under the header")
    if located.source.separator:
        for line in data:
            _check_its_cells(located, line)
    rows = [line.number for line in data]
    columns = []
    for at, heading in enumerate(located.header.headings):
        cells = [line.cells[at] if at < len(line.cells) else "" for line in data]
        columns.append(TableColumn(located, at, heading, cells, rows))
    titles = [line for line in located.head if line.number < located.header.last_row]
    return Table(located, columns, rows, footnotes.described(lines[end:]), titles + lines[end:])


def _lines_under(located: Located) -> list[TableLine]:
    header = located.header
    with closing(located.source.lines(after=header.last_row)) as all_lines:
        lines = list(islice(all_lines, _LIMITS.rows + 1))
    if len(lines) > _LIMITS.rows:
        raise BadInput(f"{located.place}: more than the limit of {_LIMITS.rows:,} rows; is it the right file?")
    of_the_header = [line.cells for line in located.head if header.first_row <= line.number <= header.last_row]
    return [line for line in lines if line.cells not in of_the_header]


def _check_its_cells(located: Located, line: TableLine) -> None:
    width = len(located.header.headings)
    if any(line.cells[width:]):
        raise BadInput(f"{located.place}, row {line.number}: {TOO_MANY_CELLS}")
    for cell in line.cells:
        if isinstance(cell, str) and "\n" in cell:
            swallowed = cell.split("\n")[1:]
            if any(each.count(located.source.separator) >= width - 1 for each in swallowed):
                raise BadInput(f"{located.place}, row {line.number}: a quote is not closed, and hides the rows below")
