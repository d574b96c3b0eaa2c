"""What every driver does alike: a poll never raises, and a write is limited and read back."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from config.errors import BadInput, unknown
from config.sections.devices import Device
from config.sections.devices.polled import PolledDevice
from drivers.converter import Converter
from drivers.derived import DerivedChannels
from drivers.poll import Poll
from drivers.quality import Quality, ReadError


@dataclass(frozen=True)
class WriteResult:
    """What came of one write to an instrument."""

    outcome: Literal["confirmed", "unconfirmed", "not sent"]
    message: str
    sent: float | None = None
    """The nearest value that the instrument can hold."""
    read_back: float | None = None


def check_write(device: Device, name: str, value: float) -> None:
    if name not in device.channels:
        raise BadInput(unknown("channel", name, device.channels))
    limits = device.channels[name].writable
    unit = device.channels[name].unit
    if name in device.formulas or device.channels[name].per_cycle:
        raise BadInput(f"{name} is computed from the device's readings, so it cannot be written")
    if limits is None:
        raise BadInput(f"{name} is not writable; to allow it, give it writable = {{ min = ..., max = ... }}")
    if not limits.min <= value <= limits.max:
        raise BadInput(f"{value:g} is outside the limits of {name}, {limits.min:g} to {limits.max:g} {unit}".strip())


class Driver(ABC):
    """Reads one device. A subclass sees only the measured channels; the derived ones are added here."""

    paced = True
    """False where the instrument sends unasked: `poll` then waits for what comes next."""
    stale_after = 0.0
    """The longest that it then waits."""

    def __init__(self, device: PolledDevice) -> None:
        self._config = device
        self._names = list(device.measured)
        has_derived = device.formulas or device.by_cycle
        self._derived = DerivedChannels(device, paced=self.paced) if has_derived else None

    def unit_of(self, name: str) -> str | None:
        return self._config.channels[name].unit if name in self._config.channels else None

    async def poll(self) -> Poll:
        """A reading of each of the device's channels."""
        poll = await self._poll_measured()
        if self._derived is None:
            return poll
        return self._derived.complete(poll, asyncio.get_running_loop().time())

    async def _poll_measured(self) -> Poll:
        poll = Poll.blank(len(self._names))
        try:
            await self._read(poll)
        except ReadError as error:
            poll.fail_all(error)
        return poll

    @abstractmethod
    async def _read(self, poll: Poll) -> None:
        """Raises ReadError where nothing of the poll can be trusted."""

    async def _write(self, index: int, value: float, sending: Callable[[Converter, float], None]) -> None:
        """Calls `sending` with the raw value, just before it goes out."""
        raise ReadError(Quality.REFUSED, "this kind of device cannot be written to")

    async def write(self, name: str, value: float) -> WriteResult:
        """Once: a write is never repeated unasked. Raises BadInput for one that the station file does not allow."""
        check_write(self._config, name, value)
        index = self._names.index(name)
        sent: float | None = None
        trouble = None

        def sending(converter: Converter, raw: float) -> None:
            nonlocal sent
            held, quality = converter(raw)
            limits = self._config.channels[name].writable
            assert limits
            slack = 1e-7 * abs(value)  # A limit such as 0.1 is not exactly a float32.
            if quality or not limits.min - slack <= held <= limits.max + slack:
                raise ReadError(Quality.REFUSED, f"the nearest value to {value:g} that it can hold is not allowed")
            sent = held

        try:
            await self._write(index, value, sending)
        except ReadError as error:
            if sent is None:
                return WriteResult("not sent", str(error))
            trouble = str(error)
        assert sent is not None
        return self._judge(index, sent, await self._read_back(), trouble)

    async def _read_back(self) -> Poll:
        """Of the measured channels only. It is out of turn, so it is no part of any cycle's statistic."""
        return await self._poll_measured()

    def _judge(self, index: int, sent: float, poll: Poll, trouble: str | None) -> WriteResult:
        if poll.qualities[index]:
            cause = trouble or poll.problem or Quality(poll.qualities[index]).label
            return WriteResult("unconfirmed", f"it could not be read back: {cause}", sent)
        back = poll.values[index]
        if math.isclose(back, sent, rel_tol=1e-9, abs_tol=1e-12):
            return WriteResult("confirmed", f"it reads back as {back:g}", sent, back)
        cause = f": {trouble}" if trouble else ""
        return WriteResult("unconfirmed", f"it reads back as {back:g}{cause}", sent, back)
