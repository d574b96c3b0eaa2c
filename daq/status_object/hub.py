"""A hub's status: every station, and every study pooled over them."""

from dataclasses import field
from typing import Literal

from daq.declared import Declared
from daq.ledger.entries.alarms import Severity
from daq.status_object.service import CommonStatus
from daq.status_object.studies import ScheduledStudy
from daq.verdicts.rule import Word

StationState = Literal["online", "waiting", "silent", "offline", "unwell"]


class BrokerStatus(Declared):
    """The hub's connection."""

    connected: bool
    error: str | None


class ConcernAtAStation(Declared):
    """As the station has published it."""

    severity: Severity
    state: str
    message: str
    page: str


class HeardStation(Declared):
    """What the hub knows of one station."""

    state: StationState
    problem: str | None
    heard_s: int | None
    """Seconds ago."""
    studies: list[str]
    lost: list[str]
    """Studies of which it knows less than it once did."""
    time: str | None = None
    url: str | None = None
    version: str | None = None
    ledger_entries: int | None = None
    ledger_head: str | None = None
    benches: dict[str, str] = field(default_factory=dict)
    concerns: list[ConcernAtAStation] = field(default_factory=list)
    severity: Severity | None = None


class PartStatus(Declared):
    """One station's part of a study."""

    stale: str | None
    """Why it is old or missing."""
    plan_differs: bool
    time: str | None = None
    verdict: Word | None = None
    specimens: int | None = None
    failures: int | None = None


class PoolStatus(ScheduledStudy):
    """A study over all the stations that run it."""

    doubts: list[str]
    unlike_criteria: str | None
    at_two_stations: list[str]
    untold_failures: dict[str, list[str]]
    """By station."""
    open_questions: list[str]
    """Those of the doubts that are about a specimen which has moved, or whose station is forgotten."""
    parts: dict[str, PartStatus]


class HubStatus(CommonStatus):
    """All that the hub's page shows."""

    studies: dict[str, PoolStatus]
    broker: BrokerStatus
    stale: str | None
    stations: dict[str, HeardStation]
