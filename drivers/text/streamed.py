"""The driver of an instrument that sends lines of text unasked."""

import asyncio

from config.sections.devices.text import LineForm, TextDevice
from config.sections.links import Link
from drivers.poll import Poll
from drivers.pushed import PushedDriver
from drivers.quality import Quality, ReadError
from drivers.text.parsing import LineCutter, LineReader, as_text, enter, garbled
from drivers.transport.wire import Wire


class StreamedDriver(PushedDriver):
    """Makes a poll of each line. It has no way to send: a stray letter can hang some of these instruments."""

    def __init__(self, wire: Wire, link: Link, device: TextDevice, form: LineForm) -> None:
        super().__init__(device, wire.health, device.stale_after, link.timeout)
        self._wire = wire
        self._address = link.address
        self._cutter = LineCutter(device)
        self.reader = LineReader(device, form)
        self._in_step = False
        self._heard_at = 0.0
        self._give_up_after = self.stale_after

    def _take(self, buffer: bytearray) -> bytes | None:
        # The first line after opening may have lost its start, and "23.4" looks as good as "123.4".
        self._in_step = self._in_step or self._cutter.cut(buffer) is not None
        return self._cutter.cut(buffer) if self._in_step else None

    async def _next_message(self, seconds: float) -> bytes | None:
        loop = asyncio.get_running_loop()
        if await self._wire.ensure_open():
            self._in_step = False
            self._heard_at = loop.time()
        line = await self._wire.receive(self._take, seconds)
        if line is not None:
            self._give_up_after = max(self.stale_after, min(self._give_up_after, 2 * (loop.time() - self._heard_at)))
            self._heard_at = loop.time()
        elif loop.time() - self._heard_at >= self._give_up_after - 0.002:
            # Ever later, or an instrument that is slower than it was declared would never get to say anything.
            self._give_up_after = min(2 * self._give_up_after, max(self.stale_after, 60.0))
            unfinished = bytes(self._wire.buffer)
            self._heard_at = loop.time()
            await self._wire.drop_if_dead()
            if unfinished.strip(b"\r\n\0"):
                self._wire.buffer.clear()
                self._in_step = False
                self._health.bad_frames += 1
                raise garbled(unfinished, "never ends; check reply_terminators, baud and parity")
        return line

    def _parse(self, message: bytes, poll: Poll) -> None:
        enter(self.reader.parse(as_text(message)), poll)

    def _silence(self) -> ReadError:
        advice = "check that the instrument is on and sending, the wiring, and its interval or stale_after"
        return ReadError(Quality.STALE, f"nothing from {self._address} for {self.stale_after:g} s; {advice}")
