from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from config.sections.benches import FatigueBench
from config.station import Station
from daq.acquisition.log_task import LogTask
from daq.acquisition.poller import Poller
from daq.clock import iso
from daq.readings.frames import Frame
from daq.studies.record.counts import Count
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record
from drivers.transport.health import LinkHealth

_BETWEEN_READINGS, _BETWEEN_ROWS, _BETWEEN_COUNTS = 3600.0, 86400.0, 14 * 86400.0


def polled_status(poller: Poller | LogTask) -> dict[str, Any]:
    status = device_status(poller.latest, poller.problem)
    if status["state"] == "no data" and poller.last_good is None:
        status["state"] = "never seen"
    last_good = poller.last_good and iso(poller.last_good)
    return status | {"last_good": last_good, "overruns": poller.overruns, "restarts": poller.restarts}


def link_status(station: Station, name: str, health: LinkHealth, pollers: Mapping[str, Poller]) -> dict[str, Any]:
    overruns = sum(poller.overruns for device, poller in pollers.items() if station.devices[device].link == name)
    link = station.links[name]
    return {
        "protocol": link.protocol,
        "address": str(link.address),
        **asdict(health),
        "overruns": health.overruns + overruns,
    }


def wear_status(station: Station, record: Record) -> dict[str, Any]:
    """Of the channels whose instrument takes only so many writes."""
    channels = station.channels().items()
    return {
        name: {"writes": record.writes[name], "endurance": c.write_endurance}
        for name, c in channels
        if c.write_endurance
    }


def device_status(frame: Frame | None, problem: str | None = None) -> dict[str, Any]:
    counts = {"problem": problem, "last_good": None, "overruns": 0, "restarts": 0}
    if frame is None:
        return {"state": "waiting", "time": None, **counts, "channels": {}}
    readings = zip(frame.readings(), frame.layout.units, strict=True)
    return {
        "state": "no data" if all(frame.qualities) else "partial" if any(frame.qualities) else "ok",
        "time": iso(frame.time),
        **counts,
        "channels": {
            name: {"value": value, "unit": unit, "quality": quality} for (name, value, quality), unit in readings
        },
    }


def benches_status(
    station: Station, record: Record, watched: dict[str, Any], now: int, *, live: bool
) -> dict[str, Any]:
    """`watched` is what the monitors have saved."""
    occupants, found = record.occupants(), {}
    for name, bench in station.benches.items():
        view, maintenance = watched.get("benches", {}).get(name, {}).get("view", {}), record.maintenance_at(name, now)
        seen = view.get("positions", {})
        is_manual = isinstance(bench, FatigueBench) and bench.is_manual
        last_count = record.last_count(name) if is_manual else None
        found[name] = {
            "kind": bench.kind,
            "state": view.get("state", "waiting") if live else "not watched",
            "channels": bench.roles,
            "inside": getattr(bench, "inside", None),
            "values": view.get("values", {}) if live else {},
            "positions": {
                at: _position(occupants.get((name, at)), seen.get(at, {}), live=live) for at in bench.position_names
            },
            "program": view.get("program") if bench.has_program else None,
            "last_cycle": (cycle := record.last_cycles.get(name)) and cycle | {"time": iso(cycle["time"])},
            "checks_due": [entry.body["message"] for entry in record.checks_due.get(name, [])],
            "maintenance_until": maintenance and iso(record.maintenance[maintenance.number][1]),
            "manual": is_manual,
            "last_count": last_count and count_status(last_count),
        }
        if is_manual:
            found[name]["state"] = "counted by hand"
        patience = 1e6 * _patience(station, name)
        for at, position in found[name]["positions"].items():
            mount = occupants.get((name, at))
            if mount and (is_manual or mount.tally):
                position["state"] = _counted_state(record, mount, is_manual=is_manual)
            credited_at = position.pop("credited_at", None)
            since = mount and max(mount.time, credited_at or 0, last_count.time if last_count else 0)
            is_idle = bool(since and live and now - since > patience)
            position["idle_since"] = iso(since) if since and is_idle else None
    return found


def _patience(station: Station, name: str) -> float:
    """The seconds for which a specimen there may earn nothing, before that is odd whatever its state."""
    bench = station.benches[name]
    if isinstance(bench, FatigueBench) and bench.is_manual:
        return _BETWEEN_COUNTS
    is_logged = any(map(station.is_logged, station.devices_of(name)))
    return max(_BETWEEN_ROWS if is_logged else _BETWEEN_READINGS, 3 * station.max_gap_of(name))


def count_status(count: Count) -> dict[str, Any]:
    return {
        "entry": count.entry.number,
        "cycles": count.cycles,
        "time": iso(count.time),
        "by": count.entry.author,
        "reset": count.is_reset,
    }


def _counted_state(record: Record, mount: Mount, *, is_manual: bool) -> str:
    """It comes from the record, so it holds whether or not the service runs. Nothing says that the tester does."""
    if record.specimens[mount.specimen].has_failed:
        return "failed"
    if not (is_manual and mount.tally):  # The bench has changed its way of counting since the mount.
        return "mount again"
    return "counted" if mount.tally.last_count() else "needs a count"


def _position(mount: Mount | None, view: dict[str, Any], *, live: bool) -> dict[str, Any]:
    seen = {"state": "waiting"} | view if mount else {"state": "empty"}
    if mount and not live and seen["state"] != "failed":
        seen = {"state": "not watched"}
    return {
        "specimen": mount and mount.specimen,
        "study": mount and mount.study,
        "baseline": None,
        "share": None,
    } | seen


def earning_rates(benches: Mapping[str, Any]) -> dict[str, float]:
    """By specimen: the cycles or hours that it now earns in an hour."""
    return {
        position["specimen"]: 3600 * (bench["values"].get("frequency") or 0.0) if bench["kind"] == "fatigue" else 1.0
        for bench in benches.values()
        for position in bench["positions"].values()
        if position["state"] in ("running", "settling", "suspect")
    }
