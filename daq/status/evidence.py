"""Which evidence a study has lacked, and for how long; and what holds back one whose time is up."""

from collections import Counter
from collections.abc import Mapping, Sequence

from daq.evidence import Evidence, evidence_text
from daq.phrases import joined, say
from daq.verdicts.lives import Life
from daq.verdicts.rule import PlanRule, Verdict, names
from daq.verdicts.terms import acceleration_factor, in_use
from daq.wording import exposure_text

Lacking = Mapping[str, float]
"""By the name of a piece of evidence: the exposure that went by without it."""

_WORTH_TELLING = 0.01
"""Of the required exposure. Every test loses a little, and simply runs that much longer."""


def lacking_text(lacking: Lacking, unit: str) -> str:
    parts = (
        say("{amount} without proof of {evidence}", amount=exposure_text(amount, unit), evidence=evidence_text(name))
        for name, amount in lacking.items()
    )
    return joined("; ", parts)


def total_of(lackings: Sequence[Lacking]) -> dict[str, float]:
    total: Counter[str] = Counter()
    for each in lackings:
        total.update(each)
    return dict(total)


def held_back(verdict: Verdict, rule: PlanRule, lives: Sequence[Life], lackings: Sequence[Lacking]) -> str | None:
    """A verdict of `review` says why by itself, and one that rests on other stations is the hub's."""
    if verdict.finished or verdict.verdict != "running" or len(rule.plan.stations) > 1:
        return None
    if verdict.progress >= 1:
        return verdict.reason
    short = _short_only_of_proof(rule, lives, lackings)
    if not short:
        return None
    of_those = [lackings[at] for at in short]
    lacking = total_of(of_those) if rule.terms.total else max(of_those, key=_ran_uncredited)
    return say(
        "The time of {names} is up, but it does not all count: {lacking}.",
        names=names([lives[at] for at in short]),
        lacking=lacking_text(lacking, rule.plan.unit),
    )


def _short_only_of_proof(rule: PlanRule, lives: Sequence[Life], lackings: Sequence[Lacking]) -> list[int]:
    """The places of those that would be through, had all that they ran been credited."""
    uncredited = {
        at: _ran_uncredited(lacking) * acceleration_factor(rule.plan, lives[at].level)
        for at, lacking in enumerate(lackings)
        if lacking and lives[at].running
    }
    if not uncredited:
        return []
    credited = [life.credited for life in in_use(rule.plan, lives)]
    if total := rule.terms.total:
        lost = sum(uncredited.values())
        return list(uncredited) if sum(credited) + lost >= total and lost > _WORTH_TELLING * total else []
    each = rule.terms.each or 0.0
    return [
        at
        for at, lost in uncredited.items()
        if credited[at] < each <= credited[at] + lost and lost > _WORTH_TELLING * each
    ]


def _ran_uncredited(lacking: Lacking) -> float:
    return sum(amount for name, amount in lacking.items() if name != Evidence.POSSIBLE)
