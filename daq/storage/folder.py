"""One service a data folder, and the note by which it tells other programs how it is."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import orjson

from daq.errors import Unavailable
from oslayer import try_lock

_LOCK = "service.lock"
_NOTE = "service.json"
_LAST_NOTE = "last-service.json"


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / _LOCK).open("ab")
    except OSError as error:
        raise Unavailable(f"{folder}: cannot write here ({error.strerror}); mend that, or change data_dir") from error
    with lock:
        for _ in range(20):  # A command that only looks holds the lock for an instant.
            if try_lock(lock):
                break
            time.sleep(0.05)
        else:
            raise Unavailable(f"{folder}: another Runout is running on this folder; stop it, or change data_dir")
        with suppress(FileNotFoundError):
            (folder / _NOTE).replace(folder / _LAST_NOTE)
        yield


def leave_note(folder: Path, note: dict[str, Any]) -> None:
    draft = folder / f"{_NOTE}.new"
    draft.write_bytes(orjson.dumps(note))
    draft.replace(folder / _NOTE)


def last_note(folder: Path) -> dict[str, Any] | None:
    """Of the service that ran before this one."""
    with suppress(OSError, ValueError):
        return dict(orjson.loads((folder / _LAST_NOTE).read_bytes()))
    return None


def is_claimed(folder: Path) -> bool:
    try:
        with (folder / _LOCK).open("rb") as lock:
            return not try_lock(lock, shared=True)
    except FileNotFoundError:
        return False


def read_note(folder: Path) -> dict[str, Any] | None:
    """None unless a service is running."""
    try:
        return dict(orjson.loads((folder / _NOTE).read_bytes())) if is_claimed(folder) else None
    except FileNotFoundError:
        return None
