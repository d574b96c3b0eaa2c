"""A text file as runs of whole lines, and the way back from a line to its place in the file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from drivers.files.request import ReadRequest
from drivers.files.text.encodings import BYTES

CHUNK_BYTES = 4 << 20
"""Also the longest line."""

_CODE_UNITS = {BYTES: "u1", "utf-16-le": "<u2", "utf-16-be": ">u2", "utf-32-le": "<u4", "utf-32-be": ">u4"}
_LF = ord("\n")
_CR = ord("\r")
_LONG_TEXT = 10_000
"""From about this many bytes on, numpy counts faster than Python."""


def count_lines(text: bytes) -> int:
    if len(text) < _LONG_TEXT:
        return text.count(b"\n")
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == _LF))


class LineTooLong(Exception):
    """No line ends within the bytes that were asked for."""


@dataclass(frozen=True)
class LineChunk:
    """Consecutive whole lines."""

    text: bytes
    """In UTF-8 or the file's code page. Every line ends in a line feed, whatever it ends in on disk."""
    raw: bytes
    encoding: str
    start: int
    end: int
    is_last: bool
    ends_unfinished: bool = False
    """Whether the last line has no line end on disk."""

    @cached_property
    def line_count(self) -> int:
        return count_lines(self.text)

    def offset_after(self, line_count: int) -> int:
        if line_count == 0:
            return self.start
        if line_count == self.line_count:
            return self.end
        return self.start + int(self._line_ends[line_count - 1])

    @cached_property
    def _line_ends(self) -> NDArray[np.intp]:
        units = np.frombuffer(self.raw, _CODE_UNITS[self.encoding])
        feeds = units == _LF
        lone_returns = units == _CR
        lone_returns[:-1] &= ~feeds[1:]
        return (np.flatnonzero(feeds | lone_returns) + 1) * units.itemsize


class ChunkReader:
    """Cuts a file at line ends: LF, CR LF, or a CR that is known not to be followed by LF."""

    def __init__(self, request: ReadRequest, encoding: str) -> None:
        self._request = request
        self._encoding = encoding
        self._feed = "\n".encode(encoding)
        self._return = "\r".encode(encoding)
        self._unit = len(self._feed)

    def read(self, start: int, most: int | None = None) -> LineChunk:
        """The lines from byte `start` on. Raises LineTooLong."""
        data, is_last = self._bytes_at(start, most or CHUNK_BYTES)
        if is_last and self._request.finished:
            return self._with_last_line(data, start)
        raw = data[: self._after_last_line(data)]
        if not raw and not is_last:
            return self._stretch_of_zeros(data, start)
        return LineChunk(self._as_text(raw), raw, self._encoding, start, start + len(raw), is_last)

    def read_around(self, offset: int, size: int) -> bytes:
        """The whole lines that lie within `size` bytes from anywhere in the file."""
        data, _ = self._bytes_at(offset - offset % self._unit, size)
        text = self._as_text(data)
        return text[text.find(b"\n") + 1 : text.rfind(b"\n") + 1]

    def _bytes_at(self, start: int, most: int) -> tuple[bytes, bool]:
        left = max(self._request.end - start, 0)
        self._request.file.seek(start)
        data = self._request.file.read(min(most, left))
        is_last = left <= most or len(data) < most
        return data[: len(data) - len(data) % self._unit], is_last

    def _as_text(self, raw: bytes) -> bytes:
        text = raw if self._encoding == BYTES else raw.decode(self._encoding, errors="replace").encode()
        if b"\r" not in text:
            return text
        codes = np.frombuffer(text, np.uint8)
        lone_returns = (codes[:-1] == _CR) & (codes[1:] != _LF)
        if not text.endswith(b"\r") and not lone_returns.any():
            return text.replace(b"\r", b"")  # Several times as fast as the general way.
        return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    def _with_last_line(self, data: bytes, start: int) -> LineChunk:
        text = self._as_text(data).removesuffix(b"\x1a")
        is_unfinished = bool(text) and not text.endswith(b"\n")
        if is_unfinished:
            text += b"\n"
        return LineChunk(text, data, self._encoding, start, start + len(data), True, is_unfinished)

    def _after_last_line(self, data: bytes) -> int:
        last_feed = self._last(self._feed, data, len(data))
        last_return = self._last(self._return, data, len(data) - self._unit)
        last = max(last_feed, last_return)
        return last + self._unit if last >= 0 else 0

    def _last(self, code: bytes, data: bytes, end: int) -> int:
        """In UTF-16, the bytes of a line end may also be the halves of two other characters."""
        found = data.rfind(code, 0, max(end, 0))
        while found > 0 and found % self._unit:
            found = data.rfind(code, 0, found + self._unit - 1)
        return found

    def _stretch_of_zeros(self, data: bytes, start: int) -> LineChunk:
        """A power cut can leave any length of NULs. With the line that they run into, they are one damaged line."""
        offset = start
        is_last = False
        while not self._after_last_line(data):
            if is_last:
                text = b"\0\n" if self._request.finished else b""
                end = self._request.end if text else start
                return LineChunk(text, b"", self._encoding, start, end, is_last=True, ends_unfinished=bool(text))
            if data.count(0) < 0.9 * len(data):
                raise LineTooLong
            offset += len(data) - self._unit
            data, is_last = self._bytes_at(offset, CHUNK_BYTES)
        rest = LineChunk(self._as_text(data) + b"\n", data, self._encoding, offset, offset + len(data), is_last)
        return LineChunk(b"\0\n", b"", self._encoding, start, rest.offset_after(1), is_last=False)
