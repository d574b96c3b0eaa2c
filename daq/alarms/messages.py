"""The words of an alert and of a digest. They are plain text."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from daq.alarms.register import Alarm
from daq.clock import iso
from daq.ledger.entries.alarms import SEVERITIES, AlertWritten, Severity, VerdictThen
from daq.status_object.service import CommonStatus
from daq.status_object.studies import ScheduledStudy
from daq.studies.history import verdict_word
from daq.wording import chance_text, counted, local_text

_MOST_IN_FULL = 12
_MOST_STUDIES = 5
_MOST_IN_A_DIGEST = 40
_LABELS = {
    "repeated": "Reminder",
    "escalated": "Escalated",
    "returned": "Returned to normal",
    "unshelved": "Off the shelf",
}


@dataclass(frozen=True)
class AlertItem:
    """An alarm, and why it is told now."""

    alarm: Alarm
    change: str

    @property
    def severity(self) -> Severity:
        return "info" if self.change == "returned" else self.alarm.facts.severity

    @property
    def headline(self) -> str:
        by_severity = "Notice" if self.severity == "info" else self.severity.capitalize()
        return f"{_LABELS.get(self.change, by_severity)}: {self.alarm.facts.message}"


def alert_for(
    person: str, station: str, items: Sequence[AlertItem], verdicts: Mapping[str, VerdictThen], url: str
) -> AlertWritten:
    ranked = sorted(items, key=lambda item: (SEVERITIES.index(item.severity), item.alarm.id))
    more = f" (and {len(items) - 1:,} more)" if len(items) > 1 else ""
    return AlertWritten(
        to=person,
        severity=ranked[0].severity,
        subject=f"[{station}] {_shortened(ranked[0].headline)}{more}",
        text="\n\n".join(_paragraphs(ranked, verdicts, url)),
        alarms=tuple(item.alarm.id for item in items),
    )


def _paragraphs(items: Sequence[AlertItem], verdicts: Mapping[str, VerdictThen], url: str) -> Iterator[str]:
    for item in items[:_MOST_IN_FULL]:
        yield "\n".join([item.headline[:1000], "; ".join(_notes(item)) + ".", url + item.alarm.facts.page])
    if len(items) > _MOST_IN_FULL:
        yield f"And {len(items) - _MOST_IN_FULL:,} more: {url}alarms"
    studies = list(dict.fromkeys(study for item in items for study in item.alarm.facts.studies if study in verdicts))
    for name in studies[:_MOST_STUDIES]:
        yield f"Study {name}: {verdicts[name].verdict}. {verdicts[name].reason}"
    if any(item.alarm.state in ("active", "latched") and item.severity != "info" for item in items):
        yield f"This is repeated until someone acknowledges it: {url}alarms"


def _notes(item: AlertItem) -> Iterator[str]:
    alarm = item.alarm
    yield f"Alarm {alarm.id}, raised {local_text(iso(alarm.raised), seconds=True)}"
    if alarm.count > 1:
        yield f"{alarm.count:,} times so far"
    if item.change != "returned" and not (alarm.present or alarm.latches):
        yield "it has since returned"
    if alarm.acknowledgement:
        yield f"acknowledged by {alarm.acknowledgement.author}"
    if item.change in ("repeated", "escalated"):
        yield "nobody has acknowledged it"


def _shortened(text: str) -> str:
    """To one line, which no text of a user's can break."""
    line = " ".join(text.split())
    first = line.partition(". ")[0].removesuffix(".")
    return first if len(first) <= 150 else f"{first[:149]}…"


def digest_for(person: str, day: date, status: CommonStatus, studies: Collection[str] | None, url: str) -> AlertWritten:
    """Of these studies and what concerns them, or of all."""
    concerns = [each for each in status.concerns if studies is None or set(each.studies) & set(studies)]
    shown = [study for name, study in status.studies.items() if studies is None or name in studies]
    paragraphs = [_study_text(study) for study in shown[:_MOST_IN_A_DIGEST]]
    lines = [f"- {each.message[:300]} ({each.state})" for each in concerns[:_MOST_IN_A_DIGEST]]
    paragraphs.append("\n".join(["Open:", *lines]) if lines else "Nothing is open.")
    paragraphs.append(f"{url}\nLedger head at entry {status.storage.ledger_entries:,}: {status.storage.ledger_head}")
    summary = counted(len(concerns), "open item") if concerns else "nothing open"
    return AlertWritten(
        to=person,
        severity="info",
        subject=f"[{status.station}] Daily digest: {summary}",
        text="\n\n".join(paragraphs),
        digest=day.isoformat(),
    )


def _study_text(study: ScheduledStudy) -> str:
    parts = [f"Study {study.study}: {verdict_word(study)}.", study.reason]
    if not study.finished:
        parts.append(f"{int(100 * study.progress)}% done.")
        if study.expected_finish:
            parts.append(f"Expected to finish {local_text(study.expected_finish)}.")
        if study.pass_probability is not None:
            parts.append(f"Chance of passing: {chance_text(study.pass_probability)}.")
    return " ".join(parts)
