"""The words of an alert and of a digest. They are plain text."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from daq.alarms.causes import SEVERITIES
from daq.alarms.register import Alarm
from daq.clock import iso
from daq.studies.history import verdict_word
from daq.wording import chance_text, counted, local_text

_MOST_IN_FULL, _MOST_STUDIES, _MOST_IN_A_DIGEST = 12, 5, 40
_LABELS = {
    "repeated": "Reminder",
    "escalated": "Escalated",
    "returned": "Returned to normal",
    "unshelved": "Off the shelf",
}


@dataclass(frozen=True)
class Item:
    alarm: Alarm
    change: str

    @property
    def severity(self) -> str:
        return "info" if self.change == "returned" else str(self.alarm.facts["severity"])

    @property
    def headline(self) -> str:
        label = _LABELS.get(self.change) or {"info": "Notice"}.get(self.severity, self.severity.capitalize())
        return f"{label}: {self.alarm.facts['message']}"


def alert_text(
    station: str, items: Sequence[Item], verdicts: Mapping[str, Mapping[str, str]], url: str
) -> dict[str, str]:
    items = sorted(items, key=lambda item: (SEVERITIES.index(item.severity), item.alarm.id))
    studies = list(dict.fromkeys(study for item in items for study in item.alarm.facts["studies"] if study in verdicts))
    blocks = ["\n".join(_lines(item, url)) for item in items[:_MOST_IN_FULL]]
    if len(items) > _MOST_IN_FULL:
        blocks.append(f"And {len(items) - _MOST_IN_FULL:,} more: {url}alarms")
    blocks += ["Study {}: {verdict}. {reason}".format(name, **verdicts[name]) for name in studies[:_MOST_STUDIES]]
    if any(item.alarm.state in ("active", "latched") and item.severity != "info" for item in items):
        blocks.append(f"This is repeated until someone acknowledges it: {url}alarms")
    more = f" (and {len(items) - 1:,} more)" * (len(items) > 1)
    subject = f"[{station}] {_shortened(items[0].headline)}{more}"
    return {"severity": items[0].severity, "subject": subject, "text": "\n\n".join(blocks)}


def _lines(item: Item, url: str) -> Iterator[str]:
    alarm = item.alarm
    yield item.headline[:1000]
    notes = [f"Alarm {alarm.id}, raised {local_text(iso(alarm.raised), seconds=True)}"]
    notes += [f"{alarm.count:,} times so far"] * (alarm.count > 1)
    notes += ["it has since returned"] * (item.change != "returned" and not (alarm.present or alarm.latches))
    notes += [f"acknowledged by {alarm.acknowledgement.author}"] if alarm.acknowledgement else []
    notes += ["nobody has acknowledged it"] * (item.change in ("repeated", "escalated"))
    yield "; ".join(notes) + "."
    yield url + alarm.facts["page"]


def _shortened(text: str) -> str:
    """To one line, which no text of a user's can break."""
    line = " ".join(text.split())
    first = line.partition(". ")[0].removesuffix(".")
    return first if len(first) <= 150 else f"{first[:149]}…"


def digest_text(status: Mapping[str, Any], studies: Collection[str] | None, url: str) -> dict[str, str]:
    """Of these studies and what concerns them, or of all."""
    concerns = [each for each in status["concerns"] if studies is None or set(each["studies"]) & set(studies)]
    shown = [study for name, study in status["studies"].items() if studies is None or name in studies]
    blocks = [_study_text(study) for study in shown[:_MOST_IN_A_DIGEST]]
    lines = [f"- {each['message'][:300]} ({each['state']})" for each in concerns[:_MOST_IN_A_DIGEST]]
    blocks.append("\n".join(["Open:", *lines]) if lines else "Nothing is open.")
    storage = status["storage"]
    blocks.append(f"{url}\nLedger head at entry {storage['ledger_entries']:,}: {storage['ledger_head']}")
    summary = counted(len(concerns), "open item") if concerns else "nothing open"
    return {
        "severity": "info",
        "subject": f"[{status['station']}] Daily digest: {summary}",
        "text": "\n\n".join(blocks),
    }


def _study_text(study: dict[str, Any]) -> str:
    parts = [f"Study {study['study']}: {verdict_word(study)}.", study["reason"]]
    if not study["finished"]:
        parts.append(f"{int(100 * study['progress'])}% done.")
        parts += [f"Expected to finish {local_text(study['expected_finish'])}."] if study["expected_finish"] else []
        parts += [] if (chance := study["pass_probability"]) is None else [f"Chance of passing: {chance_text(chance)}."]
    return " ".join(parts)
