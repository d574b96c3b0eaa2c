"""The report as one HTML file."""

import sqlite3
import tomllib
from contextlib import closing, suppress
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from config.station import Station
from daq import wording
from daq.clock import Clock, iso
from daq.errors import Unavailable
from daq.evidence import evidence_text
from daq.figures.canvas import Inline
from daq.figures.study import draw_exposure, draw_lives
from daq.figures.traces import draw_conformance, draw_trace
from daq.ledger.store import Ledger
from daq.phrases import Catalogue, say, translated
from daq.reports import contents, equipment
from daq.status.studies import study_status
from daq.studies.actions.actor import written_plan
from daq.studies.actions.freezing import AT_FIRST
from daq.studies.audit.ledger import audit
from daq.studies.history import history_of, verdict_word, word
from daq.studies.keeper import RecordKeeper
from daq.studies.lives import lives_of
from daq.verdicts.judge import rule_for
from daq.verdicts.terms import acceleration_factor, needs_levels
from daq.verdicts.texts import outlook_texts, plan_text

_MARK = b'<meta name="generator" content="Runout'
_MOST_TRACES = 100


def is_a_report(path: Path) -> bool:
    """An empty file will do too."""
    with suppress(OSError), path.open("rb") as file:
        return _MARK in (start := file.read(1000)) or not start
    return False


def catalogue_of(language: str) -> Catalogue:
    return (
        {} if language == "en" else tomllib.loads(files("daq.reports").joinpath(f"{language}.toml").read_text("utf-8"))
    )


def write_report(
    station: Station, study: str, path: Path, language: str = "en", *, interim: bool = False
) -> dict[str, Any]:
    """Every figure in it comes from the chain, up to the head that it prints."""
    with closing(Ledger(station.data_dir)) as ledger:
        keeper = RecordKeeper(ledger, Clock())
        # A ledger that is read-only, or was tampered with, is reported as it stands.
        with suppress(sqlite3.OperationalError, LookupError, TypeError, Unavailable), keeper.locked():
            keeper.read_exposure()
            keeper.chain_exposure()
        with ledger.transaction(write=False):
            facts = _gather(station, ledger, study, max(keeper.clock.utc(), ledger.last_time()))
    facts["is_final"] = facts["study"]["finished"] and not interim
    catalogue = catalogue_of(language)
    text = (
        _templates(catalogue).get_template("report.html").render(facts, language=language, **_figures(facts, catalogue))
    )
    path.write_text(text, encoding="utf-8")
    found, summary = facts["audit"], {key: facts["study"][key] for key in ("study", "verdict", "reason")}
    summary |= {"output": str(path), "kind": "final" if facts["is_final"] else "interim", "language": language}
    return summary | {"entries": found.entries, "head": found.head, "verified": not found.problems}


def _gather(station: Station, ledger: Ledger, name: str, now: int) -> dict[str, Any]:
    found = audit(ledger)
    record = found.record
    plan, study = record.plans.get(name) or written_plan(station, name), study_status(station, record, name)
    mounts = [mount for mount in record.mounts.values() if mount.study == name]
    period = equipment.period_of(record, name, mounts, now) if mounts else None
    benches = list(equipment.benches(station, ledger, record, name, now))
    return {
        "audit": found,
        "differences": [each for each in found.differences if each.study == name and each.signed],
        "station": station.name,
        "version": version("runout"),
        "libraries": ", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy")),
        "now": iso(now),
        "study": study,
        "result": verdict_word(study),
        "rule": rule_for(plan, lives_of(record, name)),
        "factor": None if needs_levels(plan) else acceleration_factor(plan),
        "about": contents.about(station, ledger, name),
        "began": period and iso(period.start),
        "ended": iso(period.end) if period and study["finished"] else None,
        "benches": benches,
        "service": period and equipment.service_events(ledger, record, period, benches),
        "failures": list(contents.failures(ledger, record, name)),
        "checks": list(contents.checks(record, name)),
        "counts": list(contents.counts(record, name)),
        "is_counted": any(mount.tally for mount in mounts),
        "time_log": list(contents.time_log(record, name)),
        "amendments": contents.amendments(record, name),
        "signatures": contents.signatures(record, name),
        "history": [
            each | {"reason": _sayable(each["reason"], found.reasons.get(each["number"]))}
            for each in history_of(record, name)
            if each["kind"] != "mount" or each["reason"]
        ],
    }


def _sayable(recorded: str, recomputed: str | None) -> str:
    """The same words, in a form that can be translated where they are Runout's own."""
    return next((each for each in (recomputed, AT_FIRST) if each == recorded and each), recorded)


def _figures(facts: dict[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    def drawn(draw: Any, *arguments: object) -> Markup:
        draw(target := Inline(catalogue), *arguments)
        return Markup(target.svg)

    study = facts["study"]
    goal = study["each"] and facts["factor"] and study["each"] / facts["factor"]
    goal = study["each"] if study["plan"]["kind"] == "variables" else goal
    traced = sorted(facts["failures"], key=lambda each: each["kind"] != "failure")[:_MOST_TRACES]
    return {
        "lives_figure": drawn(draw_lives, study["study"], facts["rule"], study),
        "exposure_figure": study["specimens"] and drawn(draw_exposure, study["specimens"], study["unit"], goal),
        "traces": {each["number"]: drawn(draw_trace, each) for each in traced},
        "conformance": {
            b["name"]: drawn(draw_conformance, b["name"], b["cycles"]) for b in facts["benches"] if b["cycles"]
        },
    }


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
        "testers_cycles": wording.testers_cycles,
        "figure": wording.figure,
        "percent": wording.percent,
        "rate": wording.rate_text,
        "chance": wording.chance_text,
        "local": wording.local_text,
    }
    return templates
