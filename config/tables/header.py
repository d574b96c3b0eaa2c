"""Finds a table's header among the first rows. It may take two rows, or have a row of units under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from config.tables.sources.source import Cell, TableLine
from config.tables.vocabulary import Heading, Vocabulary, normalised, plain
from config.values.unit_spellings import known_unit

HEADER_WITHIN = 50
_MOST_ROWS_OF_HEADINGS = 3
_NUMBER = re.compile(r"[-+<>=\u2264\u2265~\s]*[.,]?\d")
_A_FORMAT = re.compile(r"(?i)[dhmsytj]{1,4}([-:./ ][dhmsytj]{1,4})+")


@dataclass(frozen=True)
class TableHeader:
    """A table's headings, and where they stand."""

    first_row: int
    last_row: int
    headings: list[Heading]

    @property
    def roles(self) -> set[str]:
        return {heading.role for heading in self.headings if heading.role}


def looks_like_a_number(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER.match(cell) is not None


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def headers_in(lines: Sequence[TableLine], vocabulary: Vocabulary) -> list[TableHeader]:
    """Every row that could begin the header, since it has a heading that is known."""
    headers = []
    for at, line in enumerate(lines[:HEADER_WITHIN]):
        header = TableHeader(line.number, line.number, [vocabulary.heading(as_text(cell)) for cell in line.cells])
        for below in lines[at + 1 : at + _MOST_ROWS_OF_HEADINGS]:
            header = _continued(header, below, vocabulary) or header
        if header.roles:
            headers.append(header)
    return headers


def _continued(header: TableHeader, below: TableLine, vocabulary: Vocabulary) -> TableHeader | None:
    """None unless that row plainly belongs to the header, so that no row of data is ever lost to it."""
    if below.number != header.last_row + 1:
        return None
    headings = []
    adds_to_a_known_one = False
    for upper, cell in zip_longest(header.headings, below.cells):
        upper = upper or Heading("")
        lower = "" if cell is None else as_text(cell)
        joined = _joined(upper, lower, vocabulary)
        if joined is None:
            return None
        headings.append(joined)
        adds_to_a_known_one |= bool(joined.role and lower and upper.text)
    return TableHeader(header.first_row, below.number, headings) if adds_to_a_known_one else None


def _joined(upper: Heading, lower: str, vocabulary: Vocabulary) -> Heading | None:
    """None where the lower cell cannot be part of the heading."""
    if not plain(lower) and "%" not in lower and not vocabulary.is_word(lower):
        return upper
    if lower == upper.text:
        return upper
    if _is_a_unit(lower, upper, vocabulary) and upper.text:
        return _with_unit(upper, lower, vocabulary)
    if looks_like_a_number(lower):
        return None
    together = vocabulary.heading(f"{upper.text} {lower}")
    if together.role and (together.role == upper.role or not vocabulary.is_word(lower) or not upper.role):
        return together
    alone = vocabulary.heading(lower)
    if upper.role:  # As where the same is said in a second language.
        return upper if alone.role == upper.role and not vocabulary.is_word(lower) else None
    return alone if alone.role else together


def _is_a_unit(lower: str, upper: Heading, vocabulary: Vocabulary) -> bool:
    text = normalised(lower)
    if text[:1] + text[-1:] in ("()", "[]") or vocabulary.is_unit(upper.role, text):
        return True
    is_known = bool(known_unit(text) or _A_FORMAT.fullmatch(text))
    return is_known and not vocabulary.is_word(lower)


def _with_unit(upper: Heading, lower: str, vocabulary: Vocabulary) -> Heading:
    unit = normalised(lower).strip("()[] ")
    if plain(unit) == plain(upper.unit) and upper.unit:
        return upper
    if upper.unit:  # The two disagree, or one is a multiple of the other. Whoever reads the unit must see both.
        return replace(upper, text=f"{upper.text} ({unit})", unit=f"{unit} {upper.unit}")
    return vocabulary.heading(f"{upper.text} ({unit})")
