"""A recording's header, and its rows with their times."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from datetime import tzinfo
from itertools import islice
from pathlib import Path
from typing import cast

from config.errors import BadInput
from config.station import Station
from config.tables import footnotes
from config.tables.life_units import life_unit
from config.tables.locating import SizeLimits, locate
from config.tables.numbers import DecimalMark, doubt_about, is_in_doubt, parse_number, shown_mark
from config.tables.reader import TOO_MANY_CELLS
from config.tables.sources.source import TableLine
from config.tables.time_spellings import DayOrder, is_a_number, time_reader
from config.tables.understanding import Understanding, understanding_of
from config.tables.vocabulary import Vocabulary, plain
from config.values.overloads import OVERLOAD
from config.values.unit_spellings import known_unit

_LIMITS = SizeLimits(mebibytes=64, rows=1 << 20, streams_text=True)
_TIME_SPELLINGS = {
    "date": ("datum", "日期"),
    "time": (
        *("timestamp", "datetime", "time utc", "elapsed", "elapsed time", "time of day"),
        *("zeit", "uhrzeit", "zeitstempel", "datum uhrzeit", "datum zeit", "时间", "时刻", "日期时间"),
    ),
}
_EXPORT_NAMES = {"channel", "value"}
_NO_VALUE = {
    "",
    "nan",
    "na",
    "n/a",
    "null",
    "none",
    "-",
    "--",
    "---",
    "inf",
    "-inf",
    "+inf",
    "infinity",
    "err",
    "error",
}
_ROWS_LOOKED_AT = 2000
_MOST_FOOTNOTES = 100


class RecordingRows:
    """Finds which column is which and how times and numbers are spelled, and then reads the rows."""

    def __init__(self, path: Path, station: Station, zone: tzinfo, order: DayOrder | None, sheet: str | None) -> None:
        self._spellings = _spellings(station)
        self._vocabulary = _vocabulary(station, self._spellings)
        self._footnotes: list[TableLine] = []
        self.located = locate(path, self._vocabulary, _LIMITS, sheet)
        self.headings = self.located.header.headings
        self.names = [heading.name for heading in self.headings]
        self.units = [known_unit(heading.unit, heading.name) or heading.unit.strip("-") for heading in self.headings]
        self.is_export = _EXPORT_NAMES.issubset(self.names)
        self.channel_columns = {} if self.is_export else self._find_channels()
        self._time_at = self._find_times()
        head = list(islice(self._rows(), _ROWS_LOOKED_AT))
        if not head:
            raise BadInput(f"{self.located.place}: there are no rows under the header")
        self._take_a_unit_from_its_column(head[0][1])
        self.decimal_mark = self._find_decimal_mark(head)
        self._time_is_a_number = is_a_number(self._time_cell(head[0][1]))
        self._read_time = self._choose_time_reader(*head[0], zone, order)

    def understanding(self) -> Understanding:
        """It has the notes under the table only once the rows have been read."""
        roles = ["date", "time"][-len(self._time_at) :]
        used = dict(zip(roles, self._time_at, strict=True)) | self.channel_columns
        if self.is_export:
            used |= {name: self.names.index(name) for name in ("channel", "value", "quality") if name in self.names}
        units = {role: self.units[at] for role, at in used.items()}
        notes = footnotes.described(self._footnotes)
        if self._time_is_a_number and not units["time"]:
            notes.append("The time has no unit, and was taken for seconds, or for a Unix time.")
        return understanding_of(self.located, used, units, notes)

    def _find_times(self) -> list[int]:
        """A column of dates with the next of any kind of time; or else the first column of times."""
        dates = [at for at, heading in enumerate(self.headings) if heading.role == "date"]
        times = [at for at, heading in enumerate(self.headings) if heading.role == "time"]
        return (dates + times)[:2] if dates else times[:1]

    def _find_channels(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for at, heading in enumerate(self.headings):
            meant = self._spellings.get(heading.name, [])
            if heading.text in meant:
                meant = [heading.text]
            if len(meant) > 1:
                cause = f"column {heading.text!r} could be {' or '.join(meant)}; head it with one"
                raise BadInput(f"{self.located.place}: {cause}")
            if meant and places.setdefault(meant[0], at) != at:
                raise BadInput(f"{self.located.place}: two columns hold {meant[0]}; keep one")
        return places

    def _take_a_unit_from_its_column(self, cells: Sequence[str]) -> None:
        """A logger of one channel may give that beside each value."""
        if "unit" in self.names and len(self.channel_columns) == 1:
            (at,) = self.channel_columns.values()
            self.units[at] = self.units[at] or known_unit(cells[self.names.index("unit")])

    def _find_decimal_mark(self, head: Sequence[tuple[int, list[str]]]) -> DecimalMark:
        numeric = [self.names.index("value")] if self.is_export else list(self.channel_columns.values())
        mark = shown_mark(cells[at].strip() for _, cells in head for at in numeric)
        if mark:
            return mark
        for number, cells in head:
            for at in numeric:
                if is_in_doubt(cells[at].strip(), self.located.source.separator):
                    raise self._error(number, at, doubt_about(cells[at].strip()))
        return "."

    def _texts(self) -> Iterator[list[str]]:
        source = self.located.source
        if source.sheet is None:
            return cast(Iterator[list[str]], source.rows())
        return (
            [cell.removesuffix("%").removesuffix(" s") if isinstance(cell, str) else repr(cell) for cell in row]
            for row in source.rows()
        )

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        width = len(self.names)
        for number, cells in islice(enumerate(self._texts(), 1), self.located.header.last_row, None):
            if len(cells) != width or not cells[self._time_at[0]]:
                if not any(cell.strip(" \t\x1a") for cell in cells):
                    continue
                if any(cells[width:]) and self._ends_at(number):
                    return
                if any(cells[width:]):
                    raise BadInput(f"{self.located.place}, row {number}: {TOO_MANY_CELLS}")
                cells = (cells + [""] * width)[:width]
            yield number, cells

    def _ends_at(self, number: int) -> bool:
        """Whether this row and all that follow it are notes. It reads the file anew, so it is asked only in doubt."""
        last_row = self.located.header.last_row
        with closing(self.located.source.lines(after=max(number - 2, last_row))) as lines:
            rest = list(islice(lines, _MOST_FOOTNOTES))
        if len(rest) == _MOST_FOOTNOTES:
            return False
        if rest and rest[0].number == number:  # A gap is above it.
            rest.insert(0, TableLine(0, []))
        self._footnotes = rest[footnotes.first_footnote(rest, self._vocabulary) :]
        return bool(self._footnotes) and self._footnotes[0].number == number

    def _error(self, number: int, at: int, message: str) -> BadInput:
        return BadInput(f"{self.located.place}, row {number}, column {self.headings[at].text}: {message}")

    def _time_cell(self, cells: Sequence[str]) -> str:
        return " ".join(cells[at].strip() for at in self._time_at)

    def _choose_time_reader(
        self, number: int, cells: list[str], zone: tzinfo, order: DayOrder | None
    ) -> Callable[[str], int]:
        def all_times() -> Iterator[str]:
            return (self._time_cell(row) for _, row in self._rows())

        try:
            return time_reader(self._time_cell(cells), self.units[self._time_at[0]], zone, order, all_times)
        except BadInput as error:
            raise self._error(number, self._time_at[-1], str(error)) from None
        except ValueError:
            raise self._bad_time(number, cells) from None

    def _bad_time(self, number: int, cells: list[str]) -> BadInput:
        advice = "write all as the first is written, such as 2027-03-01 14:30:00, or in seconds"
        return self._error(number, self._time_at[-1], f"{self._time_cell(cells)[:40]!r} is not a time; {advice}")

    def timed(self) -> Iterator[tuple[int, int, list[str]]]:
        """Each row's time, number and cells."""
        only_column = self._time_at[0] if len(self._time_at) == 1 else None
        last = -(2**62)
        last_cell = None
        for number, cells in self._rows():
            cell = self._time_cell(cells) if only_column is None else cells[only_column]
            if cell != last_cell:
                try:
                    time = self._read_time(cell.strip())
                except (ValueError, OverflowError):
                    if self._ends_at(number):
                        return
                    raise self._bad_time(number, cells) from None
                if not last <= time < 2**57:
                    advice = "sort the rows by time; if summer time ended here, give --timezone"
                    raise self._error(
                        number, self._time_at[-1], f"{cell!r} is before the row above, or absurd; {advice}"
                    )
                last = time
                last_cell = cell
            yield last, number, cells

    def value(self, number: int, cells: list[str], at: int) -> float:
        """NaN for no value, and infinite for an overload."""
        cell = cells[at].strip()
        if cell.lower() in _NO_VALUE or cell.startswith("#"):
            return math.nan
        try:
            value = parse_number(cell, self.decimal_mark)
        except ValueError as cause:
            raise self._error(number, at, str(cause)) from None
        return value if abs(value) < OVERLOAD else math.inf


def _spellings(station: Station) -> dict[str, list[str]]:
    """A column may be headed device.channel, or just by the channel where that is unique."""
    spellings: dict[str, list[str]] = {}
    for reference in station.channels():
        for name in {plain(reference), plain(reference.partition(".")[2])}:
            spellings.setdefault(name, []).append(reference)
    return spellings


def _vocabulary(station: Station, channels: Collection[str]) -> Vocabulary:
    """Each spelling of a channel is a role of its own."""

    def is_enough(roles: Collection[str]) -> bool:
        has_values = any(role in channels for role in roles) or _EXPORT_NAMES.issubset(roles)
        return has_values and ("time" in roles or "date" in roles)

    example = next(iter(station.channels()), "device.channel")
    return Vocabulary(
        spellings={**dict.fromkeys((*channels, *_EXPORT_NAMES), ()), **_TIME_SPELLINGS},
        is_enough=is_enough,
        needs=f"no row is a header; it needs a 'time' column, and columns named as {example} is",
        is_unit=lambda role, text: life_unit(text) is not None if role == "time" else text.startswith("°"),
    )
