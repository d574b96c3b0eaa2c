"""The time of each row of a text log."""

from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo

import numpy as np

from config.tables.time_spellings import DayOrder
from config.values.overloads import OVERLOAD
from drivers.files.readings import Flags, Floats
from drivers.files.request import ReadRequest
from drivers.files.rows import Damage
from drivers.files.text.cells import Cell, sort_of, split_cells
from drivers.files.text.chunks import ChunkReader
from drivers.files.text.encodings import decode
from drivers.files.text.parsed import ParsedColumns
from drivers.files.text.progress import ChoicesSoFar
from drivers.files.text.stamps import LONGEST_STAMP, Stamps, Texts, read_stamps, to_utc
from drivers.files.time_columns import Content, TimeSource, describe_clock

_DAY = 86400
_LOOKS_AHEAD = 64
_BYTES_A_LOOK = 16 << 10


@dataclass(frozen=True)
class Times:
    """The times of some rows, and the lines whose time is none."""

    seconds: Floats | None
    is_dated: bool
    damage: list[Damage]


class TimeReader:
    """Turns the clock's columns into seconds."""

    def __init__(self, request: ReadRequest, progress: ChoicesSoFar, chunks: ChunkReader) -> None:
        self._request = request
        self._progress = progress
        self._chunks = chunks
        self._has_looked_ahead = False
        self._lacks_order = False

    def read(self, parsed: ParsedColumns, end: int) -> Times:
        """`end` is the byte at which these rows end."""
        clock = self._progress.clock
        if not self._lacks_order:
            self._request.note("time", describe_clock(self._progress.layout.columns, clock))
        if clock is None:
            return Times(None, False, [])
        if clock.seconds_per_unit is None:
            return self._spelled_out(parsed, clock, end)
        counted = parsed.numbers.get(clock.columns[0], np.full(len(parsed.lines), np.nan))
        seconds = np.where(np.abs(counted) < OVERLOAD, counted, np.nan) * clock.seconds_per_unit
        return Times(seconds, clock.is_dated, [])

    def _spelled_out(self, parsed: ParsedColumns, clock: TimeSource, end: int) -> Times:
        cells = [parsed.stamps.get(index, np.zeros(len(parsed.lines), "S1")) for index in clock.columns]
        stamps = [self._stamps(each) for each in cells]
        dates = stamps[0]
        times = stamps[-1]
        if not clock.is_dated:
            seconds = np.where(np.isnan(times.year), times.time_of_day, np.nan)
            return Times(seconds, False, self._damage(parsed, clock, cells, np.isnan(seconds)))
        order = self._order(dates, clock, end)
        local = dates.midnights(order or "dmy") + self._time_of_day(times, clock)
        damage = self._damage(parsed, clock, cells, np.isnan(local))
        if order is None and dates.may_swap.any():
            self._note_lack_of_order(cells[0][dates.may_swap][0])
            return Times(None, False, damage)
        return Times(self._in_utc(local, times.utc_offset), True, damage)

    def _stamps(self, cells: Texts) -> Stamps:
        return read_stamps(cells, points_mean_day_first=self._request.options.dates is None)

    def _time_of_day(self, times: Stamps, clock: TimeSource) -> Floats:
        if self._progress.contents[clock.columns[-1]] is Content.DATES:
            return np.zeros(len(times.year))
        return np.where(times.time_of_day <= _DAY, times.time_of_day, np.nan)

    def _in_utc(self, local: Floats, own_offsets: Floats) -> Floats:
        has_offset = ~np.isnan(own_offsets)
        in_zone = to_utc(np.where(has_offset, np.nan, local), self._zone(), self._progress.last_stamp)
        seconds = np.where(has_offset, local - own_offsets, in_zone)
        known = seconds[~np.isnan(seconds)]
        if len(known):
            self._progress.last_stamp = float(known[-1])
        if self._zone() is None and not np.isnan(in_zone).all():
            self._request.note("zone", "the times name no zone, and were taken as this PC's")
        return seconds

    def _zone(self) -> tzinfo | None:
        declared = self._progress.layout.utc_offset
        return self._request.options.zone if declared is None else timezone(timedelta(seconds=declared))

    def _damage(self, parsed: ParsedColumns, clock: TimeSource, cells: list[Texts], is_unread: Flags) -> list[Damage]:
        heading = " and ".join(repr(self._progress.layout.columns[index].heading) for index in clock.columns)
        damage = []
        for row in np.flatnonzero(is_unread):
            spelled = [decode(bytes(column[row])).strip() for column in cells]
            if all(sort_of(cell) is not Cell.EMPTY for cell in spelled):
                damage.append(Damage(int(parsed.lines[row]), f"{' '.join(spelled)!r} under {heading} is not a time"))
        return damage

    def _order(self, dates: Stamps, clock: TimeSource, end: int) -> DayOrder | None:
        progress = self._progress
        if self._request.options.dates:
            return self._request.options.dates
        if progress.day_order is None and dates.may_swap.any():
            progress.day_order = dates.order_shown() or self._order_further_on(clock.columns[0], end)
        return progress.day_order

    def _order_further_on(self, column: int, start: int) -> DayOrder | None:
        """Dates rise, so a few looks at the rest of the file find a day above 12 as well as reading it all would."""
        if self._has_looked_ahead or start >= self._request.end:
            return None
        self._has_looked_ahead = True
        layout = self._progress.layout
        last_look = max(start, self._request.end - _BYTES_A_LOOK)
        for offset in np.unique(np.linspace(start, last_look, _LOOKS_AHEAD, dtype=np.int64)):
            lines = self._chunks.read_around(int(offset), _BYTES_A_LOOK).splitlines()
            rows = [split_cells(decode(line), layout.separator) for line in lines]
            cells = [row[column].encode()[:LONGEST_STAMP] for row in rows if len(row) == layout.width]
            order = self._stamps(np.array(cells, np.bytes_)).order_shown() if cells else None
            if order:
                return order
        return None

    def _note_lack_of_order(self, cell: bytes) -> None:
        self._lacks_order = True
        self._request.note(
            "time",
            f"rows were given no time: in {decode(cell).strip()!r}, either number could be the month; "
            'give --dates dmy or mdy, or set dates = "dmy" or "mdy"',
        )
