"""Telling a log that has been read from one that has not, by its contents. Names and file numbers prove nothing.

As a rule a log has only grown, which a few bytes at its start and at the place reached will show. Otherwise its rows
are compared with digests of the rows already taken, so that a copy or a rewritten file gives none of them twice.
"""

import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from drivers.files.cycles import Floats
from drivers.files.rows import Place, Rows

_BYTES_COMPARED = 4096
_LAST_ROWS_KEPT = 128
_SAME_LOG_FROM = 8
"""Rows. Two tests may begin with a few that are alike."""

KeyOf = Callable[[Rows], Floats | None]
"""Gives what rises through a log: its cycles, or else its time."""


@dataclass(frozen=True)
class Fingerprint:
    """Recognises a file by its first `length` bytes."""

    length: int
    head: int
    tail: int

    @classmethod
    def of(cls, path: Path, length: int) -> "Fingerprint":
        size = min(length, _BYTES_COMPARED)
        with path.open("rb") as file:
            head = zlib.crc32(file.read(size))
            file.seek(length - size)
            return cls(length, head, zlib.crc32(file.read(size)))

    def fits(self, path: Path) -> bool:
        return self == Fingerprint.of(path, self.length)


@dataclass
class KnownLog:
    """One log, as far as it has been taken."""

    path: str
    """Where it was last read."""
    fingerprint: Fingerprint | None = None
    place: Place | None = None
    skip: int = 0
    """Reading goes on this many rows after that place."""
    rows: int = 0
    digests: dict[int, int] = field(default_factory=dict)
    """Of all the rows up to 1, 2, 4 and so on, and up to each of the last few."""
    last_row: list[float] = field(default_factory=list)
    last_key: float | None = None

    def take(self, rows: Rows, key_of: KeyOf) -> None:
        matrix = _matrix(rows)
        total = self.rows + len(rows)
        marks = {*_powers_of_two(total), *range(total - _LAST_ROWS_KEPT, total + 1)}
        digests = self.digests | _digests(matrix, self.rows, self.digests.get(self.rows, 0), marks)
        self.digests = {count: digest for count, digest in digests.items() if count in marks}
        self.rows = total
        self.last_row = matrix[-1].tolist()
        keys = key_of(rows)
        if keys is not None and not math.isnan(keys[-1]):
            self.last_key = float(keys[-1])

    def forget_last_rows(self) -> None:
        """For a log that another has followed."""
        kept = {*_powers_of_two(self.rows), self.rows}
        self.digests = {count: digest for count, digest in self.digests.items() if count in kept}


@dataclass(frozen=True)
class Overlap:
    """How a file stands to a log that has been read."""

    log: KnownLog
    rows: int | None
    """How many of its first rows have been taken already. None where that is all of them."""


class _Comparison:
    """One file against one known log, batch by batch."""

    def __init__(self, log: KnownLog, *, has_its_name: bool) -> None:
        self.log = log
        self._has_its_name = has_its_name
        self._agreed = 0
        self._differs_by: int | None = None
        self._last_row_at: int | None = None
        self._first_beyond: int | None = None

    def compare(self, before: int, matrix: Floats, keys: Floats | None, digests: dict[int, int]) -> None:
        """`before` is the number of rows before these."""
        for count in sorted(self.log.digests.keys() & digests.keys()):
            if self._differs_by is None and digests[count] == self.log.digests[count]:
                self._agreed = count
            elif self._differs_by is None:
                self._differs_by = count
        if keys is None or self.log.last_key is None:
            return
        if self._first_beyond is None:
            beyond = np.flatnonzero(keys > self.log.last_key)
            if beyond.size:
                self._first_beyond = before + int(beyond[0])
        if self._last_row_at is None and matrix.shape[1] == len(self.log.last_row):
            for at in np.flatnonzero(keys == self.log.last_key).tolist():
                if np.array_equal(matrix[at], self.log.last_row, equal_nan=True):
                    self._last_row_at = before + at + 1

    @property
    def is_whole(self) -> bool:
        return self._agreed == self.log.rows

    def overlap(self) -> Overlap | None:
        if self.is_whole:
            return Overlap(self.log, self.log.rows)
        if not self._agreed:  # A logger that keeps only its latest rows begins each file somewhere else.
            return None if self._last_row_at is None else Overlap(self.log, self._last_row_at)
        if self._differs_by is None:  # So far it is a part of the known log.
            return Overlap(self.log, self._first_beyond if self._has_its_name else None)
        if not self._has_its_name or self._agreed < _SAME_LOG_FROM:
            return None
        is_exact = self._differs_by == self._agreed + 1
        return Overlap(self.log, self._agreed if is_exact or self.log.last_key is None else self._first_beyond)


def find_overlap(path: Path, batches: Iterable[Rows], logs: Sequence[KnownLog], key_of: KeyOf) -> Overlap | None:
    """None for a log that is new."""
    comparisons = [_Comparison(log, has_its_name=log.path == str(path)) for log in logs if log.rows]
    marks = {count for each in comparisons for count in each.log.digests}
    seen = digest = 0
    for rows in batches if comparisons else ():
        matrix = _matrix(rows)
        digests = _digests(matrix, seen, digest, marks | {seen + len(rows)})
        keys = key_of(rows)
        for comparison in comparisons:
            comparison.compare(seen, matrix, keys, digests)
        seen += len(rows)
        digest = digests[seen]
    overlaps = filter(None, (comparison.overlap() for comparison in comparisons))
    return max(overlaps, key=lambda each: math.inf if each.rows is None else each.rows, default=None)


def first_rows_digest(batches: Iterator[Rows]) -> int | None:
    rows = next(batches, None)
    return None if rows is None else zlib.crc32(_matrix(rows)[:_SAME_LOG_FROM].tobytes())


def _matrix(rows: Rows) -> Floats:
    """A row a row, with one spelling of NaN."""
    matrix = np.column_stack([*rows.values, *([] if rows.seconds is None else [rows.seconds])])
    matrix[np.isnan(matrix)] = np.nan
    return matrix


def _digests(matrix: Floats, before: int, digest: int, marks: set[int]) -> dict[int, int]:
    """Carries the digest of the `before` rows on through these, and gives it at each mark among them."""
    found = {}
    start = 0
    for count in sorted(mark for mark in marks if before < mark <= before + len(matrix)):
        digest = found[count] = zlib.crc32(matrix[start : count - before].tobytes(), digest)
        start = count - before
    return found


def _powers_of_two(up_to: int) -> list[int]:
    return [2**power for power in range(up_to.bit_length())]
