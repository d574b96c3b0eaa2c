"""The instruments' side of a Modbus conversation, in pymodbus's framing and not the product's."""

import asyncio
import math
import random
from collections.abc import Callable, Mapping

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU, bit_message, register_message

from simulators.instrument import Instrument

FRAMERS: dict[str, type[FramerBase]] = {
    "modbus-tcp": FramerSocket,
    "modbus-rtu": FramerRTU,
    "modbus-ascii": FramerAscii,
}

_READ_COILS = 1
_READ_DISCRETES = 2
_READ_HOLDING = 3
_READ_INPUTS = 4
_WRITE_COIL = 5
_WRITE_REGISTER = 6
_NO_SUCH_FUNCTION = 1
_NO_SUCH_REGISTER = 2
_BAD_VALUE = 3
_LONGEST_FRAME = 520


class Responder:
    """Answers Modbus requests on one line or connection. A unit that is not on it, or is switched off, stays silent."""

    period: float | None = None

    def __init__(self, units: Mapping[int, Instrument], protocol: str, now: Callable[[], float]) -> None:
        self._units = units
        self._framer = FRAMERS[protocol](DecodePDU(is_server=True))
        self._reply_framer = FRAMERS[protocol](DecodePDU(is_server=False))
        self._now = now
        self._pending = b""
        self._busy_at = -math.inf

    def receive(self, data: bytes) -> list[bytes]:
        self._pending = (self._pending + data)[-_LONGEST_FRAME:]
        replies = []
        while self._pending:
            try:
                used, request = self._framer.handleFrame(self._pending, 0, 0)
            except ModbusException:
                used = len(self._pending)
                request = None
            self._pending = self._pending[used:]
            if request is None:
                break
            reply = self._consider(request)
            if reply:
                reply.dev_id = request.dev_id
                reply.transaction_id = request.transaction_id
                replies.append(self._framer.buildFrame(reply))
        return replies

    def _consider(self, request: ModbusPDU) -> ModbusPDU | None:
        instrument = self._units.get(request.dev_id)
        now = asyncio.get_running_loop().time()
        quiet = now - self._busy_at
        self._busy_at = now
        if instrument is None or not instrument.on or quiet < instrument.pause - 1e-6:
            return None
        instrument.requests[request.function_code] += 1
        if request.function_code in (_READ_COILS, _READ_DISCRETES, _READ_HOLDING, _READ_INPUTS):
            return self._read(instrument, request)
        if request.function_code in instrument.write_functions:
            return self._write(instrument, request)
        return ExceptionResponse(request.function_code, _NO_SUCH_FUNCTION)

    def _read(self, instrument: Instrument, request: ModbusPDU) -> ModbusPDU:
        function = request.function_code
        registers = instrument.registers(self._now())
        if request.count > instrument.most_registers:
            return ExceptionResponse(function, _BAD_VALUE)
        tables = {
            _READ_COILS: registers.coils,
            _READ_DISCRETES: registers.discretes,
            _READ_HOLDING: registers.holding | instrument.forced,
            _READ_INPUTS: registers.inputs,
        }
        table = tables[function]
        wanted = list(range(request.address, request.address + request.count))
        if instrument.closes_holes and request.address in table:
            following = sorted(at for at in table if at >= request.address)
            padding = [request.address] * 125
            wanted = (following + padding)[: request.count]
        if not all(address in table for address in wanted):
            return ExceptionResponse(function, _NO_SUCH_REGISTER)
        values = [table[address] for address in wanted]
        if function == _READ_COILS:
            return bit_message.ReadCoilsResponse(bits=list(map(bool, values)))
        if function == _READ_DISCRETES:
            return bit_message.ReadDiscreteInputsResponse(bits=list(map(bool, values)))
        if function == _READ_HOLDING:
            return register_message.ReadHoldingRegistersResponse(registers=values)
        return register_message.ReadInputRegistersResponse(registers=values)

    def _write(self, instrument: Instrument, request: ModbusPDU) -> ModbusPDU:
        function = request.function_code
        address = request.address
        if function == _WRITE_COIL:
            taken = instrument.write_coil(address, request.bits[0])
        else:
            taken = instrument.write(address, list(request.registers), self._now())
        if not taken:
            return ExceptionResponse(function, _BAD_VALUE)
        if function == _WRITE_COIL:
            return bit_message.WriteSingleCoilResponse(address=address, bits=request.bits)
        if function == _WRITE_REGISTER:
            return register_message.WriteSingleRegisterResponse(address=address, registers=request.registers)
        return register_message.WriteMultipleRegistersResponse(address=address, count=request.count)

    def garble(self, reply: bytes, chance: random.Random) -> bytes:
        """TCP's own checksum guards the data, so there only the header is hit, as by a faulty gateway."""
        at = chance.randrange(8 if isinstance(self._framer, FramerSocket) else len(reply))
        return reply[:at] + bytes([reply[at] ^ chance.randrange(1, 256)]) + reply[at + 1 :]

    def from_another_unit(self, reply: bytes) -> bytes:
        _, unit, number, body = self._reply_framer.decode(reply)
        return self._framer.encode(body[:2] + bytes(byte ^ 0x55 for byte in body[2:]), unit ^ 0x80, number)
