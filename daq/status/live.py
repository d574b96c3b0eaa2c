"""What only a running service knows. It leaves that in the data folder too, for other programs."""

from dataclasses import field, replace
from pathlib import Path
from typing import Self

from daq.clock import Clock
from daq.declared import Declared
from daq.status_object.alarms import DeliveryStatus
from daq.status_object.equipment import DeviceStatus, LinkStatus
from daq.status_object.service import ServiceStatus
from daq.storage.folder import leave_note, read_note
from daq.studies.outlooks.updater import MadeOutlook

_SILENT_AFTER = 10 * 10**6


class LiveStatus(Declared):
    """The part of the status that is in no store."""

    time: str
    service: ServiceStatus
    devices: dict[str, DeviceStatus] = field(default_factory=dict)
    links: dict[str, LinkStatus] = field(default_factory=dict)
    alerts: dict[str, DeliveryStatus] = field(default_factory=dict)
    outlooks: dict[str, MadeOutlook] | None = None
    written: int = 0
    """When it was left in the folder, by the PC's own clock."""

    def leave_in(self, folder: Path) -> None:
        leave_note(folder, replace(self, written=Clock().utc()).as_json())

    @classmethod
    def read_from(cls, folder: Path) -> Self | None:
        """None unless a service is running."""
        note = read_note(folder)
        return None if note is None else cls.from_json(note)

    def is_stale(self, now: int) -> bool:
        return now - self.written > _SILENT_AFTER

    def not_responding(self) -> Self:
        devices = {name: replace(device, state="not polled") for name, device in self.devices.items()}
        return replace(self, service=replace(self.service, state="not responding"), devices=devices, links={})
