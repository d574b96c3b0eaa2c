"""Many frames of one device, by column. One channel can be read without unpacking the others."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.readings.columns import Floats, Ints, pack_floats, pack_ints, unpack_floats, unpack_ints
from daq.readings.frames import Frame, Layout

_HEAD = struct.Struct("<III")
"""A checksum of all that follows, the frames, and the channels. Then each part's size, and the parts."""


@dataclass(frozen=True)
class Chunk:
    """Frames of one layout, as arrays."""

    ids: Ints
    times: Ints
    steadies: Ints
    values: Floats
    """A row a frame; NaN where bad."""
    qualities: NDArray[np.uint8]

    def frames(self, layout: Layout, rows: Ints) -> Iterator[Frame]:
        for some in np.array_split(rows, max(rows.size // 128, 1)):  # A few at a time, to keep memory small.
            columns = [column[some].tolist() for column in (self.times, self.steadies, self.values, self.ids)]
            for row, time, steady, values, number in zip(some, *columns, strict=True):
                yield Frame(layout, time, steady, values, self.qualities[row].tobytes(), number)


def pack_chunk(chunk: Chunk) -> bytes:
    pace = _pace(chunk.times)
    beat = np.arange(chunk.times.size) * pace
    stamps = (np.array([pace]), chunk.times - beat, chunk.steadies - chunk.times, chunk.ids)
    parts = [b"".join(map(pack_ints, stamps))]
    for values, qualities in zip(chunk.values.T, chunk.qualities.T, strict=True):
        good = values[qualities == 0]
        parts.append(pack_ints(qualities.astype(np.int64)) + (pack_floats(good) if good.size else b""))
    body = struct.pack(f"<II{len(parts)}I", *chunk.values.shape, *map(len, parts)) + b"".join(parts)
    return struct.pack("<I", zlib.crc32(body)) + body


def _pace(times: Ints) -> int:
    return int(np.median(np.diff(times))) if times.size > 1 else 0


def is_sound(data: object) -> bool:
    return (
        isinstance(data, bytes)
        and len(data) > _HEAD.size
        and zlib.crc32(memoryview(data)[4:]) == _HEAD.unpack_from(data)[0]
    )


def unpack_chunk(data: bytes, only: int | None = None) -> Chunk:
    """With `only`, just that channel. Raises ValueError if the data are damaged."""
    if not is_sound(data):
        raise ValueError("a chunk's checksum is wrong")
    _, count, width = _HEAD.unpack_from(data)
    view = memoryview(data)[_HEAD.size + 4 * (width + 1) :]
    starts = [0, *np.frombuffer(data, "<u4", width + 1, _HEAD.size).cumsum().tolist()]
    pace, rest = unpack_ints(view, 1)
    off_beat, rest = unpack_ints(rest, count)
    lead, rest = unpack_ints(rest, count)
    times = off_beat + np.arange(count) * pace[0]
    wanted = range(width) if only is None else [only]
    values = np.full((count, len(wanted)), np.nan)
    qualities = np.zeros((count, len(wanted)), np.uint8)
    for column, channel in enumerate(wanted):
        qualities[:, column], floats = unpack_ints(view[starts[channel + 1] :], count)
        good = qualities[:, column] == 0
        if good.any():
            values[good, column] = unpack_floats(floats, int(good.sum()))
    return Chunk(unpack_ints(rest, count)[0], times, times + lead, values, qualities)
