"""Takes frames from the pollers without blocking them, and writes them in groups from another thread."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from operator import attrgetter

from daq.errors import Unavailable
from daq.readings.bookmarks import StoredBookmark
from daq.readings.frames import Frame
from daq.readings.log import ReadingLog
from daq.storage.space import require_room

COMMIT_EVERY = 0.2
_MOST_WAITING = 1_000_000
_KEPT_AT_HAND = 40_000
"""These two are in readings, a frame itself counting as ten."""


def _weight(frame: Frame) -> int:
    return 10 + len(frame.qualities)


class Committer:
    """Numbers and stores the frames. Followers get the newest from it, and need not read them back."""

    def __init__(self, log: ReadingLog, on_gathered: Callable[[], None] = lambda: None) -> None:
        self._on_gathered = on_gathered
        self.dropped = 0
        """Frames for which there was no room while the log could not be written."""
        self.stored = self._offered = self._numbered = log.head()
        self._log = log
        self._arrivals: deque[Frame] = deque()
        self._at_hand: list[Frame] = []
        self._weight = 0
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._is_closed = False

    def queue_frame(self, frame: Frame) -> None:
        """It is stored by the next `step`. This never waits, so a poller may call it."""
        self._arrivals.append(frame)

    @property
    def waiting(self) -> int:
        return len(self._slice(self.stored, self._numbered)) + len(self._arrivals)

    def step(self) -> bool:
        with self._writing:
            self._store_arrivals()
        return False

    def store_now(self, frames: Sequence[Frame], bookmark: StoredBookmark) -> None:
        """For rows of a tester's log. They are safe in that file, so none is judged unless it is stored."""
        with self._writing:
            if self._is_closed:
                raise Unavailable("the service is stopping")
            self._store_arrivals()
            require_room(self._log.folder)
            for number, frame in enumerate(frames, self._numbered + 1):
                frame.id = number
            self._log.add_frames(frames, bookmark)
            self._keep_at_hand(frames)
            self.stored = self._offered = self._numbered = self._numbered + len(frames)
            self._trim()
        self._on_gathered()

    def close(self) -> None:
        """A follower that was left hanging on a network share must not write after the stop."""
        with self._writing:
            self._is_closed = True

    def _store_arrivals(self) -> None:
        self._gather()
        try:
            waiting = self._slice(self.stored, self._numbered)
            if waiting:
                require_room(self._log.folder)
                self._log.add_frames(waiting)
                self.stored = waiting[-1].id
        finally:
            # Normally only what is on disk is judged. While the disk refuses, a fracture must still be seen.
            self._offered = self._numbered
            self._trim()
            self._on_gathered()

    def _gather(self) -> None:
        frames = [self._arrivals.popleft() for _ in range(len(self._arrivals))]
        for frame in frames:
            self._numbered += 1
            frame.id = self._numbered
        self._keep_at_hand(frames)

    def _keep_at_hand(self, frames: Sequence[Frame]) -> None:
        with self._lock:
            self._at_hand += frames
            self._weight += sum(map(_weight, frames))

    def _trim(self) -> None:
        with self._lock:
            count = 0
            for frame in self._at_hand:
                if self._weight <= (_KEPT_AT_HAND if frame.id <= self.stored else _MOST_WAITING):
                    break
                count += 1
                self._weight -= _weight(frame)
                if frame.id > self.stored:
                    self.dropped += 1
            del self._at_hand[:count]

    def _slice(self, after: int, until: int) -> list[Frame]:
        with self._lock:
            first, last = (bisect_right(self._at_hand, each, key=attrgetter("id")) for each in (after, until))
            return self._at_hand[first:last]

    def after(self, log: ReadingLog, cursor: int, limit: int, *, stored_only: bool = False) -> list[Frame]:
        """As `log.after`, through the caller's own connection where they are no longer at hand."""
        until = self.stored if stored_only else self._offered
        frames = self._slice(cursor, until)[:limit]
        if cursor >= until or (frames and frames[0].id == cursor + 1):
            return frames
        return log.after(cursor, limit) or frames
