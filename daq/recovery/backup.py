"""Copies of the two stores that fit together, made while the service runs."""

import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from shutil import copyfile

from config.errors import BadInput
from daq.errors import Unavailable
from daq.ledger import store as ledger
from daq.readings import format as log_format
from daq.storage.database import Format, open_database, suspicion_of, transaction
from daq.storage.folder import claim
from daq.storage.space import free_bytes, ledger_share
from oslayer import sync_to_disk

Progress = Callable[[str, int, int], None]
"""A file's name, its pages done, and its pages in all."""

# The ledger first: a log that is ahead of it is judged on, but one that is behind would lack what it refers to.
_STORES = (ledger.FORMAT, log_format.FORMAT)


def back_up(data_dir: Path, station_file: Path, target: Path, progress: Progress) -> None:
    """The folder appears only when it is complete."""
    if not (data_dir / ledger.FORMAT.file_name).exists():
        raise BadInput(f"{data_dir}: nothing has been recorded here yet")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise BadInput(f"{target}: exists already, and was left as it is; name a new folder")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f"{target.name}.unfinished-", dir=target.parent) as scratch:
        draft = Path(scratch, "backup")
        draft.mkdir()
        _copy_stores(data_dir, draft, progress)
        with closing(ledger.Ledger(draft)) as copy, copy.transaction():
            copy.save_checkpoint(ledger.A_BACKUP, {"entries": copy.head()[0]})
        sync_to_disk(Path(copyfile(station_file, draft / "station.toml")))
        draft.replace(target)
    sync_to_disk(target.parent)


def restore(backup: Path, data_dir: Path, progress: Progress) -> list[str]:
    """Puts back each store that the data folder lacks, and gives their names. Nothing is overwritten."""
    if not all((backup / kind.file_name).is_file() for kind in _STORES):
        raise BadInput(f"{backup}: this is no backup; name a folder that runout backup made")
    with claim(data_dir), tempfile.TemporaryDirectory(prefix="restore-", dir=data_dir) as scratch:
        wanted = [kind for kind in _STORES if not any(data_dir.glob(f"{kind.file_name}*"))]
        if not wanted:
            raise BadInput(
                f"{data_dir}: holds both stores; move away those to be replaced, with their -wal and -shm files"
            )
        _copy_stores(backup, Path(scratch), progress, tuple(wanted))
        for kind in wanted:
            suspicion_of(data_dir / kind.file_name).unlink(missing_ok=True)
            Path(scratch, kind.file_name).rename(data_dir / kind.file_name)
        sync_to_disk(data_dir)
    return [kind.file_name for kind in wanted]


def _copy_stores(source: Path, target: Path, progress: Progress, kinds: tuple[Format, ...] = _STORES) -> None:
    needed = sum(file.stat().st_size for kind in kinds for file in source.glob(f"{kind.file_name}*"))
    if free_bytes(target) < needed + ledger_share(target):
        raise Unavailable(f"{target.parent}: the copy needs {needed / 1e6:,.0f} MB, and there is not that much room")
    for kind in kinds:
        with closing(open_database(source, kind, create=False)) as database:
            _copy_store(database, target / kind.file_name, progress)


def _copy_store(database: sqlite3.Connection, path: Path, progress: Progress) -> None:
    with closing(sqlite3.connect(path)) as copy:
        with transaction(database, write=False):
            database.execute("SELECT count(*) FROM sqlite_master").fetchall()  # Fixes the moment that is copied.
            database.backup(copy, pages=4096, progress=lambda _, left, pages: progress(path.name, pages - left, pages))
        if (found := copy.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise Unavailable(f"{path.name} is damaged ({' '.join(found.split())}), so the copy would be too")
        copy.execute("PRAGMA journal_mode = WAL")
