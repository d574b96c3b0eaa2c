"""The driver of an instrument that answers queries with lines of text."""

import re
from collections.abc import Callable
from typing import TypeVar

from config.sections.devices.text import VALUE_SLOT, TextDevice
from drivers.asked import AskedDriver
from drivers.converter import Converter
from drivers.poll import Poll
from drivers.quality import DeviceRefusal
from drivers.text.parsing import LineCutter, LineReader, as_text, enter
from drivers.transport.line import DeviceOnLine, Line, Question

T = TypeVar("T")


class QueriedDriver(AskedDriver):
    """Sends each of a device's queries in turn, and its commands for set points."""

    def __init__(self, line: Line, device: TextDevice) -> None:
        name = f"instrument {device.prefix!r}" if device.prefix else "the instrument"
        advice = "its prefix and terminators" if device.prefix else "its commands and terminators"
        on_line = DeviceOnLine(device.prefix, name, advice, device.pause or 0.0, named=device.prefix_in_reply)
        super().__init__(line, on_line, device, has_identity=bool(device.identity))
        self.device = device
        self._cutter = LineCutter(device)
        readers = [LineReader(device, query) for query in device.queries.values()]
        self.readers = [reader for reader in readers if reader.members]

    def _question(self, command: str, parse: Callable[[str], T], size: int = 80) -> Question[T]:
        device = self.device

        def take(buffer: bytearray) -> "T | DeviceRefusal | None":
            while (line := self._cutter.cut(buffer)) is not None:
                text = as_text(line)
                if device.error_prefix and text.startswith(device.error_prefix):
                    return DeviceRefusal(
                        f"{self._on_line.name} answered {command!r} with {text[:80]!r}; see its manual"
                    )
                if not device.prefix_in_reply or _is_from(device.prefix, text):
                    return parse(text)
            return None

        return Question(f"{device.prefix}{command}{device.terminator}".encode(), take, size)

    async def _identity_mismatch(self) -> str | None:
        for label, identity in self.device.identity.items():
            reply = await self._line.ask(self._on_line, self._question(identity.send, str))
            if not re.search(identity.pattern, reply):
                return f"its {label} is {reply[:80]!r}, without {identity.pattern}"
        return None

    async def _read_channels(self, poll: Poll) -> None:
        for reader in self.readers:
            question = self._question(reader.command, reader.parse, reader.reply_size)
            try:
                enter(await self._line.ask(self._on_line, question), poll)
            except DeviceRefusal as refusal:
                poll.fail((member.index for member in reader.members), refusal)

    async def _write(self, index: int, value: float, sending: Callable[[Converter, float], None]) -> None:
        member = next(member for reader in self.readers for member in reader.members if member.index == index)
        slot = VALUE_SLOT.search(member.channel.command)
        assert slot
        text = f"{member.converter.raw_for(value):z.{slot[1]}f}"
        spelled = text.replace(".", ",") if member.channel.format == "decimal-comma" else text
        command = VALUE_SLOT.sub(spelled, member.channel.command)
        async with self.turn():
            sending(member.converter, float(text))
            await self._line.tell(self._on_line, self._question(command, str))


def _is_from(prefix: str, line: str) -> bool:
    """A reply of 12 does not start with the prefix 1."""
    return line.startswith(prefix) and not (prefix[-1].isalnum() and line[len(prefix) :][:1].isalnum())
