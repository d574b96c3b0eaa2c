"""The careful way to read rows: a line at a time. It alone settles what columns hold, and says what is damaged."""

import math
import zlib
from collections import defaultdict

import numpy as np

from config.errors import BadInput
from drivers.files.request import ReadRequest, Unreadable
from drivers.files.rows import Damage
from drivers.files.text.cells import Cell, could_be_thousands, decimal_mark_of, read_number, sort_of, split_cells
from drivers.files.text.encodings import decode
from drivers.files.text.parsed import ParsedColumns
from drivers.files.text.progress import ChoicesSoFar
from drivers.files.text.stamps import LONGEST_STAMP
from drivers.files.time_columns import Content, NamedTime, TimeFinder, named_time

UNSETTLED = (Content.NOTHING_YET, Content.ONE_WORD)
_CONTENT_OF = {
    Cell.NUMBER: Content.NUMBERS,
    Cell.OVERLOAD: Content.NUMBERS,
    Cell.STAMP: Content.STAMPS,
    Cell.DATE: Content.DATES,
    Cell.TIME: Content.TIMES,
}


class LineParser:
    """Reads rows under one header."""

    def __init__(self, request: ReadRequest, progress: ChoicesSoFar) -> None:
        self._request = request
        self._progress = progress
        self._layout = progress.layout
        self._wanted = [request.wants(column) for column in self._layout.columns]
        self._named = self._named_time()

    def watched(self) -> list[int]:
        """The columns that must be looked at: those wanted, the clock's, and those that may yet be the clock."""
        clock = self._progress.clock
        return [
            index
            for index, content in enumerate(self._progress.contents)
            if (index in clock.columns if clock else content in UNSETTLED)
            or (self._wanted[index] and content in (*UNSETTLED, Content.NUMBERS, Content.WORDS))
        ]

    def stamp_columns(self) -> tuple[int, ...]:
        clock = self._progress.clock
        return clock.columns if clock and clock.seconds_per_unit is None else ()

    def has_all_cells(self, line: bytes) -> bool:
        return not self._fault_of(line, split_cells(decode(line), self._layout.separator))

    def parse(self, text: bytes, first_line: int) -> ParsedColumns:
        raw_lines = text.split(b"\n")[:-1]
        numbers: dict[int, list[float]] = defaultdict(lambda: [math.nan] * len(raw_lines))
        stamps: dict[int, list[bytes]] = defaultdict(lambda: [b""] * len(raw_lines))
        lines: list[int] = []
        damage: list[Damage] = []
        watched = self.watched()
        for line, raw in enumerate(raw_lines, first_line):
            cells = split_cells(decode(raw), self._layout.separator)
            if self._is_no_row(raw, cells):
                continue
            row = len(lines)
            lines.append(line)
            fault = self._fault_of(raw, cells)
            if fault:
                damage.append(Damage(line, fault))
                continue
            sorts = {index: sort_of(cells[index]) for index in watched}
            if self._learn(cells, sorts, line):
                watched = self.watched()
            faults = []
            for index, sort in sorts.items():
                if sort is Cell.EMPTY or index not in watched:
                    continue
                if index in self.stamp_columns():
                    stamps[index][row] = cells[index].encode()[:LONGEST_STAMP]
                    continue
                numbers[index][row], fault = self._number(index, cells[index], sort)
                if fault:
                    faults.append(fault)
            if faults:
                damage.append(Damage(line, faults[0]))
        return ParsedColumns(
            np.array(lines, np.intp),
            {index: np.array(column[: len(lines)]) for index, column in numbers.items()},
            {index: np.array(column[: len(lines)], np.bytes_) for index, column in stamps.items()},
            damage,
        )

    def _is_no_row(self, raw: bytes, cells: list[str]) -> bool:
        if not any(cells) or raw.startswith(b"# "):
            return True
        return checksum(raw) in self._progress.title_checksums

    def _fault_of(self, raw: bytes, cells: list[str]) -> str:
        """Why no cell of this line can be trusted to be in its column, or ""."""
        layout = self._layout
        if b"\0" in raw:
            return "it holds NUL bytes, as a file does after a power cut"
        if layout.has_tagged_lines and sort_of(cells[0]) is Cell.TEXT:
            return f"it begins with {cells[0][:40]!r}, so it is no row, and it is not in a whole header"
        if len(cells) == layout.width - 1 and layout.last_cell_is_optional:
            return ""
        has_its_end = layout.ends_with_separator and sort_of(cells[-1]) is Cell.EMPTY
        if len(cells) == layout.width and has_its_end == layout.ends_with_separator:
            return ""
        count = len(cells) - has_its_end
        if count == len(layout.columns):
            return "it lacks the separator that ends the other rows, so its last cell may be cut short"
        return f"it has {count} cell{'' if count == 1 else 's'}, and the table has {len(layout.columns)} columns"

    def _number(self, index: int, cell: str, sort: Cell) -> tuple[float, str]:
        """The value, and the fault if there is one."""
        column = self._layout.columns[index]
        content = self._progress.contents[index]
        holds_numbers = content is Content.NUMBERS or (content is Content.NOTHING_YET and column.known_unit != "")
        if sort is Cell.OVERLOAD:
            return math.inf, ""
        if sort is Cell.NUMBER:
            value = read_number(cell, self._progress.decimal_mark)
            if value is not None:
                return value, ""
            fault = "does not have the log's decimal mark; if that was mistaken, give --decimal-mark or decimal_mark"
        else:
            fault = "is not a number"
        return math.nan, f"{cell[:40]!r} under {column.heading!r} {fault}" if holds_numbers else ""

    def _learn(self, cells: list[str], sorts: dict[int, Cell], line: int) -> bool:
        """Settles what this row is the first to show. Returns whether it showed what some column holds."""
        progress = self._progress
        if progress.decimal_mark is None:
            self._learn_decimal_mark([cells[index] for index, sort in sorts.items() if sort is Cell.NUMBER], line)
        first_filled = [
            index for index, sort in sorts.items() if progress.contents[index] in UNSETTLED and sort is not Cell.EMPTY
        ]
        for index in first_filled:
            progress.contents[index] = self._content_after(index, sorts[index], line)
        if progress.clock is None and (first_filled or progress.time_column != self._request.options.time_column):
            self._choose_clock(cells, line)
            sorts.update({index: sort_of(cells[index]) for index in self.watched()})
            return True
        return bool(first_filled)

    def _learn_decimal_mark(self, numbers: list[str], line: int) -> None:
        mark = decimal_mark_of(numbers, self._layout.separator)
        self._progress.decimal_mark = mark
        marked = [cell for cell in numbers if mark and mark in cell]
        if marked and self._layout.separator != "," and all(map(could_be_thousands, marked)):
            self._request.note(
                "decimal mark",
                f"the {mark!r} in {marked[0]} on line {line} was taken as a decimal mark; "
                "if it parts thousands, save the file without them",
            )

    def _content_after(self, index: int, sort: Cell, line: int) -> Content:
        column = self._layout.columns[index]
        had_a_word = self._progress.contents[index] is Content.ONE_WORD
        if sort is not Cell.TEXT:
            if had_a_word:
                note = f"{column.heading!r} has one cell of text above line {line}, which was read as no value"
                self._request.note(f"text in {column.heading}", note)
            return _CONTENT_OF[sort]
        if column.known_unit:
            return Content.NOTHING_YET
        return Content.WORDS if had_a_word else Content.ONE_WORD

    def _choose_clock(self, cells: list[str], line: int) -> None:
        progress = self._progress
        progress.time_column = self._request.options.time_column
        finder = TimeFinder(self._layout.columns, progress.contents, cells)
        if self._named:
            try:
                progress.clock = finder.named(self._named)
            except ValueError as error:
                raise Unreadable(str(error), line) from None
        elif progress.time_column is None:
            progress.clock = finder.unaided(self._layout.first_is_time)

    def _named_time(self) -> NamedTime | None:
        wanted = self._request.options.time_column
        if wanted is None:
            fixed = self._layout.time_column
            return None if fixed is None else NamedTime(fixed, seconds_per_unit=1.0)
        try:
            return named_time(self._layout.columns, wanted)
        except BadInput as error:
            if self._progress.has_rows and self._progress.time_column == wanted:
                return None  # A later block need not have every column of the first.
            raise Unreadable(f"for the time, {error}") from None


def checksum(line: bytes) -> int:
    """Of a line of a header. A file that was appended to another brings its byte-order mark along."""
    return zlib.crc32(line.removeprefix(b"\xef\xbb\xbf"))
