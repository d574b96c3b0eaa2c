"""A plain table, with or without a title, headings and a row of units. Formats with one header build on it."""

from dataclasses import replace
from itertools import islice

from drivers.files.headings import column_from
from drivers.files.rows import Column
from drivers.files.text.cells import split_cells
from drivers.files.text.encodings import code_page_of, decode
from drivers.files.text.layout import Axis, Head, Header, RowLayout, TextFormat, Unfinished
from drivers.files.text.table_finding import (
    HEADINGS_WITHIN,
    SEPARATORS,
    HeadLine,
    TableStart,
    find_table,
    line_at,
    lines_below,
    rows_do_not_fit,
)


class PlainTable(TextFormat):
    """Rows of numbers under one header, which may come again."""

    name = "table"

    def recognises(self, head: Head) -> bool:
        return True

    def find(self, head: Head) -> TableStart:
        return find_table(head)

    def column(self, heading: str, unit: str) -> Column:
        return column_from(heading, unit)

    def refine(self, layout: RowLayout) -> RowLayout:
        """Adds what the format knows beyond the columns."""
        return layout

    def first_header(self, head: Head) -> Header:
        table = self.find(head)
        row = table.row
        if table.names is None:
            # Unless headings show it, an empty last cell may be a column that is filled later.
            columns = self._columns([""] * len(row.cells), [])
            return Header(0, head.position_after(row.index - 1), RowLayout(columns, row.separator))
        names = table.names.cells
        if not names[-1] and (len(row.cells) < len(names) or not row.cells[-1]):
            names = names[:-1]
        columns = self._columns(names, table.units.cells if table.units else [])
        end = head.position_after((table.units or table.names).index)
        layout = RowLayout(
            columns,
            row.separator,
            ends_with_separator=len(row.cells) > len(columns),
            heading_lines=head.text[head.position_after(table.names.index - 1) : end].decode("latin-1"),
            landmark=_landmark(columns, head.raw_lines[table.names.index]),
            has_row_of_units=table.units is not None,
        )
        return Header(0, end, self.refine(layout))

    def next_header(self, text: bytes, start: int, layout: RowLayout, axis: Axis | None) -> Header | None:
        """A program that is started again may write its headings again, and they may have changed."""
        landmark = layout.landmark.encode("latin-1")
        as_before = layout.heading_lines.encode("latin-1")
        while landmark and (found := text.find(landmark, start)) >= 0:
            line_start = text.rfind(b"\n", 0, found) + 1
            if text.startswith(as_before, line_start):
                return Header(line_start, line_start + len(as_before), layout)
            names, start = _line_at(text, line_start, layout.separator)
            if self._are_headings(names, layout):
                return self._changed_header(text, line_start, layout)
        return None

    def _changed_header(self, text: bytes, start: int, layout: RowLayout) -> Header:
        names, end = _line_at(text, start, layout.separator)
        units = []
        if layout.has_row_of_units:
            if end == len(text):
                raise Unfinished(start)
            below, after_below = _line_at(text, end, layout.separator)
            units = below.cells if below.is_words else _units_by_heading(layout, names)
            end = after_below if below.is_words else end
        ends_with_separator = not names.cells[-1] and len(names.cells) != len(layout.columns)
        columns = self._columns(names.cells[:-1] if ends_with_separator else names.cells, units)
        changed = replace(layout, columns=columns, heading_lines=text[start:end].decode("latin-1"))
        return Header(start, end, layout if columns == layout.columns else self.refine(changed))

    def _columns(self, headings: list[str], units: list[str]) -> tuple[Column, ...]:
        padded_units = units + [""] * len(headings)
        return tuple(
            self.column(heading.removeprefix("# ") or str(index + 1), padded_units[index])
            for index, heading in enumerate(headings)
        )

    def _are_headings(self, line: HeadLine, layout: RowLayout) -> bool:
        names = {column.name for column in self._columns(line.cells, [])}
        shared = [column for column in layout.columns if column.name in names or column.heading in line.cells]
        return 2 * len(shared) > len(layout.columns) or (line.is_words and 2 * len(shared) == len(layout.columns))


def table_under(head: Head, index: int) -> TableStart:
    """For a format that knows which line has the headings. Raises Unfinished until a row fits them."""
    names = max((line_at(head, index, separator) for separator in SEPARATORS[:3]), key=lambda line: len(line.cells))
    below = list(islice(lines_below(head, names), HEADINGS_WITHIN))
    for row in below:
        if row.is_as_wide_as(names) and not row.is_words:
            return TableStart(names, None, row)
    if len(below) == HEADINGS_WITHIN:
        raise rows_do_not_fit(names, below[0])
    raise Unfinished


def _landmark(columns: tuple[Column, ...], line: bytes) -> str:
    """The longest name is the least likely to turn up in a row."""
    longest = max((column.name for column in columns), key=len)
    return longest.encode(code_page_of(line), errors="replace").decode("latin-1")


def _line_at(text: bytes, start: int, separator: str) -> tuple[HeadLine, int]:
    end = text.index(b"\n", start)
    return HeadLine(0, separator, split_cells(decode(text[start:end]), separator)), end + 1


def _units_by_heading(layout: RowLayout, names: HeadLine) -> list[str]:
    units = {column.heading: column.unit for column in layout.columns}
    return [units.get(heading, "") for heading in names.cells]
