"""One call for rows, as the reader of a format gets it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

from drivers.files.rows import Column, Place, ReadOptions

MOST_COLUMNS = 2000


class Unreadable(Exception):
    """The file is no log, or is beyond a limit. The reader adds the path to the message."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line


@dataclass
class FileFacts:
    """What has been learnt about a file, beside its rows."""

    format: str
    notes: dict[str, str]
    """By subject, so that a later note on a subject replaces the earlier."""


@dataclass(frozen=True)
class ReadRequest:
    """An open file, and what is wanted of it."""

    file: BinaryIO
    end: int
    """The file is read as if it ended at this byte."""
    finished: bool
    place: Place | None
    options: ReadOptions
    only: Callable[[Column], bool] | None
    facts: FileFacts

    def wants(self, column: Column) -> bool:
        return self.only is None or self.only(column)

    def note(self, subject: str, text: str) -> None:
        self.facts.notes[subject] = text
