"""Columns of numbers to few bytes and back, to the bit. This is a stored format: it is added to, never changed.

A sensor's values lie on a grid, whatever scale, unit or float they have passed through. So floats are kept as
each value's place on a grid, and for each distinct value its distance from the grid in units of the last bit.
"""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_INTS = struct.Struct("<qBI")
"""The first number, the bytes a step, and the compressed size."""
_FLOATS = struct.Struct("<BddI")
"""The bytes a float, the grid's origin and spacing (0 for no grid), and a checksum of the values."""


def pack_ints(numbers: Ints) -> bytes:
    """As steps from one to the next, a byte plane at a time, so that the empty high bytes cost nothing."""
    steps = np.diff(numbers)
    folded = ((steps << 1) ^ (steps >> 63)).astype("<u8")
    width = (int(folded.max(initial=0)).bit_length() + 7) // 8
    squeezer = zlib.compressobj(6, zlib.DEFLATED, 15, 8, zlib.Z_RLE)
    planes = folded.view(np.uint8).reshape(-1, 8).T[:width]
    body = b"".join(squeezer.compress(plane.tobytes()) + squeezer.flush(zlib.Z_BLOCK) for plane in planes)
    body += squeezer.flush() if width else b""
    return _INTS.pack(int(numbers[0]), width, len(body)) + body


def unpack_ints(data: memoryview, count: int) -> tuple[Ints, memoryview]:
    """Gives the rest of the data too."""
    first, width, size = _INTS.unpack_from(data)
    end = _INTS.size + size
    numbers = np.zeros(count, np.int64)
    if width:
        planes = np.frombuffer(zlib.decompress(data[_INTS.size : end]), np.uint8).reshape(width, count - 1)
        folded = planes[0].astype(np.uint64)
        for index in range(1, width):
            folded |= planes[index].astype(np.uint64) << np.uint64(8 * index)
        numbers[1:] = (folded >> np.uint64(1)).view(np.int64) ^ -(folded & np.uint64(1)).view(np.int64)
    numbers[0] = first
    return numbers.cumsum(), data[end:]


def pack_floats(values: Floats) -> bytes:
    """For finite values, at least one."""
    with np.errstate(all="ignore"):
        size = 4 if np.array_equal(values.astype(np.float32), values) else 8
        distinct = np.unique(values)
        origin = float(distinct[0])
        spacing = _spacing(distinct)
        check = zlib.crc32(values.astype("<f8").tobytes())
        if spacing:
            places, marks = (np.rint((each - origin) / spacing).astype(np.int64) for each in (values, distinct))
            # Minus zero equals zero, so the grid would lose its sign.
            if (np.diff(marks) > 0).all() and not np.signbit(values[values == 0]).any():
                misses = _bits(distinct, size) - _bits(origin + marks * spacing, size)
                return _FLOATS.pack(size, origin, spacing, check) + pack_ints(places) + pack_ints(misses)
        return _FLOATS.pack(size, 0, 0, check) + pack_ints(_bits(values, size))


def unpack_floats(data: memoryview, count: int) -> Floats:
    size, origin, spacing, check = _FLOATS.unpack_from(data)
    numbers, rest = unpack_ints(data[_FLOATS.size :], count)
    if spacing:
        marks, which = np.unique(numbers, return_inverse=True)
        with np.errstate(all="ignore"):
            numbers = (_bits(origin + marks * spacing, size) + unpack_ints(rest, marks.size)[0])[which]
    values: Floats = numbers.astype(f"i{size}").view(f"f{size}").astype(np.float64)
    if zlib.crc32(values.astype("<f8").tobytes()) != check:
        raise ValueError("a column's checksum is wrong")
    return values


def _bits(values: Floats, size: int) -> Ints:
    return values.astype(f"f{size}").view(f"i{size}").astype(np.int64)


def _spacing(distinct: Floats) -> float:
    """0 where no grid would help."""
    if distinct.size < 2:
        return 0.0
    gaps = np.diff(distinct)
    spacing = gaps.min()
    # The least gap is only as exact as the values are. Many short gaps give it better, and the whole span best.
    short = gaps[gaps < 20 * spacing]
    spacing = short.sum() / np.rint(short / spacing).sum()
    steps = np.rint(gaps / spacing).sum()
    return float((distinct[-1] - distinct[0]) / steps) if 0 < steps < 2**40 else 0.0
