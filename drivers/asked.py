"""A driver that asks its instrument over a line, having made sure that it is the right instrument."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from config.sections.devices.polled import PolledDevice
from drivers.driver import Driver
from drivers.poll import Poll
from drivers.quality import DeviceRefusal, Quality, ReadError
from drivers.transport.line import DeviceOnLine, Line

_IDENTIFY_EVERY = 5.0


class AskedDriver(Driver):
    """Takes turns on a line for its polls and writes, and checks the instrument's identity as it goes."""

    def __init__(self, line: Line, on_line: DeviceOnLine, device: PolledDevice, *, has_identity: bool) -> None:
        super().__init__(device)
        self._line = line
        self._on_line = on_line
        self._has_identity = has_identity
        self._identified: tuple[int, int] | None = None
        self._identified_at = 0.0

    @abstractmethod
    async def _identity_mismatch(self) -> str | None:
        """The first way in which the instrument is not the one that the station file describes."""

    @abstractmethod
    async def _read_channels(self, poll: Poll) -> None: ...

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """For what is asked once, such as a write: it waits for a resting device, and checks its identity afresh."""
        await self._line.take_turn(self._on_line, patient=True)
        try:
            self._identified = None
            await self._identify()
            yield
        finally:
            self._line.end_turn()

    async def _identify(self) -> None:
        now = asyncio.get_running_loop().time()
        contact = self._line.contact(self._on_line)
        if contact == self._identified and now - self._identified_at <= _IDENTIFY_EVERY:
            return
        self._identified = None
        try:
            mismatch = await self._identity_mismatch()
        except DeviceRefusal as refusal:
            mismatch = str(refusal)
        if mismatch:
            advice = "check the profile, the address, and that no cables or adapters were swapped"
            raise ReadError(Quality.WRONG_DEVICE, f"this is not the expected instrument ({mismatch}); {advice}")
        self._identified = contact
        self._identified_at = now

    async def _read(self, poll: Poll) -> None:
        await self._line.take_turn(self._on_line)
        try:
            if self._has_identity:
                await self._identify()
            await self._read_channels(poll)
        finally:
            self._line.end_turn()

    async def _read_back(self) -> Poll:
        poll = Poll.blank(len(self._names))
        try:
            async with self.turn():
                await self._read_channels(poll)
        except ReadError as error:
            poll.fail_all(error)
        return poll
