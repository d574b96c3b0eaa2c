"""Links and devices, as the status shows them."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Literal

from config.station import Station
from daq.acquisition.log_task import LogTask
from daq.acquisition.poller import Poller
from daq.clock import iso
from daq.readings.frames import Frame
from daq.status_object.equipment import ChannelStatus, DeviceStatus, LinkStatus, WearStatus
from daq.studies.record.state import Record
from drivers.transport.health import LinkHealth


def polled_status(poller: Poller | LogTask) -> DeviceStatus:
    status = device_status(poller.latest, poller.problem)
    is_never_seen = status.state == "no data" and poller.last_good is None
    return replace(
        status,
        state="never seen" if is_never_seen else status.state,
        last_good=iso(poller.last_good) if poller.last_good else None,
        overruns=poller.overruns,
        restarts=poller.restarts,
    )


def device_status(frame: Frame | None, problem: str | None = None) -> DeviceStatus:
    if frame is None:
        return DeviceStatus(state="waiting", problem=problem)
    readings = zip(frame.readings(), frame.layout.units, strict=True)
    channels = {
        name: ChannelStatus(value=value, unit=unit, quality=quality) for (name, value, quality), unit in readings
    }
    return DeviceStatus(state=_state_of(frame), time=iso(frame.time), problem=problem, channels=channels)


def _state_of(frame: Frame) -> Literal["ok", "partial", "no data"]:
    """A quality of 0 is good."""
    if all(frame.qualities):
        return "no data"
    return "partial" if any(frame.qualities) else "ok"


def link_status(station: Station, name: str, health: LinkHealth, pollers: Mapping[str, Poller]) -> LinkStatus:
    link = station.links[name]
    status = LinkStatus(protocol=link.protocol, address=str(link.address), **asdict(health))
    overruns = sum(poller.overruns for device, poller in pollers.items() if station.devices[device].link == name)
    return replace(status, overruns=health.overruns + overruns)


def wear_status(station: Station, record: Record) -> dict[str, WearStatus]:
    return {
        name: WearStatus(writes=record.writes[name], endurance=channel.write_endurance)
        for name, channel in station.channels().items()
        if channel.write_endurance
    }
