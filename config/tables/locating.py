"""Finds the one table of a kind in a file: its sheet, or its encoding and separator; and its header."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from config.errors import BadInput, unknown
from config.loading.files import read_bytes
from config.tables.header import HEADER_WITHIN, TableHeader, as_text, headers_in, looks_like_a_number
from config.tables.sources.source import RowSource, TableLine
from config.tables.sources.text import SEPARATORS, TextSource, encodings_of
from config.tables.vocabulary import Vocabulary

_SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HEAD = 1 << 18
"""The bytes by which the encoding of a file is told, if it is too long to hold."""
_LINES_LOOKED_AT = HEADER_WITHIN + 150
_SHOWN = 12


@dataclass(frozen=True)
class SizeLimits:
    """How large a table of one kind may be."""

    mebibytes: int
    rows: int
    streams_text: bool = False
    """Then a text file may be of any length."""


@dataclass(frozen=True)
class Located:
    """A table in a file."""

    path: Path
    source: RowSource
    header: TableHeader
    head: Sequence[TableLine]
    """The file's first lines."""
    words_beyond_ascii: int
    """How many known headings and words have such letters. Any shows that the encoding is the right one."""
    notes: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        """For messages."""
        return f"{self.path}, sheet {self.source.sheet!r}" if self.source.sheet else str(self.path)


def locate(path: Path, vocabulary: Vocabulary, limits: SizeLimits, sheet: str | None = None) -> Located:
    data = read_bytes(path, None, most=_HEAD) if limits.streams_text else read_bytes(path, limits.mebibytes)
    if data.startswith(_SPREADSHEET_MARKS):
        whole = read_bytes(path, limits.mebibytes) if limits.streams_text else data
        located = _in_a_workbook(path, whole, vocabulary, limits, sheet)
    elif sheet is not None:
        raise BadInput(f"--sheet: {path} is text, and has no sheets")
    else:
        located = _in_a_text(path, data, vocabulary, is_whole=not limits.streams_text)
    _refuse_a_table_above(located, vocabulary)
    return located


def _in_a_text(path: Path, data: bytes, vocabulary: Vocabulary, *, is_whole: bool) -> Located:
    def open_file() -> BinaryIO:
        return io.BytesIO(data) if is_whole else path.open("rb")

    encodings = encodings_of(path, data)
    tried: list[Located] = []
    for separators in (SEPARATORS, " "):  # Spaces come last, since they also part the words of one heading.
        sources = [TextSource(path, open_file, encoding, each) for each in separators for encoding in encodings]
        tried += map(partial(_best_header, path, vocabulary), sources)
        best = max(tried, key=partial(_merit, vocabulary))
        if vocabulary.is_enough(best.header.roles):
            return best
    raise _no_header(max(tried[: -len(encodings)], key=partial(_merit, vocabulary)), vocabulary)


def _in_a_workbook(path: Path, data: bytes, vocabulary: Vocabulary, limits: SizeLimits, sheet: str | None) -> Located:
    from config.tables.sources.workbook import Workbook

    book = Workbook(path, data, limits.rows)
    all_names = [*book.visible, *book.hidden]
    names = book.visible if sheet is None else [_sheet_named(sheet, all_names)]
    tried = [_best_header(path, vocabulary, book.sheet(name)) for name in names]
    if not tried:
        raise BadInput(f"{path}: no sheet is visible; name one with --sheet")
    found = _the_one_table(tried, vocabulary)
    if found is None:
        hidden = f". Hidden sheets are read only with --sheet: {listed(book.hidden)}" if book.hidden else ""
        raise BadInput(f"{_no_header(max(tried, key=partial(_merit, vocabulary)), vocabulary)}{hidden}")
    others = [name for name in all_names if name != found.source.sheet]
    return replace(found, notes=(f"Sheets that were not read: {listed(others)}.",) if others else ())


def _the_one_table(sheets: Sequence[Located], vocabulary: Vocabulary) -> Located | None:
    """An empty form on another sheet is no rival."""
    tables = [each for each in sheets if vocabulary.is_enough(each.header.roles)]
    filled = [each for each in tables if each.head[-1].number > each.header.last_row] or tables
    if not filled:
        return None
    rivals = [each for each in sheets if each in filled or _has_a_row_of_data(each, vocabulary)]
    if len(rivals) > 1:
        names = listed(str(each.source.sheet) for each in rivals)
        advice = "name one with --sheet, or join them"
        raise BadInput(f"{filled[0].path}: the sheets {names} each hold such a table; {advice}")
    return filled[0]


def _has_a_row_of_data(located: Located, vocabulary: Vocabulary) -> bool:
    """Although its header is not enough, or it has none."""
    return vocabulary.has_numbers and any(_is_a_row_of_data(line, vocabulary) for line in located.head)


def _is_a_row_of_data(line: TableLine, vocabulary: Vocabulary) -> bool:
    """A word comes first in a summary, as in "Failed, 3"."""
    _, *others = (as_text(cell) for cell in line.cells if cell != "")
    return any(map(looks_like_a_number, line.cells)) and any(
        len(each) > 1 and vocabulary.is_word(each) for each in others
    )


def _sheet_named(wanted: str, names: Sequence[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise BadInput(f"--sheet: {unknown('sheet', wanted, names)}")


def _best_header(path: Path, vocabulary: Vocabulary, source: RowSource) -> Located:
    """That with the most known headings, and the first of those. It may not have enough."""
    with closing(source.lines()) as lines:
        head = list(islice(lines, _LINES_LOOKED_AT))
    headers = headers_in(head, vocabulary)
    header = max(
        headers, key=lambda each: (vocabulary.is_enough(each.roles), len(each.roles)), default=TableHeader(0, 0, [])
    )
    known = [heading.name for heading in header.headings if heading.role]
    known += filter(vocabulary.is_word, _texts_in(head))
    return Located(path, source, header, head, sum(not text.isascii() for text in known))


def _texts_in(lines: Sequence[TableLine]) -> Iterator[str]:
    return (cell for line in lines for cell in line.cells if isinstance(cell, str) and not cell.isascii())


def _merit(vocabulary: Vocabulary, located: Located) -> tuple[bool, int, int, bool, int]:
    """Of one way to read the file. Of two that are otherwise alike, the better parts the header, and no row further."""
    header = located.header
    widths = [len(line.cells) for line in located.head if line.number > header.last_row]
    widest = max(widths, default=0)
    has_room = widest <= len(header.headings)
    width = len(header.headings) or widest
    return vocabulary.is_enough(header.roles), len(header.roles), located.words_beyond_ascii, has_room, width


def _no_header(best: Located, vocabulary: Vocabulary) -> BadInput:
    if not best.head:
        return BadInput(f"{best.place}: it is empty")
    headings = [heading.text for heading in best.header.headings]
    headings = headings or [as_text(cell) for cell in max(best.head[:5], key=lambda line: len(line.cells)).cells]
    return BadInput(f"{best.place}: {vocabulary.needs}. The nearest to a header has {listed(filter(None, headings))}")


def _refuse_a_table_above(located: Located, vocabulary: Vocabulary) -> None:
    """It would be passed over as a title."""
    above = [line for line in located.head if line.number < located.header.first_row]
    for header in headers_in(above, vocabulary):
        if vocabulary.is_enough(header.roles) and _heads_numbers(header, above):
            rows = f"rows {header.first_row} and {located.header.first_row}"
            raise BadInput(f"{located.place}: {rows} each head a table; join them under one header, or keep one")
    for line in above if vocabulary.has_numbers else ():
        if _is_a_row_of_data(line, vocabulary):
            raise BadInput(
                f"{located.place}, row {line.number}: this looks like data, but is above the header; move it"
            )


def _heads_numbers(header: TableHeader, lines: Sequence[TableLine]) -> bool:
    """A setting, as in "Cycles, 500000", does not."""
    below = next((line for line in lines if line.number > header.last_row), None)
    if below is None or len(header.roles) < 2 or any(looks_like_a_number(each.text) for each in header.headings):
        return False
    return any(
        heading.role and looks_like_a_number(cell) for heading, cell in zip(header.headings, below.cells, strict=False)
    )


def listed(texts: Iterable[str]) -> str:
    """For messages."""
    quoted = [repr(text[:60]) for text in texts]
    more = f" and {len(quoted) - _SHOWN:,} more" if len(quoted) > _SHOWN else ""
    return ", ".join(quoted[:_SHOWN]) + more
