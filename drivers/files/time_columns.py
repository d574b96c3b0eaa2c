"""Which of a log's columns holds its time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from config.errors import BadInput
from config.values.unit_spellings import SECONDS_IN, known_unit
from drivers.files.columns import find_column, short_name
from drivers.files.rows import Column


class Content(StrEnum):
    """What a column has been seen to hold."""

    NOTHING_YET = "nothing yet"
    ONE_WORD = "one word"
    """One cell of text so far. It may yet prove to be a spoilt cell in a column of numbers."""
    WORDS = "words"
    COMMENTS = "comments"
    """Text by its heading, whatever it holds."""
    NUMBERS = "numbers"
    STAMPS = "stamps"
    """A date and a time together."""
    DATES = "dates"
    TIMES = "times"


@dataclass(frozen=True)
class TimeSource:
    """Where the rows' time is."""

    columns: tuple[int, ...]
    """One column, or one of dates and one of times."""
    seconds_per_unit: float | None
    """None where the time is spelled out, and is no plain number."""
    is_dated: bool


@dataclass(frozen=True)
class NamedTime:
    """The time column that a person or the format has named."""

    column: int
    seconds_per_unit: float | None
    """None if the column's unit is not one of time."""


_TIME = "time|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|시간|t"
# Names are compared without case, spaces and punctuation.
_TEST_TIMES = (
    re.compile("totaltime|gesamtzeit|tempstotal|duréetotale|tiempototal|tempototale?|总时间|合計時間|общеевремя"),
    re.compile(_TIME),
    re.compile(f"(elapsed|running|run|test|machine|relative|rel)({_TIME})|timeelapsed|elapsed|(lauf|prüf|mess)zeit"),
    re.compile("(unix|epoch)?(timestamp|time)|epoch|xvalue"),
)
_CYCLE_TIMES = (
    re.compile(".*(cyclestarttime|zyklusstartzeit|débutd[ue]cycle|iniciode?l?ciclo|iniziociclo)"),
    re.compile("time(of|at)?(max|min|peak|valley).*"),
)
_PART_OF_THE_TEST = re.compile("c[yi]cl|[cz]ykl|цикл|循环|周期|サイクル|step|schritt|étape|paso|scan|segment|period")
_NAME_AND_UNIT = re.compile(r"(?P<name>.+)[(\[](?P<unit>\w+)[)\]]")
_UNIX_SECONDS = re.compile(r"(1\d|2[0-4])\d{8}([.,]\d*)?")
_UNIX_MILLISECONDS = re.compile(r"(1\d|2[0-4])\d{11}([.,]\d*)?")


def named_time(columns: Sequence[Column], wanted: str) -> NamedTime:
    """A column with no unit is in seconds, unless it is named with one, as in `time (ms)`."""
    try:
        index = find_column(columns, wanted)
        unit = columns[index].known_unit if columns[index].unit else "s"
    except BadInput:
        with_unit = _NAME_AND_UNIT.fullmatch(wanted)
        if with_unit is None:
            raise
        index = find_column(columns, with_unit["name"])
        if columns[index].unit:
            raise
        unit = known_unit(with_unit["unit"])
    return NamedTime(index, SECONDS_IN.get(unit))


@dataclass(frozen=True)
class TimeFinder:
    """Chooses the clock from the headings and one row."""

    columns: Sequence[Column]
    contents: Sequence[Content]
    cells: Sequence[str]

    def named(self, named: NamedTime) -> TimeSource | None:
        """Raises ValueError if the column cannot be a time."""
        content = self.contents[named.column]
        column = self.columns[named.column]
        if content is Content.NUMBERS:
            if named.seconds_per_unit is None:
                raise ValueError(f"the time column {column.heading!r} is not in a known unit of time")
            return self._unix_time(named.column) or TimeSource((named.column,), named.seconds_per_unit, is_dated=False)
        if content in (Content.DATES, Content.TIMES):
            pair = self._date_and_time(named.column)
            if pair:
                return pair
        if content in (Content.STAMPS, Content.DATES, Content.TIMES):
            return TimeSource((named.column,), None, is_dated=content is not Content.TIMES)
        return None

    def unaided(self, first_is_time: bool) -> TimeSource | None:
        """With `first_is_time`, the first column in a unit of time will do, in whatever language it is named."""
        return (
            self._by_name(_TEST_TIMES)
            or self._spelled_out()
            or self._by_name(_CYCLE_TIMES)
            or (self._first_in_seconds() if first_is_time else None)
        )

    def _holding(self, content: Content) -> list[int]:
        return [index for index, each in enumerate(self.contents) if each is content]

    def _by_name(self, names: Sequence[re.Pattern[str]]) -> TimeSource | None:
        for name in names:
            for index in self._holding(Content.NUMBERS):
                if name.fullmatch(_bare_name(self.columns[index])):
                    clock = self._counted(index)
                    if clock:
                        return clock
        return None

    def _first_in_seconds(self) -> TimeSource | None:
        for index in self._holding(Content.NUMBERS):
            column = self.columns[index]
            if column.known_unit == "s" and not _PART_OF_THE_TEST.search(_bare_name(column)):
                return self._counted(index)
        return None

    def _counted(self, index: int) -> TimeSource | None:
        unix_time = self._unix_time(index)
        if unix_time:
            return unix_time
        scale = SECONDS_IN.get(self.columns[index].known_unit)
        return TimeSource((index,), scale, is_dated=False) if scale else None

    def _unix_time(self, index: int) -> TimeSource | None:
        column = self.columns[index]
        for unit, form in (("s", _UNIX_SECONDS), ("ms", _UNIX_MILLISECONDS)):
            if (column.known_unit == unit or not column.unit) and form.fullmatch(self.cells[index]):
                return TimeSource((index,), SECONDS_IN[unit], is_dated=True)
        return None

    def _spelled_out(self) -> TimeSource | None:
        stamps = self._holding(Content.STAMPS)
        if stamps:
            return TimeSource((stamps[0],), None, is_dated=True)
        for index in self._holding(Content.TIMES):
            pair = self._date_and_time(index)
            if pair:
                return pair
            is_of_the_test = not _PART_OF_THE_TEST.search(_bare_name(self.columns[index]))
            if is_of_the_test and self.cells[index].count(":") >= 2:  # 12:30 could be hours or minutes.
                return TimeSource((index,), None, is_dated=False)
        return None

    def _date_and_time(self, either: int) -> TimeSource | None:
        dates = self._holding(Content.DATES)
        times = self._holding(Content.TIMES)
        if not dates or not times:
            return None
        date = either if either in dates else dates[0]
        time = either if either in times else times[0]
        return TimeSource((date, time), None, is_dated=True)


def describe_clock(columns: Sequence[Column], clock: TimeSource | None) -> str:
    """A note that says where the time comes from, or why there is none."""
    if clock:
        return "the time is from " + " and ".join(repr(columns[index].heading) for index in clock.columns)
    for column in columns:
        if any(name.fullmatch(_bare_name(column)) for name in _TEST_TIMES):
            return (
                f"there is no time: {column.heading!r} is empty, or has no known unit of time; if it is the time, "
                f"name it with its unit in --time-column or time_column, as in '{column.name} (s)'"
            )
    return "there is no time: no column was recognised as one; if there is one, name it in --time-column or time_column"


def _bare_name(column: Column) -> str:
    return re.sub(r"[\W_]", "", short_name(column).casefold())
