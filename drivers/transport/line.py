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
class Party:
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
    message: bytes
    take: Callable[[bytearray], T | DeviceRefusal | None]
    """Cuts the answer from the buffer. Raises ReadError for what cannot be the answer."""
    reply_size: int
    is_a_write: bool = False
    """It may be answered by a copy of itself."""


@dataclass
class _Standing:
    misses: int = 0
    answers_at_last_miss: int = 0
    late_until: float = 0.0
    rest_until: float = 0.0
    named: bool = True
    breaks: int = 0
    failure: tuple[Quality, str] = (Quality.TIMEOUT, "")


class Line:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._wire = Wire(link)
        self.health = self._wire.health
        self._turn = asyncio.Lock()
        self._standings: defaultdict[Hashable, _Standing] = defaultdict(_Standing)
        self._byte_seconds = link.byte_seconds
        self._gap = max(3.5 * link.byte_seconds, 0.00175) if link.is_serial else 0.0
        self._quiet_since = self._latest_late = 0.0
        self._answers = self._unanswered = 0

    async def take_turn(self, party: Party, *, patient: bool = False) -> None:
        """The line, for a whole poll, until `end_turn`. A resting device fails at once, unless it is `patient`."""
        standing = self._standings[party.key]
        if standing.misses:
            now = asyncio.get_running_loop().time()
            if patient:
                await asyncio.sleep(standing.late_until - now)
            elif now < standing.rest_until:
                raise ReadError(*standing.failure)
        await self._turn.acquire()
        try:
            if not self._wire.is_open and await self._wire.ensure_open() and not party.numbered:
                # At the first opening, the reply to an earlier program's request may yet come.
                await asyncio.sleep(self.link.timeout * (_LATE_REPLY_TIMEOUTS if self.health.connections == 1 else 1))
        except BaseException:
            self._turn.release()
            raise

    def end_turn(self) -> None:
        self._turn.release()

    def contact(self, party: Party) -> tuple[int, int]:
        """Changes whenever another instrument may have taken the device's place."""
        return self.health.connections, self._standings[party.key].breaks

    async def ask(self, party: Party, question: Question[T]) -> T:
        """Within a turn."""
        standing, loop = self._standings[party.key], asyncio.get_running_loop()
        if not party.numbered or party.pause or standing.misses:
            await self._wait_for_quiet(party, standing)
        began, wait = loop.time(), self._patience(question)
        exactly = time.perf_counter()  # The loop's own clock may count whole milliseconds.
        take = question.take if party.numbered or question.is_a_write else partial(self._unless_echoed, question)
        self.health.requests += 1
        try:
            self._wire.send(question.message)
            if self.link.echo:
                await self._skip_echo(question.message, wait)
            if (answer := await self._wire.receive(take, wait - (loop.time() - began))) is None:
                raise self._unanswered_error(party)
            self.health.note_latency(time.perf_counter() - exactly)
            if standing.misses and not party.numbered and await self._wire.receive(take, wait) is not None:
                message = f"{party.name} answered twice, so one reply is late; try a longer timeout"
                raise ReadError(Quality.BAD_FRAME, message)
        except ReadError as error:
            await self._note_miss(party, standing, error, began, wait)
            raise
        finally:
            self._quiet_since = loop.time()
        standing.misses = self._unanswered = 0
        self._answers += 1
        if isinstance(answer, DeviceRefusal):
            self.health.refusals += 1
            raise answer
        return answer

    def _unless_echoed(self, question: Question[T], buffer: bytearray) -> T | DeviceRefusal | None:
        if buffer.startswith(question.message):
            raise ReadError(Quality.BAD_FRAME, f"{self.link.address} echoes each request; set echo = true on its link")
        return question.take(buffer)

    async def tell(self, party: Party, question: Question[T]) -> None:
        """For a command that may have no reply. Silence is waited out, so that a late one answers nothing else."""
        await self._wait_for_quiet(party, self._standings[party.key])
        wait = self._patience(question)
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

    def _patience(self, question: Question[T]) -> float:
        return self.link.timeout + (len(question.message) + question.reply_size) * self._byte_seconds

    async def _wait_for_quiet(self, party: Party, standing: _Standing) -> None:
        now = asyncio.get_running_loop().time()
        until = self._quiet_since + max(party.pause, self._gap)
        if self._latest_late > now:
            mistakable = (s for s in self._standings.values() if s is standing or not (s.named and party.named))
            until = max(until, *(each.late_until for each in mistakable))
        if until > now:
            await asyncio.sleep(until - now)
        if not party.numbered:
            self._wire.buffer.clear()

    async def _skip_echo(self, message: bytes, wait: float) -> None:
        end = await self._wire.receive(
            lambda buffer: at + len(message) if (at := buffer.find(message)) >= 0 else None, wait
        )
        if end is None:
            quality = Quality.BAD_FRAME if self._wire.buffer else Quality.TIMEOUT
            raise ReadError(quality, f"no echo came from {self.link.address}; check the adapter, or remove echo = true")
        del self._wire.buffer[:end]

    def _unanswered_error(self, party: Party) -> ReadError:
        line = "the wiring, baud and parity" if self.link.is_serial else "the link's protocol"
        where = f"{party.name} at {self.link.address}"
        if heard := bytes(self._wire.buffer).strip(b"\r\n\0"):
            return ReadError(
                Quality.BAD_FRAME, f"{heard[:24]!r} is no reply of {where}; check {party.advice}, and {line}"
            )
        silence = f"no reply from {where} within {self.link.timeout:g} s"
        return ReadError(Quality.TIMEOUT, f"{silence}; check that it is on, {party.advice}, and {line}")

    async def _note_miss(self, party: Party, standing: _Standing, error: ReadError, began: float, wait: float) -> None:
        self.health.timeouts += error.quality is Quality.TIMEOUT
        self.health.bad_frames += error.quality is Quality.BAD_FRAME
        others_answer = standing.misses > 0 and self._answers > standing.answers_at_last_miss
        standing.misses, standing.breaks = standing.misses + 1, standing.breaks + 1
        standing.answers_at_last_miss, standing.named = self._answers, party.named
        standing.failure = error.quality, str(error)
        # A gateway to a serial line numbers its replies, but may itself mistake a late one. It reports a miss at once.
        by_gateway = isinstance(error, GatewayMiss)
        standing.late_until = standing.rest_until = began + _LATE_REPLY_TIMEOUTS * wait * (
            by_gateway or not party.numbered
        )
        self._latest_late = max(self._latest_late, standing.late_until)
        if others_answer:
            dead = sum(each.misses > 0 for each in self._standings.values())
            standing.rest_until = began + _BACK_OFF * dead * wait * (1 if party.named else _LATE_REPLY_TIMEOUTS)
        self._unanswered = 0 if by_gateway else self._unanswered + 1
        if party.numbered and self._wire.buffer:  # A stream that has lost its framing does not find it again.
            await self._wire.close()
        elif self._unanswered > 1:
            self._unanswered = 0
            await self._wire.drop_if_dead()


class GatewayMiss(ReadError):
    """The gateway answered that the device behind it did not."""
