"""Reads a TDMS log: table by table, from the row where each stopped."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from pydantic import TypeAdapter, ValidationError

from config.errors import BadInput
from drivers.files.readings import Floats, without_overloads
from drivers.files.request import MOST_COLUMNS, ReadRequest, Unreadable
from drivers.files.rows import Place, Rows
from drivers.files.tdms.segments import Extent, FileUpTo, extent_of
from drivers.files.tdms.tables import ChannelTable, is_thinned_copy, tables_of
from drivers.files.time_columns import Content, TimeSource, describe_clock

VALUES_A_BATCH = 1 << 19

log_manager.set_level(logging.ERROR)  # It warns on standard error of every segment that is still being written.


@dataclass
class _Progress:
    """The state of a Place in a TDMS file."""

    rows_read: dict[str, int]
    """By channel, since tables can change: DAQmx writes the rates only when it closes the file."""

    def next_row(self, table: ChannelTable) -> int:
        return max(self.rows_read.get(channel.path, 0) for channel in table.channels)


_ADAPTER = TypeAdapter(_Progress)


def read_tdms_log(request: ReadRequest) -> Iterator[Rows]:
    progress = _progress_at(request.place)
    extent = extent_of(request.file, request.end, request.finished)
    if extent.is_cut and request.finished:
        request.note("end", "the last segment is unfinished, and was read as far as it goes")
    if extent.end:
        with _faults_of_the_file():
            yield from _TdmsLog(request, progress, extent).rows()
    if extent.is_damaged:
        raise Unreadable(f"no TDMS segment begins at byte {extent.end:,}, so the file is damaged from there on")
    if request.finished and not progress.rows_read:
        raise Unreadable("this TDMS file holds no values")


def _progress_at(place: Place | None) -> _Progress:
    try:
        return _ADAPTER.validate_json(place.state) if place else _Progress({})
    except ValidationError:
        raise Unreadable("the place where reading stopped is not one in a file of this kind") from None


@contextmanager
def _faults_of_the_file() -> Iterator[None]:
    try:
        yield
    except (OSError, Unreadable):
        raise
    except Exception as error:  # npTDMS lets out errors of many kinds.
        raise Unreadable(f"this TDMS file is damaged, or of a kind that cannot be read ({error})") from error


class _TdmsLog:
    """One pass over the rows of a TDMS file."""

    def __init__(self, request: ReadRequest, progress: _Progress, extent: Extent) -> None:
        self._request = request
        self._progress = progress
        self._extent = extent
        self._offset = request.place.offset if request.place else 0

    def rows(self) -> Iterator[Rows]:
        if self._is_in_first_round():
            return
        file = self._open(self._extent.end)
        if any(is_thinned_copy(channel) for group in file.groups() for channel in group.channels()):
            self._request.note("copies", "the groups of decimated data, which are thinned copies, were left out")
        tables = list(tables_of(file))
        rows_left = sum(self._rows_left(table) for table in tables)
        for table in tables:
            clock = self._clock_of(table)
            self._check(table)
            while count := min(self._rows_left(table), max(VALUES_A_BATCH // len(table.channels), 1)):
                # Rows do not lie in the file in order, so the bytes behind them are only a share of the whole.
                self._offset += max(self._extent.end - self._offset, 0) * count // rows_left
                rows_left -= count
                yield self._batch(table, clock, count)

    def _open(self, end: int) -> TdmsFile:
        return TdmsFile.open(FileUpTo(self._request.file, end))

    def _is_in_first_round(self) -> bool:
        """A program that writes one channel a segment has not shown all its channels until one comes again."""
        if self._request.finished or self._progress.rows_read:
            return False
        return self._channel_count(self._extent.end) - self._channel_count(self._extent.last_start) == 1

    def _channel_count(self, end: int) -> int:
        return sum(len(table.channels) for table in tables_of(self._open(end))) if end else 0

    def _rows_left(self, table: ChannelTable) -> int:
        return max(table.length(self._request.finished) - self._progress.next_row(table), 0)

    def _check(self, table: ChannelTable) -> None:
        count = len(table.channels)
        if count > MOST_COLUMNS:
            raise Unreadable(f"a group has {count:,} channels, and the limit is {MOST_COLUMNS:,}")
        shortest = min(table.channels, key=len)
        if len(shortest) < table.length(finished=True):
            outcome = "its other cells are empty" if self._request.finished else "further rows wait for it"
            self._request.note(shortest.path, f"{shortest.name!r} has only {len(shortest):,} values; {outcome}")
        has_begun = self._progress.next_row(table) > 0
        for channel in table.channels:
            if has_begun and channel.path not in self._progress.rows_read:
                note = f"{channel.name!r} began late, and is missing from the rows read before"
                self._request.note(note, note)

    def _clock_of(self, table: ChannelTable) -> TimeSource | None:
        try:
            clock = table.clock(self._request.options.time_column)
        except (BadInput, ValueError) as error:
            raise Unreadable(f"for the time, {error}") from None
        by_waveform = clock is None and table.waveform() is not None
        note = "the time is from the waveform's start and step" if by_waveform else describe_clock(table.columns, clock)
        self._request.note(note, note)
        return clock

    def _batch(self, table: ChannelTable, clock: TimeSource | None, count: int) -> Rows:
        first = self._progress.next_row(table)
        numbers = {
            index: table.read(index, first, count)
            for index, column in enumerate(table.columns)
            if table.content(index) is Content.NUMBERS and self._request.wants(column)
        }
        values, overloads = without_overloads(numbers, len(table.columns), count)
        seconds, is_dated = _times(table, clock, first, count)
        for channel in table.channels:
            self._progress.rows_read[channel.path] = first + count
        place = Place(self._offset, _ADAPTER.dump_json(self._progress).decode())
        return Rows(table.columns, values, overloads, seconds, is_dated, (), place)


def _times(table: ChannelTable, clock: TimeSource | None, first: int, count: int) -> tuple[Floats | None, bool]:
    if clock:
        return table.read(clock.columns[0], first, count) * (clock.seconds_per_unit or 1.0), clock.is_dated
    waveform = table.waveform()
    if waveform:
        return waveform.start + np.arange(first, first + count, dtype=np.float64) * waveform.step, waveform.is_dated
    return None, False
