"""Interlocks, programs and refusals, as the status shows them."""

from collections.abc import Mapping
from typing import TypedDict

from config.endings import ending_of
from config.station import Station
from daq.clock import iso
from daq.studies.actions.resetting import bench_of_trip, benches_barred_by, benches_using, unexplained_cause
from daq.studies.control_view import BenchView, ControlView, InterlockView
from daq.studies.record.state import Record


class Setting(TypedDict):
    """A channel's value, in its own unit."""

    value: float
    unit: str


class InterlockStatus(TypedDict):
    """What only a running service can tell is null or empty while it is stopped."""

    tripped: bool
    since: str | None
    cause: str | None
    finding: int | None
    in_place: bool | None
    obstacle: str | None
    blind: list[str]
    bypassed_until: str | None
    benches: list[str]
    set: dict[str, Setting]


class BenchControlStatus(TypedDict):
    """Of a bench whose program writes."""

    at_end: dict[str, Setting | None]
    ending: list[str]
    held: str | None
    paused_by: str | None
    paused_because: str | None
    barred_by: list[str]


class RefusalStatus(TypedDict):
    """One `refusal` entry."""

    entry: int
    time: str
    action: str
    source: str
    name: str
    subject: str
    value: float | None
    check: str
    reason: str


def _setting(station: Station, channel: str, value: float) -> Setting:
    known = station.channels().get(channel)
    return {"value": value, "unit": known.unit if known else ""}


def settings_of(station: Station, values: Mapping[str, float]) -> dict[str, Setting]:
    return {channel: _setting(station, channel, value) for channel, value in values.items()}


def interlocks_status(station: Station, record: Record, view: ControlView, now: int) -> dict[str, InterlockStatus]:
    names = dict.fromkeys([*station.interlocks, *record.open_interlocks])
    return {name: _interlock(station, record, name, view.interlocks.get(name, InterlockView()), now) for name in names}


def _interlock(station: Station, record: Record, name: str, view: InterlockView, now: int) -> InterlockStatus:
    trip = record.open_interlocks.get(name)
    interlock = station.interlocks.get(name)
    values = interlock.safe_values if interlock else record.open_interlocks[name].body["values"]
    is_seen = trip is not None and view.trip == trip.number
    bypass = record.bypass_of(name, now)
    own_benches = [interlock and interlock.bench, trip and bench_of_trip(record, trip)]
    benches = [*benches_using(station, set(values)), *(each for each in own_benches if isinstance(each, str))]
    return {
        "tripped": trip is not None,
        "since": iso(trip.time) if trip else None,
        "cause": (trip.reason or None) if trip else None,
        "finding": trip.body["finding"] if trip else None,
        "in_place": view.is_in_place if is_seen else None,
        "obstacle": (view.obstacle or unexplained_cause(record, trip)) if trip and is_seen else None,
        "blind": view.blind,
        "bypassed_until": iso(bypass.body["bypass_until"]) if bypass else None,
        "benches": list(dict.fromkeys(benches)),
        "set": settings_of(station, values),
    }


def bench_control_status(station: Station, record: Record, view: ControlView, name: str) -> BenchControlStatus | None:
    driven = station.driven_by(name)
    if not driven:
        return None
    ending = ending_of(station, name)
    seen = view.benches.get(name, BenchView())
    is_paused = record.program_of(name) == "pause"
    trips = record.open_interlocks.items()
    return {
        "at_end": {each: _setting(station, each, ending[each]) if each in ending else None for each in driven},
        "ending": seen.ending,
        "held": seen.held,
        "paused_by": record.programs[name][-1].author if is_paused else None,
        "paused_because": (record.programs[name][-1].reason or None) if is_paused else None,
        "barred_by": [interlock for interlock, trip in trips if name in benches_barred_by(station, record, trip)],
    }


def refusals_status(record: Record) -> list[RefusalStatus]:
    """The latest, newest first."""
    return [
        {
            "entry": entry.number,
            "time": iso(entry.time),
            "action": entry.body["action"],
            "source": entry.body["source"],
            "name": entry.body["name"],
            "subject": entry.body.get("channel") or entry.body.get("bench") or entry.body["interlock"],
            "value": entry.body.get("value"),
            "check": entry.body["check"],
            "reason": entry.reason,
        }
        for entry in reversed(record.refusals)
    ]
