import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

_FREE = {"name": 5, "address": 20}
_LONGEST_WAIT, _FORGOTTEN_AFTER, _MOST_KEPT = 900.0, 86400.0, 10_000


class LoginThrottle:
    """After a few wrong tries for one name, or from one address, each further try has to wait twice as long."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now = now
        self._tries: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()
        self._lock = threading.Lock()

    def begin(self, name: str, address: str) -> int:
        """The seconds to wait, or 0. A try counts as wrong until it proves right, so many at once gain nothing."""
        keys, now = (("name", name.casefold()), ("address", address)), self._now()
        with self._lock:
            known = {key: self._tries.get(key, (0, now)) for key in keys}
            known = {key: (count * (now - last < _FORGOTTEN_AFTER), last) for key, (count, last) in known.items()}
            waits = [
                last + min(2.0 ** min(count - _FREE[key[0]] + 2, 20), _LONGEST_WAIT) - now
                for key, (count, last) in known.items()
                if count >= _FREE[key[0]]
            ]
            if (wait := max(waits, default=0)) > 0:
                return math.ceil(wait)
            for key, (count, _) in known.items():
                self._tries[key] = count + 1, now
                self._tries.move_to_end(key)
            while len(self._tries) > _MOST_KEPT:
                self._tries.popitem(last=False)
        return 0

    def succeed(self, name: str, address: str) -> None:
        with self._lock:
            self._tries.pop(("name", name.casefold()), None)
            if known := self._tries.get(("address", address)):
                self._tries["address", address] = known[0] - 1, known[1]
