"""The one way from a plan and lives to a verdict, for a station, a table and the hub. Doubt never favours a pass."""

from collections.abc import Sequence

from daq.evidence import Evidence
from daq.phrases import say
from daq.verdicts import versions
from daq.verdicts.doubts import doubt_about_lives
from daq.verdicts.fixed_life import Demonstration, Determination
from daq.verdicts.lives import Life
from daq.verdicts.plans import (
    StoredAcceptabilityPlan,
    StoredAttributePlan,
    StoredDeterminationPlan,
    StoredExponentialPlan,
    StoredPlan,
    StoredVariablesPlan,
    StoredWeibullPlan,
)
from daq.verdicts.rule import Decision, PlanRule, Verdict, Word, names
from daq.verdicts.terms import in_use
from daq.verdicts.total_time import TotalTime
from daq.verdicts.variables import Variables

NONSENSE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)
"""What a plan or lives can raise that come from a faulty station, or from a ledger that was tampered with."""


def rule_for(plan: StoredPlan, lives: Sequence[Life], *, timed: bool = False) -> PlanRule:
    lives = in_use(plan, [life for life in lives if not life.excluded])
    match plan:
        case StoredAttributePlan() | StoredWeibullPlan():
            return Demonstration(plan, lives)
        case StoredExponentialPlan() | StoredAcceptabilityPlan():
            return TotalTime(plan, lives, timed=timed)
        case StoredVariablesPlan():
            return Variables(plan, lives)
        case StoredDeterminationPlan():
            return Determination(plan, lives)


def judge(
    plan: StoredPlan,
    lives: Sequence[Life],
    *,
    timed: bool = False,
    hold: Decision | None = None,
    rules: int = versions.CURRENT,
) -> Verdict:
    """`timed` is for lives that come with their `closing`. `hold` takes the place of a pass, for the record's sake."""
    return apply_rule(rule_for(plan, lives, timed=timed), hold, rules)


def apply_rule(rule: PlanRule, hold: Decision | None, rules: int) -> Verdict:
    outcome, reason = _critical(rule.lives) or rule.decide()
    lacks = None
    if outcome == "met" and (doubt := doubt_about_lives(rule, rules)):
        outcome = "review"
        lacks, reason = doubt
    elif outcome == "met" and hold:
        outcome, reason = hold
        lacks = Evidence.RECORD if outcome == "review" else None
    word = _word_for_a_met_plan(rule) if outcome == "met" else outcome
    return Verdict(
        verdict=word,
        reason=reason,
        required=rule.terms.specimens,
        survivors=rule.survivors,
        failures=len(rule.failed),
        more_needed=0 if word == "fail" else rule.more_needed,
        progress=rule.progress,
        finished=outcome in ("met", "fail"),
        rules=rules,
        lacks=lacks,
    )


def _word_for_a_met_plan(rule: PlanRule) -> Word:
    """A determination ends without a verdict."""
    return "running" if isinstance(rule, Determination) else "pass"


def _critical(lives: Sequence[Life]) -> Decision | None:
    if critical := [life for life in lives if life.classification == "critical"]:
        return "fail", say(
            "The failure of {names} is classed as critical, which fails the study.", names=names(critical)
        )
    return None
