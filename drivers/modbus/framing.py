"""The three envelopes of a Modbus message. Each takes only the exact reply to the request that it last wrapped."""

import re
import struct
from abc import ABC, abstractmethod
from dataclasses import dataclass

from pymodbus.framer import FramerAscii, FramerRTU


@dataclass(frozen=True, slots=True)
class ModbusRequest:
    """A request's body, and how the reply to it must begin and how long it must be."""

    unit: int
    body: bytes
    reply_start: bytes
    reply_size: int

    def is_answered_by(self, reply: bytes) -> bool:
        if len(reply) == 2 and reply[0] == self.body[0] | 0x80:
            return True
        return len(reply) == self.reply_size and reply.startswith(self.reply_start)


_READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}


def read_request(unit: int, table: str, start: int, count: int) -> ModbusRequest:
    function = _READ_FUNCTIONS[table]
    size = 2 * count if function > 2 else (count + 7) // 8
    return ModbusRequest(unit, struct.pack(">BHH", function, start, count), bytes([function, size]), 2 + size)


def write_request(unit: int, function: int, start: int, data: bytes) -> ModbusRequest:
    counts = struct.pack(">HB", len(data) // 2, len(data)) if function == 16 else b""
    body = struct.pack(">BH", function, start) + counts + data
    return ModbusRequest(unit, body, body[:5], 5)


class Framing(ABC):
    """Wraps requests for the wire, and finds their replies in what comes back."""

    numbered = False
    """Whether a reply names the request that it answers."""

    overhead = 3
    bytes_a_byte = 1

    def size_of(self, body_size: int) -> int:
        return self.bytes_a_byte * body_size + self.overhead

    @abstractmethod
    def wrap(self, request: ModbusRequest) -> bytes: ...

    @abstractmethod
    def take(self, request: ModbusRequest, buffer: bytearray) -> bytes | None:
        """Cuts the reply, and all before it, from the buffer."""


class TcpFraming(Framing):
    """Modbus TCP: a header with the request's number and its length."""

    numbered = True
    overhead = 7

    def __init__(self) -> None:
        self._number = 0

    def wrap(self, request: ModbusRequest) -> bytes:
        self._number = self._number % 0xFFFF + 1
        return struct.pack(">HHHB", self._number, 0, len(request.body) + 1, request.unit) + request.body

    def take(self, request: ModbusRequest, buffer: bytearray) -> bytes | None:
        while len(buffer) >= 7:
            number, protocol, length, unit = struct.unpack_from(">HHHB", buffer)
            if protocol or not 2 < length < 255 or len(buffer) < 6 + length:
                break
            reply = bytes(buffer[7 : 6 + length])
            if number == self._number and not (unit == request.unit and request.is_answered_by(reply)):
                break
            del buffer[: 6 + length]
            if number == self._number:
                return reply
        return None


class RtuFraming(Framing):
    """Modbus RTU: the unit, the body and a CRC."""

    def wrap(self, request: ModbusRequest) -> bytes:
        message = bytes([request.unit]) + request.body
        return message + FramerRTU.compute_CRC(message).to_bytes(2, "big")

    def take(self, request: ModbusRequest, buffer: bytearray) -> bytes | None:
        """Searches, because another unit's late reply or line noise may come first."""
        at = buffer.find(request.unit)
        while 0 <= at < len(buffer) - 4:
            end = at + 1 + (2 if buffer[at + 1] & 0x80 else request.reply_size)
            message = bytes(buffer[at:end])
            check = buffer[end : end + 2]
            if request.is_answered_by(message[1:]) and check == FramerRTU.compute_CRC(message).to_bytes(2, "big"):
                del buffer[: end + 2]
                return message[1:]
            at = buffer.find(request.unit, at + 1)
        return None


class AsciiFraming(Framing):
    """Modbus ASCII: a line of hexadecimal digits that ends in a checksum."""

    overhead = 7
    bytes_a_byte = 2
    _FRAME = re.compile(rb":((?:[0-9A-F]{2}){4,})\r\n", re.IGNORECASE)

    def wrap(self, request: ModbusRequest) -> bytes:
        message = bytes([request.unit]) + request.body
        return f":{message.hex().upper()}{FramerAscii.compute_LRC(message):02X}\r\n".encode()

    def take(self, request: ModbusRequest, buffer: bytearray) -> bytes | None:
        for match in self._FRAME.finditer(bytes(buffer)):
            message = bytes.fromhex(match[1].decode())
            if message[0] == request.unit and sum(message) % 256 == 0 and request.is_answered_by(message[1:-1]):
                del buffer[: match.end()]
                return message[1:-1]
        return None


FRAMINGS: dict[str, type[Framing]] = {"modbus-tcp": TcpFraming, "modbus-rtu": RtuFraming, "modbus-ascii": AsciiFraming}
