"""What the two SQLite files share: durability, and a format version that is checked before anything is written."""

import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from daq.errors import Unavailable


@dataclass(frozen=True)
class Format:
    """One kind of SQLite file: its name, its mark, and its tables."""

    file_name: str
    application_id: int
    migrations: Sequence[Sequence[str]]
    """The statements that lead from each format version to the next. A released step never changes."""

    @property
    def version(self) -> int:
        return len(self.migrations)


class Damaged(Unavailable):
    """A damaged file. Making one leaves a mark beside the file, by which the service knows to salvage it."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is damaged ({cause}). The service salvages it by itself, and keeps the damaged file")
        with suppress(OSError):
            suspicion_of(path).touch()


def suspicion_of(path: Path) -> Path:
    return path.with_suffix(".suspect")


def is_damage(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB) or "Could not decode" in str(error)


def open_database(folder: Path, kind: Format, *, create: bool) -> sqlite3.Connection:
    """Without `create`, a file that does not exist reads as empty and is not made."""
    path = folder / kind.file_name
    try:
        if path.exists():
            with closing(_connect(f"{path.absolute().as_uri()}?mode=ro")) as look:
                _version(look, path, kind)
        elif create:
            folder.mkdir(parents=True, exist_ok=True)
        database = _connect(path.absolute().as_uri() if create or path.exists() else ":memory:")
        try:
            _prepare(database, path, kind)
        except BaseException:
            database.close()
            raise
    except (OSError, sqlite3.Error) as error:
        if is_damage(error):
            raise Damaged(path, error) from error
        advice = "check data_dir, its permissions and the free space"
        raise Unavailable(f"{path}: cannot be opened ({error}); {advice}") from error
    return database


def _connect(uri: str) -> sqlite3.Connection:
    # A connection may pass from one thread to another, but is never used by two at once.
    return sqlite3.connect(uri, uri=True, timeout=30, isolation_level=None, check_same_thread=False)


def _version(database: sqlite3.Connection, path: Path, kind: Format) -> int:
    owner, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and owner != kind.application_id:
        raise Unavailable(f"{path}: this is not Runout's file; move it away, or choose another data_dir")
    if version > kind.version:
        raise Unavailable(
            f"{path}: written by a newer Runout (format {version}; this one reads up to {kind.version}). "
            "It was left untouched; upgrade Runout"
        )
    return int(version)


def _prepare(database: sqlite3.Connection, path: Path, kind: Format) -> None:
    database.execute("PRAGMA synchronous = FULL")
    database.execute("PRAGMA journal_size_limit = 16000000")
    database.execute("PRAGMA secure_delete = OFF")  # Debian turns it on, which would write all that is packed twice.
    if _version(database, path, kind) == kind.version:
        return
    database.execute("PRAGMA auto_vacuum = INCREMENTAL")  # Only a new file can be told to give space back.
    _use_write_ahead_log(database)
    with transaction(database):
        for step in kind.migrations[_version(database, path, kind) :]:
            for statement in step:
                database.execute(statement)
        database.execute(f"PRAGMA application_id = {kind.application_id}")
        database.execute(f"PRAGMA user_version = {kind.version}")


def _use_write_ahead_log(database: sqlite3.Connection) -> None:
    """This one statement does not wait its turn, so two programs that make the file together must try again."""
    for attempts_left in reversed(range(100)):
        try:
            database.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not attempts_left:
                raise
            time.sleep(0.05)
        else:
            return


@contextmanager
def transaction(database: sqlite3.Connection, *, write: bool = True) -> Iterator[None]:
    """All or nothing, on one unchanging view. Writers take turns, across processes too."""
    database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
    try:
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")
