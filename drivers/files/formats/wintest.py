"""TA Instruments and Bose WinTest: the CSV exports, such as NAME_tdf.CSV."""

import re
from dataclasses import replace
from itertools import islice, pairwise

from drivers.files.formats.table import PlainTable
from drivers.files.headings import column_from
from drivers.files.rows import Column
from drivers.files.text.layout import Head, RowLayout, Unfinished
from drivers.files.text.table_finding import SEPARATORS, TableStart, line_at, lines_above

_OWN_PATH = re.compile(r'"?(?:[a-z]:|\\)\\.*(?:\0|wintest|_(?:tdf|std|rdr)\.).*', re.IGNORECASE)


class WinTest(PlainTable):
    """A WinTest log: the file's own path, perhaps some forty lines of settings, a row of names and a row of units."""

    name = "wintest"

    def recognises(self, head: Head) -> bool:
        first = head.lines[0] if head.lines else ""
        return bool(_OWN_PATH.fullmatch(first) or re.fullmatch(r"[^\0]+\.\w{3}\0", first))

    def find(self, head: Head) -> TableStart:
        """The settings hold numbers and lists of units too, but never names, units and numbers in turn."""
        for index in range(len(head.lines)):
            for separator in SEPARATORS[:3]:
                row = line_at(head, index, separator)
                if len(row.cells) < 2 or not row.is_row or row.begins_with_text:
                    continue
                above = [line for line in islice(lines_above(head, row), 5) if line.is_as_wide_as(row)]
                for units, names in pairwise(above):
                    if units.is_units and names.is_words and names.index == units.index - 1:
                        return TableStart(names, units, row)
        raise Unfinished

    def column(self, heading: str, unit: str) -> Column:
        column = column_from(heading, unit)
        is_grams_force = column.unit == "g" and "accel" not in heading.casefold()
        return replace(column, known_unit="gf") if is_grams_force else column

    def refine(self, layout: RowLayout) -> RowLayout:
        return replace(layout, first_is_time=True)
