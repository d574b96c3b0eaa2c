"""A thread that takes one step after another, and shows when it fails or hangs."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from daq.errors import Unavailable
from daq.status_object.service import TaskStatus

_LONGEST_BACK_OFF = 4.0
_STALLED_AFTER = 20.0

logger = logging.getLogger("runout")


@dataclass(frozen=True)
class Job:
    """What one worker does. Its `step` gives whether there is more to do at once."""

    name: str
    step: Callable[[], bool]
    period: float
    own: ExitStack | None = None
    """All that it uses, if it shares nothing. That is closed with it, and it can be left behind at a stop."""
    slowest: float = 0.0
    """How long a step may rightly wait for others."""
    woken: threading.Event = field(default_factory=threading.Event)
    """Whoever sets this has it take a step now."""


class Worker:
    """Takes a job's steps on a thread of its own: each period, when woken, and at once while there is more to do.

    A step that raises is reported and tried again, and one that hangs shows as stalled, so no worker dies unnoticed.
    """

    def __init__(self, job: Job) -> None:
        self.name = job.name
        self.error: Exception | None = None
        self._job = job
        self._own = job.own.pop_all() if job.own else ExitStack()
        self._failures = 0
        self._failures_in_a_row = 0
        self._busy_since: float | None = None
        self._succeeded_at = time.monotonic()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=job.name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._job.woken.set()

    def stop(self, patience: float | None = None) -> None:
        """After one more round of steps. With `patience`, one that takes longer is left behind."""
        self._stopping.set()
        self.wake()
        self._thread.join(patience)

    def status(self) -> TaskStatus:
        idle = time.monotonic() - self._succeeded_at
        error = self.error
        well = TaskStatus(state="ok", error=None, failures=self._failures, idle_s=round(idle))
        if self._is_stalled():
            return replace(well, state="stalled", error=f"it has made no progress for {idle:,.0f} s")
        return replace(well, state="failing", error=_describe(error)) if error else well

    def _is_stalled(self) -> bool:
        busy_since = self._busy_since
        hangs = busy_since is not None and time.monotonic() - busy_since > _STALLED_AFTER + self._job.slowest
        has_died = self._thread.ident is not None and not self._thread.is_alive()
        return hangs or has_died

    def _run(self) -> None:
        with self._own:
            is_the_last_round = False
            while not is_the_last_round:
                is_the_last_round = self._stopping.is_set()
                self._round(is_the_last=is_the_last_round)

    def _round(self, *, is_the_last: bool) -> None:
        self._job.woken.clear()
        began = time.monotonic()
        self._busy_since = began
        try:
            has_more = self._job.step()
        except Exception as error:
            self._busy_since = None
            self._stopping.wait(self._failed(error))
            return
        self._busy_since = None
        self._succeeded()
        if not is_the_last:  # The pause in a backlog lets other programs have the stores.
            self._job.woken.wait(0.005 if has_more else self._job.period - (time.monotonic() - began))

    def _failed(self, error: Exception) -> float:
        """Gives the seconds to wait, which the other side may have asked for."""
        if self.error is None or _describe(error) != _describe(self.error):
            logger.error("%s: %s", self.name, _describe(error), exc_info=not _is_expected(error))
        self.error = error.with_traceback(None)
        self._failures += 1
        self._failures_in_a_row += 1
        asked_for = error.retry_after if isinstance(error, Unavailable) else 0.0
        return max(asked_for, min(0.25 * self._failures_in_a_row, _LONGEST_BACK_OFF))

    def _succeeded(self) -> None:
        if self.error:
            logger.info("%s: working again", self.name)
        self.error = None
        self._failures_in_a_row = 0
        self._succeeded_at = time.monotonic()


def _is_expected(error: Exception) -> bool:
    return isinstance(error, Unavailable | OSError | sqlite3.Error)


def _describe(error: Exception) -> str:
    return str(error) if _is_expected(error) else repr(error)
