"""How much of a TDMS file is whole."""

import io
import os
import struct
from dataclasses import dataclass
from typing import TYPE_CHECKING, BinaryIO

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

_LEAD_IN = 28
_BIG_ENDIAN = 0x40
_LENGTH_NOT_YET_WRITTEN = 2**64 - 1
_FURTHEST_SEEK = 2**43


@dataclass(frozen=True)
class Extent:
    """Where the segments that can be read end, and why."""

    end: int
    last_start: int
    """Of the last of those segments."""
    is_cut: bool = False
    """Whether the file ends inside a segment."""
    is_damaged: bool = False
    """Whether something other than a segment follows."""


def extent_of(file: BinaryIO, size: int, finished: bool) -> Extent:
    """A segment that is cut short is read as far as it goes only if no more will come, or its length is left open."""
    start = 0
    last_start = 0
    while start < size:
        file.seek(start)
        lead_in = file.read(min(_LEAD_IN, size - start))
        if len(lead_in) < _LEAD_IN:
            return Extent(start, last_start, is_cut=True)
        if not lead_in.startswith(b"TDSm"):
            is_reserved_space = not any(lead_in) and not finished
            return Extent(start, last_start, is_damaged=not is_reserved_space)
        order = ">" if lead_in[4] & _BIG_ENDIAN else "<"
        length, metadata_length = struct.unpack(f"{order}QQ", lead_in[12:])
        end = start + _LEAD_IN + length
        if end > size:
            has_data = start + _LEAD_IN + metadata_length < size
            if has_data and (finished or length == _LENGTH_NOT_YET_WRITTEN):
                return Extent(size, start, is_cut=True)
            return Extent(start, last_start, is_cut=True)
        last_start = start
        start = end
    return Extent(start, last_start)


class FileUpTo(io.RawIOBase):
    """An open file, as if it ended at some byte."""

    def __init__(self, file: BinaryIO, end: int) -> None:
        self._file = file
        self._end = end
        file.seek(0)

    def tell(self) -> int:
        return self._file.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        if whence == os.SEEK_END:
            return self._file.seek(self._end + offset)
        if not 0 <= offset + (self.tell() if whence == os.SEEK_CUR else 0) <= _FURTHEST_SEEK:
            raise ValueError("a length in it is impossible")  # An OSError would be taken for a fault of the disk.
        return self._file.seek(offset, whence)

    def read(self, size: int = -1, /) -> bytes:
        left = max(self._end - self._file.tell(), 0)
        return self._file.read(left if size < 0 else min(size, left))

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer).cast("B")
        data = self.read(len(view))
        view[: len(data)] = data
        return len(data)
