"""MTS 793 (MultiPurpose TestWare and Basic TestWare): specimen.dat."""

import re
from functools import lru_cache

from drivers.files.headings import column_from
from drivers.files.request import Unreadable
from drivers.files.text.cells import Cell, split_cells
from drivers.files.text.encodings import decode
from drivers.files.text.layout import HEADER_LINES, Axis, Head, Header, RowLayout, TextFormat, Unfinished
from drivers.files.text.table_finding import HeadLine

_SIGNATURE = re.compile(r'"?MTS[^|]{0,8}\|\w+\|')
_DECIMAL_MARK_FIELD = 5
_BLANK_LINE = re.compile(rb"\n\n")


class Mts793(TextFormat):
    """An MTS 793 data file.

    Blocks, each after a blank line: a title, perhaps how it was stored, names, units and rows.

    Blocks of operator information have no rows. The words are in the controller's language, so none is looked for.
    """

    name = "mts793"

    def recognises(self, head: Head) -> bool:
        return any(map(_SIGNATURE.match, head.filled_lines(1)))

    def first_header(self, head: Head) -> Header:
        fields = head.filled_lines(1)[0].split("|")
        declared = fields[_DECIMAL_MARK_FIELD] if len(fields) > _DECIMAL_MARK_FIELD else ""
        after_signature = head.text.index(b"\n", head.text.index(b"MTS")) + 1
        header = _header_at(head.text, after_signature, declared if declared in (".", ",") else None)
        if header is None:
            raise Unreadable("this begins as an MTS 793 log, but its first rows have no names and units above them", 2)
        return header

    def next_header(self, text: bytes, start: int, layout: RowLayout, axis: Axis | None) -> Header | None:
        while (blank := _next_blank_line(text, start)) is not None:
            same = _same_header(layout.heading_lines).match(text, blank + 1)
            if same:
                return Header(blank, same.end(), layout)
            header = _header_at(text, blank, layout.decimal_mark)
            if header:
                return header
            start = blank + 1
        return None

    def skip_repeats(self, text: bytes, layout: RowLayout) -> tuple[bytes, int]:
        """Nearly every block has the names and units of the one before, and a long test has a million blocks."""
        blank_line = rb"\n\n(%b(?!\n))?" % _same_header(layout.heading_lines).pattern
        parts = re.split(blank_line, b"\n" + text)  # Rows and headers in turn, with None for any other header.
        headers = parts[1::2]
        repeats = headers.index(None) if None in headers else len(headers)
        if not repeats:
            return b"", 0
        passed_over = parts[: 2 * repeats]
        passed_over[1::2] = [b"\n" * (header.count(b"\n") + 2) for header in headers[:repeats]]
        end = sum(map(len, parts[: 2 * repeats])) + 2 * repeats - 1
        return b"".join(passed_over)[1:], end


def _next_blank_line(text: bytes, start: int) -> int | None:
    if text.startswith(b"\n", start):
        return start
    found = _BLANK_LINE.search(text, start)
    return found.start() + 1 if found else None


@lru_cache(maxsize=16)
def _same_header(heading_lines: str) -> re.Pattern[bytes]:
    """A title and perhaps two lines more, and these names and units."""
    return re.compile(rb"(?:[^-+\d\n\0][^\n\0]*\n){1,3}?" + re.escape(heading_lines.encode("latin-1")))


def _header_at(text: bytes, start: int, decimal_mark: str | None) -> Header | None:
    """None if rows come before any names and units: then they go on from the block before."""
    position = start
    block: list[tuple[int, HeadLine]] = []
    for _ in range(HEADER_LINES):
        end = text.find(b"\n", position) + 1
        if not end:
            raise Unfinished(start)
        line = HeadLine(0, "\t", split_cells(decode(text[position : end - 1]), "\t"))
        is_numbers = bool(line.filled) and set(line.filled) <= {Cell.NUMBER, Cell.OVERLOAD}
        if len(block) >= 2 and _are_names_and_units(block[-1][1], line) and _are_surely_units(line):
            return _header(text, start, block[-1][0], end, decimal_mark)
        if is_numbers and len(block) >= 2 and _are_names_and_units(block[-2][1], block[-1][1]):
            return _header(text, start, block[-2][0], position, decimal_mark)
        if b"\0" in text[position:end] or (is_numbers and (len(line.filled) > 1 or not block)):
            return None
        block = [*block, (position, line)] if any(line.cells) else []
        position = end
    return None


def _are_names_and_units(names: HeadLine, units: HeadLine) -> bool:
    return units.is_words and units.is_as_wide_as(names) and len(units.filled) <= len(names.filled)


def _are_surely_units(line: HeadLine) -> bool:
    """An operator's `Unit of length<tab>mm` is not."""
    return line.is_units and HeadLine(0, "\t", line.cells[:1]).is_units


def _header(text: bytes, start: int, names_start: int, end: int, decimal_mark: str | None) -> Header:
    return Header(start, end, _layout(text[names_start:end], decimal_mark))


@lru_cache(maxsize=16)
def _layout(names_and_units: bytes, decimal_mark: str | None) -> RowLayout:
    names, units = (split_cells(decode(line), "\t") for line in names_and_units.splitlines())
    ends_with_separator = not names[-1]
    units.append("")
    columns = tuple(
        column_from(name or str(index + 1), units[index])
        for index, name in enumerate(names[:-1] if ends_with_separator else names)
    )
    return RowLayout(
        columns,
        "\t",
        ends_with_separator,
        decimal_mark=decimal_mark,
        first_is_time=True,
        heading_lines=names_and_units.decode("latin-1"),
    )
