"""What a format's module says about a text log."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from drivers.files.rows import Column
from drivers.files.text.encodings import decode

HEADER_LINES = 500
HEADER_BYTES = 1 << 20


@dataclass(frozen=True)
class RowLayout:
    """How the rows under one header are written."""

    columns: tuple[Column, ...]
    separator: str
    ends_with_separator: bool = False
    last_cell_is_optional: bool = False
    has_tagged_lines: bool = False
    """Whether a line that begins with a word is part of a header, so that its numbers are no readings."""
    decimal_mark: str | None = None
    """Where the file declares it."""
    utc_offset: int | None = None
    """In seconds, where the file declares it."""
    time_column: int | None = None
    """Where the format fixes which column holds seconds."""
    first_is_time: bool = False
    """Whether the first column in seconds is the time, in whatever language it is named."""
    overload_codes: tuple[float, ...] = ()
    heading_lines: str = ""
    """The bytes of the names and units, as Latin-1, by which a header that comes again is known at a glance."""
    landmark: str = ""
    """A part of those by which a header is found, even if it has changed."""
    has_row_of_units: bool = False

    @property
    def width(self) -> int:
        """The number of cells in a whole row."""
        return len(self.columns) + self.ends_with_separator


@dataclass(frozen=True)
class Axis:
    """The time that a header gives for the rows under it."""

    start: float | None
    """None if these rows have no time."""
    step: float | None
    """The seconds from row to row. None if the rows have a time column, to which `start` is added."""
    origin: float | None = None
    """For the format's own use: the wall clock at the log's first header."""


@dataclass(frozen=True)
class Header:
    """Lines that are no rows, and say how the rows after them are written."""

    start: int
    end: int
    """Both are positions in the text that was searched."""
    layout: RowLayout
    axis: Axis | None = None


class Unfinished(Exception):
    """The text ends before it is clear what the header is."""

    def __init__(self, start: int = 0) -> None:
        super().__init__(start)
        self.start = start


@dataclass(frozen=True)
class Head:
    """The first whole lines of a file."""

    text: bytes
    is_all: bool
    """Whether the file is finished, and has no more."""

    @cached_property
    def raw_lines(self) -> list[bytes]:
        return self.text.split(b"\n", HEADER_LINES)[:-1]

    @cached_property
    def lines(self) -> list[str]:
        return [decode(line) for line in self.raw_lines]

    def filled_lines(self, most: int) -> list[str]:
        return list(islice((line for line in self.lines if line.strip()), most))

    def position_after(self, index: int) -> int:
        return sum(len(line) + 1 for line in self.raw_lines[: index + 1])


class TextFormat(ABC):
    """A program's way of writing a log.

    What a method decides must not change when the file grows: where the lines so far leave a doubt, it waits.
    """

    name: str

    @abstractmethod
    def recognises(self, head: Head) -> bool:
        """Whether the lines above the first row show this format."""

    @abstractmethod
    def first_header(self, head: Head) -> Header:
        """Raises Unfinished if it is not all there."""

    @abstractmethod
    def next_header(self, text: bytes, start: int, layout: RowLayout, axis: Axis | None) -> Header | None:
        """The first header among the rows from `start` on, if any. Raises Unfinished if it is not all there."""

    def skip_repeats(self, text: bytes, layout: RowLayout) -> tuple[bytes, int]:
        """For speed, a format may pass over many headers that change nothing at once, from the start of the text.

        Returns what it passed over, with blank lines for those headers, and the position after it.
        """
        return b"", 0
