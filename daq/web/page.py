from datetime import datetime
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq.store.frames import Frame
from daq.verdicts.texts import fit_text, plan_text
from daq.web.trends import Trend, trend
from daq.wording import counted, exposure_text, figure, link_texts, program_text, size_text

_TONES = {
    "good": ("pass", "runout", "ok", "on profile", "connected", "at set point"),
    "bad": ("fail", "failed", "failure", "no data", "never seen", "disconnected"),
    "busy": ("running", "settling"),
    "quiet": ("empty", "waiting", "withdrawn", "not started", "off set point"),
}


def _tone(state: str) -> str:
    return next((tone for tone, states in _TONES.items() if state in states), "doubt")


def _local(time: str) -> str:
    return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")


_TEMPLATES = Environment(
    loader=PackageLoader("daq.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.filters |= {
    "tone": _tone,
    "local": _local,
    "figure": figure,
    "counted": counted,
    "exposure": exposure_text,
    "plan": plan_text,
    "fit": fit_text,
    "link": link_texts,
    "program": program_text,
    "size": size_text,
}


def render(status: dict[str, Any], recent: dict[str, list[Frame]]) -> str:
    def reading_of(reference: str) -> dict[str, Any] | None:
        device, _, channel = reference.partition(".")
        found: dict[str, Any] | None = status["devices"][device]["channels"].get(channel)
        return found

    def trend_of(reference: str, baseline: float | None = None) -> Trend:
        device, _, channel = reference.partition(".")
        return trend(recent[device], channel, baseline)

    on_a_bench = {reference for bench in status["benches"].values() for reference in bench["channels"].values()}
    return _TEMPLATES.get_template("status.html").render(
        status, reading_of=reading_of, trend_of=trend_of, on_a_bench=on_a_bench
    )
