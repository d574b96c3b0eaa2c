"""When a write that did not succeed is tried again, and when a refusal is news."""

import math
from dataclasses import dataclass

from daq.control.gate import Refusal
from daq.control.readings import Readings
from daq.control.requests import Request, Source
from drivers.driver import WriteResult

_FIRST_BACK_OFF = 0.25
_LONGEST_BACK_OFF = {Source.INTERLOCK: 5.0, Source.CEILING: 5.0, Source.PERSON: 0.0, Source.PROGRAM: 120.0}
_FIGHT = 15.0
"""These are in real seconds. A safe value that has to be put back within a fight's time is backed off too."""
_FORGOTTEN_AFTER = 600.0


@dataclass
class Order:
    """A value that Runout is trying to write. The ledger has its first try and its success, not each try between."""

    request: Request
    entry: int | None = None
    attempts: int = 0
    last: WriteResult | None = None
    in_a_row: int = 0
    """Tries at this channel, whatever their value, since it last took one and kept it."""
    tried_at: float = -math.inf
    wanted_at: float = -math.inf

    @property
    def is_confirmed(self) -> bool:
        return self.last is not None and self.last.outcome == "confirmed"


class Orders:
    """Keeps the latest order for each channel and source, and says when it is due. Times are steady seconds."""

    def __init__(self, readings: Readings, speed: float) -> None:
        self._readings = readings
        self._speed = speed
        self._orders: dict[tuple[str, Source], Order] = {}

    def is_due(self, request: Request) -> bool:
        now = self._readings.now
        order = self._orders.get((request.channel, request.source))
        if order is None:
            return True
        order.wanted_at = now
        if order.is_confirmed and (request.source is not Source.INTERLOCK or request != order.request):
            return True
        back_off = min(_FIRST_BACK_OFF * 2 ** min(order.in_a_row, 10), _LONGEST_BACK_OFF[request.source])
        return now - order.tried_at >= back_off * self._speed

    def turn_of(self, request: Request) -> tuple[bool, int, float]:
        """The lowest goes first. Tries at a dead instrument take long, so they wait for all that is new."""
        order = self._orders.get((request.channel, request.source))
        rank = list(Source).index(request.source)
        if order is None or order.is_confirmed or request.source is Source.PERSON:
            return False, rank, 0.0
        return True, 0, order.tried_at

    def open(self, request: Request) -> Order:
        now = self._readings.now
        key = request.channel, request.source
        old = self._orders.get(key)
        if old and old.request == request and not old.is_confirmed:
            return old
        order = Order(request, wanted_at=now)
        self._orders[key] = order
        is_a_fight = old and request.source is Source.INTERLOCK and now - old.tried_at < _FIGHT * self._speed
        if old and (is_a_fight or not old.is_confirmed):
            order.in_a_row = old.in_a_row
        return order

    def taken_late(self) -> list[tuple[Order, float]]:
        """Those whose reply was lost, or whose actuator took its time, each with what it now reads."""
        taken = []
        for (channel, source), order in self._orders.items():
            sent = order.last.sent if order.last and not order.is_confirmed else None
            reading = self._readings.sure(channel)
            if source is Source.PERSON or sent is None or reading is None:
                continue
            if self._readings.same(channel, reading, sent):
                taken.append((order, reading))
        return taken

    def troubles(self) -> list[str]:
        """Of those that are still wanted. One lost reply is no trouble for a program."""
        troubles = []
        for (channel, source), order in self._orders.items():
            request = order.request
            is_wanted = self._readings.now - order.wanted_at <= self._readings.stale_after(channel)
            matters = request.protects or (source is Source.PROGRAM and order.in_a_row > 1)
            if order.last and not order.is_confirmed and is_wanted and matters:
                what = f"{channel} to {request.value:g}"
                troubles.append(f"{request.cause} has not been able to set {what}: {order.last.message}.")
        return troubles


@dataclass
class _Refused:
    """A refusal that has been recorded, and for how long it has been repeated."""

    request: Request
    reason: str
    since: float
    last: float


class Refusals:
    """Says which refusals are news: the same answer is recorded once, until the channel has been written."""

    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self._standing: dict[tuple[str, Source, str], _Refused] = {}

    def is_news(self, request: Request, refusal: Refusal) -> bool:
        now = self._readings.now
        if request.source is Source.PERSON:
            return True
        key = request.channel, request.source, refusal.check
        old = self._standing.get(key)
        if old is None or now - old.last > max(_FORGOTTEN_AFTER, self._readings.stale_after(request.channel)):
            self._standing[key] = _Refused(request, refusal.reason, now, now)
            return True
        if now - old.last > self._readings.stale_after(request.channel):
            old.since = now
        old.last = now
        return False

    def passed(self, request: Request) -> None:
        self._standing = {key: each for key, each in self._standing.items() if key[0] != request.channel}

    def lasting(self, bench: str) -> str | None:
        """Why a bench's program has been getting nowhere."""
        for each in self._standing.values():
            is_its = each.request.source is Source.PROGRAM and each.request.name == bench
            patience = self._readings.stale_after(each.request.channel)
            if is_its and each.last - each.since > patience >= self._readings.now - each.last:
                return each.reason
        return None
