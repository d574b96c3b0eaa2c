"""Plans that end at a total time, summed over any number of specimens: exponential and acceptability."""

import math
from collections.abc import Sequence

from daq.phrases import say
from daq.verdicts.lives import Life
from daq.verdicts.plans import StoredAcceptabilityPlan, StoredExponentialPlan, StoredPlan
from daq.verdicts.rule import Decision, PlanRule
from daq.verdicts.terms import frequency, terms_of
from daq.wording import percent, rate_text, region_text

_ROUNDING = 1e-12


def is_reached(exposures: Sequence[float], total: float) -> bool:
    return math.fsum(exposures) >= total * (1 - _ROUNDING)


def is_closed(lives: Sequence[Life], total: float) -> bool:
    """Whether the moment on record at which the total was reached still stands, after all corrections."""
    return is_reached([life.closing[0] for life in lives if life.closing], total)


class TotalTime(PlanRule):
    """With `timed`, the record says when the total was reached. Without, every failure counts."""

    plan: StoredExponentialPlan | StoredAcceptabilityPlan

    def __init__(self, plan: StoredPlan, lives: Sequence[Life], *, timed: bool) -> None:
        self.total = terms_of(plan).total or 0.0
        self.closed = is_closed(lives, self.total)
        super().__init__(plan, lives)
        self.exposure = math.fsum(life.credited for life in lives)
        self.reached = is_reached([self.exposure], self.total)
        self.is_over = self.closed or (self.reached and not timed)
        self.running = sum(life.running for life in lives)
        self.survivors = sum(life.failed_by is None for life in lives)
        self.more_needed = 0 if self.running or self.reached else 1
        self.progress = 1.0 if self.reached else self.exposure / self.total

    def is_within(self, life: Life, exposure: float) -> bool:
        return not (self.closed and life.closing and exposure > life.closing[1] * (1 + _ROUNDING))

    def counts(self, life: Life) -> bool:
        return life.failed_by is not None and self.is_within(life, life.credited)

    def ask_for_more(self) -> str:
        return say("mount a specimen to go on")

    def decide(self) -> Decision:
        total = say("a total of {exposure}", exposure=self.text(self.total))
        if decided := self.over_the_allowance(total):
            return self._with_the_frequency(decided)
        if self.is_over:
            return "met", say(
                "A total of {total} was reached with {failures}, which shows {claim}.",
                total=self.text(self.total),
                failures=self.with_failures(),
                claim=self._claim(),
            )
        if self.reached:
            return "running", say("The total time is reached, but a specimen's readings may yet prove a failure.")
        first = say("Credited: {done} of {total}", done=self.text(self.exposure), total=total)
        return self.so_far(first, self.running, self.running)

    def _with_the_frequency(self, decided: Decision) -> Decision:
        outcome, why = decided
        if outcome != "fail" or not isinstance(self.plan, StoredAcceptabilityPlan):
            return decided
        failures = sum(life.classification is not None for life in self.failed)
        return "fail", say("{why} The frequency is {rate}.", why=why, rate=self._frequency(self.plan, failures))

    def _frequency(self, plan: StoredAcceptabilityPlan, failures: int) -> str:
        rate, region = frequency(plan, self.total, failures)
        return say("{rate} ({region})", rate=rate_text(rate), region=region_text(region))

    def _claim(self) -> str:
        if isinstance(self.plan, StoredAcceptabilityPlan):
            return say("a failure frequency of {rate}", rate=self._frequency(self.plan, len(self.failed)))
        return say(
            "a mean life above {life} at a nominal consumer's risk of {risk}",
            life=self.text(self.plan.mean_life),
            risk=percent(1 - self.terms.confidence),
        )
