"""A link's socket or serial port. Opening, reopening and waiting for bytes live here alone."""

import asyncio
import errno
import os
import socket
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import serial
from serial_asyncio_fast import SerialTransport

from config.sections.links import Link
from config.values.addresses import Endpoint
from drivers.quality import Quality, ReadError
from drivers.transport.health import LinkHealth
from oslayer import reserve_port

T = TypeVar("T")

_RETRY_SECONDS = 1.0
_CONNECT_SECONDS = 3.0
_MOST_BUFFERED = 65536
_SERIAL_ADVICE = {
    errno.ENOENT: "plug the adapter in, or correct the address (ls /dev/serial/by-id lists the ports)",
    errno.EACCES: "add this user to the port's group (sudo adduser $USER dialout) and log in again",
    errno.EAGAIN: "another program has the port open; stop that one",
    errno.EBUSY: "another program has the port open; stop that one",
}


class _Connection(asyncio.Protocol):
    """What has arrived on one opening of a socket or port, and whoever waits for more."""

    def __init__(self) -> None:
        self.buffer = bytearray()
        self.waiter: asyncio.Future[None] | None = None
        self.out_of_time = False
        self.lost = asyncio.Event()

    def data_received(self, data: bytes) -> None:
        self.buffer += data
        del self.buffer[:-_MOST_BUFFERED]
        self.wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self.lost.set()
        self.wake()

    def time_out(self) -> None:
        self.out_of_time = True
        self.wake()

    def wake(self) -> None:
        if self.waiter and not self.waiter.done():
            self.waiter.set_result(None)


class _SerialTransport(SerialTransport):
    """A serial transport that takes a failed write quietly."""

    def _fatal_error(self, exc: BaseException, message: str = "") -> None:
        """An adapter pulled out during a write is a lost connection like any other, and needs no traceback."""
        self.abort()


class Wire:
    """One socket or serial port, which opens again when it is lost.

    Times here are the event loop's: a wire's delays are real even where the station's clock is not.
    """

    def __init__(self, link: Link) -> None:
        self.health = LinkHealth()
        self._link = link
        self._connection = _Connection()
        self._transport: asyncio.Transport | None = None
        self._retry_at = 0.0
        self._failure = ""
        self._opened_as = ""

    @property
    def buffer(self) -> bytearray:
        """What has arrived and not been taken."""
        return self._connection.buffer

    @property
    def is_open(self) -> bool:
        return self._transport is not None and not self._connection.lost.is_set()

    async def ensure_open(self) -> bool:
        """True if the wire had to be opened. Raises ReadError, without trying again for a second."""
        if self.is_open:
            return False
        await self.close()
        loop = asyncio.get_running_loop()
        if loop.time() < self._retry_at:
            raise ReadError(Quality.DISCONNECTED, self._failure)
        self._connection = _Connection()
        try:
            self._transport = await self._open()
        except Exception as error:  # Not only OSError: a port that refuses its settings raises the system's own kind.
            self._failure = self._explain(error)
            self._retry_at = loop.time() + _RETRY_SECONDS
            raise ReadError(Quality.DISCONNECTED, self._failure) from error
        self.health.note_connection()
        return True

    async def _open(self) -> asyncio.Transport:
        link = self._link
        loop = asyncio.get_running_loop()
        if isinstance(link.address, Endpoint):
            async with asyncio.timeout(_CONNECT_SECONDS):
                opened = await loop.create_connection(lambda: self._connection, link.address.host, link.address.port)
            return opened[0]
        settings = (link.baud, link.data_bits, link.parity[0].upper(), link.stop_bits)
        port = await asyncio.to_thread(partial(serial.Serial, str(link.address), *settings, exclusive=True))
        try:
            self._opened_as = self._port_now()
            reserve_port(port.fileno())
            return _SerialTransport(loop, self._connection, port)
        except BaseException:
            port.close()
            raise

    def _port_now(self) -> str:
        return os.path.realpath(str(self._link.address))

    async def drop_if_dead(self) -> None:
        """For a wire that has fallen silent: a socket may be half open, and a port's name may have moved on.

        A serial port is otherwise left open, because opening it resets some instruments.
        """
        if not self._link.is_serial or self._port_now() != self._opened_as:
            await self.close()

    def _explain(self, error: Exception) -> str:
        address = self._link.address
        code = getattr(error, "errno", None)
        if isinstance(error, socket.gaierror):
            return f"cannot find the host of {address}; check its spelling, or give its IP address"
        if isinstance(address, Endpoint):
            cause = os.strerror(code).lower() if code else str(error) or "no answer"
            return f"cannot connect to {address} ({cause}); check that the device is on and its address is right"
        if code in _SERIAL_ADVICE:
            return f"cannot open {address}; {_SERIAL_ADVICE[code]}"
        return f"cannot set up {address} ({error}); check that it is a serial port, and its baud, parity and stop_bits"

    def send(self, data: bytes) -> None:
        if self._transport is None:
            raise self._lost()
        self._transport.write(data)

    def _lost(self) -> ReadError:
        self.health.connected = False
        advice = "check the cable, and that no other program is using the device"
        return ReadError(Quality.DISCONNECTED, f"lost the connection to {self._link.address}; {advice}")

    async def receive(self, take: Callable[[bytearray], T | None], seconds: float) -> T | None:
        """Offers the buffer to `take` as it grows. None if nothing was taken in time."""
        connection = self._connection
        loop = asyncio.get_running_loop()
        connection.out_of_time = False
        timer = loop.call_later(seconds, connection.time_out)
        try:
            while not connection.buffer or (found := take(connection.buffer)) is None:
                if connection.lost.is_set():
                    raise self._lost()
                if connection.out_of_time:
                    return None
                connection.waiter = loop.create_future()
                await connection.waiter
            return found
        finally:
            timer.cancel()

    async def close(self) -> None:
        transport = self._transport
        self._transport = None
        self.health.connected = False
        if transport:
            if not transport.is_closing():
                transport.abort()
            await self._connection.lost.wait()
