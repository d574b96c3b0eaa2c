"""Brings channels to the values that interlocks and programs want, and keeps trying until they read back."""

import asyncio
import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass

from config.errors import BadInput
from config.station import Station
from daq.clock import Clock
from daq.studies.book import Book
from drivers.driver import Written
from drivers.instruments import Instruments

_CORRECT_EVERY = 600.0
"""Someone, or the instrument, may keep changing a set point back. Writing at every poll would wear it out."""
_LONGEST_BACK_OFF = {True: 5.0, False: 120.0}
"""In real seconds, for an interlock and for a program."""

Demands = Mapping[str, tuple[float, str]]
"""By channel: the value, and the bench whose program wants it."""

logger = logging.getLogger("runout")


@dataclass
class _Order:
    number: int
    value: float
    cause: str
    attempts: int = 0
    tried_at: float = -math.inf
    last: Written | None = None

    @property
    def confirmed(self) -> bool:
        return self.last is not None and self.last.outcome == "confirmed"


class Steward:
    def __init__(
        self,
        station: Station,
        book: Book,
        instruments: Instruments,
        clock: Clock,
        demands: Callable[[], Demands],
        reading: Callable[[str], float | None],
    ) -> None:
        self.troubles: list[str] = []
        self._station = station
        self._book = book
        self._instruments = instruments
        self._clock = clock
        self._demands = demands
        self._reading = reading
        self._loop = asyncio.get_running_loop()
        self._orders: dict[str, _Order] = {}

    def step(self) -> bool:
        """At most one program's write, so that an interlock never waits for more."""
        with self._book.reading(live=False) as record:
            interlocks = dict(record.open_interlocks)
            demands = {
                c: (v, bench) for c, (v, bench) in self._demands().items() if record.program_of(bench) == "start"
            }
        safe = {
            c: (v, f"Interlock {name}") for name, entry in interlocks.items() for c, v in entry.body["values"].items()
        }
        wanted = {c: (value, f"The program of {bench}") for c, (value, bench) in demands.items()} | safe
        self._orders = {c: order for c, order in self._orders.items() if wanted.get(c) == (order.value, order.cause)}
        for channel in safe:
            self._pursue(channel, *wanted[channel], urgent=True)
        for name, entry in interlocks.items():
            orders = [self._orders[channel] for channel in entry.body["values"]]
            if all(order.confirmed for order in orders) or name not in self._station.interlocks:
                with self._book.writing():
                    self._book.append("interlock_done", {"name": name, "safe": all(o.confirmed for o in orders)})
        oldest_first = sorted(
            demands.keys() - safe.keys(), key=lambda c: self._orders[c].tried_at if c in self._orders else 0
        )
        wrote = any(self._pursue(channel, *wanted[channel], urgent=False) for channel in oldest_first)
        self.troubles = [
            f"{order.cause} has not been able to set {channel} to {order.value:g}: {order.last.message}."
            for channel, order in self._orders.items()
            if order.last and not order.confirmed
        ]
        return wrote

    def _pursue(self, channel: str, value: float, cause: str, *, urgent: bool) -> bool:
        order, now = self._orders.get(channel), self._clock.steady()
        if not urgent and (order is None or order.confirmed):
            held = order.last.read_back if order and order.last else value
            reading = self._reading(channel)
            there = reading is not None and math.isclose(reading, held or 0.0, rel_tol=1e-6, abs_tol=1e-9)
            if there or (order and (reading is None or now - order.tried_at < _CORRECT_EVERY)):
                return False
            order = None
        if order is None:
            with self._book.writing():
                entry = self._book.append("order", {"channel": channel, "value": value}, reason=cause)
            order = self._orders[channel] = _Order(entry.number, value, cause)
        back_off = min(0.25 * 2 ** min(order.attempts, 10), _LONGEST_BACK_OFF[urgent]) * self._clock.speed
        if order.confirmed or now - order.tried_at < back_off:
            return False
        self._attempt(channel, order)
        return True

    def _attempt(self, channel: str, order: _Order) -> None:
        """Its first outcome and its success are recorded, with the number of tries; not each try between."""
        order.last = asyncio.run_coroutine_threadsafe(self._write(channel, order.value), self._loop).result()
        order.attempts, order.tried_at = order.attempts + 1, self._clock.steady()
        if order.confirmed or order.attempts == 1:
            with self._book.writing():
                self._book.append(
                    "order_result", {"order": order.number, "attempts": order.attempts, **asdict(order.last)}
                )
        if not order.confirmed and order.attempts == 1:
            logger.error("%s: %s could not be set to %g: %s", order.cause, channel, order.value, order.last.message)

    async def _write(self, channel: str, value: float) -> Written:
        device, _, name = channel.partition(".")
        try:
            return await self._instruments.drivers[device].write(name, value)
        except (BadInput, KeyError) as error:
            return Written("not sent", f"the station file no longer allows it ({error})")
