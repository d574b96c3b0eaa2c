"""Dates and times that are spelled out, read a column at a time.

Cells that differ only in their digits have the same shape. Each shape is matched once, which tells where its fields
are; the digits of all cells with that shape are then read together.
"""

import re
from dataclasses import dataclass, fields
from datetime import datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from config.tables.time_spellings import DayOrder
from drivers.files.readings import Flags, Floats
from drivers.files.text.encodings import decode

Texts = NDArray[np.bytes_]

LONGEST_STAMP = 64

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    rf"(?:[a-z]{{3,9}},\s*)?(?P<first>\d{{4}}|\d\d?|{_MONTH})(?P<between>[-/.年]|(?<=[a-z]) | (?=[a-z])) ?"
    rf"(?P<middle>\d\d?|{_MONTH})[-/., 月]+(?P<last>\d{{4}}|\d\d?)日?"
)
_TIME = (
    r"(?P<half_before>上午|下午)?\s*(?P<hour>\d{1,5}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
STAMP = re.compile(rf"(?=.)(?:{_DATE}(?:[,t_\s]+|$))?(?:{_TIME})?", re.IGNORECASE)

_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_DIGITS = re.compile(rb"\d")
_DAY = 86400
_QUARTER_HOUR = 900
_YEARS = (1971, 2200)


@dataclass(frozen=True)
class Stamps:
    """The fields of a column of dates, times or both. NaN where a cell lacks the field or cannot be read."""

    year: Floats
    month: Floats
    day: Floats
    may_swap: Flags
    """Where the cell does not show which is the day and which the month. It is read with the day first."""
    time_of_day: Floats
    utc_offset: Floats

    def midnights(self, order: DayOrder) -> Floats:
        """Seconds from 1970 to the start of the day, on the local clock."""
        swap = self.may_swap & (order == "mdy")
        month = np.where(swap, self.day, self.month)
        day = np.where(swap, self.month, self.day)
        valid = (self.year >= _YEARS[0]) & (self.year <= _YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
        months = np.where(valid, (self.year - 1970) * 12 + month - 1, 0).astype(np.intp)
        month_starts = np.arange(months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]")
        days_before = month_starts.astype(np.float64)
        days = days_before[months] + day - 1
        return np.where(valid & (days < days_before[months + 1]), days * _DAY, np.nan)

    def order_shown(self) -> DayOrder | None:
        """By the first date that can be read in only one order."""
        day_first = ~np.isnan(self.midnights("dmy"))
        month_first = ~np.isnan(self.midnights("mdy"))
        telling = np.flatnonzero(day_first != month_first)
        if not len(telling):
            return None
        return "dmy" if day_first[telling[0]] else "mdy"


def read_stamps(cells: Texts, points_mean_day_first: bool = True) -> Stamps:
    count = len(cells)
    blank = {field.name: np.full(count, np.nan) for field in fields(Stamps) if field.name != "may_swap"}
    stamps = Stamps(may_swap=np.zeros(count, np.bool_), **blank)
    codes = np.ascontiguousarray(cells).view(np.uint8).reshape(count, cells.itemsize)
    shapes = np.frombuffer(codes.tobytes().translate(_DIGITS_AS_ZEROS), cells.dtype)
    for rows in _rows_by_shape(shapes):
        shape = bytes(shapes[rows][0])
        match = STAMP.fullmatch(decode(shape).strip())
        if match:
            digits = codes[rows][:, [digit.start() for digit in _DIGITS.finditer(shape)]] - ord("0")
            _Shape(match, digits).fill(stamps, rows, points_mean_day_first)
    return stamps


def _rows_by_shape(shapes: Texts) -> list[slice] | list[NDArray[np.intp]]:
    if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
        return [slice(None)] if len(shapes) else []
    changes = np.flatnonzero(shapes[1:] != shapes[:-1]) + 1
    run_starts = np.concatenate(([0], changes))
    _, shape_of_run = np.unique(shapes[run_starts], return_inverse=True)
    shape_of_row = np.repeat(shape_of_run, np.diff(run_starts, append=len(shapes)))
    in_order = np.argsort(shape_of_row, kind="stable")
    return np.split(in_order, np.cumsum(np.bincount(shape_of_row))[:-1])


@dataclass(frozen=True)
class _Shape:
    """Cells of one shape: where its fields are, and the digits of each cell."""

    match: re.Match[str]
    digits: NDArray[np.uint8]

    def fill(self, stamps: Stamps, rows: slice | NDArray[np.intp], points_mean_day_first: bool) -> None:
        match = self.match
        if match["first"]:
            year, month, day = self._date_fields()
            stamps.year[rows] = self._number(year) + (2000 if len(match[year]) <= 2 else 0)
            stamps.month[rows] = self._number(month)
            stamps.day[rows] = self._number(day)
            is_settled = match["between"] == "." and points_mean_day_first
            stamps.may_swap[rows] = day == "first" and match[month].isdigit() and not is_settled
        if match["hour"]:
            stamps.time_of_day[rows] = self._time_of_day()
        if match["zone"]:
            offset = self._number("zone_hour") * 3600 + self._number("zone_minute") * 60
            stamps.utc_offset[rows] = -offset if match["sign"] == "-" else offset

    def _date_fields(self) -> tuple[str, str, str]:
        """The groups that hold the year, the month and the day."""
        if self.match["first"].isalpha():
            return "last", "first", "middle"
        if len(self.match["first"]) == 4 or self.match["between"] == "年":
            return "first", "middle", "last"
        return "last", "middle", "first"

    def _time_of_day(self) -> Floats:
        hour = self._number("hour")
        minute = self._number("minute")
        second = self._number("second")
        valid = (minute < 60) & (second <= 60)
        half = self.match["half"] or self.match["half_before"]
        if half:
            valid &= hour <= 12
            hour = hour % 12 + (12 if half[0] in "pP下" else 0)
        fraction = self._number("fraction") / self._fraction_scale()
        return np.where(valid, hour * 3600 + minute * 60 + second + fraction, np.nan)

    def _fraction_scale(self) -> float:
        places = len(self.match["fraction"] or "")
        counts_milliseconds = places and self.match.string[self.match.start("fraction") - 1] == ":"
        return 10.0 ** (max(places, 3) if counts_milliseconds else places)

    def _number(self, group: str) -> Floats:
        text = self.match[group] or ""
        if text.isalpha():
            return np.full(len(self.digits), _MONTHS.index(text[:3].casefold()) + 1.0)
        first = self.match.string.count("0", 0, max(self.match.start(group), 0))
        number = np.zeros(len(self.digits))
        for place in range(first, min(first + len(text), self.digits.shape[1])):
            number *= 10
            number += self.digits[:, place]
        return number


def to_utc(local: Floats, zone: tzinfo | None, previous: float | None) -> Floats:
    """When summer time ends, an hour comes twice. It is the second if the first would go back from `previous`."""
    known = ~np.isnan(local)
    times = local[known]
    quarters = np.floor(times / _QUARTER_HOUR)  # No zone changes its offset within a quarter of an hour.
    run_starts = np.flatnonzero(np.diff(quarters, prepend=-1))
    run_lengths = np.diff(run_starts, append=len(times))
    offsets = np.array([_offsets(quarter * _QUARTER_HOUR, zone) for quarter in quarters[run_starts]]).reshape(-1, 2)
    first_pass = times - np.repeat(offsets[:, 0], run_lengths)
    second_pass = times - np.repeat(offsets[:, 1], run_lengths)
    for row in np.flatnonzero(second_pass > first_pass):
        before = first_pass[row - 1] if row else previous
        if before is not None and first_pass[row] < before:
            first_pass[row] = second_pass[row]
    utc = np.full(len(local), np.nan)
    utc[known] = first_pass
    return utc


def _offsets(local: float, zone: tzinfo | None) -> tuple[float, float]:
    moment = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=local)
    return local - moment.timestamp(), local - moment.replace(fold=1).timestamp()
