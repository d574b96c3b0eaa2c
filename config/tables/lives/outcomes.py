"""Each row's life: its time, whether that is a failure, and the interval that the failure lies in."""

import math
from dataclasses import dataclass

from config.tables.life_units import LifeUnit
from config.tables.lives.life_column import LifeColumns
from config.tables.lives.options import LifeOptions
from config.tables.lives.status import Statuses, read_statuses
from config.tables.numbers import DecimalMark
from config.tables.reader import Table

_LEAST = 1e-100
_MOST = 1e100


@dataclass(frozen=True)
class _Span:
    """What a row's times say by themselves."""

    time: float
    start: float
    """NaN if it has none."""
    failed: bool | None
    """True for <1000; False for >500000, and for an interval without an end."""


@dataclass(frozen=True)
class Outcomes:
    """Row by row."""

    time: list[float]
    failed: list[bool]
    time_from: list[float]
    statuses: Statuses | None
    note: str | None


def read_outcomes(
    table: Table, lives: LifeColumns, unit: LifeUnit, mark: DecimalMark, options: LifeOptions
) -> Outcomes:
    """Times are given in `unit`."""
    spans = [_span(lives, index, unit, mark) for index in range(len(table.rows))]
    times = [span.time for span in spans]
    statuses = read_statuses(table, times, options)
    if statuses:
        failed = statuses.failed
        note = statuses.note
        _check_they_agree(lives, spans, statuses)
    else:
        failed = [span.failed is not False for span in spans]
        note = _grounds_without_a_status(table, lives, spans, options)
    if options.all_failed and not all(failed):
        column = statuses.column if statuses else lives.time.column
        raise column.error(failed.index(False), "this is a survivor, but --all-failed was given")
    has_open_starts = statuses is None and lives.start is not None
    starts = []
    for index, span in enumerate(spans):
        starts.append(_start_of(lives, index, span, failed=failed[index], is_open_if_missing=has_open_starts))
    return Outcomes(times, failed, starts, statuses, note)


def _span(lives: LifeColumns, index: int, unit: LifeUnit, mark: DecimalMark) -> _Span:
    start = math.nan
    if lives.start and not lives.start.is_missing(index):
        start = lives.start.value(index, mark, lives.start_unit, unit)
    if lives.time.is_missing(index) and start > 0:
        return _Span(start, math.nan, failed=False)
    time = lives.time.value(index, mark, lives.unit, unit)
    if not _LEAST < time <= _MOST:
        raise lives.time.column.error(index, f"{time:g} is not above 0 and at most {_MOST:g}")
    cell = lives.time.cells[index]
    if cell and cell.side == "before":
        return _Span(time, 0.0 if math.isnan(start) else start, failed=True)
    return _Span(time, start, failed=False if cell and cell.side == "beyond" else None)


def _check_they_agree(lives: LifeColumns, spans: list[_Span], statuses: Statuses) -> None:
    for index, (span, failed) in enumerate(zip(spans, statuses.failed, strict=True)):
        if span.failed is not None and span.failed != failed:
            said = "a failure" if failed else "a survivor"
            cell = str(lives.time.column.cells[index])
            raise statuses.column.error(index, f"this says {said}, and its time, {cell!r}, does not; correct one")


def _grounds_without_a_status(table: Table, lives: LifeColumns, spans: list[_Span], options: LifeOptions) -> str:
    """Only a table that marks its survivors shows that the others are failures."""
    if options.all_failed:
        return "Every row was taken for a failure, by --all-failed."
    if any(span.failed is False for span in spans):
        marked = "without an end" if lives.start else "with a mark, as in >500000,"
        return f"A life {marked} was taken for a survivor's, and any other for a failure."
    has_intervals = any(math.isnan(span.start) for span in spans) and any(span.start > 0 for span in spans)
    if has_intervals or all(span.failed for span in spans):
        return "Every row was taken for a failure within its interval."
    raise table.error(
        "no column is headed status, so these could all be failures, or some be runouts; "
        "give --all-failed, or name the column that tells with --column status=HEADING"
    )


def _start_of(lives: LifeColumns, index: int, span: _Span, *, failed: bool, is_open_if_missing: bool) -> float:
    """NaN for an exact failure and for a survivor. Minitab and JMP leave out the start of a first interval."""
    if math.isnan(span.start):
        return 0.0 if failed and is_open_if_missing else math.nan
    column = (lives.start or lives.time).column
    if not 0 <= span.start <= span.time:
        raise column.error(index, f"{span.start:g} does not lie from 0 to the row's time")
    if failed:
        return span.start
    if span.start not in (0, span.time):
        raise column.error(index, "only a failure lies in an interval; leave this empty for a survivor")
    return math.nan
