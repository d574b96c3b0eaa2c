"""A recording's header, and its rows with their times."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from itertools import islice
from pathlib import Path

from config.errors import BadInput
from config.station import Station
from config.tables.numbers import decimal_mark, read_number
from config.tables.reader import Row, plain
from config.tables.stream import TableStream
from config.tables.time_spellings import DayOrder, time_reader
from config.values.overloads import OVERLOAD

_DATE_NAMES = {"date", "datum", "日期"}
_TIME_NAMES = _DATE_NAMES | {"time", "timestamp", "datetime", "timeutc", "elapsed", "elapsedtime", "zeit", "时间"}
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
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


def _split(heading: str) -> tuple[str, str]:
    """Its name in plain form, and its unit."""
    heading = unicodedata.normalize("NFKC", heading)
    match = _WITH_UNIT.fullmatch(heading)
    if match is None:
        return plain(heading), ""
    return plain(match[1]), match[2].strip()


class RecordingRows:
    """Finds which column is which and how times and numbers are spelled, and then reads the rows."""

    def __init__(self, path: Path, station: Station, zone: tzinfo, order: DayOrder | None) -> None:
        self._spellings = _spellings(station)
        self.table = TableStream(path, self._is_header)
        if not self.table.header:
            example = next(iter(station.channels()), "device.channel")
            raise BadInput(f"{path}: no row is a header; it needs a 'time' column, and columns named as {example} is")
        self.names, self.units = zip(*map(_split, self.table.header), strict=True)
        self.is_export = _EXPORT_NAMES.issubset(self.names)
        self.channel_columns = {} if self.is_export else self._find_channels()
        self._time_at = self._find_times()
        head = list(islice(self._rows(), 2000))
        if not head:
            raise BadInput(f"{path}: there are no rows under the header")
        numeric = [self.names.index("value")] if self.is_export else list(self.channel_columns.values())
        self.decimal_mark = decimal_mark([self._row(*each) for each in head], [self.table.header[at] for at in numeric])
        self._read_time = self._choose_time_reader(*head[0], zone, order)

    def _is_header(self, cells: Sequence[str]) -> bool:
        names = {_split(cell)[0] for cell in cells}
        if names.isdisjoint(_TIME_NAMES):
            return False
        return not names.isdisjoint(self._spellings) or _EXPORT_NAMES.issubset(names)

    def _find_times(self) -> list[int]:
        """A column of dates with the next of any kind of time; or else the first column of times."""
        dates = [at for at, name in enumerate(self.names) if name in _DATE_NAMES]
        times = [at for at, name in enumerate(self.names) if name in _TIME_NAMES - _DATE_NAMES]
        return (dates + times)[:2] if dates else times[:1]

    def _find_channels(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for at, name in enumerate(self.names):
            meant = self._spellings.get(name, [])
            heading = self.table.header[at]
            if heading in meant:
                meant = [heading]
            if len(meant) > 1:
                raise BadInput(f"{self.table.path}: column {heading!r} could be {' or '.join(meant)}; head it with one")
            if meant and places.setdefault(meant[0], at) != at:
                raise BadInput(f"{self.table.path}: two columns hold {meant[0]}; keep one")
        return places

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        width = len(self.names)
        for number, cells in self.table.rows():
            if len(cells) != width or not cells[self._time_at[0]]:
                if not any(cell.strip(" \t\x1a") for cell in cells):
                    continue
                if any(cells[width:]):
                    advice = "if numbers have decimal commas, separate the columns with semicolons"
                    raise BadInput(f"{self.table.path}, row {number}: more cells than the header has; {advice}")
                cells = (cells + [""] * width)[:width]
            yield number, cells

    def _row(self, number: int, cells: Sequence[str]) -> Row:
        named = dict(zip(self.table.header, map(str.strip, cells), strict=True))
        return Row(self.table.path, number, named, False, self.table.separator == ";")

    def _time_cell(self, cells: Sequence[str]) -> str:
        return " ".join(cells[at].strip() for at in self._time_at)

    def _choose_time_reader(
        self, number: int, cells: list[str], zone: tzinfo, order: DayOrder | None
    ) -> Callable[[str], int]:
        def all_times() -> Iterator[str]:
            return (self._time_cell(row) for _, row in self._rows())

        unit = self.units[self._time_at[0]].lower()
        try:
            return time_reader(self._time_cell(cells), unit, zone, order, all_times)
        except BadInput as error:
            raise self._row(number, cells).error("time", str(error)) from None
        except ValueError:
            raise self._bad_time(number, cells) from None

    def _bad_time(self, number: int, cells: list[str]) -> BadInput:
        advice = "write all as the first is written, such as 2027-03-01 14:30:00, or in seconds"
        return self._row(number, cells).error("time", f"{self._time_cell(cells)[:40]!r} is not a time; {advice}")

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
                    raise self._bad_time(number, cells) from None
                if not last <= time < 2**57:
                    advice = "sort the rows by time; if summer time ended here, give --timezone"
                    cause = f"{cell!r} is before the row above, or absurd; {advice}"
                    raise self._row(number, cells).error("time", cause)
                last = time
                last_cell = cell
            yield last, number, cells

    def value(self, number: int, cells: list[str], at: int) -> float:
        """NaN for no value, and infinite for an overload."""
        cell = cells[at].strip().lower()
        if cell in _NO_VALUE or cell.startswith("#"):
            return math.nan
        value = read_number(self._row(number, cells), self.table.header[at], self.decimal_mark)
        return value if abs(value) < OVERLOAD or math.isnan(value) else math.inf


def _spellings(station: Station) -> dict[str, list[str]]:
    """A column may be headed device.channel, or just by the channel where that is unique."""
    spellings: dict[str, list[str]] = {}
    for reference in station.channels():
        for name in {plain(reference), plain(reference.partition(".")[2])}:
            spellings.setdefault(name, []).append(reference)
    return spellings
