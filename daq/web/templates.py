"""The pages' templates, and the words and tones in which they show things."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import orjson
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from daq import wording
from daq.alarms.causes import page_of
from daq.evidence import evidence_text
from daq.status.conditions import VITAL_TASKS
from daq.status_object.hub import HubStatus
from daq.status_object.service import CommonStatus
from daq.status_object.texts import link_texts, program_text, settings_text, testers_cycles_text
from daq.studies.history import verdict_word
from daq.verdicts.texts import outlook_texts, plan_text

_TONES = {
    "good": ("pass", "finished", "runout", "ok", "on profile", "connected", "at set point", "online", "armed"),
    "bad": (
        "fail",
        "failed",
        "failure",
        "no data",
        "never seen",
        "disconnected",
        "critical",
        "silent",
        "offline",
        "tripped",
        "blind",
    ),
    "busy": ("running", "settling", "info", "counted", "on its way"),
    "quiet": (
        *("empty", "waiting", "withdrawn", "excluded", "unmounted", "not started", "off set point", "counted by hand"),
        *("acknowledged", "shelved", "cleared", "returned", "non-relevant"),
    ),
}
_TONE_OF = {state: tone for tone, states in _TONES.items() for state in states}
_BENCH_KINDS = {"fatigue": "fatigue tester", "pump": "flow loop", "chamber": "chamber"}


def _moment(time: str, *, seconds: bool = False) -> Markup:
    """In this PC's zone, until the page's script puts it into the reader's."""
    element = Markup('<time datetime="{}" data-seconds>{}</time>' if seconds else '<time datetime="{}">{}</time>')
    return element.format(time, wording.local_text(time, seconds=seconds))


def _staleness(status: CommonStatus) -> str:
    """Why what the page shows may be out of date, although the service answers."""
    if isinstance(status, HubStatus) and status.stale:
        return status.stale
    stuck = [name for name, task in status.service.tasks.items() if name in VITAL_TASKS[:3] and task.state != "ok"]
    return f"The {stuck[0]} is not working. What follows may be out of date." if stuck else ""


_PAGES = Environment(
    loader=PackageLoader("daq.web", "pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_PAGES.globals |= {"outlook_texts": outlook_texts, "charts_version": version("plotly")}
_PAGES.filters |= {
    "tone": lambda state: _TONE_OF.get(state, "doubt"),
    "moment": _moment,
    "page": lambda name, kind: f"/{page_of(kind, name)}",
    "json": lambda value: orjson.dumps(value).decode(),
    "result": verdict_word,
    "bench_kind": _BENCH_KINDS.get,
    "plan": plan_text,
    "figure": wording.figure,
    "counted": wording.counted,
    "exposure": wording.exposure_text,
    "testers_cycles": testers_cycles_text,
    "chance": wording.chance_text,
    "duration": wording.duration_text,
    "link": link_texts,
    "program": program_text,
    "settings": settings_text,
    "evidence": evidence_text,
    "size": wording.size_text,
}


def render(template: str, facts: Mapping[str, Any], status: CommonStatus | None = None) -> str:
    return _PAGES.get_template(template).render(facts, staleness=_staleness(status) if status else "")
