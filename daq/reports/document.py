"""The report as one HTML file."""

import sqlite3
import tomllib
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from config.station import Station
from daq import wording
from daq.clock import Clock, iso
from daq.declared import Declared, fields_of
from daq.errors import Unavailable
from daq.evidence import evidence_text
from daq.figures.canvas import Inline
from daq.figures.study import draw_exposure, draw_lives
from daq.figures.traces import draw_conformance, draw_trace
from daq.ledger.store import Ledger
from daq.phrases import Catalogue, say, translated
from daq.reports import contents, equipment
from daq.reports.contents import ReportedCheck, ReportedCount, ReportedFailure, Signature, Stay
from daq.reports.equipment import ReportedBench
from daq.reports.interruptions import ReportedService, service_events
from daq.reports.period import period_of
from daq.status.studies import study_status
from daq.status_object.studies import StudyStatus
from daq.status_object.texts import testers_cycles_text
from daq.studies.actions.actor import written_plan
from daq.studies.actions.freezing import AT_FIRST
from daq.studies.audit.ledger import Audit, Difference, audit
from daq.studies.history import HistoryLine, history_of, verdict_word, word
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import lives_of
from daq.verdicts.judge import rule_for
from daq.verdicts.plans import StoredVariablesPlan
from daq.verdicts.rule import PlanRule, Word
from daq.verdicts.terms import acceleration_factor, needs_levels
from daq.verdicts.texts import outlook_texts, plan_text

_MARK = b'<meta name="generator" content="Runout'
_MOST_TRACES = 100


class WrittenReport(Declared):
    """What `runout report` says of the file that it wrote."""

    study: str
    verdict: Word
    reason: str
    output: str
    kind: Literal["final", "interim"]
    language: str
    entries: int
    head: str
    verified: bool


class ReportFacts(Declared):
    """The templates' variables, but for the figures."""

    audit: Audit
    differences: list[Difference]
    station: str
    version: str
    libraries: str
    now: str
    study: StudyStatus
    result: str
    rule: PlanRule
    factor: float | None
    about: dict[str, str]
    began: str | None
    ended: str | None
    benches: list[ReportedBench]
    service: ReportedService | None
    failures: list[ReportedFailure]
    checks: list[ReportedCheck]
    counts: list[ReportedCount]
    is_counted: bool
    time_log: list[Stay]
    amendments: list[HistoryLine]
    signatures: list[Signature]
    history: list[HistoryLine]


def is_a_report(path: Path) -> bool:
    """An empty file will do too."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(1000)
        return _MARK in start or not start
    return False


def catalogue_of(language: str) -> Catalogue:
    return (
        {} if language == "en" else tomllib.loads(files("daq.reports").joinpath(f"{language}.toml").read_text("utf-8"))
    )


def write_report(
    station: Station, study: str, path: Path, language: str = "en", *, interim: bool = False
) -> WrittenReport:
    """Every figure in it comes from the chain, up to the head that it prints."""
    with closing(Ledger(station.data_dir)) as ledger:
        keeper = RecordKeeper(ledger, Clock())
        # A ledger that is read-only, or was tampered with, is reported as it stands.
        with suppress(sqlite3.OperationalError, LookupError, TypeError, Unavailable), keeper.locked():
            keeper.read_exposure()
            keeper.chain_exposure()
        with ledger.transaction(write=False):
            facts = _gather(station, ledger, study, max(keeper.clock.utc(), ledger.last_time()))
    is_final = facts.study.finished and not interim
    catalogue = catalogue_of(language)
    template = _templates(catalogue).get_template("report.html")
    text = template.render(fields_of(facts), is_final=is_final, language=language, **_figures(facts, catalogue))
    path.write_text(text, encoding="utf-8")
    return WrittenReport(
        study=study,
        verdict=facts.study.verdict,
        reason=facts.study.reason,
        output=str(path),
        kind="final" if is_final else "interim",
        language=language,
        entries=facts.audit.entries,
        head=facts.audit.head,
        verified=not facts.audit.problems,
    )


def _gather(station: Station, ledger: Ledger, name: str, now: int) -> ReportFacts:
    found = audit(ledger)
    record = found.record
    plan = record.plans.get(name) or written_plan(station, name)
    study = study_status(station, record, name)
    mounts = [mount for mount in record.mounts.values() if mount.study == name]
    period = period_of(record, name, mounts, now) if mounts else None
    benches = list(equipment.benches(station, ledger, record, name, now))
    return ReportFacts(
        audit=found,
        differences=[each for each in found.differences if each.study == name and each.signed],
        station=station.name,
        version=version("runout"),
        libraries=", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy")),
        now=iso(now),
        study=study,
        result=verdict_word(study),
        rule=rule_for(plan, lives_of(record, name)),
        factor=None if needs_levels(plan) else acceleration_factor(plan),
        about=contents.about(station, ledger, name),
        began=iso(period.start) if period else None,
        ended=iso(period.end) if period and study.finished else None,
        benches=benches,
        service=service_events(ledger, record, period, benches) if period else None,
        failures=list(contents.failures(ledger, record, name)),
        checks=list(contents.checks(record, name)),
        counts=list(contents.counts(record, name)),
        is_counted=any(mount.tally for mount in mounts),
        time_log=list(contents.time_log(record, name)),
        amendments=contents.amendments(record, name),
        signatures=contents.signatures(record, name),
        history=_history(found, name),
    )


def _history(found: Audit, study: str) -> list[HistoryLine]:
    """Without plain mounts, which the time log has."""
    lines = (line for line in history_of(found.record, study) if line.kind != "mount" or line.reason)
    return [replace(line, reason=_sayable(line.reason, found.reasons.get(line.number))) for line in lines]


def _sayable(recorded: str, recomputed: str | None) -> str:
    """The same words, in a form that can be translated where they are Runout's own."""
    return next((each for each in (recomputed, AT_FIRST) if each == recorded and each), recorded)


def _figures(facts: ReportFacts, catalogue: Catalogue) -> dict[str, Any]:
    def drawn(draw: Callable[..., None], *arguments: object) -> Markup:
        target = Inline(catalogue)
        draw(target, *arguments)
        return Markup(target.svg)

    study = facts.study
    traced = sorted(facts.failures, key=lambda each: each.kind != "failure")[:_MOST_TRACES]
    chambers = [bench for bench in facts.benches if bench.cycles]
    return {
        "lives_figure": drawn(draw_lives, study.study, facts.rule, study),
        "exposure_figure": study.specimens and drawn(draw_exposure, study.specimens, study.unit, _goal_on_test(facts)),
        "traces": {each.number: drawn(draw_trace, each) for each in traced},
        "conformance": {bench.name: drawn(draw_conformance, bench.name, bench.cycles) for bench in chambers},
    }


def _goal_on_test(facts: ReportFacts) -> float | None:
    """The exposure that each specimen needs, where that is the same for all."""
    each = facts.study.each
    if isinstance(facts.study.plan, StoredVariablesPlan):
        return each
    return each / facts.factor if each and facts.factor else None


def _templates(catalogue: Catalogue) -> Environment:
    templates = Environment(
        loader=PackageLoader("daq.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else translated(value, catalogue),
    )
    templates.globals |= {"_": say, "outlook_texts": outlook_texts}
    templates.filters |= {
        "word": word,
        "evidence": evidence_text,
        "plan": plan_text,
        "exposure": wording.exposure_text,
        "testers_cycles": testers_cycles_text,
        "figure": wording.figure,
        "percent": wording.percent,
        "rate": wording.rate_text,
        "chance": wording.chance_text,
        "local": wording.local_text,
    }
    return templates
