"""What a study's owner should know, although it decides nothing."""

from collections.abc import Iterator

from daq.declared import Declared
from daq.phrases import joined, say
from daq.verdicts.outlook import AgainstThePilot, Outlook
from daq.verdicts.plans import StoredVariablesPlan
from daq.verdicts.rule import EachRule, PlanRule


class Caution(Declared):
    """A sentence, with a word for its kind."""

    kind: str
    message: str


def cautions(rule: PlanRule, outlook: Outlook) -> Iterator[Caution]:
    if rule.plan.unit == "cycles" and isinstance(rule, EachRule):
        yield from _about_fractures(rule)
    yield from _about_levels(rule)
    if outlook.outside_prediction:
        yield from _about_the_pilot(outlook.outside_prediction)


def _about_fractures(rule: EachRule) -> Iterator[Caution]:
    has_fractures = any(life.failed_by is not None for life in rule.lives)
    if rule.survivors and not has_fractures:
        message = say("No specimen has fractured, so the margin and the mode of failure are unknown.")
        yield Caution(kind="no fracture", message=message)
    if has_fractures and not (rule.survivors or rule.running):
        message = say("No specimen has survived, so nothing shows that any level is endured.")
        yield Caution(kind="no survivor", message=message)


def _about_levels(rule: PlanRule) -> Iterator[Caution]:
    allows_for_levels = rule.plan.acceleration is not None or isinstance(rule.plan, StoredVariablesPlan)
    if len({life.level for life in rule.lives}) > 1 and not allows_for_levels:
        message = say("The specimens are at different levels, and are counted and fitted as if they were at one.")
        yield Caution(kind="levels", message=message)


def _about_the_pilot(against: AgainstThePilot) -> Iterator[Caution]:
    if short := [each.specimen for each in against.specimens if each.side == "short"]:
        message = say("Failed sooner than the pilot's 95% prediction: {names}.", names=joined(", ", short))
        yield Caution(kind="short lives", message=message)
    if long := [each.specimen for each in against.specimens if each.side == "long"]:
        message = say("Outlived the pilot's 95% prediction: {names}.", names=joined(", ", long))
        yield Caution(kind="long lives", message=message)
    if against.unchecked_levels:
        levels = joined(", ", (f"{level:g}" for level in against.unchecked_levels))
        message = say("The pilot does not reach to {levels}, so lives there are not checked.", levels=levels)
        yield Caution(kind="pilot", message=message)
    if against.reason:
        message = say("Lives are not checked against the pilot: {cause}.", cause=say(against.reason))
        yield Caution(kind="pilot", message=message)
