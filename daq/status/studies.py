"""Studies and their specimens, as the status shows them."""

from collections.abc import Mapping
from dataclasses import replace

from config.station import Station
from daq.clock import iso
from daq.declared import fields_of
from daq.status.evidence import held_back, total_of
from daq.status.findings import finding_status
from daq.status_object.studies import JudgedStudy, SpecimenState, SpecimenStatus, StudyStatus
from daq.studies.actions.actor import plan_differs, written_plan
from daq.studies.criteria import bound_studies, change_text, changes
from daq.studies.lives import lives_of, verdict_by
from daq.studies.outlooks.updater import MadeOutlook
from daq.studies.record.specimens import Specimen
from daq.studies.record.state import Record
from daq.verdicts.cautions import cautions
from daq.verdicts.judge import rule_for
from daq.verdicts.life_outlook import outlook
from daq.verdicts.lives import Life
from daq.verdicts.outlook import NO_OUTLOOK, Outlook
from daq.verdicts.plans import StoredPlan, shown_plan
from daq.verdicts.rule import PlanRule, Verdict
from daq.verdicts.schedule import expected_finish, hours_left
from daq.verdicts.terms import in_use

_CERTAIN = {"pass": 1.0, "fail": 0.0}


def study_names(station: Station, record: Record) -> list[str]:
    """A study that has left the station file is still on the record."""
    return list(dict.fromkeys([*station.studies, *record.plans]))


def study_status(
    station: Station,
    record: Record,
    name: str,
    outlooks: Mapping[str, MadeOutlook] | None = None,
    rates: Mapping[str, float] | None = None,
    now: int = 0,
) -> StudyStatus:
    """Without `outlooks` from the service, the outlook is made here. `rates` has what each specimen earns an hour."""
    plan = record.plans.get(name) or written_plan(station, name)
    lives = lives_of(record, name)
    rule = rule_for(plan, lives, timed=True)
    verdict = verdict_by(record, name, rule, record.rules_of(name))
    seen = _outlook_of(record, name, plan, lives, outlooks)
    finish = expected_finish(hours_left(rule, rates), now) if rates and not verdict.finished else None
    specimens = [
        _specimen(record, specimen, life, rule) for specimen, life in zip(record.specimens_of(name), lives, strict=True)
    ]
    lackings = [specimen.lacking for specimen in specimens]
    return StudyStatus(
        **fields_of(judged_status(name, rule, verdict, seen)),
        lacking=total_of(lackings),
        held_back=held_back(verdict, rule, lives, lackings),
        departures=[f"{bench}: {entry.reason}" for (study, bench), entry in record.departures.items() if study == name],
        restored=name in record.restored and name in record.plans,
        plan_differs=plan_differs(station, name, plan),
        criteria_differ=_criteria_that_differ(station, record, name),
        expected_finish=iso(finish) if finish else None,
        specimens=specimens,
    )


def _outlook_of(
    record: Record, study: str, plan: StoredPlan, lives: list[Life], outlooks: Mapping[str, MadeOutlook] | None
) -> Outlook:
    if outlooks is None:
        return outlook(plan, lives) if lives else NO_OUTLOOK
    made = outlooks.get(study)
    # One from before the last entry could belie the verdict.
    return made.outlook if made and made.revision == len(record.history.get(study, ())) else NO_OUTLOOK


def _criteria_that_differ(station: Station, record: Record, study: str) -> list[str]:
    bound = [bench for bench, studies in bound_studies(record).items() if study in studies and bench in station.benches]
    return [f"{bench}: {change_text(*change)}" for bench in bound for change in changes(station, record, study, bench)]


def judged_status(name: str, rule: PlanRule, verdict: Verdict, seen: Outlook) -> JudgedStudy:
    """The part that needs no ledger."""
    decided = replace(seen, pass_probability=_CERTAIN.get(verdict.verdict, seen.pass_probability))
    return JudgedStudy(
        **fields_of(verdict),
        **fields_of(decided),
        study=name,
        plan=shown_plan(rule.plan),
        unit=rule.plan.unit,
        allowed_failures=rule.terms.allowed,
        each=rule.terms.each,
        total=rule.terms.total,
        warnings=list(cautions(rule, seen)),
    )


def _specimen(record: Record, specimen: Specimen, life: Life, rule: PlanRule) -> SpecimenStatus:
    mount = specimen.mounts[-1]
    exposure = specimen.exposure
    used = in_use(rule.plan, [life])[0].credited
    progress = min(used / rule.terms.each, 1.0) if rule.terms.each else None
    ends = [event for event in specimen.events if event.ends_life]
    end = min(ends, key=lambda event: event.classed_as == "non-relevant", default=None)
    return SpecimenStatus(
        specimen=life.specimen,
        state=_state_of(specimen, life, is_through=progress == 1),
        level=life.level,
        credited=life.credited,
        in_use=used,
        progress=progress,
        lot=specimen.lot,
        mounted=specimen.mounted is not None,
        bench=mount.bench,
        position=mount.position,
        unobserved=exposure.unobserved,
        out_of_condition=exposure.out_of_condition,
        accepted=sum(specimen.accepted.values()),
        earlier=specimen.earlier,
        discounted=specimen.discounted,
        left_unexplained=life.left_unexplained and progress != 1,
        missed_checks=life.missed_checks,
        failure=finding_status(record, end) if end else None,
        lacking=_lacking(specimen),
    )


def _state_of(specimen: Specimen, life: Life, *, is_through: bool) -> SpecimenState:
    if life.failed_by is not None:
        return "failed"
    if specimen.exclusion:
        return "excluded"
    if is_through:
        return "runout"
    if life.running:
        return "running"
    return "withdrawn" if specimen.withdrawal or specimen.has_failed else "unmounted"


def _lacking(specimen: Specimen) -> dict[str, float]:
    exposure = specimen.mounts[0].exposure
    has_lacked = exposure.unobserved or exposure.out_of_condition or exposure.impossible
    is_simple = len(specimen.mounts) == 1 and not specimen.events  # As nearly all are, and this is asked very often.
    if specimen.exclusion or (is_simple and not has_lacked):
        return {}
    return {evidence.value: amount for evidence, amount in specimen.lacking().items() if amount > 1e-9}
