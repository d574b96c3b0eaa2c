"""From the record to the lives that a plan is judged by, and to its verdict."""

from collections.abc import Mapping
from typing import Any

from daq.ledger.store import Entry
from daq.phrases import say
from daq.studies.due_checks import missed_checks
from daq.studies.ends import awaits_proof, is_classified_as_gone, left_unexplained
from daq.studies.record.specimens import Specimen
from daq.studies.record.state import Record
from daq.studies.record.stretches import stretches_of
from daq.verdicts import versions
from daq.verdicts.judge import judge
from daq.verdicts.lives import Life
from daq.verdicts.rule import Decision, Verdict

_ENDING_IN_A_FIT = ("variables", "determination")
"""The plans whose result depends on how late a failure may have come."""


def lives_of(record: Record, study: str, rules: int | None = None) -> list[Life]:
    """By the study's own rules, unless told."""
    rules = rules or record.rules_of(study)
    time_up = record.closings.get(study)
    plan = record.plans.get(study, {})
    return [_whole_life(specimen, plan, time_up, rules) for specimen in record.specimens_of(study)]


def verdict_on(
    record: Record, study: str, plan: Mapping[str, Any], lives: list[Life] | None = None, rules: int | None = None
) -> Verdict:
    rules = rules or record.rules_of(study)
    hold = doubt_about(record, study, rules)
    if hold is None and plan["kind"] in _ENDING_IN_A_FIT:
        hold = _doubt_about_counts(record, study)
    if hold is None and len(plan.get("stations", ())) > 1:
        hold = (
            "running",
            say("The plan is met here, but the study runs on other stations too: the hub judges the whole."),
        )
    return judge(plan, lives_of(record, study, rules) if lives is None else lives, timed=True, hold=hold, rules=rules)


def doubt_about(record: Record, study: str, rules: int = versions.CURRENT) -> Decision | None:
    """About the record itself."""
    if study in record.incomplete:
        return "review", say(
            "The plan is met, but part of the ledger was lost: restore a backup, or affirm the study by amend."
        )
    if study in record.restored and rules >= versions.WITH_EVIDENCE:
        return "review", say(
            "The plan is met, but the ledger was restored from a backup: record what happened since that was made, "
            "and affirm the study by amend."
        )
    if bench := next((bench for name, bench in record.departures if name == study), None):
        return "review", say(
            "The plan is met, but {bench} could not be judged by the frozen criteria: amend the study.", bench=bench
        )
    return None


def _doubt_about_counts(record: Record, study: str) -> Decision | None:
    for specimen in record.specimens_of(study):
        failures = (event for event in specimen.events if event.classed_as != "non-relevant")
        if any(specimen.awaits_count(event) for event in failures):
            return "review", say(
                "The plan is met, but the counter was not read when {specimen} was found failed: record it.",
                specimen=specimen.name,
            )
    return None


def _whole_life(specimen: Specimen, plan: Mapping[str, Any], time_up: Entry | None, rules: int) -> Life:
    life = _life(specimen, time_up.body["specimens"] if time_up else None, rules)
    if rules >= versions.WITH_EVIDENCE and not (specimen.events and specimen.has_failed):
        _add_evidence(life, specimen, time_up)
    life.was_cleared = bool(specimen.set_aside) or specimen.has_retracted_failure
    if specimen.past:
        life.level, life.stretch_starts, life.stretch_factors = stretches_of(specimen, plan)
    return _as_excluded(life) if specimen.exclusion and life.failed_by is None else life


def _add_evidence(life: Life, specimen: Specimen, time_up: Entry | None) -> None:
    """For one that has not failed."""
    last = specimen.mounts[-1]
    life.left_unexplained = last.unmounted is not None and left_unexplained(specimen, time_up)
    life.missed_checks = len(missed_checks(specimen)) if specimen.checks_due else 0
    life.awaits_proof = awaits_proof(specimen)
    life.sag = _sag(specimen)


def _sag(specimen: Specimen) -> tuple[float, float, float] | None:
    """A remount clears no sag. Those of several mounts count as one, from the first to the last."""
    moments: list[float] = []
    before = specimen.granted
    for mount in specimen.mounts:
        exposure = mount.exposure
        if exposure.sag_from is not None and exposure.sag_until is not None:
            moments += [before + exposure.sag_from, before + exposure.sag_until]
        before += exposure.credited
    if not moments:
        return None
    return max(min(moments), 0.0), max(*moments, 0.0), specimen.life_at(specimen.last_clean())


def _as_excluded(life: Life) -> Life:
    """It has no life to give. But its last readings may yet show a failure, and a stop still has to be explained."""
    is_gone = not (life.awaited or life.unexplained_stops)
    stops = tuple(0.0 for _ in life.unexplained_stops)
    return Life(life.specimen, 0.0, awaited=life.awaited, unexplained_stops=stops, level=life.level, excluded=is_gone)


def _life(specimen: Specimen, closing: Mapping[str, list[float]] | None, rules: int) -> Life:
    credited, failed_by, classification = max(specimen.earned + specimen.granted, 0.0), None, None
    last = specimen.mounts[-1]
    is_blind = last.blind or (len(specimen.mounts) > 1 and any(mount.blind for mount in specimen.mounts))
    if not (specimen.events or specimen.checks_due or is_blind) and closing is None:  # As nearly all are.
        return Life(specimen.name, credited, None, None, last.until_frame is None, not last.closed, (), specimen.level)
    stops = tuple(specimen.span(e)[0] for e in specimen.events if e.is_unexplained_stop(rules))
    seen_to = specimen.life_at(specimen.last_clean()) if is_blind else None
    if ends := [event for event in specimen.events if event.ends_life]:
        # Its life ends with the first, whatever came after; but a later one counts too, from there.
        counting = [event for event in ends if event.classed_as != "non-relevant"]
        credited = min(specimen.span(event)[0] for event in (ends[0], *counting))
        credited, seen_to = credited if seen_to is None else min(credited, seen_to), None
        failed_by = specimen.span(counting[0])[1] if counting else None
        classification = (
            "critical" if any(e.classed_as == "critical" for e in ends) else (counting or ends)[0].classed_as
        )
    if seen_to is not None and is_classified_as_gone(specimen):  # It may be past inspecting.
        credited, seen_to = min(credited, seen_to), None
    if rules >= versions.WITH_EVIDENCE:
        credited = min(credited, specimen.sound_until())
    return Life(
        specimen.name,
        credited,
        failed_by,
        classification,
        running=not ends and specimen.mounted is not None,
        awaited=not ends and not last.closed,
        unexplained_stops=stops,
        level=specimen.level,
        unclassified=any(not event.classed_as for event in ends[1:]),
        seen_to=seen_to,
        check_due=not ends and specimen.is_check_due,
        closing=None if closing is None else _closing(specimen, credited, closing.get(specimen.name)),
    )


def _closing(specimen: Specimen, credited: float, then: list[float] | None) -> tuple[float, float]:
    """What people have granted or taken back since may move neither figure in favour of a pass."""
    if then is None:
        return 0.0, -1.0
    earned, granted = then
    return max(min(credited, earned + min(granted, specimen.granted)), 0.0), earned + specimen.granted
