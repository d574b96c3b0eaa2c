import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from typing import Any

from daq.errors import Unavailable

_LONGEST_BACK_OFF = 4.0
_STALLED_AFTER = 20.0

logger = logging.getLogger("runout")


class Worker:
    """Calls `step` on a thread of its own: each period, when woken, and at once while it returns True.

    A step that raises is reported and tried again, and one that hangs shows as stalled, so no worker dies unnoticed.
    """

    def __init__(
        self, name: str, step: Callable[[], bool], period: float, close: Callable[[], None], slowest: float = 0.0
    ) -> None:
        """`slowest` is how long a step may rightly wait for others."""
        self.name = name
        self.error: Exception | None = None
        self._failures = 0
        self._step = step
        self._period = period
        self._close = close
        self._limit = _STALLED_AFTER + slowest
        self._busy_since: float | None = None
        self._succeeded_at = time.monotonic()
        self._woken = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self, patience: float | None = None) -> None:
        """After one more round of steps. With `patience`, one that takes longer is left behind."""
        self._stopping.set()
        self._woken.set()
        self._thread.join(patience)

    def status(self) -> dict[str, Any]:
        now, busy_since, error = time.monotonic(), self._busy_since, self.error
        state, message = ("failing", _describe(error)) if error else ("ok", None)
        if (busy_since and now - busy_since > self._limit) or (self._thread.ident and not self._thread.is_alive()):
            state, message = "stalled", f"it has made no progress for {now - self._succeeded_at:,.0f} s"
        return {"state": state, "error": message, "failures": self._failures, "idle_s": round(now - self._succeeded_at)}

    def _run(self) -> None:
        in_a_row = 0
        try:
            while True:
                last_round = self._stopping.is_set()
                self._woken.clear()
                began = self._busy_since = time.monotonic()
                try:
                    more = self._step()
                except Exception as error:
                    in_a_row, self._busy_since = in_a_row + 1, None
                    self._stopping.wait(max(self._failed(error), min(0.25 * in_a_row, _LONGEST_BACK_OFF)))
                else:
                    in_a_row, self._busy_since = 0, None
                    self._succeeded()
                    if not last_round:  # The pause in a backlog lets other programs have the stores.
                        self._woken.wait(0.005 if more else self._period - (time.monotonic() - began))
                if last_round:
                    return
        finally:
            self._close()

    def _failed(self, error: Exception) -> float:
        """Gives the seconds for which the other side asked to be left alone."""
        if self.error is None or _describe(error) != _describe(self.error):
            logger.error("%s: %s", self.name, _describe(error), exc_info=not _is_expected(error))
        self.error, self._failures = error.with_traceback(None), self._failures + 1
        return error.retry_after if isinstance(error, Unavailable) else 0.0

    def _succeeded(self) -> None:
        if self.error:
            logger.info("%s: working again", self.name)
        self.error, self._succeeded_at = None, time.monotonic()


def _is_expected(error: Exception) -> bool:
    return isinstance(error, Unavailable | OSError | sqlite3.Error)


def _describe(error: Exception) -> str:
    return str(error) if _is_expected(error) else repr(error)
