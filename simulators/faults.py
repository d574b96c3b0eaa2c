"""What goes wrong between an instrument and its PC."""

import asyncio
import random
from collections import Counter, deque
from collections.abc import Callable, Mapping
from typing import Protocol

KINDS = ("late", "lost", "split", "garbled", "short", "wrong-unit", "noise")


class Talker(Protocol):
    """An instrument's side of one line or connection."""

    period: float | None
    """For one that sends unasked: the seconds from one message to the next."""

    def receive(self, data: bytes) -> list[bytes]:
        """The replies to the requests that these bytes complete; or, given none, the next message sent unasked."""

    def garble(self, reply: bytes, chance: random.Random) -> bytes: ...

    def from_another_unit(self, reply: bytes) -> bytes: ...


class Faults:
    """What is to go wrong on a port, in all its conversations.

    Replies take the faults in `script` first, and then faults drawn by `rates`.
    """

    def __init__(self, rates: Mapping[str, float] | None = None, *, timeout: float = 1.0, seed: int = 0) -> None:
        self.rates = dict(rates or {})
        self.timeout = timeout
        """The master's. A late reply takes from one to three of these."""
        self.script: deque[str | None] = deque()
        self.late_by: float | None = None
        """In time-outs, in place of a random delay."""
        self.echo: str | None = None
        """Either "whole" or "pieces"."""
        self.stale = b""
        """Sent as a connection opens."""
        self.delay = 0.0
        """What every reply takes."""
        self.injected: Counter[str] = Counter()
        self.chance = random.Random(seed)

    def draw(self) -> str | None:
        if self.script:
            kind = self.script.popleft()
        else:
            weights = [*self.rates.values(), 1 - sum(self.rates.values())]
            kind = self.chance.choices([*self.rates, None], weights)[0]
        if kind:
            self.injected[kind] += 1
        return kind


class Conversation:
    """Carries bytes between the PC and a talker, and spoils the replies as the faults say."""

    def __init__(self, talker: Talker, send: Callable[[bytes], None], faults: Faults) -> None:
        self.heard = bytearray()
        """The last that came from the PC."""
        self.mute = False
        """As a half-open socket is: it neither answers nor closes."""
        self._talker = talker
        self._send = send
        self._faults = faults
        self._loop = asyncio.get_running_loop()
        self._send_later(0.0, faults.stale)
        self._streaming = self._loop.call_later(talker.period, self._stream) if talker.period else None

    def receive(self, data: bytes) -> None:
        self.heard = (self.heard + data)[-4096:]
        if self.mute:
            return
        delay = self._faults.delay
        if self._faults.echo:
            self._echo(data)
            delay += 0.002
        for reply in self._talker.receive(data):
            self._deliver(reply, delay)

    def _echo(self, data: bytes) -> None:
        cut = len(data) // 2 if self._faults.echo == "pieces" else 0
        self._send_later(0.0, data[:cut])
        self._send_later(0.001 if cut else 0.0, data[cut:])

    def _stream(self) -> None:
        assert self._talker.period
        self._streaming = self._loop.call_later(self._talker.period, self._stream)
        for message in self._talker.receive(b""):
            self._deliver(message, 0.0)

    def _deliver(self, reply: bytes, delay: float) -> None:
        faults = self._faults
        chance = self._faults.chance
        match faults.draw():
            case "late":
                delay += (faults.late_by or chance.uniform(1, 3)) * faults.timeout
            case "lost":
                return
            case "split":
                cut = chance.randrange(1, len(reply))
                self._send_later(delay, reply[:cut])
                reply = reply[cut:]
                delay += min(chance.uniform(0.01, 0.5) * faults.timeout, 0.05)
            case "garbled":
                reply = self._talker.garble(reply, chance)
            case "short":
                reply = reply[: chance.randrange(1, max(len(reply) - 2, 2))]
            case "wrong-unit":
                reply = self._talker.from_another_unit(reply)
            case "noise":
                reply = bytes(chance.randrange(128, 256) for _ in range(chance.randint(1, 6))) + reply
        self._send_later(delay, reply)

    def _send_later(self, delay: float, data: bytes) -> None:
        if delay:
            self._loop.call_later(delay, self._send_later, 0.0, data)
        elif data and not self.mute:
            self._send(data)

    def close(self) -> None:
        self.mute = True
        if self._streaming:
            self._streaming.cancel()
