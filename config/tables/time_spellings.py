"""Times as recordings spell them. One spelling is chosen for the whole column, and never by a guess."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from config.errors import BadInput
from config.tables.life_units import life_unit

DayOrder = Literal["dmy", "mdy"]
Reader = Callable[[str], int]
"""To microseconds of UTC. Raises ValueError."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_SPELLED = re.compile(
    r"(?:[a-z]{3,9},\s*)?(\d{1,4}|[a-z]{3,9})[-/. 年]+(\d{1,2}|[a-z]{3,9})[-/., 月]+(\d{1,4})日?[,t\s]+"
    r"(上午|下午)?(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,:](\d+))?)?\s*([ap]m)?\s*(z|utc|gmt|[-+]\d\d:?\d\d)?"
)
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?", re.IGNORECASE)
_DAY = 86400 * 10**6
_SAYS_NO_UNIT = ("", "-", "utc", "unix", "epoch")


def time_reader(
    first: str, unit: str, zone: tzinfo, order: DayOrder | None, column: Callable[[], Iterable[str]]
) -> Reader:
    """`column` gives all its cells, should the first not tell day from month."""
    if _NUMBER.fullmatch(first):
        scale = 1e6 * _seconds_per(unit, float(first.replace(",", ".")))
        return lambda cell: round(float(cell.replace(",", ".")) * scale)
    if _CLOCK.fullmatch(first):
        return _ClockWithoutDate()
    to_utc = _LocalClock(zone)
    try:
        datetime.fromisoformat(first)
    except ValueError:
        match = _SPELLED.fullmatch(first.lower())
        if match is None:
            raise
    else:
        return lambda cell: to_utc(datetime.fromisoformat(cell))
    if len(match[1]) <= 2 and match[1].isdigit() and match[2].isdigit():
        order = order or ("dmy" if first[len(match[1])] == "." else _order_in(column(), first))
    return lambda cell: to_utc(_spelled(cell, order))


def is_a_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _seconds_per(unit: str, first: float) -> float:
    if unit.casefold() in _SAYS_NO_UNIT:
        return _seconds_in(first)
    known = life_unit(unit.casefold())
    if known is None or known.kind != "h":
        raise BadInput(
            f"{unit!r} is not a known unit of time; head the column as in 'time (s)', with ms, s, min, h or d"
        )
    return float(f"{known.size * 3600:.12g}")


def _seconds_in(first: float) -> float:
    if 30_000 < first < 70_000:
        raise BadInput(f"{first:g} could be seconds or a spreadsheet's days; head the column 'time (s)' or 'time (d)'")
    for least, seconds in ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3)):
        if first > least:
            return seconds
    return 1.0


class _ClockWithoutDate:
    """Reads elapsed times, and times of day. One that goes back by over half a day has passed midnight."""

    def __init__(self) -> None:
        self._days = 0
        self._last = 0

    def __call__(self, cell: str) -> int:
        match = _CLOCK.fullmatch(cell)
        if match is None:
            raise ValueError(cell)
        hours = _hour_of_the_day(int(match[1]), match[4] and match[4].lower())
        time = round((hours * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))) * 1e6)
        if time + _DAY // 2 < self._last < _DAY:
            self._days += 1
        self._last = time
        return self._days * _DAY + time


def _order_in(cells: Iterable[str], first: str) -> DayOrder:
    for match in filter(None, (_SPELLED.fullmatch(cell.strip().lower()) for cell in cells)):
        if match[1].isdigit() and match[2].isdigit() and max(int(match[1]), int(match[2])) > 12:
            return "dmy" if int(match[1]) > 12 else "mdy"
    raise BadInput(f"in {first!r} and all that follow, either number could be the month; give --dates dmy or mdy")


def _spelled(cell: str, order: DayOrder | None) -> datetime:
    match = _SPELLED.fullmatch(cell.lower())
    if match is None:
        raise ValueError(cell)
    first, second, third, chinese_half, hour, minute, seconds, fraction, english_half, offset = match.groups()
    year, month, day = _date_in(first, second, third, order)
    hours = _hour_of_the_day(int(hour), chinese_half or english_half)
    microseconds = int((fraction or "").ljust(6, "0")[:6])
    return datetime(year, month, day, hours, int(minute), int(seconds or 0), microseconds, _zone_of(offset))


def _date_in(first: str, second: str, third: str, order: DayOrder | None) -> tuple[int, int, int]:
    if first.isdigit() and len(first) == 4:
        year = first
        month = second
        day = third
    elif order == "mdy" or first.isalpha():
        month = first
        day = second
        year = third
    else:
        day = first
        month = second
        year = third
    century = 2000 if len(year) <= 2 else 0
    month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return century + int(year), month_number, int(day)


def _hour_of_the_day(hour: int, half: str | None) -> int:
    if not half:
        return hour
    return hour % 12 + 12 if half in ("pm", "下午") else hour % 12


def _zone_of(offset: str | None) -> tzinfo | None:
    if not offset:
        return None
    if offset[0] not in "+-":
        return UTC
    return datetime.fromisoformat(f"2000-01-01T00:00{offset}").tzinfo


class _LocalClock:
    """Turns a column's local times into UTC.

    When summer time ends, an hour comes twice. The second is the one that does not go back.
    """

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._last = -(2**62)

    def __call__(self, moment: datetime) -> int:
        if moment.tzinfo is not None:
            return (moment - _EPOCH) // _MICROSECOND
        time = (moment.replace(tzinfo=self._zone) - _EPOCH) // _MICROSECOND
        if time < self._last:
            time = (moment.replace(tzinfo=self._zone, fold=1) - _EPOCH) // _MICROSECOND
        self._last = time
        return time


def zone_named(name: str) -> tzinfo | None:
    """None if there is no such time zone."""
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
