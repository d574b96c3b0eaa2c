import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")
_REST, _LONGEST, _MOST_KEPT = 40, 4.0, 200


class AnswerCache(Generic[T]):
    """One answer serves all who ask soon after. A costly one lasts longer, so that readers cannot crowd out polling."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._kept: dict[Hashable, tuple[float, object, T]] = {}
        self._one_at_a_time = threading.Lock()

    def get(self, key: Hashable, edition: object, make: Callable[[], T]) -> T:
        """One of another edition never serves."""
        if kept := self._fresh(key, edition):
            return kept[2]
        with self._one_at_a_time:
            if kept := self._fresh(key, edition):
                return kept[2]
            began, answer, now = time.thread_time(), make(), time.monotonic()
            until = now + min(max(self._seconds, _REST * (time.thread_time() - began)), _LONGEST)
            young = [item for item in self._kept.items() if item[1][0] > now][-_MOST_KEPT:]
            self._kept = dict(young) | {key: (until, edition, answer)}
            return answer

    def _fresh(self, key: Hashable, edition: object) -> tuple[float, object, T] | None:
        kept = self._kept.get(key)
        return kept if kept and kept[0] > time.monotonic() and kept[1] == edition else None
