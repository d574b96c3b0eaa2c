"""The one way from a plan and lives to a verdict, for a station, a table and the hub. Doubt never favours a pass."""

from collections.abc import Sequence

from daq.phrases import say
from daq.verdicts.fixed_life import Demonstration, Determination
from daq.verdicts.lives import Life
from daq.verdicts.rule import Decision, Rule, Verdict, Word, names
from daq.verdicts.terms import Plan, in_use
from daq.verdicts.total_time import TotalTime
from daq.verdicts.variables import Variables

NONSENSE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)
"""What a plan or lives can raise that come from a faulty station, or from a ledger that was tampered with."""


def rule_for(plan: Plan, lives: Sequence[Life], *, timed: bool = False) -> Rule:
    lives = in_use(plan, lives)
    if plan["kind"] in ("exponential", "acceptability"):
        return TotalTime(plan, lives, timed=timed)
    kind = {"variables": Variables, "determination": Determination}.get(plan["kind"], Demonstration)
    return kind(plan, lives)


def judge(plan: Plan, lives: Sequence[Life], *, timed: bool = False, hold: Decision | None = None) -> Verdict:
    """`timed` is for lives that come with their `closing`. `hold` takes the place of a pass."""
    rule = rule_for(plan, lives, timed=timed)
    outcome, reason = _critical(lives) or rule.decide()
    if outcome == "met" and (doubt := _doubt(rule) or hold):
        outcome, reason = doubt
    word: Word = outcome if outcome != "met" else "running" if plan["kind"] == "determination" else "pass"
    more_needed, finished = 0 if word == "fail" else rule.more_needed, outcome in ("met", "fail")
    return Verdict(
        word, reason, rule.terms.specimens, rule.survivors, len(rule.failed), more_needed, rule.progress, finished
    )


def _critical(lives: Sequence[Life]) -> Decision | None:
    if critical := [life for life in lives if life.classification == "critical"]:
        return "fail", say(
            "The failure of {names} is classed as critical, which fails the study.", names=names(critical)
        )
    return None


def _doubt(rule: Rule) -> Decision | None:
    """What stands between a plan that is met and a pass."""
    unclassified = [
        life for life in rule.lives if life.unclassified or (life.failed_by is not None and not life.classification)
    ]
    if unclassified or rule.stopped:
        questions = rule.open_questions(unclassified)
        return "review", say("The plan is met, but {questions}: classify, in case it is critical.", questions=questions)
    if unseen := [life for life in rule.lives if life.seen_to is not None and _rests_on_unseen(rule, life)]:
        return "review", say(
            "The plan is met, but no sensor would have seen {names} fail: record an inspection.", names=names(unseen)
        )
    if unchecked := [life for life in rule.lives if life.check_due and life.failed_by is None]:
        return "review", say(
            "The plan is met, but a functional check of {names} is due: record it.", names=names(unchecked)
        )
    return None


def _rests_on_unseen(rule: Rule, life: Life) -> bool:
    counted = min(life.credited, rule.terms.each or (life.closing[0] if life.closing else life.credited))
    return not rule.counts(life) and (life.seen_to or 0.0) < counted * (1 - 1e-12)
