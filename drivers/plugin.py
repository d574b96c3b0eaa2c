"""A driver from another package, held to the same promises as our own. The manual gives its side of the bargain."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from numbers import Real
from typing import Any

from config.sections.devices.plugin import PluginDevice
from config.sections.links import Link, plugins
from drivers.converter import Converter
from drivers.driver import Driver
from drivers.poll import Poll
from drivers.quality import DeviceRefusal, Quality, ReadError
from drivers.transport.health import LinkHealth

_RETRY_SECONDS = 1.0


class PluginLink:
    """Holds the instance of another package's driver, and lets one call through at a time.

    After any error the instance is closed and a new one made, so that it cannot hand over a late reply.
    """

    def __init__(self, link: Link) -> None:
        self.health = LinkHealth()
        self._link = link
        self._turn = asyncio.Lock()
        self._instance: Any = None
        self._retry_at = 0.0
        self._failure = (Quality.DRIVER_ERROR, "")

    async def call(self, work: Callable[[Any], Awaitable[Any]]) -> Any:
        loop = asyncio.get_running_loop()
        async with self._turn:
            if loop.time() < self._retry_at:
                raise ReadError(*self._failure)
            try:
                return await self._attempt(work)
            except ReadError:
                raise
            except Exception as error:
                self._failure = self._explain(error)
                await self.close()
                rest = _RETRY_SECONDS
                if isinstance(error, TimeoutError):
                    rest = max(rest, 2.5 * self._link.timeout)
                self._retry_at = loop.time() + rest
                raise ReadError(*self._failure) from error

    async def _attempt(self, work: Callable[[Any], Awaitable[Any]]) -> Any:
        loop = asyncio.get_running_loop()
        is_new = self._instance is None
        if is_new:
            self._instance = plugins()[self._link.protocol].load()(self._link.address, dict(self._link.options))
        self.health.requests += 1
        began = loop.time()
        async with asyncio.timeout(self._link.timeout):
            result = await work(self._instance)
        self.health.note_latency(loop.time() - began)
        if is_new:
            self.health.note_connection()
        return result

    def _explain(self, error: Exception) -> tuple[Quality, str]:
        link = self._link
        if isinstance(error, TimeoutError):
            self.health.timeouts += 1
            return Quality.TIMEOUT, f"no reply from {link.address} within {link.timeout:g} s; check that it is on"
        if isinstance(error, OSError | EOFError):
            advice = "check that it is on, and the address"
            return Quality.DISCONNECTED, f"no connection to {link.address} ({error}); {advice}"
        if isinstance(error, ValueError):
            self.health.bad_frames += 1
            return Quality.BAD_FRAME, f"driver {link.protocol} could not read the reply: {error}"
        return Quality.DRIVER_ERROR, f"driver {link.protocol} failed: {error!r}"

    async def close(self) -> None:
        instance = self._instance
        self._instance = None
        self.health.connected = False
        if hasattr(instance, "close"):
            with suppress(Exception):  # It is being thrown away, whatever state it is in.
                await asyncio.wait_for(instance.close(), self._link.timeout)


class PluginDriver(Driver):
    """Reads and writes one device through another package's driver."""

    def __init__(self, link: PluginLink, device: PluginDevice) -> None:
        super().__init__(device)
        self._link = link
        self._device = device
        self._options = {name: channel.options for name, channel in device.measured.items()}
        self._converters = [Converter(c, c.invalid, c.source_unit) for c in device.measured.values()]

    async def _read(self, poll: Poll) -> None:
        async def read(instance: Any) -> list[object]:
            found = await instance.read(dict(self._device.options), dict(self._options))
            return [found.get(name) for name in self._names]

        for index, raw in enumerate(await self._link.call(read)):
            if isinstance(raw, Real):
                number = raw + 0 if isinstance(raw, int) else float(raw)  # True is 1.
                poll.raws[index] = number
                poll.values[index], poll.qualities[index] = self._converters[index](number)
            else:
                poll.fail([index], ReadError(Quality.INVALID, f"{self._names[index]}: the driver gave {raw!r:.80}"))

    async def _write(self, index: int, value: float, sending: Callable[[Converter, float], None]) -> None:
        async def write(instance: Any) -> None:
            if not hasattr(instance, "write"):
                raise DeviceRefusal("its driver cannot write")
            raw = self._converters[index].raw_for(value)
            sending(self._converters[index], raw)
            await instance.write(dict(self._device.options), self._options[self._names[index]], raw)

        await self._link.call(write)
