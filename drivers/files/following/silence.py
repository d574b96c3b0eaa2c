"""When a log that is not growing has stopped. A tester may write each second, or each hour."""

_LEAST = 10.0
_MOST_LEARNED = 3 * 3600.0
_TIMES_THE_WAIT = 3


class SilenceTimer:
    """Times how long a log has stood still. Unless told how long to wait, it learns that from the waits so far."""

    def __init__(self, now: float, interval: float, stale_after: float | None, usual_wait: float) -> None:
        self.usual_wait = usual_wait
        self._stale_after = stale_after
        self._least = max(_LEAST, _TIMES_THE_WAIT * interval)
        self._grew_at = self._waited_at = now
        self._has_grown = False

    def note_growth(self, now: float) -> None:
        wait = now - self._grew_at if self._has_grown else 0.0
        # A long wait is forgotten once the log has grown briskly for as long, or for a minute.
        if wait >= self.usual_wait / 2 or now - self._waited_at > min(self.usual_wait, 60.0):
            self.usual_wait = wait
            self._waited_at = now
        self._grew_at = now
        self._has_grown = True

    def note_outage(self, now: float) -> None:
        """The log may have grown unseen."""
        self._grew_at = now
        self._has_grown = False

    def seconds(self, now: float) -> float:
        return now - self._grew_at

    @property
    def limit(self) -> float:
        return self._stale_after or max(self._least, min(_TIMES_THE_WAIT * self.usual_wait, _MOST_LEARNED))

    @property
    def lull(self) -> float:
        """After this the last cycle is taken to be complete."""
        return min(self.limit, self._least)
