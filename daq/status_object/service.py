"""What a station's status and a hub's have in common."""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal

from daq.declared import Declared
from daq.status_object.alarms import AlarmStatus, ConcernStatus, DeliveryStatus
from daq.status_object.studies import ScheduledStudy


class TaskStatus(Declared):
    """One of the service's workers."""

    state: Literal["ok", "failing", "stalled"]
    error: str | None
    failures: int
    idle_s: int
    """Since its last success."""


class ServiceStatus(Declared):
    """The process itself."""

    state: Literal["running", "stopped", "not responding"]
    started: str | None = None
    speed: float = 1.0
    tasks: dict[str, TaskStatus] = field(default_factory=dict)
    reload_error: str | None = None
    dropped_frames: int = 0
    warnings: list[str] = field(default_factory=list)


class LedgerStatus(Declared):
    """How long the ledger is, and its last hash."""

    ledger_entries: int
    ledger_head: str


class CommonStatus(Declared):
    """Of a station or a hub."""

    station: str
    version: str
    time: str
    service: ServiceStatus
    alerts: dict[str, DeliveryStatus]
    """By channel."""
    studies: Mapping[str, ScheduledStudy]
    storage: LedgerStatus
    alarms: list[AlarmStatus] = field(default_factory=list)
    concerns: list[ConcernStatus] = field(default_factory=list)
    attention: list[str] = field(default_factory=list)
    """The concerns that nobody has dealt with, as sentences."""
