"""Reads a fixed set of places in few requests, and learns which of them the device lacks."""

from collections.abc import Sequence

from config.sections.devices.modbus import ModbusDevice, Register
from drivers.modbus.decoding import block_reader
from drivers.modbus.framing import read_request
from drivers.modbus.planner import RegisterBlock, plan_reads, split
from drivers.modbus.unit import ModbusUnit
from drivers.quality import DeviceRefusal

_NO_SUCH_REGISTER = 2


class _BlockRequest:
    """The request for one block and the way to decode its reply, both made ahead."""

    def __init__(self, unit: int, places: Sequence[Register], block: RegisterBlock) -> None:
        self.block = block
        self.request = read_request(unit, block.table, block.start, block.count)
        self.decode = block_reader([places[index] for index in block.members], block.start)
        self.is_all = block.members == tuple(range(len(places)))


class BlockReader:
    """Reads the same registers at each poll. A block that the device refuses is split until the rest can be read."""

    def __init__(self, device: ModbusDevice, places: Sequence[Register]) -> None:
        self.plan = plan_reads(places, device.max_registers, device.max_skip)
        self.missing: set[int] = set()
        """The places that the last read was refused."""
        self._unit = device.unit_id
        self._places = places
        self._reads = self._prepare(self.plan)

    def _prepare(self, blocks: Sequence[RegisterBlock]) -> list[_BlockRequest]:
        return [_BlockRequest(self._unit, self._places, block) for block in blocks]

    async def read(self, unit: ModbusUnit) -> list[float | DeviceRefusal]:
        found: list[float | DeviceRefusal] = [0.0] * len(self._places)
        missing: set[int] = set()
        done = 0
        while done < len(self._reads):
            read = self._reads[done]
            members = read.block.members
            values: Sequence[float | DeviceRefusal]
            try:
                values = read.decode((await unit.ask(read.request))[2:])
            except DeviceRefusal as refusal:
                if refusal.code == _NO_SUCH_REGISTER and len(members) > 1:
                    self._reads[done : done + 1] = self._prepare(split(self._places, read.block))
                    continue
                missing.update(members)
                values = [refusal] * len(members)
            if read.is_all:
                found[:] = values
            else:
                for at, index in enumerate(members):
                    found[index] = values[at]
            done += 1
        if self.missing and self.missing - missing:  # It was only starting up, say, so the long reads may work again.
            self._reads = self._prepare(self.plan)
        self.missing = missing
        return found
