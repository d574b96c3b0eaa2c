"""When the tester stops or its log ends, no more readings will settle a doubt. So each is settled by what is known."""

from collections.abc import Iterator

from daq.monitors.fatigue.criteria import Criteria
from daq.monitors.fatigue.neighbours import Sound, with_a_live_load
from daq.monitors.fatigue.position import FatigueSlot
from daq.monitors.findings import Finding


def explain_standstill(slots: Sound) -> Iterator[Finding]:
    """No doubt is left standing: each becomes a failure, a stop for a person to classify, or the tester's doing."""
    loaded = [slot for _, slot in with_a_live_load(slots)]
    if len(loaded) > 1 and all(slot.drop.onset for slot in loaded):
        _forget_the_last_drops(loaded)
    for judge, slot in slots:
        if slot.stop_told or slot.failed:
            continue
        finding = judge.explain_standstill(slot) or _explain_other_doubts(judge.criteria, slot)
        if finding and not slot.failed:
            slot.stop_told = True
            slot.state = "stopped"
        elif slot.state == "suspect" and slot.suspicion is None:
            slot.state = "out of condition"
        if finding:
            yield finding


def _forget_the_last_drops(slots: list[FatigueSlot]) -> None:
    """Every load went as the tester stopped. Only one that had gone before the others is still in doubt."""
    last = max(slot.drop.onset.time for slot in slots if slot.drop.onset)
    for slot in slots:
        if slot.in_common_drop or (slot.drop.onset and slot.drop.onset.time == last):
            slot.forget_drop()


def _explain_other_doubts(criteria: Criteria, slot: FatigueSlot) -> Finding | None:
    """A rule whose delay was running; or a log that ends in bad readings, as a break may overload a sensor."""
    if slot.rule_onset:
        onset = slot.rule_onset
        what = "The readings end while they point to a failure"
    elif slot.blind.onset and criteria.is_logged and slot.cycles:
        onset = slot.blind.onset
        what = "The log ends in bad readings"
    else:
        return None
    message = f"{what}. The specimen may have broken: inspect it."
    return slot.conclude(onset, Finding("stop", "stopped_in_doubt", message, onset.time, criteria.position))
