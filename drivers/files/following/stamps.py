"""When each row of a log was written, on this PC's clock.

A log with dates says so itself. One with elapsed times keeps their spacing, and ends at the moment when it was last
written. One with no time is stamped with that moment alone, so that it never seems to have lasted; or, where it only
counts cycles, spread over the time in which it came, so that a rule's delay can pass in it.
"""

import math
from dataclasses import dataclass

import numpy as np

from drivers.files.cycles import Floats
from drivers.files.rows import Rows

# Microseconds by which a log's own clock may drift from this PC's before it is set again.
_AHEAD = 2 * 10**6
_BEHIND = 10 * 10**6
_DATES_AHEAD = 60 * 10**6
_FIRST_ROWS_APART = 10**5


@dataclass
class LastRow:
    """The times of the last row that was stamped."""

    stamp: float | None = None
    seconds: float | None = None


class Stamper:
    """Gives a log's rows their times by this PC's clock.

    For the rows that one look has found: `survey` them all, then `plan`, then give them their `stamps`.
    """

    def __init__(self, last: LastRow) -> None:
        self.last = last
        self._untimed_rows = 0
        self._untimed_step = 0.0
        self._surveyed = LastRow(seconds=last.seconds)
        self._length = 0.0
        self._latest_date = -math.inf
        self._keeps_dates = True
        self._stamp = 0.0
        self._scale = 1.0

    def survey(self, rows: Rows) -> None:
        self._length += float(_steps(rows, self._surveyed).sum())
        if rows.seconds is None:
            self._untimed_rows += len(rows)
        if rows.is_dated and rows.seconds is not None:
            self._latest_date = max(self._latest_date, float(np.nan_to_num(rows.seconds).max()) * 1e6)

    def spread(self, since: float | None, written: int) -> None:
        """Before `plan`. `since` is when the rows were last known not to be there."""
        if self._untimed_rows and not self._length:
            since = written - self._untimed_rows * _FIRST_ROWS_APART if since is None else since
            self._length = max(written - max(since, self.last.stamp or since), 0.0)
            self._untimed_step = self._length / self._untimed_rows

    def plan(self, written: int, now: int) -> None:
        self._keeps_dates = self._latest_date <= now + _DATES_AHEAD
        last = self.last.stamp
        if last is None or last + self._length < written - (_BEHIND if self._length and not self._untimed_step else 0):
            self._stamp = written - self._length
            return
        self._stamp = last
        if last + self._length > now + _AHEAD and self._length:  # They came faster than their own times say.
            self._scale = max(now - last, 0) / self._length

    def stamps(self, rows: Rows) -> Floats:
        """Microseconds of UTC."""
        stamps = self._stamp + np.cumsum(_steps(rows, self.last) + self._untimed_step) * self._scale
        self._stamp = float(stamps[-1])
        if rows.is_dated and rows.seconds is not None and self._keeps_dates:
            stamps = _filled(rows.seconds * 1e6, self.last.stamp or self._stamp)
        self.last.stamp = float(stamps[-1])
        return stamps


def _steps(rows: Rows, last: LastRow) -> Floats:
    """The microseconds from the row before. None pass where a row has no time, or the clock starts again."""
    if rows.seconds is None or np.isnan(rows.seconds).all():
        return np.zeros(len(rows))
    before = float(rows.seconds[~np.isnan(rows.seconds)][0]) if last.seconds is None else last.seconds
    seconds = _filled(rows.seconds, before)
    last.seconds = float(seconds[-1])
    return np.maximum(np.diff(seconds, prepend=before), 0.0) * 1e6


def _filled(values: Floats, before: float) -> Floats:
    """With each NaN replaced by the last number before it."""
    values = np.concatenate([[before], values])
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return values[latest][1:]
