import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")
_REST = 40
_LONGEST = 4.0
_MOST_KEPT = 200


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
            began = time.thread_time()
            answer = make()
            now = time.monotonic()
            until = now + min(max(self._seconds, _REST * (time.thread_time() - began)), _LONGEST)
            young = [item for item in self._kept.items() if item[1][0] > now][-_MOST_KEPT:]
            self._kept = dict(young) | {key: (until, edition, answer)}
            return answer

    def _fresh(self, key: Hashable, edition: object) -> tuple[float, object, T] | None:
        kept = self._kept.get(key)
        return kept if kept and kept[0] > time.monotonic() and kept[1] == edition else None
