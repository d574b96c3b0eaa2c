"""Records use UTC, in microseconds. Intervals use steady seconds, which no change of the PC's clock moves."""

import asyncio
import re
import time
from datetime import UTC, datetime, timedelta

from config.errors import BadInput
from oslayer import steady_seconds

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Clock:
    """The date, in microseconds of UTC; and steady seconds, which nobody can set."""

    speed = 1.0
    """Its seconds in one real second."""

    def utc(self) -> int:
        return time.time_ns() // 1000

    def steady(self) -> float:
        return steady_seconds()

    async def sleep_until(self, steady: float) -> None:
        await asyncio.sleep((steady - self.steady()) / self.speed)


class FastClock(Clock):
    """Starts at the present, and runs `speed` times as fast."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self._utc = super().utc()
        self._steady = super().steady()

    def utc(self) -> int:
        return self._utc + round(self.steady() * 1e6)

    def steady(self) -> float:
        return (super().steady() - self._steady) * self.speed


def iso(utc: int) -> str:
    return (_EPOCH + utc * _MICROSECOND).isoformat(timespec="microseconds").replace("+00:00", "Z")


def read_time(what: str, text: str) -> int:
    try:
        moment = datetime.fromisoformat(re.sub(r" ?UTC$", "Z", text.strip()))
    except ValueError:
        raise BadInput(f"{what}: {text[:60]!r} is not a time; write 2027-03-01 or 2027-03-01T14:30:00+01:00") from None
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH) // _MICROSECOND
