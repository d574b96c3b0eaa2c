"""Keeps each study's outlook current, in a process of its own so that polling never waits for statistics."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from daq.errors import Unavailable
from daq.studies.book import Book
from daq.studies.lives import lives_of
from daq.verdicts.lives import Life
from daq.verdicts.outlook import Outlook
from daq.verdicts.terms import Plan

_REST = 50
"""While only exposure grows, the next outlook waits this many times as long as the last one took."""
_LONGEST_REST = 20.0


@dataclass(frozen=True)
class _Asked:
    lives: Sequence[Life]
    entries: int
    again_from: float


class Forecaster:
    def __init__(self, book: Book) -> None:
        self.outlooks: dict[str, tuple[int, Outlook]] = {}
        """Each with the length of its study's history when it was made."""
        self._book = book
        self._asked: dict[str, _Asked] = {}
        self._process: subprocess.Popen[str] | None = None

    def step(self) -> bool:
        with self._book.reading(live=False) as record:
            due = [study for study in record.plans if self._is_due(study, len(record.history[study]))]
            if due:
                self._book.read_exposure()
            questions = [(s, record.plans[s], lives_of(record, s), len(record.history[s])) for s in due]
        for study, plan, lives, entries in questions:
            last, began, is_warm = self._asked.get(study), time.monotonic(), self._process is not None
            if last is None or (last.lives, last.entries) != (lives, entries):
                self.outlooks = self.outlooks | {study: (entries, self._ask(plan, lives))}
            rest = min(_REST * (time.monotonic() - began) * is_warm, _LONGEST_REST) / min(self._book.clock.speed, 10)
            self._asked[study] = _Asked(lives, entries, time.monotonic() + rest)
        return False

    def _is_due(self, study: str, entries: int) -> bool:
        last = self._asked.get(study)
        return last is None or last.entries != entries or time.monotonic() >= last.again_from

    def _ask(self, plan: Plan, lives: Sequence[Life]) -> Outlook:
        if self._process is None:
            command, pipe = [sys.executable, "-P", "-m", "daq.studies.forecasts"], subprocess.PIPE
            alone = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=alone)
        assert self._process.stdout
        try:
            print(json.dumps({"plan": plan, "lives": list(map(vars, lives))}), file=self._process.stdin, flush=True)
            return dict(json.loads(self._process.stdout.readline()))
        except (OSError, ValueError):
            self.close()
            raise Unavailable("the process that fits lives ended; starting another") from None

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()
