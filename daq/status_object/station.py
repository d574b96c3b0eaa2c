"""A station's status as a whole."""

from daq.declared import Declared
from daq.status_object.equipment import (
    BenchStatus,
    CalibrationStatus,
    DeviceStatus,
    InterlockStatus,
    LinkStatus,
    RefusalStatus,
    WearStatus,
)
from daq.status_object.findings import FindingStatus
from daq.status_object.service import CommonStatus, LedgerStatus
from daq.status_object.studies import StudyStatus


class NoticeStatus(Declared):
    """Damage, a loss of readings or a step of the clock."""

    time: str
    kind: str
    message: str


class StorageStatus(LedgerStatus):
    """The reading log, the disk and the ledger."""

    frames: int
    unjudged_frames: int
    log_bytes: int
    free_bytes: int | None
    pruned_frames: int
    pruned_until: str | None
    notices: list[NoticeStatus]


class InfluxStatus(Declared):
    """Counts are of frames."""

    url: str
    backlog: int
    set_aside: int
    set_aside_reason: str | None
    lost: int


class StationStatus(CommonStatus):
    """All that the overview shows."""

    studies: dict[str, StudyStatus]
    storage: StorageStatus
    links: dict[str, LinkStatus]
    devices: dict[str, DeviceStatus]
    benches: dict[str, BenchStatus]
    findings: list[FindingStatus]
    """The latest, newest first."""
    interlocks: dict[str, InterlockStatus]
    refusals: list[RefusalStatus]
    wear: dict[str, WearStatus]
    calibrations: dict[str, CalibrationStatus]
    influxdb: InfluxStatus | None
