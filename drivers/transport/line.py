"""Questions and answers on one wire: one at a time, and never an answer taken for another question's.

Most replies do not say which request they answer. So a device that has missed one is left alone until a late reply
can no longer come, and its next reply is trusted only if no second one follows. Where replies do not even name their
sender, the whole line waits.
"""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from config.sections.links import Link
from drivers.quality import DeviceRefusal, Quality, ReadError
from drivers.transport.wire import Wire

T = TypeVar("T")

_LATE_REPLY_TIMEOUTS = 3.5
_BACK_OFF = 10
"""A dead device rests this many times as long as it holds the line, so that the living keep nine tenths of it."""


@dataclass(frozen=True)
class DeviceOnLine:
    """A device, as its line knows it."""

    key: Hashable
    name: str
    advice: str
    """What to check when it is silent."""
    pause: float = 0.0
    named: bool = True
    """Whether its replies say who sent them."""
    numbered: bool = False
    """Whether its replies say which request they answer."""


@dataclass(slots=True)
class Question(Generic[T]):
    """A message to send, and how to know its answer."""

    message: bytes
    take: Callable[[bytearray], T | DeviceRefusal | None]
    """Cuts the answer from the buffer. Raises ReadError for what cannot be the answer."""
    reply_size: int
    is_a_write: bool = False
    """It may be answered by a copy of itself."""


@dataclass
class _MissRecord:
    """The replies that one device has missed, and how long it is left alone for them."""

    misses: int = 0
    answers_at_last_miss: int = 0
    late_until: float = 0.0
    rest_until: float = 0.0
    named: bool = True
    breaks: int = 0
    failure: tuple[Quality, str] = (Quality.TIMEOUT, "")


class Line:
    """A wire that several devices share, taking turns."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self._wire = Wire(link)
        self.health = self._wire.health
        self._turn = asyncio.Lock()
        self._records: defaultdict[Hashable, _MissRecord] = defaultdict(_MissRecord)
        self._byte_seconds = link.byte_seconds
        self._gap = max(3.5 * link.byte_seconds, 0.00175) if link.is_serial else 0.0
        self._quiet_since = 0.0
        self._latest_late = 0.0
        self._answers = 0
        self._unanswered = 0

    async def take_turn(self, device: DeviceOnLine, *, patient: bool = False) -> None:
        """The line, for a whole poll, until `end_turn`. A resting device fails at once, unless it is `patient`."""
        record = self._records[device.key]
        if record.misses:
            now = asyncio.get_running_loop().time()
            if patient:
                await asyncio.sleep(record.late_until - now)
            elif now < record.rest_until:
                raise ReadError(*record.failure)
        await self._turn.acquire()
        try:
            if not self._wire.is_open and await self._wire.ensure_open() and not device.numbered:
                # At the first opening, the reply to an earlier program's request may yet come.
                await asyncio.sleep(self.link.timeout * (_LATE_REPLY_TIMEOUTS if self.health.connections == 1 else 1))
        except BaseException:
            self._turn.release()
            raise

    def end_turn(self) -> None:
        self._turn.release()

    def contact(self, device: DeviceOnLine) -> tuple[int, int]:
        """Changes whenever another instrument may have taken the device's place."""
        return self.health.connections, self._records[device.key].breaks

    async def ask(self, device: DeviceOnLine, question: Question[T]) -> T:
        """Within a turn."""
        record = self._records[device.key]
        loop = asyncio.get_running_loop()
        if not device.numbered or device.pause or record.misses:
            await self._wait_for_quiet(device, record)
        began = loop.time()
        wait = self._time_allowed(question)
        exactly = time.perf_counter()  # The loop's own clock may count whole milliseconds.
        take = question.take if device.numbered or question.is_a_write else partial(self._unless_echoed, question)
        self.health.requests += 1
        try:
            self._wire.send(question.message)
            if self.link.echo:
                await self._skip_echo(question.message, wait)
            answer = await self._wire.receive(take, wait - (loop.time() - began))
            if answer is None:
                raise self._unanswered_error(device)
            self.health.note_latency(time.perf_counter() - exactly)
            if record.misses and not device.numbered and await self._wire.receive(take, wait) is not None:
                message = f"{device.name} answered twice, so one reply is late; try a longer timeout"
                raise ReadError(Quality.BAD_FRAME, message)
        except ReadError as error:
            await self._note_miss(device, record, error, began, wait)
            raise
        finally:
            self._quiet_since = loop.time()
        record.misses = 0
        self._unanswered = 0
        self._answers += 1
        if isinstance(answer, DeviceRefusal):
            self.health.refusals += 1
            raise answer
        return answer

    def _unless_echoed(self, question: Question[T], buffer: bytearray) -> T | DeviceRefusal | None:
        if buffer.startswith(question.message):
            raise ReadError(Quality.BAD_FRAME, f"{self.link.address} echoes each request; set echo = true on its link")
        return question.take(buffer)

    async def tell(self, device: DeviceOnLine, question: Question[T]) -> None:
        """For a command that may have no reply. Silence is waited out, so that a late one answers nothing else."""
        await self._wait_for_quiet(device, self._records[device.key])
        wait = self._time_allowed(question)
        self.health.requests += 1
        self._wire.send(question.message)
        try:
            if self.link.echo:
                await self._skip_echo(question.message, wait)
            answer = await self._wire.receive(question.take, _LATE_REPLY_TIMEOUTS * wait)
        except ReadError:
            await asyncio.sleep(_LATE_REPLY_TIMEOUTS * wait)
            raise
        finally:
            self._quiet_since = asyncio.get_running_loop().time()
        if isinstance(answer, DeviceRefusal):
            raise answer

    async def close(self) -> None:
        await self._wire.close()

    def _time_allowed(self, question: Question[T]) -> float:
        return self.link.timeout + (len(question.message) + question.reply_size) * self._byte_seconds

    async def _wait_for_quiet(self, device: DeviceOnLine, record: _MissRecord) -> None:
        now = asyncio.get_running_loop().time()
        until = self._quiet_since + max(device.pause, self._gap)
        if self._latest_late > now:
            for other in self._records.values():
                could_be_mistaken = other is record or not (other.named and device.named)
                if could_be_mistaken:
                    until = max(until, other.late_until)
        if until > now:
            await asyncio.sleep(until - now)
        if not device.numbered:
            self._wire.buffer.clear()

    async def _skip_echo(self, message: bytes, wait: float) -> None:
        def end_of_echo(buffer: bytearray) -> int | None:
            at = buffer.find(message)
            return at + len(message) if at >= 0 else None

        end = await self._wire.receive(end_of_echo, wait)
        if end is None:
            quality = Quality.BAD_FRAME if self._wire.buffer else Quality.TIMEOUT
            raise ReadError(quality, f"no echo came from {self.link.address}; check the adapter, or remove echo = true")
        del self._wire.buffer[:end]

    def _unanswered_error(self, device: DeviceOnLine) -> ReadError:
        line = "the wiring, baud and parity" if self.link.is_serial else "the link's protocol"
        where = f"{device.name} at {self.link.address}"
        heard = bytes(self._wire.buffer).strip(b"\r\n\0")
        if heard:
            return ReadError(
                Quality.BAD_FRAME, f"{heard[:24]!r} is no reply of {where}; check {device.advice}, and {line}"
            )
        silence = f"no reply from {where} within {self.link.timeout:g} s"
        return ReadError(Quality.TIMEOUT, f"{silence}; check that it is on, {device.advice}, and {line}")

    async def _note_miss(
        self, device: DeviceOnLine, record: _MissRecord, error: ReadError, began: float, wait: float
    ) -> None:
        if error.quality is Quality.TIMEOUT:
            self.health.timeouts += 1
        if error.quality is Quality.BAD_FRAME:
            self.health.bad_frames += 1
        others_answer = record.misses > 0 and self._answers > record.answers_at_last_miss
        record.misses += 1
        record.breaks += 1
        record.answers_at_last_miss = self._answers
        record.named = device.named
        record.failure = error.quality, str(error)
        # A gateway to a serial line numbers its replies, but may itself mistake a late one. It reports a miss at once.
        by_gateway = isinstance(error, GatewayMiss)
        may_come_late = by_gateway or not device.numbered
        record.late_until = began + _LATE_REPLY_TIMEOUTS * wait if may_come_late else began
        record.rest_until = record.late_until
        self._latest_late = max(self._latest_late, record.late_until)
        if others_answer:
            dead = sum(each.misses > 0 for each in self._records.values())
            record.rest_until = began + _BACK_OFF * dead * wait * (1 if device.named else _LATE_REPLY_TIMEOUTS)
        self._unanswered = 0 if by_gateway else self._unanswered + 1
        if device.numbered and self._wire.buffer:  # A stream that has lost its framing does not find it again.
            await self._wire.close()
        elif self._unanswered > 1:
            self._unanswered = 0
            await self._wire.drop_if_dead()


class GatewayMiss(ReadError):
    """The gateway answered that the device behind it did not."""
