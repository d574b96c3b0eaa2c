"""One Modbus unit's registers, over a line."""

from collections.abc import Awaitable
from functools import partial

from config.sections.devices.modbus import ModbusDevice, Register
from drivers.modbus.decoding import reader
from drivers.modbus.framing import Framing, ModbusRequest, read_request
from drivers.quality import DeviceRefusal, Quality
from drivers.transport.line import DeviceOnLine, GatewayMiss, Line, Question

_GATEWAY_CODES = (10, 11)
_EXCEPTIONS = {
    1: "it does not support this function; check the table, or for a write try write_function = 16",
    2: "it has no such register; addresses are zero-based (a manual's 40001 is 0), and check the table",
    3: "it does not take this value or this many registers; for a read, try a lower max_registers",
    4: "it reports an internal failure",
    6: "it is busy; try a pause, or a longer interval",
}


class ModbusUnit:
    """Sends requests to one unit, and turns its exception replies into refusals."""

    def __init__(self, line: Line, framing: Framing, device: ModbusDevice) -> None:
        self.id = device.unit_id
        self.on_line = DeviceOnLine(
            self.id, f"unit {self.id}", "its unit_id", device.pause or 0.0, numbered=framing.numbered
        )
        self._line = line
        self._framing = framing

    def ask(self, request: ModbusRequest, *, is_a_write: bool = False) -> Awaitable[bytes]:
        """The reply's body. Raises ReadError."""
        framing = self._framing
        question = Question(
            framing.wrap(request), partial(self._take, request), framing.size_of(request.reply_size), is_a_write
        )
        return self._line.ask(self.on_line, question)

    def _take(self, request: ModbusRequest, buffer: bytearray) -> bytes | DeviceRefusal | None:
        reply = self._framing.take(request, buffer)
        if not reply or not reply[0] & 0x80:
            return reply
        if reply[1] in _GATEWAY_CODES:
            message = f"the gateway has no reply from unit {self.id}; check that it is on, and its unit_id"
            raise GatewayMiss(Quality.TIMEOUT, message)
        advice = _EXCEPTIONS.get(reply[1], "see the device's manual")
        return DeviceRefusal(f"unit {self.id} answered with Modbus exception {reply[1]}: {advice}", reply[1])

    async def read(self, table: str, start: int, count: int) -> bytes:
        return (await self.ask(read_request(self.id, table, start, count)))[2:]

    async def read_alone(self, place: Register) -> float:
        return reader(place)(await self.read(place.table, place.address, place.words), 0)
