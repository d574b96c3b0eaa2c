"""Reads a text log: chunk by chunk, and each chunk section by section."""

from collections.abc import Iterator, Sequence

import numpy as np

from drivers.files.readings import Floats, without_overloads
from drivers.files.request import MOST_COLUMNS, ReadRequest, Unreadable
from drivers.files.rows import Damage, Place, Rows
from drivers.files.text.by_line import LineParser
from drivers.files.text.chunks import CHUNK_BYTES, ChunkReader, LineChunk, LineTooLong
from drivers.files.text.layout import Axis, TextFormat
from drivers.files.text.opening import open_text_log
from drivers.files.text.parsed import ParsedColumns, joined
from drivers.files.text.progress import ChoicesSoFar
from drivers.files.text.sections import LineSection, sections_of
from drivers.files.text.times import TimeReader, Times

BY_LINE_BYTES = 4096
"""Less than this is read a line at a time. So a service that follows a slow log never loads pyarrow."""
_PARTS = 8


def read_text_log(request: ReadRequest, formats: Sequence[TextFormat]) -> Iterator[Rows]:
    if request.place:
        progress = ChoicesSoFar.from_json(request.place.state)
        offset = request.place.offset
    else:
        opened = open_text_log(request, formats)
        if opened is None:
            return
        progress, offset = opened
    request.facts.format = progress.format
    log_format = next(each for each in formats if each.name == progress.format)
    yield from _TextLog(request, log_format, progress).rows(offset)
    if request.finished and not progress.has_rows:
        raise Unreadable("the file has a header, but no whole row under it", max(progress.lines, 1))


class _TextLog:
    """One pass over the rows of a text log."""

    def __init__(self, request: ReadRequest, log_format: TextFormat, progress: ChoicesSoFar) -> None:
        self._request = request
        self._format = log_format
        self._progress = progress
        progress.decimal_mark = request.options.decimal_mark or progress.decimal_mark
        if progress.time_column != request.options.time_column:
            progress.begin(progress.layout)
        self._chunks = ChunkReader(request, progress.encoding)
        self._times = TimeReader(request, progress, self._chunks)
        self._parser = self._new_parser()

    def rows(self, offset: int) -> Iterator[Rows]:
        while True:
            chunk = self._chunk_at(offset)
            lines_before = self._progress.lines
            yield from self._rows_of(chunk)
            if chunk.is_last:
                return
            if self._progress.lines == lines_before:
                raise Unreadable(f"a header is longer than the limit of {CHUNK_BYTES >> 20} MiB", lines_before + 1)
            offset = chunk.offset_after(self._progress.lines - lines_before)

    def _chunk_at(self, offset: int) -> LineChunk:
        try:
            return self._chunks.read(offset)
        except LineTooLong:
            cause = f"it is longer than the limit of {CHUNK_BYTES >> 20} MiB for a line"
            raise Unreadable(cause, self._progress.lines + 1) from None

    def _new_parser(self) -> LineParser:
        count = len(self._progress.layout.columns)
        if count > MOST_COLUMNS:
            cause = f"the table has {count:,} columns, and the limit is {MOST_COLUMNS:,}"
            raise Unreadable(cause, max(self._progress.lines, 1))
        return LineParser(self._request, self._progress)

    def _rows_of(self, chunk: LineChunk) -> Iterator[Rows]:
        progress = self._progress
        lines_before = progress.lines
        unfinished_line = lines_before + chunk.line_count if chunk.ends_unfinished else None
        for section in sections_of(chunk.text, self._format, progress.layout, progress.axis):
            if section.layout != progress.layout:
                progress.begin(section.layout)
                self._parser = self._new_parser()
            first_line = progress.lines + 1
            progress.lines += section.line_count
            text = b"".join(section.pieces)
            if progress.lines == unfinished_line:
                text = self._without_cut_line(text)
            if section.meets_unfinished_header and chunk.is_last:
                self._note_cut_header(chunk, progress.lines - lines_before)
            parsed = joined(list(self._parse(text, first_line)))
            end = chunk.offset_after(progress.lines - lines_before)
            times = self._times_of(parsed, section, first_line, end)
            if len(parsed.lines):
                yield self._batch(parsed, times, end)

    def _without_cut_line(self, text: bytes) -> bytes:
        """The file's last line has no line end. It is a row only if it has all its cells."""
        start = text.rfind(b"\n", 0, -1) + 1
        last_line = text[start:-1]
        if not last_line.strip() or self._parser.has_all_cells(last_line):
            return text
        self._request.note("end", f"line {self._progress.lines} is unfinished, and was left out")
        self._progress.lines -= 1
        return text[:start]

    def _note_cut_header(self, chunk: LineChunk, lines_read: int) -> None:
        if self._request.finished and chunk.text.split(b"\n", lines_read)[-1].strip():
            self._request.note("end", f"what follows line {self._progress.lines} has no rows, and was left out")

    def _parse(self, text: bytes, first_line: int) -> Iterator[ParsedColumns]:
        """Where the fast reader gives up, it tries again on each part, until the trouble is within a few lines."""
        if len(text) <= BY_LINE_BYTES or text.find(b"\n") == len(text) - 1:
            yield self._parser.parse(text, first_line)
            return
        from drivers.files.text.by_chunk import parse_chunk

        parsed = parse_chunk(text, first_line, self._progress, self._parser.watched(), self._parser.stamp_columns())
        if parsed:
            yield parsed
            return
        for part in _parts_of(text):
            yield from self._parse(part, first_line)
            first_line += part.count(b"\n")

    def _times_of(self, parsed: ParsedColumns, section: LineSection, first_line: int, end: int) -> Times:
        on_axis = self._along_axes(parsed, section, first_line)
        axis = self._progress.axis
        if not len(parsed.lines):
            return Times(None, False, [])
        if on_axis is None or axis is None or np.isnan(on_axis).all() or self._request.options.time_column:
            return self._times.read(parsed, end)
        if axis.step is not None:
            self._request.note("time", "the time is from the start and the step that the header gives")
            return Times(on_axis, False, [])
        times = self._times.read(parsed, end)
        return times if times.seconds is None else Times(times.seconds + on_axis, times.is_dated, times.damage)

    def _along_axes(self, parsed: ParsedColumns, section: LineSection, first_line: int) -> Floats | None:
        """The time that the headers give each row, if they give one."""
        progress = self._progress
        if progress.axis is None and not section.axes:
            return None
        seconds = np.full(len(parsed.lines), np.nan)
        done = 0
        for lines_before, axis in section.axes:
            row = int(np.searchsorted(parsed.lines, first_line + lines_before))
            seconds[done:row] = _steps(progress.axis, progress.rows_on_axis, row - done)
            progress.axis = axis
            progress.rows_on_axis = 0
            done = row
        seconds[done:] = _steps(progress.axis, progress.rows_on_axis, len(seconds) - done)
        progress.rows_on_axis += len(seconds) - done
        return seconds

    def _batch(self, parsed: ParsedColumns, times: Times, end: int) -> Rows:
        layout = self._progress.layout
        self._progress.has_rows = True
        count = len(parsed.lines)
        values, overloads = without_overloads(parsed.numbers, len(layout.columns), count, layout.overload_codes)
        damage = _one_a_line([*parsed.damage, *times.damage])
        place = Place(end, self._progress.to_json())
        return Rows(layout.columns, values, overloads, times.seconds, times.is_dated, damage, place)


def _parts_of(text: bytes) -> Iterator[bytes]:
    """Two or more runs of whole lines, of a text that has two or more lines."""
    last_line = text.rfind(b"\n", 0, -1) + 1
    start = 0
    while start < last_line:
        end = min(text.find(b"\n", min(start + len(text) // _PARTS, last_line)) + 1, last_line)
        yield text[start:end]
        start = end
    yield text[last_line:]


def _steps(axis: Axis | None, first: int, count: int) -> Floats:
    if axis is None or axis.start is None:
        return np.full(count, np.nan)
    return axis.start + np.arange(first, first + count, dtype=np.float64) * (axis.step or 0.0)


def _one_a_line(damage: Sequence[Damage]) -> tuple[Damage, ...]:
    first_of_line = {each.line: each for each in reversed(damage)}
    return tuple(first_of_line[line] for line in sorted(first_of_line))
