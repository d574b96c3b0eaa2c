"""Which rows of which files have yet to be taken."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from config.errors import BadInput
from drivers.files.following.bookmark import Bookmark, OldLog, Version
from drivers.files.following.folder import MOST_FILES, version_of
from drivers.files.following.known_logs import Fingerprint, KeyOf, KnownLog, find_overlap, first_rows_digest
from drivers.files.reader import LogReader
from drivers.files.rows import Place, ReadOptions, Rows

EARLIER_TEST = 600 * 10**6
"""Microseconds. A log last written this long before the one that is followed is an earlier test's."""
_ROWS_AT_ONCE = 4000
_FIRST_BYTES = 1 << 16


@dataclass(frozen=True)
class NewRows:
    """Some new rows, and where reading would go on after them."""

    rows: Rows
    place: Place | None
    skip: int


@dataclass(frozen=True)
class UnreadPart:
    """The part of one file that has yet to be taken."""

    path: Path
    version: Version
    log: KnownLog
    place: Place | None
    skip: int
    is_from_the_start: bool = True
    """False where the file has only grown."""

    def pieces(self, options: ReadOptions) -> Iterator[NewRows]:
        """It can be called again, and gives the same rows although the file has grown."""
        place = self.place
        skip = self.skip
        for rows in LogReader(self.path, options, place).rows(finished=False, until=self.version.size):
            for start in range(skip, len(rows), _ROWS_AT_ONCE):
                stop = start + _ROWS_AT_ONCE
                part = _part(rows, start, stop)
                if stop >= len(rows):
                    yield NewRows(part, rows.end, 0)
                else:
                    yield NewRows(part, place, stop)
            place = rows.end
            skip = max(skip - len(rows), 0)


def _part(rows: Rows, start: int, stop: int) -> Rows:
    return replace(
        rows,
        values=tuple(column[start:stop] for column in rows.values),
        overloads=tuple(None if column is None else column[start:stop] for column in rows.overloads),
        seconds=None if rows.seconds is None else rows.seconds[start:stop],
        damage=rows.damage if start == 0 else (),
    )


class UnreadFinder:
    """Compares the files that are there with a bookmark."""

    def __init__(self, bookmark: Bookmark, options: ReadOptions, key_of: KeyOf) -> None:
        self._bookmark = bookmark
        self._options = options
        self._key_of = key_of

    def changed(self, files: dict[Path, Version], wanted_from: int) -> list[tuple[Path, Version]]:
        """In the order in which to read them. `wanted_from` is for the first look, when no log is being followed."""
        bookmark = self._bookmark
        if files:
            newest = max(version.modified for version in files.values())
            self._leave_old_logs_alone(files, (bookmark.newest or min(wanted_from, newest)) - EARLIER_TEST)
        changed = {path: version for path, version in files.items() if bookmark.seen.get(str(path)) != version}
        followed = self._where_the_followed_log_is(files, changed)
        return [*followed, *(each for each in changed.items() if each not in followed)]

    def _leave_old_logs_alone(self, files: dict[Path, Version], before: int) -> None:
        bookmark = self._bookmark
        known = {*bookmark.seen, *(log.path for log in bookmark.logs)}
        for path, version in files.items():
            if version.modified < before and str(path) not in known:
                bookmark.old[str(path)] = OldLog(Fingerprint.of(path, version.size), self._first_rows(path))
                bookmark.seen[str(path)] = version

    def _first_rows(self, path: Path) -> int | None:
        with suppress(BadInput):
            return first_rows_digest(LogReader(path, self._options).rows(finished=False, until=_FIRST_BYTES))
        return None

    def _where_the_followed_log_is(
        self, files: dict[Path, Version], changed: dict[Path, Version]
    ) -> list[tuple[Path, Version]]:
        """If it may have more rows. It may have been renamed, even to a name that the address does not match."""
        log = self._bookmark.logs[-1] if self._bookmark.logs else None
        if log is None or log.fingerprint is None:
            return []
        path = Path(log.path)
        if path in files and path not in changed:
            return []
        others = sorted(islice(path.parent.glob("*"), MOST_FILES)) if not _fits(log.fingerprint, path) else []
        for each in (path, *others):
            version = version_of(each)
            if version and _fits(log.fingerprint, each):
                return [] if self._bookmark.seen.get(str(each)) == version else [(each, version)]
        return []

    def has_moved(self) -> bool:
        """Whether the followed log, which is not where it was, is among the files that have been read to their end."""
        fingerprint = self._bookmark.logs[-1].fingerprint
        return fingerprint is not None and any(_fits(fingerprint, Path(path)) for path in self._bookmark.seen)

    def unread(self, path: Path, version: Version) -> UnreadPart | None:
        """None where the file holds nothing new."""
        bookmark = self._bookmark
        for log in reversed(bookmark.logs):
            if log.fingerprint and log.fingerprint.length <= version.size and log.fingerprint.fits(path):
                return UnreadPart(path, version, log, log.place, log.skip, is_from_the_start=False)
        old = bookmark.old.get(str(path))
        if old:
            if old.fingerprint.fits(path):
                return UnreadPart(
                    path, version, KnownLog(str(path)), None, self._rows_within(path, old.fingerprint.length)
                )
            if old.first_rows is not None and old.first_rows == self._first_rows(path):
                bookmark.old[str(path)] = replace(old, fingerprint=Fingerprint.of(path, version.size))
                return None
        batches = LogReader(path, self._options).rows(finished=False, until=version.size)
        overlap = find_overlap(path, batches, bookmark.logs, self._key_of)
        if overlap is None:
            return UnreadPart(path, version, KnownLog(str(path)), None, 0)
        return None if overlap.rows is None else UnreadPart(path, version, overlap.log, None, overlap.rows)

    def _rows_within(self, path: Path, length: int) -> int:
        return sum(map(len, LogReader(path, self._options).rows(finished=False, until=length)))

    def digests_before(self, unread: UnreadPart) -> KnownLog:
        """A log that is read from its start again is known from now on by this file's rows."""
        log = KnownLog(str(unread.path))
        if not unread.skip:
            return log
        for piece in replace(unread, skip=0).pieces(self._options):
            log.take(_part(piece.rows, 0, unread.skip - log.rows), self._key_of)
            if log.rows == unread.skip:
                break
        return log


def _fits(fingerprint: Fingerprint, path: Path) -> bool:
    try:
        return fingerprint.fits(path)
    except (FileNotFoundError, IsADirectoryError, PermissionError):
        return False
