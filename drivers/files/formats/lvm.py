"""LabVIEW Measurement files, .lvm."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from config.values.unit_spellings import known_unit
from drivers.files.headings import column_from
from drivers.files.text.encodings import decode
from drivers.files.text.layout import HEADER_LINES, Axis, Head, Header, RowLayout, TextFormat, Unfinished

_SIGNATURE = "LabVIEW Measurement"
_TAGS = rb"(?:LabVIEW Measurement|\*\*\*Start_Special|Notes|Channels|Test_[A-Z]|UUT_|X_Value)"
_TAG_HERE = re.compile(_TAGS)
_TAG_BELOW = re.compile(rb"\n" + _TAGS)
_ROW = re.compile(r"[\t,]*[-+]?\d")


class Lvm(TextFormat):
    """A LabVIEW measurement file.

    A file header, and segments that each may have a header. A line of a header is a tag and a value a channel.
    """

    name = "lvm"

    def recognises(self, head: Head) -> bool:
        return any(line.startswith(_SIGNATURE) for line in head.filled_lines(1))

    def first_header(self, head: Head) -> Header:
        declared = next((line for line in head.lines if line.startswith("Separator")), None)
        if declared is None:
            raise Unfinished
        tags = _tags_at(head.text, 0, separator=declared.removeprefix("Separator")[:1] or "\t")
        if "X_Value" not in tags.cells:
            raise Unfinished
        mark = tags.first("Decimal_Separator")
        has_x_column = tags.first("X_Columns") != "No"
        layout = _layout_of(tags, mark if mark in (".", ",") else None, has_x_column)
        return Header(0, tags.end, layout, _axis_of(tags, has_x_column, None))

    def next_header(self, text: bytes, start: int, layout: RowLayout, axis: Axis | None) -> Header | None:
        while (found := _next_tag(text, start)) is not None:
            tags = _tags_at(text, found, layout.separator)
            if "X_Value" in tags.cells and "Channels" in tags.cells:
                has_x_column = axis is None or axis.step is None
                changed = _layout_of(tags, layout.decimal_mark, has_x_column)
                return Header(found, tags.end, changed, _axis_of(tags, has_x_column, axis))
            if "***End_Special***" in tags.cells or tags.cells.get("X_Value") == _headings(layout):
                return Header(found, tags.end, layout)
            start = tags.end  # The header is damaged, and its lines are reported as such.
        return None


@dataclass(frozen=True)
class _Tags:
    """The lines of one header."""

    cells: dict[str, list[str]]
    """Each line's cells, by the first of them."""
    separator: str
    end: int

    def first(self, tag: str) -> str:
        return "".join(self.cells.get(tag, [])[1:2])

    def number(self, tag: str) -> float:
        try:
            return float(self.first(tag).replace(",", "."))
        except ValueError:
            return math.nan

    def wall_clock(self) -> float | None:
        whole, _, fraction = self.first("Time").replace(",", ".").partition(".")
        try:
            moment = datetime.fromisoformat(f"{self.first('Date').replace('/', '-')}T{whole}")
            return moment.replace(tzinfo=UTC).timestamp() + float(f"0.{fraction}")
        except ValueError:
            return None


def _next_tag(text: bytes, start: int) -> int | None:
    if _TAG_HERE.match(text, start):
        return start
    found = _TAG_BELOW.search(text, start)
    return found.start() + 1 if found else None


def _tags_at(text: bytes, start: int, separator: str) -> _Tags:
    """Up to the headings, or else to the first row. Special blocks hold what other programs have put there."""
    cells: dict[str, list[str]] = {}
    position = start
    is_special = False
    for _ in range(HEADER_LINES):
        end = text.find(b"\n", position) + 1
        if not end:
            raise Unfinished(start)
        line = decode(text[position : end - 1])
        if _ROW.match(line) and not is_special:
            break
        position = end
        parts = [part.strip() for part in line.split(separator)]
        is_special = parts[0] == "***Start_Special***" or (is_special and parts[0] != "***End_Special***")
        if not is_special:
            cells[parts[0]] = parts
        if "X_Value" in cells:
            break
    return _Tags(cells, separator, position)


def _headings(layout: RowLayout) -> list[str]:
    return [column.heading for column in layout.columns]


def _layout_of(tags: _Tags, decimal_mark: str | None, has_x_column: bool) -> RowLayout:
    units = tuple(tags.cells.get("Y_Unit_Label", [""])[1:])
    has_time_column = has_x_column and _x_is_seconds(tags)
    return _layout(tuple(tags.cells["X_Value"]), units, tags.separator, decimal_mark, has_time_column)


@lru_cache(maxsize=16)
def _layout(
    headings: tuple[str, ...], units: tuple[str, ...], separator: str, decimal_mark: str | None, has_time_column: bool
) -> RowLayout:
    padded_units = ("", *units) + ("",) * len(headings)
    columns = tuple(column_from(heading or str(n + 1), padded_units[n]) for n, heading in enumerate(headings))
    return RowLayout(
        columns,
        separator,
        last_cell_is_optional=headings[-1] == "Comment",
        has_tagged_lines=True,
        decimal_mark=decimal_mark,
        time_column=0 if has_time_column else None,
    )


def _x_is_seconds(tags: _Tags) -> bool:
    return tags.first("X_Dimension") in ("", "Time") and known_unit(tags.first("X_Unit_Label") or "s") == "s"


def _axis_of(tags: _Tags, has_x_column: bool, before: Axis | None) -> Axis:
    """Where each segment counts from zero again, its date and time tell how long after the first it began."""
    began = tags.wall_clock()
    origin = before.origin if before else began
    start = tags.number("X0") if "X0" in tags.cells else 0.0
    delay = began - origin if start == 0 and began is not None and origin is not None else 0.0
    if has_x_column:
        return Axis(delay, None, origin)
    step = tags.number("Delta_X")
    if _x_is_seconds(tags) and math.isfinite(start + step):
        return Axis(delay + start, step, origin)
    return Axis(None, 0.0, origin)
