"""For an instrument that sends unasked. Each message is one poll, and silence is stale, never the last value."""

import asyncio
from abc import abstractmethod

from config.sections.devices.polled import PolledDevice
from drivers.driver import Driver
from drivers.poll import Poll
from drivers.quality import Quality, ReadError
from drivers.transport.health import LinkHealth


class PushedDriver(Driver):
    """Waits for an instrument's next message in place of asking for it."""

    paced = False

    def __init__(self, device: PolledDevice, health: LinkHealth, stale_after: float | None, timeout: float) -> None:
        super().__init__(device)
        self.stale_after = stale_after or max(3 * device.interval, timeout)
        self._health = health
        self._silent = False

    @abstractmethod
    async def _next_message(self, seconds: float) -> bytes | None:
        """None if none came in time."""

    @abstractmethod
    def _parse(self, message: bytes, poll: Poll) -> None: ...

    @abstractmethod
    def _silence(self) -> ReadError: ...

    async def _read(self, poll: Poll) -> None:
        loop = asyncio.get_running_loop()
        began = loop.time()
        was_silent = self._silent
        wait = self._config.interval if was_silent else self.stale_after
        self._silent = True
        try:
            message = await self._next_message(wait)
        except ReadError:
            if was_silent:  # Bad frames come at the instrument's own pace, not as fast as the error does.
                await asyncio.sleep(began + wait - loop.time())
            raise
        if message is None:
            if not was_silent:
                self._health.timeouts += 1
            raise self._silence()
        self._silent = False
        self._health.requests += 1
        try:
            self._parse(message, poll)
        except ReadError as error:
            if error.quality is Quality.BAD_FRAME:
                self._health.bad_frames += 1
            raise
