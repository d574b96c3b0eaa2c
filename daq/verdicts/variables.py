"""A variables plan: enough survivors at or above the level in use, and a strength bound above that level."""

import math
from collections.abc import Sequence

from daq.phrases import joined, say
from daq.verdicts.lives import Life
from daq.verdicts.plans import StoredVariablesPlan
from daq.verdicts.rule import Decision, EachRule, names
from daq.verdicts.strength import strength_of
from daq.wording import counted, reliability_text, rounded_down


class Variables(EachRule):
    """Each level is filled as planned, and then the strength decides."""

    plan: StoredVariablesPlan

    def __init__(self, plan: StoredVariablesPlan, lives: Sequence[Life]) -> None:
        super().__init__(plan, lives)
        self.planned: dict[float, int] = dict(plan.levels)
        done = [life for life in lives if life.credited >= self.each or life.failed_by is not None]
        self._done = {level: _at(level, done) for level in self.planned}
        running = {level: _at(level, self.running) for level in self.planned}
        self.missing = {
            level: max(number - len(self._done[level]) - len(running[level]), 0)
            for level, number in self.planned.items()
        }
        self.more_needed = sum(self.missing.values())
        through = (self.through(number, len(self._done[at]), running[at]) for at, number in self.planned.items())
        self.progress = sum(through) / self.required

    def most_survivors(self, lost: Sequence[Life]) -> int:
        """Each level can give as many as it was planned with, less those lost; so extra specimens dilute nothing."""
        levels = [level for level in self.planned if level >= self.plan.use_stress]
        return sum(max(self.planned[level] - len(_at(level, lost)), 0) for level in levels)

    def ask_for_more(self) -> str:
        at = (say("{number} at {level}", number=n, level=f"{level:g}") for level, n in self.missing.items() if n)
        return say("mount {number} more ({levels})", number=self.more_needed, levels=joined(", ", at))

    def decide(self) -> Decision:
        if decided := self._too_few_survivors():
            return decided
        done = sum(min(len(self._done[level]), number) for level, number in self.planned.items())
        if done < self.required or self.awaited:
            parts = {"life": self.text(self.each), "done": done, "all": counted(self.required, "specimen")}
            first = say("Failed, or reached {life}: {done} of the {all} planned", **parts)
            return self.so_far(first, len(self.running), len(self.awaited))
        unclassified = [life for life in self.failed if not life.classification]
        if unclassified or self.stopped:
            questions = self.open_questions(unclassified)
            return "review", say("Every specimen is through, but {questions}: classify to go on.", questions=questions)
        return self._by_strength()

    def _too_few_survivors(self) -> Decision | None:
        life = self.plan.life
        needed = self.plan.survivors
        early = [each for each in self.failed if each.fails_within(life)]
        relevant = [each for each in early if each.classification]
        doubted = [each for each in self.stopped if min(each.unexplained_stops) < life and each not in early]
        goal = say(
            "{needed} must reach {life} at {use} or more",
            needed=counted(needed, "specimen"),
            life=self.text(life),
            use=f"{self.plan.use_stress:g}",
        )
        most = self.most_survivors(relevant)
        if most < needed:
            lost = names(sorted(relevant, key=lambda each: each.level or 0.0))
            return "fail", say("{goal}, and at most {most} can: {names} failed.", goal=goal, most=most, names=lost)
        if self.most_survivors([*early, *doubted]) < needed:
            questions = self.open_questions([each for each in early if not each.classification])
            return "review", say("{goal}, but {questions}: classify to go on.", goal=goal, questions=questions)
        return None

    def _by_strength(self) -> Decision:
        """The lower of two bounds: of the specimens that the plan called for, and of all."""
        plan = self.plan
        extra = {life.specimen for level, number in self.planned.items() for life in self._done[level][number:]}
        called_for = [life for life in self.lives if life.level in self.planned and life.specimen not in extra]
        lower = math.inf
        for lives in (called_for, self.lives):
            bound = strength_of(plan, lives)
            if isinstance(bound, str):
                cause = say(bound)
                return "review", say("Every specimen is through, but {cause}: amend the plan to go on.", cause=cause)
            lower = min(lower, bound.lower)
        shown = say(
            "The strength at {life}, for {claim}, is at least {lower}",
            life=self.text(plan.life),
            claim=reliability_text(plan.reliability, plan.confidence),
            lower=rounded_down(lower),
        )
        use = f"{plan.use_stress:g}"
        if not lower > plan.use_stress:
            return "fail", say("{shown}, which is not above the {use} in use.", shown=shown, use=use)
        return "met", say(
            "{shown}, which is above the {use} in use; {survivors} survived at or above that, of {needed} needed.",
            shown=shown,
            use=use,
            survivors=self.most_survivors([each for each in self.failed if each.fails_within(plan.life)]),
            needed=plan.survivors,
        )


def _at(level: float, lives: Sequence[Life]) -> list[Life]:
    return [life for life in lives if life.level == level]
