"""Entries about alarms, and the messages that tell of them. One transaction's entries share a `batch`."""

from collections.abc import Mapping
from typing import Literal

from daq.declared import Declared, OmittedIfEmpty, OmittedIfNone
from daq.ledger.entry import EntryBody
from daq.verdicts.rule import Word

Severity = Literal["critical", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = ("critical", "warning", "info")
"""The gravest first."""

AlarmChange = Literal[
    "announced",
    "repeated",
    "escalated",
    "returned",
    "recurred",
    "widened",
    "narrowed",
    "acknowledged",
    "shelved",
    "unshelved",
    "cleared",
]


class AlarmSubject(Declared):
    """What an alarm is about, so far as it applies."""

    bench: OmittedIfNone[str] = None
    position: OmittedIfNone[str] = None
    specimen: OmittedIfNone[str] = None
    study: OmittedIfNone[str] = None
    exposure: OmittedIfNone[float] = None
    unit: OmittedIfNone[str] = None
    finding: OmittedIfNone[int] = None
    kind: OmittedIfNone[str] = None
    criterion: OmittedIfNone[str] = None
    open: OmittedIfNone[bool] = None
    """The finding waits for a person to classify it."""
    review: OmittedIfNone[bool] = None
    """It is a verdict of `review`."""
    told: OmittedIfNone[bool] = None
    """That verdict is told with the finding that brought it about."""


class VerdictThen(Declared):
    """A study's verdict when an alarm was raised."""

    verdict: Word
    reason: str


class AlarmRaised(EntryBody, kind="alarm"):
    """The number of this entry is that of the alarm."""

    change: Literal["raised"] = "raised"
    key: str
    """One alarm is open for each at most."""
    severity: Severity
    message: str
    page: str
    studies: tuple[str, ...]
    about: AlarmSubject
    verdicts: dict[str, VerdictThen]
    present: bool
    """Whether its cause goes on."""
    extent: OmittedIfNone[tuple[str, ...]] = None
    """Of a condition: what it has taken hold of."""
    latches: OmittedIfEmpty[bool] = False
    explains: OmittedIfNone[str] = None
    """Of an event: the key of a condition that raises no alarm of its own meanwhile."""
    batch: int = 0

    @classmethod
    def fits(cls, stored: Mapping[str, object]) -> bool:
        return stored.get("change") == "raised"


class NewFacts(Declared):
    """Those of an open alarm that have changed."""

    severity: OmittedIfNone[Severity] = None
    message: OmittedIfNone[str] = None
    page: OmittedIfNone[str] = None
    studies: OmittedIfNone[tuple[str, ...]] = None
    about: OmittedIfNone[AlarmSubject] = None
    verdicts: OmittedIfNone[dict[str, VerdictThen]] = None
    extent: OmittedIfNone[tuple[str, ...]] = None


class AlarmsChanged(EntryBody, kind="alarm"):
    """The same has happened to each of these."""

    change: AlarmChange
    alarms: tuple[int, ...]
    facts: OmittedIfNone[NewFacts] = None
    present: OmittedIfNone[bool] = None
    until: OmittedIfNone[int] = None
    """Of a shelving."""
    replaced: OmittedIfEmpty[bool] = False
    """It is cleared for a new alarm of the same key."""
    batch: int = 0


class AlertWritten(EntryBody, kind="alert"):
    """A message for one person, which each of their channels then delivers."""

    to: str
    severity: Severity
    subject: str
    text: str
    alarms: OmittedIfNone[tuple[int, ...]] = None
    digest: OmittedIfNone[str] = None
    """The date, if it is that day's digest."""
    batch: int = 0
