"""Keeps each study's outlook current, in a process of its own so that polling never waits for statistics."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from daq.declared import Declared
from daq.errors import Unavailable
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import lives_of
from daq.verdicts.lives import Life
from daq.verdicts.outlook import Outlook
from daq.verdicts.plans import StoredPlan

_REST = 50
"""While only exposure grows, the next outlook waits this many times as long as all the studies' last took."""
_LONGEST_REST = 60.0


class OutlookRequest(Declared):
    """A study whose outlook is due."""

    study: str
    plan: StoredPlan
    lives: list[Life]
    revision: int
    """A number that changes whenever anything but exposure does."""


class MadeOutlook(NamedTuple):
    """An outlook, and the revision of the study that it is of."""

    revision: int
    outlook: Outlook


IsDue = Callable[[str, int], bool]
"""Of a study and its revision."""


def requests_in(keeper: RecordKeeper, is_due: IsDue) -> list[OutlookRequest]:
    with keeper.reading(live=False) as record:
        revisions = {study: len(record.history[study]) for study in record.plans}
        due = [study for study, revision in revisions.items() if is_due(study, revision)]
        if due:
            keeper.read_exposure()
        return [
            OutlookRequest(
                study=study, plan=record.plans[study], lives=lives_of(record, study), revision=revisions[study]
            )
            for study in due
        ]


class OutlookUpdater:
    """Asks the worker process for each outlook that is due, and holds the answers."""

    def __init__(self, requests: Callable[[IsDue], Sequence[OutlookRequest]], speed: float = 1.0) -> None:
        self.outlooks: dict[str, MadeOutlook] = {}
        self._requests = requests
        self._speed = min(speed, 10)
        self._last_asked: dict[str, OutlookRequest] = {}
        self._due_again_at: dict[str, float] = {}
        self._costs: dict[str, float] = {}
        self._process: subprocess.Popen[str] | None = None

    def step(self) -> bool:
        for request in self._requests(self._is_due):
            is_new = request != self._last_asked.get(request.study)
            self._costs[request.study] = self._update(request) if is_new else 0.0
            rest = min(_REST * sum(self._costs.values()), _LONGEST_REST) / self._speed
            self._last_asked[request.study] = request
            self._due_again_at[request.study] = time.monotonic() + rest
        return False

    def _is_due(self, study: str, revision: int) -> bool:
        last = self._last_asked.get(study)
        return last is None or last.revision != revision or time.monotonic() >= self._due_again_at[study]

    def _update(self, request: OutlookRequest) -> float:
        """Gives the seconds that it took, unless the process had to start for it."""
        began = time.monotonic()
        was_running = self._process is not None
        made = MadeOutlook(revision=request.revision, outlook=self._ask(request))
        self.outlooks = self.outlooks | {request.study: made}  # A new one, since other threads read the old.
        return time.monotonic() - began if was_running else 0.0

    def _ask(self, request: OutlookRequest) -> Outlook:
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "daq.studies.outlooks.process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        assert self._process.stdout
        try:
            print(json.dumps(request.as_json()), file=self._process.stdin, flush=True)
            return Outlook.from_json(json.loads(self._process.stdout.readline()))
        except (OSError, ValueError):
            self.close()
            raise Unavailable("the process that fits lives ended; starting another") from None

    def close(self) -> None:
        process = self._process
        self._process = None
        if process:
            with suppress(OSError), process:
                process.kill()
