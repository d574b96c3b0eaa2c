"""A conversation on a loopback socket or a pseudo-terminal."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Self, cast

from oslayer import PseudoTerminal
from simulators.faults import Conversation, Faults, Talker


class SocketPort:
    """A loopback socket, with a conversation for each connection."""

    def __init__(self, make_talker: Callable[[], Talker], faults: Faults | None = None, port: int = 0) -> None:
        self.faults = faults or Faults()
        self.most_connections: int | None = None
        """As a gateway has. Any more are closed at once."""
        self.accepted = 0
        self.conversations: dict[asyncio.Transport, Conversation] = {}
        self._make_talker = make_talker
        self._port = port

    @property
    def address(self) -> str:
        return f"127.0.0.1:{self._port}"

    async def plug_in(self) -> None:
        self._server = await asyncio.get_running_loop().create_server(
            lambda: _SocketConnection(self), "127.0.0.1", self._port
        )
        self._port = self._server.sockets[0].getsockname()[1]

    async def unplug(self) -> None:
        self._server.close()
        for transport in list(self.conversations):
            transport.abort()
        await asyncio.sleep(0)

    def forget_connections(self) -> None:
        """As a device does that has lost power: its sockets are left half open."""
        for conversation in self.conversations.values():
            conversation.mute = True

    def accept(self, transport: asyncio.Transport) -> None:
        if sum(not each.mute for each in self.conversations.values()) == self.most_connections:
            transport.abort()
            return
        self.accepted += 1
        self.conversations[transport] = Conversation(self._make_talker(), transport.write, self.faults)

    async def __aenter__(self) -> Self:
        await self.plug_in()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.unplug()


class _SocketConnection(asyncio.Protocol):
    """Hands one connection's bytes to its conversation."""

    def __init__(self, port: SocketPort) -> None:
        self._port = port

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._port.accept(self._transport)

    def data_received(self, data: bytes) -> None:
        self._port.conversations[self._transport].receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        conversation = self._port.conversations.pop(self._transport, None)
        if conversation:
            conversation.close()


class SerialPort:
    """A pseudo-terminal with one conversation, which can be unplugged.

    With `link`, it has a lasting name as a USB adapter has in /dev/serial/by-id, whatever port it comes back as.
    """

    def __init__(
        self, make_talker: Callable[[], Talker], faults: Faults | None = None, link: Path | None = None
    ) -> None:
        self.faults = faults or Faults()
        self.link = link
        self._make_talker = make_talker
        self._terminal: PseudoTerminal | None = None

    @property
    def address(self) -> str:
        assert self._terminal
        return str(self.link or self._terminal.path)

    async def plug_in(self) -> None:
        self._terminal = PseudoTerminal(lambda data: self.conversation.receive(data))
        self.conversation: Conversation = Conversation(self._make_talker(), self._terminal.write, self.faults)
        if self.link:
            self.link.symlink_to(self._terminal.path)

    async def unplug(self) -> None:
        terminal = self._terminal
        self._terminal = None
        if terminal:
            self.conversation.close()
            terminal.close()
            if self.link:
                self.link.unlink()

    async def __aenter__(self) -> Self:
        await self.plug_in()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.unplug()
