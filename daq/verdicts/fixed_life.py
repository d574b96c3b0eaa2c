"""Plans in which so many specimens each run to one exposure: attribute, Weibull and determination."""

from daq.phrases import say
from daq.verdicts.plans import StoredAttributePlan, StoredWeibullPlan
from daq.verdicts.rule import Decision, EachRule
from daq.wording import counted, percent, reliability_text


class Demonstration(EachRule):
    """Enough specimens must reach the life, with no more than the allowed failures."""

    plan: StoredAttributePlan | StoredWeibullPlan

    def decide(self) -> Decision:
        life = self.text(self.each)
        if decided := self.over_the_allowance(life):
            return decided
        # Extra specimens never dilute a failure, so one still running is waited for while it could fail the study.
        could_yet_fail = self.at_worst() + len(self.awaited) > (self.terms.allowed or 0)
        if self.finished < self.required or could_yet_fail:
            specimens = counted(self.required, "specimen")
            first = say("Reached {life}: {done} of the {all} required", life=life, done=self.survivors, all=specimens)
            return self.so_far(first, len(self.running), len(self.awaited))
        return "met", say(
            "{specimens} reached {life} with {failures}, which shows {claim}.",
            specimens=counted(self.survivors, "specimen"),
            life=life,
            failures=self.with_failures(),
            claim=self._claim(),
        )

    def _claim(self) -> str:
        if isinstance(self.plan, StoredAttributePlan):
            return reliability_text(self.plan.reliability, self.plan.confidence)
        return say(
            "a mean life above {life} at {confidence} confidence, if the Weibull shape is {shape}",
            life=self.text(self.plan.mean_life),
            confidence=percent(self.terms.confidence),
            shape=f"{self.plan.shape:g}",
        )


class Determination(EachRule):
    """It is over when every specimen has failed or reached the duration."""

    def decide(self) -> Decision:
        parts = {"done": self.finished, "life": self.text(self.each)}
        if self.finished < self.required or self.awaited:
            specimens = counted(self.required, "specimen")
            first = say("Failed, or reached {life}: {done} of the {all} planned", all=specimens, **parts)
            return self.so_far(first, len(self.running), len(self.awaited))
        return "met", say(
            "Finished: {failed} failed and {survivors} reached {life}. "
            "A determination ends in an estimate, and no verdict.",
            failed=len(self.failed),
            survivors=self.survivors,
            **parts,
        )
