"""Room on the disk. The reading log leaves the last of it to the ledger, so that judging can go on."""

import random
import shutil
from contextlib import suppress
from pathlib import Path

from daq.errors import Unavailable

_BALLAST = "ballast"


class DiskFull(Unavailable):
    """There is no room for more readings."""


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def is_low(folder: Path) -> bool:
    usage = shutil.disk_usage(folder)
    return usage.free < min(2 * 10**9, usage.total // 4)


def ledger_share(folder: Path) -> int:
    return min(64 << 20, shutil.disk_usage(folder).total // 8)


def require_room(folder: Path) -> None:
    """Where another program has taken even the ledger's share, the ballast is dropped to give some back."""
    free = free_bytes(folder)
    share = ledger_share(folder)
    if free < share // 4:
        (folder / _BALLAST).unlink(missing_ok=True)
    if free < share:
        raise DiskFull(
            f"the disk under {folder} is full; free some space. Readings wait in memory, and are still judged"
        )


def tend_ballast(folder: Path) -> None:
    with suppress(OSError, DiskFull):
        require_room(folder)
        share = ledger_share(folder)
        if free_bytes(folder) > 2 * share and not (folder / _BALLAST).exists():
            with (folder / _BALLAST).open("wb") as file:
                file.writelines(random.randbytes(65536) for _ in range(share // 4 // 65536))  # No disk can compress it.
