"""Follows a device's logs while the tester writes them. It only ever reads, and keeps no file open between looks."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from config.errors import BadInput
from config.sections.devices.file import FileDevice
from config.sections.links import Link
from drivers.files.cycles import Floats
from drivers.files.following.bookmark import Bookmark, Version
from drivers.files.following.channels import ChannelColumns
from drivers.files.following.folder import files_of
from drivers.files.following.known_logs import Fingerprint, KnownLog
from drivers.files.following.readings import ReadingMaker, RowReading
from drivers.files.following.silence import SilenceTimer
from drivers.files.following.stamps import LastRow, Stamper
from drivers.files.following.unread import NewRows, UnreadFinder, UnreadPart
from drivers.files.rows import Column, ReadOptions, Rows
from drivers.quality import Quality, ReadError
from drivers.transport.health import LinkHealth

_LOGS_REMEMBERED = 100
UNFIT_PIECES = 50
"""A log is given up on when this many pieces in a row lack the device's columns."""
_DAMAGE_SHOWN_FOR = 300.0
_BLANK_LINES = 4
"""Bytes."""
_LONGEST_CYCLE = 600.0
"""Seconds. A cycle that stays open for longer is given as it stands, and again when it has more rows."""


@dataclass(frozen=True)
class LookTime:
    """The moment of a look."""

    utc: int
    steady: float


@dataclass(frozen=True)
class FollowOptions:
    """What the station wants of a device's logs."""

    wanted_from: int
    """At the first look, logs last written well before this are left alone, but for the newest."""
    only_counts_cycles: bool
    """Whether no bench earns hours by them."""


def options_of(device: FileDevice) -> ReadOptions:
    return ReadOptions(device.time_column, device.zone, device.dates, device.decimal_mark)


class LogFollower:
    """Gives the rows that a device's logs have gained since the last look, as readings.

    Whatever it yields must be stored together with its bookmark as that then stands, before it is asked for more.

    If that fails, or a look is broken off, make a new follower from the stored bookmark.
    """

    def __init__(
        self, link: Link, device: FileDevice, bookmark: Bookmark, now: LookTime, purpose: FollowOptions
    ) -> None:
        self.bookmark = bookmark
        self.health = LinkHealth()
        self.fault: ReadError | None = None
        """Why no rows are coming."""
        self.remark: str | None = None
        """What else a person should put right."""
        self._link = link
        self._device = device
        self._purpose = purpose
        self._options = options_of(device)
        self._finder = UnreadFinder(bookmark, self._options, self._key_of)
        self._maker = ReadingMaker(device, bookmark)
        self._silence = SilenceTimer(now.steady, device.interval, device.stale_after, bookmark.usual_wait)
        self._binding: ChannelColumns | None = None
        self._refused: dict[Path, tuple[Version, str]] = {}
        self._damage: tuple[float, str] | None = None
        self._looked_at: int | None = None
        self._cycle_given_at = now.steady
        if bookmark.address != str(link.address):
            bookmark.address = str(link.address)
            bookmark.newest = None

    def look(self, now: LookTime) -> Iterator[list[RowReading]]:
        """A list may be empty, where only the bookmark has changed."""
        try:
            files = files_of(self._link)
            yield from self._read_files(files, now)
        except (OSError, BadInput) as error:
            self._lose_contact(error, now)
            return
        if not self.health.connected:
            self.health.note_connection()
        self._looked_at = now.utc
        yield from self._mind_the_followed_log()
        yield from self._mind_the_silence(now)
        self._explain(files, now)

    def conclude(self, *, has_stopped: bool) -> Iterator[list[RowReading]]:
        """Gives the last cycle without waiting for it to close."""
        readings = self._maker.of_the_open_cycle()
        if has_stopped and self.bookmark.logs and not self.bookmark.has_stopped:
            self.bookmark.has_stopped = True
            self.health.timeouts += 1
            readings.append(self._maker.mark(Quality.STALE))
        if readings:
            yield readings

    @property
    def refusal_of_the_newest(self) -> str | None:
        """Why a file that is newer than the log being followed could not be read, if there is one."""
        newer = (cause for version, cause in self._refused.values() if version.modified >= (self.bookmark.newest or 0))
        return next(newer, None)

    def _read_files(self, files: dict[Path, Version], now: LookTime) -> Iterator[list[RowReading]]:
        self._refused = {path: each for path, each in self._refused.items() if files.get(path) == each[0]}
        for path, version in self._finder.changed(files, self._purpose.wanted_from):
            if path in self._refused:
                continue
            try:
                unread = self._finder.unread(path, version)
                if unread is None or (yield from self._take(unread, now)):
                    self._note_as_seen(path, version, files)
                    yield []
            except FileNotFoundError:  # It was moved meanwhile, as the next look will show.
                continue
            except BadInput as cause:
                self._refused[path] = version, str(cause) if str(path) in str(cause) else f"{path}: {cause}"

    def _note_as_seen(self, path: Path, version: Version, files: dict[Path, Version]) -> None:
        bookmark = self.bookmark
        present = {*map(str, files), str(path), *(log.path for log in bookmark.logs)}
        bookmark.seen = {name: each for name, each in bookmark.seen.items() if name in present}
        bookmark.seen[str(path)] = version
        bookmark.old = {name: each for name, each in bookmark.old.items() if name in present}

    def _take(self, unread: UnreadPart, now: LookTime) -> Generator[list[RowReading], None, bool]:
        """False if the file was changed under it, or is to be read later."""
        bookmark = self.bookmark
        is_followed = bool(bookmark.logs) and unread.log is bookmark.logs[-1]
        as_found = Fingerprint.of(unread.path, unread.version.size)
        stamper = Stamper(bookmark.last_row if is_followed else LastRow(bookmark.last_row.stamp))
        has_rows = False
        for piece, _ in self._fitting_pieces(unread):
            stamper.survey(piece.rows)
            has_rows = True
        if not has_rows:
            return True
        if not is_followed and unread.log.rows and not bookmark.has_stopped:
            names = f"{unread.path} and {bookmark.logs[-1].path}"
            raise BadInput(f"{names} are both being written; give the link an address that matches only one tester")
        written = min(max(unread.version.modified, self._looked_at or bookmark.last_stamp or 0), now.utc)
        if self._purpose.only_counts_cycles:
            stamper.spread(self._looked_at or bookmark.last_stamp, written)
        stamper.plan(written, now.utc)
        log = None
        for piece, binding in self._fitting_pieces(unread):
            fingerprint = Fingerprint.of(unread.path, piece.rows.end.offset)
            if not as_found.fits(unread.path):
                return False
            readings = []
            if log is None:
                log = self._finder.digests_before(unread) if unread.is_from_the_start else unread.log
                readings += self._turn_to(log, unread, is_followed=is_followed)
            log.take(piece.rows, self._key_of)
            log.fingerprint = fingerprint
            log.place = piece.place
            log.skip = piece.skip
            bookmark.last_row = stamper.last
            readings += self._maker.of_rows(piece.rows, binding, stamper.stamps(piece.rows))
            self._note_rows(piece.rows, unread, now, gave_readings=bool(readings))
            yield readings
        return True

    def _fitting_pieces(self, unread: UnreadPart) -> Iterator[tuple[NewRows, ChannelColumns]]:
        """Some logs have blocks of other columns between those that are wanted."""
        unfit = 0
        cause: BadInput | None = None
        for piece in unread.pieces(self._options):
            try:
                binding = self._bind(piece.rows.columns)
            except BadInput as error:
                cause = error
                unfit += 1
                if unfit > UNFIT_PIECES and self._binding is None:
                    break
            else:
                cause = None
                yield piece, binding
        has_fitted = self._binding is not None and unread.log.rows > 0
        if cause and not has_fitted:
            raise cause

    def _bind(self, columns: Sequence[Column]) -> ChannelColumns:
        if self._binding is None or self._binding.columns != columns:
            self._binding = ChannelColumns(self._device, columns)
        return self._binding

    def _key_of(self, rows: Rows) -> Floats | None:
        try:
            counts = self._bind(rows.columns).counts(rows)
        except BadInput:
            return None
        return rows.seconds if counts is None else counts

    def _turn_to(self, log: KnownLog, unread: UnreadPart, *, is_followed: bool) -> list[RowReading]:
        """Makes it the log that is followed. Gives what ends the one before, if that was another."""
        bookmark = self.bookmark
        readings = []
        if bookmark.logs and not is_followed:
            bookmark.logs[-1].forget_last_rows()
            readings = [*self._maker.end_log(), self._maker.mark(Quality.NEXT_LOG)]
        others = [each for each in bookmark.logs if each is not unread.log]
        bookmark.logs = [*others[-_LOGS_REMEMBERED:], log]
        bookmark.old.pop(str(unread.path), None)
        bookmark.newest = unread.version.modified
        log.path = str(unread.path)
        return readings

    def _note_rows(self, rows: Rows, unread: UnreadPart, now: LookTime, *, gave_readings: bool) -> None:
        self._silence.note_growth(now.steady)
        self.bookmark.usual_wait = self._silence.usual_wait
        self.bookmark.has_stopped = False
        self.health.requests += len(rows)
        self.health.bad_frames += len(rows.damage)
        if gave_readings:
            self._cycle_given_at = now.steady
        if rows.damage:
            self._damage = now.steady, f"{unread.path}, line {rows.damage[0].line}: {rows.damage[0].cause}"

    def _mind_the_followed_log(self) -> Iterator[list[RowReading]]:
        """A share that is not mounted looks like an empty folder."""
        bookmark = self.bookmark
        is_gone = bool(bookmark.logs) and not Path(bookmark.logs[-1].path).exists() and not self._finder.has_moved()
        is_missing = is_gone and (bookmark.is_missing or not bookmark.has_stopped)
        if is_missing != bookmark.is_missing:
            bookmark.is_missing = is_missing
            yield []

    def _has_an_unread_line(self) -> bool:
        log = self.bookmark.logs[-1] if self.bookmark.logs else None
        seen = self.bookmark.seen.get(log.path) if log else None
        return bool(log and log.place and seen and seen.size > log.place.offset + _BLANK_LINES)

    def _mind_the_silence(self, now: LookTime) -> Iterator[list[RowReading]]:
        silence = self._silence.seconds(now.steady)
        is_standing = now.steady - self._cycle_given_at > _LONGEST_CYCLE  # Rows come, but the counter stands.
        if silence >= self._silence.lull or is_standing:
            self._cycle_given_at = now.steady
            yield from self.conclude(has_stopped=silence >= self._silence.limit)

    def _lose_contact(self, error: OSError | BadInput, now: LookTime) -> None:
        self._silence.note_outage(now.steady)
        self.health.connected = False
        if isinstance(error, BadInput):
            self.fault = ReadError(Quality.REFUSED, str(error))
            return
        place = error.filename or self._link.folder
        advice = "check the folder and the network; rows written meanwhile will be read"
        self.fault = ReadError(Quality.DISCONNECTED, f"{place} cannot be read ({error.strerror or error}); {advice}")

    def _explain(self, files: dict[Path, Version], now: LookTime) -> None:
        bookmark = self.bookmark
        refusal = self.refusal_of_the_newest
        is_damage_new = self._damage is not None and now.steady - self._damage[0] < _DAMAGE_SHOWN_FOR
        self.remark = refusal or (self._damage[1] if self._damage and is_damage_new else None)
        self.fault = None
        if refusal and (bookmark.has_stopped or not bookmark.logs):
            self.fault = ReadError(Quality.BAD_FRAME, refusal)
        elif not files and (bookmark.has_stopped or not bookmark.logs):
            self.fault = ReadError(Quality.DISCONNECTED, f"no file matches {self._link.address}; check the address")
        elif bookmark.has_stopped or self._silence.seconds(now.steady) >= self._silence.limit:
            name = bookmark.logs[-1].path if bookmark.logs else self._link.address
            advice = "look at the tester; if it only writes seldom, give the device a longer stale_after"
            unread = ", and ends in an unfinished line that is not read" if self._has_an_unread_line() else ""
            self.fault = ReadError(Quality.STALE, f"{name} has stopped growing{unread}; {advice}")
