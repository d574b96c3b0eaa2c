"""The instruments' side of a conversation in lines of text."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence


class TextInstrument(ABC):
    """A simulated instrument that answers commands with lines of text, or sends lines unasked."""

    terminator = "\n"
    period: float | None = None

    def __init__(self) -> None:
        self.on = True
        self.commands: list[str] = []
        """The last that it heard."""

    @abstractmethod
    def answer(self, command: str | None, seconds: float) -> str | None:
        """To None, what it sends unasked. It answers None to what is not for it."""


class TextResponder:
    """Passes each line from the PC to the instruments that share it, and gathers their replies."""

    def __init__(self, instruments: Sequence[TextInstrument], now: Callable[[], float]) -> None:
        self.period = instruments[0].period
        self._instruments = instruments
        self._end = instruments[0].terminator.encode()
        self._now = now
        self._pending = b""

    def receive(self, data: bytes) -> list[bytes]:
        if not data:
            return self._answers(None)
        *lines, self._pending = (self._pending + data)[-4096:].split(self._end)
        return [reply for line in lines for reply in self._answers(line.decode("latin-1"))]

    def _answers(self, command: str | None) -> list[bytes]:
        replies = []
        for instrument in (each for each in self._instruments if each.on):
            if command is not None:
                instrument.commands = [*instrument.commands[-99:], command]
            reply = instrument.answer(command, self._now())
            if reply is not None:
                replies.append(reply.encode("latin-1") + self._end)
        return replies

    def garble(self, reply: bytes, chance: random.Random) -> bytes:
        """As a framing error does. One digit turned into another is past any program's noticing."""
        at = chance.randrange(len(reply))
        return reply[:at] + bytes([reply[at] | 0x80]) + reply[at + 1 :]

    def from_another_unit(self, reply: bytes) -> bytes:
        return b"Z +1.0 +2.0 +3.0 +4.0 +5.0 He" + self._end
