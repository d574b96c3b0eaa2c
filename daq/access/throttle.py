"""Slows down the guessing of passwords."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

_FREE = {"name": 5, "address": 20}
_LONGEST_WAIT = 900.0
_FORGOTTEN_AFTER = 86400.0
_MOST_KEPT = 10_000


class LoginThrottle:
    """After a few wrong tries for one name, or from one address, each further try has to wait twice as long."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._tries: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()
        self._lock = threading.Lock()

    def begin(self, name: str, address: str) -> int:
        """The seconds to wait, or 0. A try counts as wrong until it proves right, so many at once gain nothing."""
        keys = ("name", name.casefold()), ("address", address)
        now = self._now()
        with self._lock:
            wait = max(self._wait_of(key, now) for key in keys)
            if wait > 0:
                return math.ceil(wait)
            for key in keys:
                count, _ = self._recent_tries(key, now)
                self._tries[key] = count + 1, now
                self._tries.move_to_end(key)
            while len(self._tries) > _MOST_KEPT:
                self._tries.popitem(last=False)
        return 0

    def _recent_tries(self, key: tuple[str, str], now: float) -> tuple[int, float]:
        """How many were wrong, and the time of the last."""
        count, last = self._tries.get(key, (0, now))
        return (count, last) if now - last < _FORGOTTEN_AFTER else (0, last)

    def _wait_of(self, key: tuple[str, str], now: float) -> float:
        count, last = self._recent_tries(key, now)
        beyond_the_free = count - _FREE[key[0]]
        if beyond_the_free < 0:
            return 0.0
        return last + min(2.0 ** min(beyond_the_free + 2, 20), _LONGEST_WAIT) - now

    def succeed(self, name: str, address: str) -> None:
        with self._lock:
            self._tries.pop(("name", name.casefold()), None)
            known = self._tries.get(("address", address))
            if known:
                self._tries["address", address] = known[0] - 1, known[1]
