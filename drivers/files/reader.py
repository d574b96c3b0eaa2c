"""Reads a tester's log, finished or still growing, in whichever format it is."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from config.errors import BadInput
from drivers.files.formats import BINARY_FORMATS, TEXT_FORMATS
from drivers.files.request import FileFacts, ReadRequest, Unreadable
from drivers.files.rows import Column, Place, ReadOptions, Rows
from drivers.files.text.log import read_text_log

_NO_OPTIONS = ReadOptions()


class LogReader:
    """The rows of one log, from its start or from a place where an earlier reader stopped."""

    def __init__(self, path: Path, options: ReadOptions = _NO_OPTIONS, place: Place | None = None) -> None:
        self._path = path
        self._options = options
        self._place = place
        self._facts = FileFacts(format="", notes={})

    @property
    def format(self) -> str:
        """Known once the first rows have been yielded."""
        return self._facts.format

    @property
    def notes(self) -> list[str]:
        """What a person should know about how the file was read."""
        return list(self._facts.notes.values())

    def rows(
        self, *, finished: bool, until: int | None = None, only: Callable[[Column], bool] | None = None
    ) -> Iterator[Rows]:
        """Batches of rows, up to the file's present end or byte `until`. Every call begins at the reader's place.

        Unless the file is `finished`, what is half written is left for later. Columns for which `only` is false
        may be NaN, and are not checked for damage. Raises BadInput for what is no log, and lets OSError through.
        """
        self._facts.notes.clear()
        with self._path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            end = size if until is None else min(size, until)
            request = ReadRequest(file, end, finished, self._place, self._options, only, self._facts)
            try:
                yield from _read(request)
            except Unreadable as error:
                where = f"{self._path}, line {error.line}" if error.line else self._path
                raise BadInput(f"{where}: {error.cause}") from None


def _read(request: ReadRequest) -> Iterator[Rows]:
    opening = request.file.read(min(request.end, 4))
    for binary in BINARY_FORMATS:
        if opening == binary.opening:
            request.facts.format = binary.name
            return binary.rows(request)
    return read_text_log(request, TEXT_FORMATS)
