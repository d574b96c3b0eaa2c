from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from config.station import Station
from daq.clock import iso
from daq.status.evidence import held_back, total_of
from daq.status.findings import finding_status
from daq.studies.actions.actor import written_plan
from daq.studies.criteria import bound_studies, change_text, changes
from daq.studies.lives import lives_of, verdict_on
from daq.studies.record.specimens import Specimen
from daq.studies.record.state import Record
from daq.verdicts.cautions import cautions
from daq.verdicts.judge import rule_for
from daq.verdicts.lives import Life
from daq.verdicts.outlook import NO_OUTLOOK, Outlook, outlook
from daq.verdicts.rule import PlanRule, Verdict
from daq.verdicts.schedule import hours_left
from daq.verdicts.terms import Plan, in_use

_MINUTE = 60 * 10**6
_FURTHEST = 100 * 8766.0
"""In hours."""


def study_names(station: Station, record: Record) -> list[str]:
    """A study that has left the station file is still on the record."""
    return list(dict.fromkeys([*station.studies, *record.plans]))


def study_status(
    station: Station,
    record: Record,
    name: str,
    outlooks: Mapping[str, tuple[int, Outlook]] | None = None,
    rates: Mapping[str, float] | None = None,
    now: int = 0,
) -> dict[str, Any]:
    """Without `outlooks` from the service, the outlook is made here. `rates` has what each specimen earns an hour."""
    plan, lives = record.plans.get(name) or written_plan(station, name), lives_of(record, name)
    verdict, rule = verdict_on(record, name, plan, lives), rule_for(plan, lives)
    hours = None if verdict.finished or not rates else hours_left(rule, rates)
    entries, seen = (outlooks or {}).get(name, (0, NO_OUTLOOK))
    if entries != len(record.history.get(name, ())):  # One from before the last entry could belie the verdict.
        seen = outlook(plan, lives) if outlooks is None and lives else NO_OUTLOOK
    bound = [bench for bench, studies in bound_studies(record).items() if name in studies and bench in station.benches]
    specimens = record.specimens_of(name)
    lackings = [_lacking(specimen) for specimen in specimens]
    return judged_status(name, rule, verdict, seen) | {
        "lacking": total_of(lackings),
        "held_back": held_back(verdict, rule, lives, lackings),
        "departures": [
            f"{bench}: {entry.reason}" for (study, bench), entry in record.departures.items() if study == name
        ],
        "restored": name in record.restored and name in record.plans,
        "plan_differs": name in station.studies and station.studies[name].terms() != plan,
        "criteria_differ": [
            f"{bench}: {change_text(*change)}" for bench in bound for change in changes(station, record, name, bench)
        ],
        "expected_finish": iso((now + round(hours * 3.6e9)) // _MINUTE * _MINUTE)
        if hours and hours < _FURTHEST
        else None,
        "specimens": [
            _specimen(record, specimen, life, rule) | {"lacking": lacking}
            for specimen, life, lacking in zip(specimens, lives, lackings, strict=True)
        ],
    }


def _lacking(specimen: Specimen) -> dict[str, float]:
    exposure = specimen.mounts[0].exposure
    is_simple = len(specimen.mounts) == 1 and not specimen.events  # As nearly all are, and this is asked very often.
    if specimen.exclusion or (
        is_simple and not (exposure.unobserved or exposure.out_of_condition or exposure.impossible)
    ):
        return {}
    return {evidence.value: amount for evidence, amount in specimen.lacking().items() if amount > 1e-9}


def judged_status(name: str, rule: PlanRule, verdict: Verdict, seen: Outlook) -> dict[str, Any]:
    """The part that needs no ledger."""
    plan, decided = rule.plan, {"pass": 1.0, "fail": 0.0}
    return {
        "study": name,
        **asdict(verdict),
        "plan": shown_plan(plan),
        "unit": plan["unit"],
        "allowed_failures": rule.terms.allowed,
        "each": rule.terms.each,
        "total": rule.terms.total,
        **seen,
        "pass_probability": decided.get(verdict.verdict, seen["pass_probability"]),
        "warnings": [{"kind": kind, "message": message} for kind, message in cautions(rule, seen)],
    }


def shown_plan(plan: Plan) -> dict[str, Any]:
    """The pilot's rows are only counted."""
    return {key: value for key, value in plan.items() if key != "pilot"} | (
        {"pilot_rows": len(plan["pilot"])} if "pilot" in plan else {}
    )


def life_status(life: Life, rule: PlanRule) -> dict[str, Any]:
    used = in_use(rule.plan, [life])[0].credited
    share = rule.terms.each and used / rule.terms.each
    state = "runout" if share and share >= 1 else "running" if life.running else "withdrawn"
    return {
        "specimen": life.specimen,
        "state": "failed" if life.failed_by is not None else state,
        "level": life.level,
        "credited": life.credited,
        "in_use": used,
        "progress": share and min(share, 1.0),
    }


def _specimen(record: Record, specimen: Specimen, life: Life, rule: PlanRule) -> dict[str, Any]:
    ends, mount, status = [e for e in specimen.events if e.ends_life], specimen.mounts[-1], life_status(life, rule)
    end = min(ends, key=lambda event: event.classed_as == "non-relevant", default=None)
    exposure = specimen.exposure
    return status | {
        "state": _state_of(specimen, status["state"], has_ended=end is not None),
        "lot": specimen.lot,
        "mounted": specimen.mounted is not None,
        "bench": mount.bench,
        "position": mount.position,
        "unobserved": exposure.unobserved,
        "out_of_condition": exposure.out_of_condition,
        "accepted": sum(specimen.accepted.values()),
        "earlier": specimen.earlier,
        "discounted": specimen.discounted,
        "left_unexplained": life.left_unexplained and status["state"] != "runout",
        "missed_checks": life.missed_checks,
        "failure": finding_status(record, end) if end else None,
    }


def _state_of(specimen: Specimen, by_its_life: str, *, has_ended: bool) -> str:
    if specimen.exclusion and by_its_life != "failed":
        return "excluded"
    return "unmounted" if by_its_life == "withdrawn" and not (specimen.withdrawal or has_ended) else by_its_life
