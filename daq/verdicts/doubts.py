"""What stands between a plan that is met and a pass. Each is a piece of evidence that is missing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from daq.evidence import Evidence
from daq.phrases import say
from daq.verdicts import versions
from daq.verdicts.lives import Life
from daq.verdicts.rule import PlanRule, names

_THE_END = (0.9, 1.01)
"""Shares of the life that counts: a sag matters if it went on beyond the first, and began before the second."""
_ROUNDING = 1e-12


class Doubt(NamedTuple):
    """What is missing, and a sentence that says what to do about it."""

    lacks: Evidence
    reason: str


def doubt_about_lives(rule: PlanRule, rules: int) -> Doubt | None:
    checks = _OF_THE_FIRST_RULES if rules == versions.FIRST else _OF_THE_CURRENT_RULES
    return next((doubt for check in checks if (doubt := check(rule))), None)


def _those(rule: PlanRule, is_in_doubt: Callable[[Life], object]) -> Sequence[Life]:
    return [life for life in rule.lives if is_in_doubt(life)]


def _counted(rule: PlanRule, life: Life) -> float:
    """The part of its life on which the result rests."""
    return min(life.credited, rule.terms.each or (life.closing[0] if life.closing else life.credited))


def _unclassified(rule: PlanRule) -> Doubt | None:
    failed = _those(rule, lambda life: life.unclassified or (life.failed_by is not None and not life.classification))
    if not (failed or rule.stopped):
        return None
    questions = rule.open_questions(failed)
    reason = say("The plan is met, but {questions}: classify, in case it is critical.", questions=questions)
    return Doubt(Evidence.END, reason)


def _unseen(rule: PlanRule) -> Doubt | None:
    def rests_on_unseen(life: Life) -> bool:
        is_seen = life.seen_to is None or life.seen_to >= _counted(rule, life) * (1 - _ROUNDING)
        return not is_seen and not rule.counts(life)

    if not (lives := _those(rule, rests_on_unseen)):
        return None
    reason = say(
        "The plan is met, but no sensor would have seen {names} fail: record an inspection.", names=names(lives)
    )
    return Doubt(Evidence.SPECIMEN, reason)


def _check_due(rule: PlanRule) -> Doubt | None:
    if not (lives := _those(rule, lambda life: life.check_due and life.failed_by is None)):
        return None
    reason = say("The plan is met, but a functional check of {names} is due: record it.", names=names(lives))
    return Doubt(Evidence.CONDITIONS, reason)


def _check_missed(rule: PlanRule) -> Doubt | None:
    if not (lives := _those(rule, lambda life: life.missed_checks)):
        return None
    reason = say(
        "The plan is met, but a functional check of {names} was not made in time: record when it was, or waive it.",
        names=names(lives),
    )
    return Doubt(Evidence.CONDITIONS, reason)


def _stopped_at_the_end(rule: PlanRule) -> Doubt | None:
    if not (lives := _those(rule, lambda life: life.unexplained_stops)):
        return None
    reason = say("The plan is met, but {names} then stopped unexplained: classify that.", names=names(lives))
    return Doubt(Evidence.END, reason)


def _left_early(rule: PlanRule) -> Doubt | None:
    each = rule.terms.each
    if not (lives := _those(rule, lambda life: life.left_unexplained and not (each and life.credited >= each))):
        return None
    reason = say(
        "The plan is met, but {names} left early, and may have been broken: inspect or classify.", names=names(lives)
    )
    return Doubt(Evidence.END, reason)


def _sagging(rule: PlanRule) -> Doubt | None:
    def sags_at_the_end(life: Life) -> bool:
        if not life.sag:
            return False
        began, went_on_until, inspected_at = life.sag
        counted = _counted(rule, life)
        is_at_the_end = went_on_until >= _THE_END[0] * counted and began <= _THE_END[1] * counted
        return is_at_the_end and inspected_at < min(went_on_until, counted) * (1 - _ROUNDING)

    if not (lives := _those(rule, sags_at_the_end)):
        return None
    reason = say(
        "The plan is met, but the signal of {names} sagged at the end: record an inspection.", names=names(lives)
    )
    return Doubt(Evidence.END, reason)


def _not_seen_since_cleared(rule: PlanRule) -> Doubt | None:
    if not (lives := _those(rule, lambda life: life.awaits_proof)):
        return None
    reason = say(
        "The plan is met, but {names} has not been seen sound since a finding was set aside: record an inspection.",
        names=names(lives),
    )
    return Doubt(Evidence.SOUNDNESS, reason)


_OF_THE_FIRST_RULES = (_unclassified, _unseen, _check_due)
_OF_THE_CURRENT_RULES = (
    *_OF_THE_FIRST_RULES,
    _check_missed,
    _stopped_at_the_end,
    _left_early,
    _sagging,
    _not_seen_since_cleared,
)
