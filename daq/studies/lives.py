"""From the record to the lives that a plan is judged by, and to its verdict."""

from daq.ledger.entries.studies import TimeUp
from daq.ledger.entry import Entry
from daq.phrases import say
from daq.studies.due_checks import missed_checks
from daq.studies.ends import awaits_proof, is_classified_as_gone, left_unexplained
from daq.studies.record.specimens import RecordedFinding, Specimen
from daq.studies.record.state import Record
from daq.studies.record.stretches import stretches_of
from daq.verdicts import versions
from daq.verdicts.acceleration import StoredAcceleration
from daq.verdicts.judge import apply_rule, rule_for
from daq.verdicts.lives import Life
from daq.verdicts.plans import StoredDeterminationPlan, StoredPlan, StoredVariablesPlan
from daq.verdicts.rule import Decision, PlanRule, Verdict

_ENDING_IN_A_FIT = (StoredVariablesPlan, StoredDeterminationPlan)
"""The plans whose result depends on how late a failure may have come."""


def lives_of(record: Record, study: str, rules: int | None = None) -> list[Life]:
    """By the study's own rules, unless told."""
    rules = rules or record.rules_of(study)
    time_up = record.closings.get(study)
    acceleration = record.plans[study].acceleration if study in record.plans else None
    return [_whole_life(specimen, acceleration, time_up, rules) for specimen in record.specimens_of(study)]


def verdict_on(record: Record, study: str, plan: StoredPlan, rules: int | None = None) -> Verdict:
    rules = rules or record.rules_of(study)
    return verdict_by(record, study, rule_for(plan, lives_of(record, study, rules), timed=True), rules)


def verdict_by(record: Record, study: str, rule: PlanRule, rules: int) -> Verdict:
    """For a caller that has the study's lives under its plan already."""
    hold = doubt_about(record, study, rules)
    if hold is None and isinstance(rule.plan, _ENDING_IN_A_FIT):
        hold = _doubt_about_counts(record, study)
    if hold is None and len(rule.plan.stations) > 1:
        reason = say("The plan is met here, but the study runs on other stations too: the hub judges the whole.")
        hold = "running", reason
    return apply_rule(rule, hold, rules)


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


def _whole_life(
    specimen: Specimen, acceleration: StoredAcceleration | None, time_up: Entry[TimeUp] | None, rules: int
) -> Life:
    life = _life(specimen, time_up, rules)
    if rules >= versions.WITH_EVIDENCE and not (specimen.events and specimen.has_failed):
        _add_evidence(life, specimen, time_up)
    life.was_cleared = bool(specimen.set_aside) or specimen.has_retracted_failure
    if specimen.past:
        life.level, life.stretch_starts, life.stretch_factors = stretches_of(specimen, acceleration)
    return _as_excluded(life) if specimen.exclusion and life.failed_by is None else life


def _add_evidence(life: Life, specimen: Specimen, time_up: Entry[TimeUp] | None) -> None:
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


def _life(specimen: Specimen, time_up: Entry[TimeUp] | None, rules: int) -> Life:
    last = specimen.mounts[-1]
    credited = max(specimen.earned + specimen.granted, 0.0)
    life = Life(
        specimen.name, credited, running=last.until_frame is None, awaited=not last.closed, level=specimen.level
    )
    is_blind = last.blind or (len(specimen.mounts) > 1 and any(mount.blind for mount in specimen.mounts))
    if specimen.events or specimen.checks_due or is_blind or time_up:  # For nearly all there is nothing to add.
        _add_events(life, specimen, rules, is_blind=is_blind)
    if time_up:
        life.closing = _closing(specimen, life.credited, time_up.body.specimens.get(specimen.name))
    return life


def _add_events(life: Life, specimen: Specimen, rules: int, *, is_blind: bool) -> None:
    """Its stops, its failures, and how far it has been seen."""
    life.unexplained_stops = tuple(
        specimen.span(each)[0] for each in specimen.events if each.is_unexplained_stop(rules)
    )
    life.check_due = specimen.is_check_due
    if is_blind:
        life.seen_to = specimen.life_at(specimen.last_clean())
    if ends := [event for event in specimen.events if event.ends_life]:
        _end_life(life, specimen, ends)
    if life.seen_to is not None and (ends or is_classified_as_gone(specimen)):  # It is past inspecting.
        life.credited = min(life.credited, life.seen_to)
        life.seen_to = None
    if rules >= versions.WITH_EVIDENCE:
        life.credited = min(life.credited, specimen.sound_until())


def _end_life(life: Life, specimen: Specimen, ends: list[RecordedFinding]) -> None:
    """Its life ends with the first, whatever came after; but a later one counts too, from there."""
    counting = [event for event in ends if event.classed_as != "non-relevant"]
    is_critical = any(event.classed_as == "critical" for event in ends)
    life.credited = min(specimen.span(event)[0] for event in (ends[0], *counting))
    life.failed_by = specimen.span(counting[0])[1] if counting else None
    life.classification = "critical" if is_critical else (counting or ends)[0].classed_as
    life.unclassified = any(not event.classed_as for event in ends[1:])
    life.running = False
    life.awaited = False
    life.check_due = False


def _closing(specimen: Specimen, credited: float, then: tuple[float, float] | None) -> tuple[float, float]:
    """What people have granted or taken back since may move neither figure in favour of a pass."""
    if then is None:
        return 0.0, -1.0
    earned, granted = then
    return max(min(credited, earned + min(granted, specimen.granted)), 0.0), earned + specimen.granted
