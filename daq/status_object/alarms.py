"""Alarms, and all else that needs a person."""

from typing import Literal

from daq.declared import Declared
from daq.ledger.entries.alarms import Severity, VerdictThen
from daq.status_object.findings import PersonsAct

AlarmState = Literal["active", "latched", "returned", "acknowledged", "shelved", "cleared"]


class ShelvedUntil(PersonsAct):
    """An alarm is silenced for a time."""

    until: str


class AlarmStatus(Declared):
    """An alarm. Its `verdicts` are as they stood when it was raised."""

    alarm: int
    state: AlarmState
    raised: str
    key: str
    severity: Severity
    message: str
    page: str
    studies: tuple[str, ...]
    verdicts: dict[str, VerdictThen]
    bench: str | None
    position: str | None
    specimen: str | None
    study: str | None
    exposure: float | None
    unit: str | None
    finding: int | None
    kind: str | None
    criterion: str | None
    count: int
    escalated: bool
    acknowledged: PersonsAct | None
    shelved: ShelvedUntil | None
    cleared: PersonsAct | None


class ConcernStatus(Declared):
    """An alarm in brief; or a condition too young to be one, or a study that waits for a review."""

    alarm: int | None = None
    state: AlarmState | Literal["pending"]
    severity: Severity
    message: str
    page: str
    studies: tuple[str, ...]
    raised: str | None = None
    finding: int | None = None

    @property
    def is_dealt_with(self) -> bool:
        return self.state in ("acknowledged", "shelved")


class DeliveryStatus(Declared):
    """One way out for alerts."""

    waiting: int
    error: str | None
    delivered: str | None
