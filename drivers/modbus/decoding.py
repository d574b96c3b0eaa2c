"""Register bytes to raw numbers, and back."""

import struct
from array import array
from collections.abc import Callable, Sequence

from config.sections.devices.modbus import BIT_TABLES, Register

Unpack = Callable[[bytes, int], float]

_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}


def _layout(codes: str, order: str) -> struct.Struct:
    """CDAB is little-endian and BADC big-endian, once the two bytes of each register have changed places."""
    return struct.Struct((">" if order in ("ABCD", "BADC") else "<") + codes)


def _swap_bytes(data: bytes) -> bytes:
    words = array("H", data)
    words.byteswap()
    return words.tobytes()


def unpacker(kind: str, order: str) -> Unpack:
    """Gives a function of a reply and an offset into it."""
    layout = _layout(_CODES[kind], order)

    def straight(data: bytes, at: int) -> float:
        value: float = layout.unpack_from(data, at)[0]
        return value

    def swapped(data: bytes, at: int) -> float:
        return straight(_swap_bytes(data[at : at + layout.size]), 0)

    return straight if order in ("ABCD", "DCBA") else swapped


def reader(place: Register) -> Unpack:
    """Gives a function of a block's data and the place's distance from the block's start."""
    if place.table in BIT_TABLES:
        return lambda data, distance: data[distance >> 3] >> (distance & 7) & 1
    unpack = unpacker(place.type, place.order)
    bit = place.bit
    if bit is None:
        return lambda data, distance: unpack(data, 2 * distance)
    return lambda data, distance: int(unpack(data, 2 * distance)) >> bit & 1


def block_reader(places: Sequence[Register], start: int) -> Callable[[bytes], Sequence[float]]:
    """For places in order of address. One unpacking does them all, where they are alike and do not overlap."""
    order = places[0].order
    codes = ""
    end = start
    for place in places:
        if place.table in BIT_TABLES or place.bit is not None or place.order != order or place.address < end:
            readers = [(reader(each), each.address - start) for each in places]
            return lambda data: [read(data, distance) for read, distance in readers]
        codes += f"{2 * (place.address - end)}x{_CODES[place.type]}"
        end = place.address + place.words
    unpack = _layout(codes, order).unpack
    if order in ("ABCD", "DCBA"):
        return unpack
    return lambda data: unpack(_swap_bytes(data))


def pack(kind: str, order: str, raw: float) -> bytes:
    data = _layout(_CODES[kind], order).pack(raw)
    return data if order in ("ABCD", "DCBA") else _swap_bytes(data)


def as_stored(kind: str, code: float) -> float:
    """A number as the register would hold it: -999.9 is not exactly a float32."""
    return unpacker(kind, "ABCD")(struct.pack(">f", code), 0) if kind == "float32" else code
