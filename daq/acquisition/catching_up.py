"""Before a specimen goes on or comes off, the logs are read to their ends, so that each row is the right specimen's."""

import time
from collections.abc import Sequence
from contextlib import closing

from config.errors import BadInput
from config.station import Station
from daq.acquisition.log_task import LogTask, first_mount_time
from daq.acquisition.timeline import resume_timeline
from daq.clock import Clock
from daq.store.bookmarks import StoredBookmark, read_bookmarks
from daq.store.folder import claim, is_claimed
from daq.store.frames import Frame
from daq.store.ledger import Ledger
from daq.store.reading_log import ReadingLog
from daq.store.space import require_room
from daq.studies.book import Book
from drivers.files.following.bookmark import Bookmark, Version
from drivers.files.following.folder import files_of
from drivers.files.following.unread import EARLIER_TEST

_WAIT_AT_MOST = 15.0


def catch_up(station: Station, clock: Clock) -> dict[str, str]:
    """Gives each device whose log may still have unread rows, with the cause."""
    names = [name for name in station.devices if station.is_logged(name)]
    if not names:
        return {}
    if is_claimed(station.data_dir):
        causes = {name: _wait_for_the_service(station, name) for name in names}
    else:
        with claim(station.data_dir):
            causes = {name: _read_here(station, name, clock) for name in names}
    return {name: cause for name, cause in causes.items() if cause}


def _stored(log: ReadingLog, name: str) -> StoredBookmark | None:
    with log.session() as database:
        return read_bookmarks(database).get(name)


def _files(station: Station, name: str) -> dict[str, Version]:
    return {str(path): version for path, version in files_of(station.links[station.devices[name].link]).items()}


def _wait_for_the_service(station: Station, name: str) -> str | None:
    deadline = time.monotonic() + _WAIT_AT_MOST

    def bookmark() -> Bookmark:
        with closing(ReadingLog(station.data_dir)) as log:
            stored = _stored(log, name)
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
        if not behind and (is_late or not _holds_back_a_cycle(now, files)):
            return None
        time.sleep(0.1)


def _has_read(bookmark: Bookmark, path: str, version: Version) -> bool:
    seen = bookmark.seen.get(path)
    if seen is None:  # One that the service cannot read does not count once another log has followed it.
        return bookmark.newest is not None and version.modified < bookmark.newest
    return seen == version or seen.modified > version.modified or seen.size > version.size


def _holds_back_a_cycle(bookmark: Bookmark, files: dict[str, Version]) -> bool:
    """The last cycle of a log that has just stopped may be the one in which the specimen broke."""
    has_grown = any(bookmark.seen.get(path, version) != version for path, version in files.items())
    return bookmark.open_cycle is not None and not bookmark.open_cycle.is_given and not has_grown


def _read_here(station: Station, name: str, clock: Clock) -> str | None:
    """The service is not running."""
    folder = station.data_dir
    with closing(Ledger(folder, create=True)) as ledger, closing(ReadingLog(folder, create=True)) as log:

        def store(frames: Sequence[Frame], bookmark: StoredBookmark) -> None:
            require_room(folder)
            log.append(frames, bookmark)

        with Book(ledger, clock).reading() as record:
            timeline = resume_timeline(log, ledger, record, clock)
            wanted_from = first_mount_time(station, record, name, clock.utc())
            is_first_mount = not any(name in station.devices_of(mount.bench) for mount in record.mounts.values())
        stored = _stored(log, name)
        if stored is None and is_first_mount and _is_being_written(station, name, clock):
            return None  # The test that is running when Runout is set up is the first specimen's, from its start.
        task = LogTask(station, name, clock, timeline, store, stored, wanted_from)
        while task.step():
            pass
        if not task.health.connected:
            return task.problem if stored else None
        task.conclude(has_stopped=not _is_being_written(station, name, clock))
        return task.follower.refusal_of_the_newest


def _is_being_written(station: Station, name: str, clock: Clock) -> bool:
    try:
        return any(version.modified > clock.utc() - EARLIER_TEST for version in _files(station, name).values())
    except (OSError, BadInput):
        return False
