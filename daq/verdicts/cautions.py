"""What a study's owner should know, although it decides nothing."""

from collections.abc import Iterator

from daq.phrases import joined, say
from daq.verdicts.outlook import Outlook
from daq.verdicts.rule import EachRule, PlanRule


def cautions(rule: PlanRule, outlook: Outlook) -> Iterator[tuple[str, str]]:
    """Each with a word for its kind."""
    fractures = sum(life.failed_by is not None for life in rule.lives)
    if rule.plan["unit"] == "cycles" and isinstance(rule, EachRule):
        if rule.survivors and not fractures:
            yield "no fracture", say("No specimen has fractured, so the margin and the mode of failure are unknown.")
        if fractures and not (rule.survivors or rule.running):
            yield "no survivor", say("No specimen has survived, so nothing shows that any level is endured.")
    if len({life.level for life in rule.lives}) > 1 and not (rule.plan.get("acceleration") or "levels" in rule.plan):
        yield "levels", say("The specimens are at different levels, and are counted and fitted as if they were at one.")
    against = outlook["outside_prediction"] or {}
    for side in ("short", "long"):
        if odd := [each["specimen"] for each in against.get("specimens", []) if each["side"] == side]:
            names = joined(", ", odd)
            yield (
                f"{side} lives",
                say("Failed sooner than the pilot's 95% prediction: {names}.", names=names)
                if side == "short"
                else say("Outlived the pilot's 95% prediction: {names}.", names=names),
            )
    if against.get("unchecked_levels"):
        levels = joined(", ", (f"{level:g}" for level in against["unchecked_levels"]))
        yield "pilot", say("The pilot does not reach to {levels}, so lives there are not checked.", levels=levels)
    if against.get("reason"):
        yield "pilot", say("Lives are not checked against the pilot: {cause}.", cause=say(against["reason"]))
