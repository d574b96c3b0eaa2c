"""Before a specimen goes on or comes off, the logs are read to their ends, so that each row is the right specimen's."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field

from config.errors import BadInput
from config.station import Station
from daq.acquisition.log_task import LogTask, bookmark_of, first_mount_time
from daq.acquisition.timeline import resume_timeline
from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.readings.bookmarks import StoredBookmark, read_bookmarks
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.storage.folder import claim, is_claimed
from daq.storage.space import require_room
from daq.studies.keeper import RecordKeeper
from drivers.files.following.bookmark import Bookmark, Version
from drivers.files.following.folder import files_of

_WAIT_AT_MOST = 15.0
_RUNNING_WITHIN = 60 * 10**6
"""Microseconds. A log that was written this lately is of a test that is running."""


@dataclass
class CaughtUp:
    """What became of the logs, by device."""

    unread: dict[str, str] = field(default_factory=dict)
    """Why rows may be missing."""
    adopted: dict[str, str] = field(default_factory=dict)
    """The log of a test that was running before Runout ever ran. It is left for the first specimen, from its start."""


def catch_up(station: Station, clock: Clock) -> CaughtUp:
    names = [name for name in station.devices if station.is_logged(name)]
    caught_up = CaughtUp()
    if names and is_claimed(station.data_dir):
        causes = {name: _wait_for_the_service(station, name) for name in names}
    elif names:
        with claim(station.data_dir):
            running = {name: _running_before_any_mount(station, name, clock) for name in names}
            caught_up.adopted = {name: path for name, path in running.items() if path}
            causes = {name: _read_here(station, name, clock) for name in names if name not in caught_up.adopted}
    else:
        causes = {}
    caught_up.unread = {name: cause for name, cause in causes.items() if cause}
    return caught_up


def _stored(station: Station, name: str) -> StoredBookmark | None:
    with closing(ReadingLog(station.data_dir)) as log, log.session() as database:
        return bookmark_of(station, name, read_bookmarks(database))


def _gone(bookmark: Bookmark) -> str | None:
    return f"{bookmark.logs[-1].path} went away while it was being written" if bookmark.is_missing else None


def _files(station: Station, name: str) -> dict[str, Version]:
    return {str(path): version for path, version in files_of(station.links[station.devices[name].link]).items()}


def _wait_for_the_service(station: Station, name: str) -> str | None:
    deadline = time.monotonic() + _WAIT_AT_MOST

    def bookmark() -> Bookmark:
        stored = _stored(station, name)
        return Bookmark.read(stored.text if stored else None)

    try:
        files = _files(station, name)
    except (OSError, BadInput) as error:
        return f"its folder cannot be read ({error})" if bookmark().logs else None
    while True:
        now = bookmark()
        behind = [path for path, version in files.items() if not _has_read(now, path, version)]
        is_late = time.monotonic() > deadline
        if behind and is_late:
            return f"the service has not read all of {behind[-1]}; runout status shows why"
        is_unnoticed = bool(now.logs) and now.logs[-1].path not in files and not (now.has_stopped or now.is_missing)
        if not behind and (is_late or not (is_unnoticed or _holds_back_a_cycle(now, files))):
            return _gone(now)
        time.sleep(0.1)


def _has_read(bookmark: Bookmark, path: str, version: Version) -> bool:
    seen = bookmark.seen.get(path)
    if seen is None:  # One that the service cannot read does not count once another log has followed it.
        return bookmark.newest is not None and version.modified < bookmark.newest
    return seen == version or seen.modified > version.modified or seen.size > version.size


def _holds_back_a_cycle(bookmark: Bookmark, files: dict[str, Version]) -> bool:
    """The last cycle of a log that has just stopped may be the one in which the specimen broke."""
    has_grown = any(bookmark.seen.get(path, version) != version for path, version in files.items())
    cycle = bookmark.open_cycle
    return cycle is not None and not (cycle.is_given or cycle.is_cut_short or has_grown)


def _running_before_any_mount(station: Station, name: str, clock: Clock) -> str | None:
    with closing(Ledger(station.data_dir)) as ledger, RecordKeeper(ledger, clock).reading(live=False) as record:
        has_had_a_mount = any(name in station.devices_of(mount.bench) for mount in record.mounts.values())
    if has_had_a_mount or _stored(station, name):
        return None
    try:
        files = _files(station, name)
    except (OSError, BadInput):
        return None
    fresh = [path for path, version in files.items() if version.modified > clock.utc() - _RUNNING_WITHIN]
    return ", ".join(fresh) or None


def _read_here(station: Station, name: str, clock: Clock) -> str | None:
    """The service is not running."""
    folder = station.data_dir
    with closing(Ledger(folder, create=True)) as ledger, closing(ReadingLog(folder, create=True)) as log:

        def store(frames: Sequence[Frame], bookmark: StoredBookmark) -> None:
            require_room(folder)
            log.add_frames(frames, bookmark)

        with RecordKeeper(ledger, clock).reading() as record:
            timeline = resume_timeline(log, ledger, record, clock)
            wanted_from = first_mount_time(station, record, name, clock.utc())
        task = LogTask(station, name, clock, timeline, store, _stored(station, name), wanted_from)
        task.tell = lambda problem: None  # What matters to the action is given as a cause.
        while task.step():
            pass
        bookmark = task.follower.bookmark
        if not task.health.connected:
            return task.problem if bookmark.logs else None
        is_running = (bookmark.newest or 0) > clock.utc() - _RUNNING_WITHIN
        task.conclude(has_stopped=not is_running)
        return task.follower.refusal_of_the_newest or _gone(bookmark)
