"""Which files a link's address stands for."""

import os
from pathlib import Path
from stat import S_ISREG

from config.errors import BadInput
from config.sections.links import Link
from drivers.files.following.bookmark import Version

MOST_FILES = 2000


def files_of(link: Link) -> dict[Path, Version]:
    """The oldest first. Raises OSError where the folder cannot be reached."""
    os.scandir(link.folder).close()  # A pattern by itself would take a folder that is gone for an empty one.
    as_named = link.folder / link.pattern
    found = {}
    paths = [as_named] if as_named.is_file() else link.folder.glob(link.pattern)
    for path in paths:
        if path.name.startswith(("~$", ".")):  # Another program's draft.
            continue
        version = version_of(path)
        if version:
            found[path] = version
        if len(found) > MOST_FILES:
            raise BadInput(f"more than {MOST_FILES:,} files match {link.address}; move the old ones away")
    return dict(sorted(found.items(), key=lambda each: (each[1].modified, each[0].name)))


def version_of(path: Path) -> Version | None:
    """None unless it is a file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return Version(status.st_size, status.st_mtime_ns // 1000) if S_ISREG(status.st_mode) else None
