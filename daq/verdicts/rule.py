"""What the rules of every kind of plan share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Literal

from daq.declared import Declared
from daq.evidence import Evidence
from daq.phrases import joined, say
from daq.verdicts import versions
from daq.verdicts.lives import Life
from daq.verdicts.plans import StoredPlan
from daq.verdicts.terms import terms_of
from daq.wording import counted, exposure_text

Word = Literal["running", "review", "pass", "fail"]
Decision = tuple[Word | Literal["met"], str]
"""`met` is a pass, or the end of a determination, unless something is still in doubt."""


class Verdict(Declared):
    """Where a study stands by its plan."""

    verdict: Word
    reason: str
    required: int | None = None
    """Specimens that the plan calls for."""
    survivors: int = 0
    failures: int = 0
    more_needed: int = 0
    progress: float = 0.0
    finished: bool = False
    rules: int = versions.CURRENT
    """Their version."""
    lacks: Evidence | None = None
    """What is missing, where the plan is met and the verdict is held."""


def names(lives: Sequence[Life]) -> str:
    first = joined(", ", (life.specimen for life in lives[:4]))
    return say("{names} and {number} more", names=first, number=len(lives) - 4) if len(lives) > 4 else first


class PlanRule(ABC):
    """One plan over one set of lives, which are as in use."""

    survivors = 0
    more_needed = 0
    progress = 0.0

    def __init__(self, plan: StoredPlan, lives: Sequence[Life]) -> None:
        self.plan = plan
        self.lives = lives
        self.terms = terms_of(plan)
        self.failed = [life for life in lives if self.counts(life)]
        self.stopped = [life for life in lives if life.unexplained_stops and self._has_stopped_within(life)]

    def _has_stopped_within(self, life: Life) -> bool:
        return any(self.is_within(life, exposure) for exposure in life.unexplained_stops)

    @abstractmethod
    def is_within(self, life: Life, exposure: float) -> bool:
        """Whether what befell this specimen just after this exposure belongs to the test."""

    @abstractmethod
    def counts(self, life: Life) -> bool:
        """Whether it has failed within the test."""

    @abstractmethod
    def decide(self) -> Decision: ...

    def text(self, exposure: float) -> str:
        text = exposure_text(exposure, self.plan.unit)
        return say("{exposure} of use", exposure=text) if self.plan.acceleration else text

    def with_failures(self) -> str:
        return counted(len(self.failed), "failure") if self.failed else say("no failure")

    def open_questions(self, failed: Sequence[Life]) -> str:
        parts = []
        if failed:
            parts.append(say("{names} failed", names=names(failed)))
        if self.stopped:
            parts.append(say("{names} stopped unexplained", names=names(self.stopped)))
        return joined(" and ", parts)

    def over_the_allowance(self, span: str) -> Decision | None:
        """`fail` if the relevant failures are too many, and `review` if the open questions could make them so."""
        allowed = self.terms.allowed or 0
        allowance = say("the plan allows {number}", number=allowed) if allowed else say("the plan allows none")
        relevant = [life for life in self.failed if life.classification]
        if len(relevant) > allowed:
            return "fail", say(
                "{failures} before {span} ({names}); {allowance}.",
                failures=counted(len(relevant), "relevant failure"),
                span=span,
                names=names(relevant),
                allowance=allowance,
            )
        if self.at_worst() > allowed:
            questions = self.open_questions([life for life in self.failed if not life.classification])
            return "review", say(
                "{questions} before {span}, and {allowance}: classify to go on.",
                questions=questions,
                span=span,
                allowance=allowance,
            )
        return None

    def at_worst(self) -> int:
        return len({life.specimen for life in (*self.failed, *self.stopped)})

    def so_far(self, first: str, running: int, awaited: int) -> Decision:
        parts = [first]
        if self.failed and self.terms.allowed is not None:
            parts.append(
                say("{failed} failed, of {allowed} allowed", failed=len(self.failed), allowed=self.terms.allowed)
            )
        if running:
            parts.append(say("{number} still running", number=running))
        if awaited > running:
            parts.append(say("the service has yet to judge the last readings of an unmounted one"))
        if self.more_needed:
            parts.append(self.ask_for_more())
        return "running", say("{parts}.", parts=joined("; ", parts))

    def ask_for_more(self) -> str:
        return say("mount {number} more", number=f"{self.more_needed:,}")


class EachRule(PlanRule):
    """A plan that takes each specimen to one exposure."""

    def __init__(self, plan: StoredPlan, lives: Sequence[Life]) -> None:
        terms = terms_of(plan)
        self.each = terms.each or 0.0
        self.required = terms.specimens or 0
        super().__init__(plan, lives)
        short = [life for life in lives if life.credited < self.each and life.failed_by is None]
        self.survivors = len(lives) - len(short) - len(self.failed)
        self.running = [life for life in short if life.running]
        self.awaited = [life for life in short if life.awaited]
        self.finished = self.survivors + len(self.failed)
        self.more_needed = max(self.required - self.finished - len(self.running), 0)
        self.progress = self.through(self.required, self.finished, self.running) / self.required

    def through(self, required: int, finished: int, running: Sequence[Life]) -> float:
        """How many of the required specimens are done, counting the part that the furthest running ones have done."""
        shares = sorted((life.credited / self.each for life in running), reverse=True)
        return min(finished, required) + sum(shares[: max(required - finished, 0)])

    def is_within(self, life: Life, exposure: float) -> bool:
        return exposure < self.each

    def counts(self, life: Life) -> bool:
        return life.fails_within(self.each)
