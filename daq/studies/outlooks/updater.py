"""Keeps each study's outlook current, in a process of its own so that polling never waits for statistics."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from daq.errors import Unavailable
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import lives_of
from daq.verdicts.lives import Life
from daq.verdicts.outlook import Outlook
from daq.verdicts.terms import Plan

_REST = 50
"""While only exposure grows, the next outlook waits this many times as long as all the studies' last took."""
_LONGEST_REST = 60.0


@dataclass(frozen=True)
class _Asked:
    lives: Sequence[Life]
    revision: int
    again_from: float


Question = tuple[str, Plan, Sequence[Life], int]
"""A study, its plan, its lives, and a number that changes whenever anything but exposure does."""
Questions = Callable[[Callable[[str, int], bool]], Sequence[Question]]
"""Gives those that are due, by the test that it is given."""


def questions_in(keeper: RecordKeeper, is_due: Callable[[str, int], bool]) -> list[Question]:
    with keeper.reading(live=False) as record:
        if due := [study for study in record.plans if is_due(study, len(record.history[study]))]:
            keeper.read_exposure()
        return [(study, record.plans[study], lives_of(record, study), len(record.history[study])) for study in due]


class OutlookUpdater:
    def __init__(self, questions: Questions, speed: float = 1.0) -> None:
        self.outlooks: dict[str, tuple[int, Outlook]] = {}
        """Each with the number that its question had."""
        self._questions = questions
        self._speed = min(speed, 10)
        self._asked: dict[str, _Asked] = {}
        self._costs: dict[str, float] = {}
        self._process: subprocess.Popen[str] | None = None

    def step(self) -> bool:
        for study, plan, lives, revision in self._questions(self._is_due):
            last, began, is_warm = self._asked.get(study), time.monotonic(), self._process is not None
            if last is None or (last.lives, last.revision) != (lives, revision):
                self.outlooks = self.outlooks | {study: (revision, self._ask(plan, lives))}
                self._costs[study] = (time.monotonic() - began) * is_warm
            else:
                self._costs[study] = 0.0
            rest = min(_REST * sum(self._costs.values()), _LONGEST_REST) / self._speed
            self._asked[study] = _Asked(lives, revision, time.monotonic() + rest)
        return False

    def _is_due(self, study: str, revision: int) -> bool:
        last = self._asked.get(study)
        return last is None or last.revision != revision or time.monotonic() >= last.again_from

    def _ask(self, plan: Plan, lives: Sequence[Life]) -> Outlook:
        if self._process is None:
            command, pipe = [sys.executable, "-P", "-m", "daq.studies.outlooks.process"], subprocess.PIPE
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
