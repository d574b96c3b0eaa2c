"""Interlocks, programs and refusals, as the status shows them."""

from collections.abc import Mapping
from dataclasses import replace

from config.endings import ending_of
from config.station import Station
from daq.clock import iso
from daq.ledger.entries.control import InterlockTripped
from daq.ledger.entry import Entry
from daq.status_object.equipment import BenchControlStatus, InterlockStatus, RefusalStatus, Setting
from daq.studies.actions.resetting import bench_of_trip, benches_barred_by, benches_using, unexplained_cause
from daq.studies.control_view import BenchView, ControlView, InterlockView
from daq.studies.record.state import Record


def _setting(station: Station, channel: str, value: float) -> Setting:
    known = station.channels().get(channel)
    return Setting(value=value, unit=known.unit if known else "")


def settings_of(station: Station, values: Mapping[str, float]) -> dict[str, Setting]:
    return {channel: _setting(station, channel, value) for channel, value in values.items()}


def interlocks_status(station: Station, record: Record, view: ControlView, now: int) -> dict[str, InterlockStatus]:
    names = dict.fromkeys([*station.interlocks, *record.open_interlocks])
    return {name: _interlock(station, record, name, view.interlocks.get(name, InterlockView()), now) for name in names}


def _interlock(station: Station, record: Record, name: str, view: InterlockView, now: int) -> InterlockStatus:
    interlock = station.interlocks.get(name)
    trip = record.open_interlocks.get(name)
    values = interlock.safe_values if interlock else record.open_interlocks[name].body.values
    benches = benches_using(station, set(values))
    if interlock and interlock.bench:
        benches.append(interlock.bench)
    if trip and (bench := bench_of_trip(record, trip)):
        benches.append(bench)
    bypassed_until = record.bypassed_until(name, now)
    armed = InterlockStatus(
        blind=view.blind,
        bypassed_until=iso(bypassed_until) if bypassed_until else None,
        benches=list(dict.fromkeys(benches)),
        set=settings_of(station, values),
    )
    return _tripped(armed, record, trip, view) if trip else armed


def _tripped(
    armed: InterlockStatus, record: Record, trip: Entry[InterlockTripped], view: InterlockView
) -> InterlockStatus:
    tripped = replace(armed, tripped=True, since=iso(trip.time), cause=trip.reason or None, finding=trip.body.finding)
    if view.trip != trip.number:  # The service has yet to look at it.
        return tripped
    return replace(tripped, in_place=view.is_in_place, obstacle=view.obstacle or unexplained_cause(record, trip))


def bench_control_status(station: Station, record: Record, view: ControlView, name: str) -> BenchControlStatus | None:
    driven = station.driven_by(name)
    if not driven:
        return None
    ending = ending_of(station, name)
    seen = view.benches.get(name, BenchView())
    pause = record.programs[name][-1] if record.program_of(name) == "pause" else None
    trips = record.open_interlocks.items()
    return BenchControlStatus(
        at_end={each: _setting(station, each, ending[each]) if each in ending else None for each in driven},
        ending=seen.ending,
        held=seen.held,
        paused_by=pause.author if pause else None,
        paused_because=(pause.reason or None) if pause else None,
        barred_by=[interlock for interlock, trip in trips if name in benches_barred_by(station, record, trip)],
    )


def refusals_status(record: Record) -> list[RefusalStatus]:
    """The latest, newest first."""
    return [
        RefusalStatus(
            entry=entry.number,
            time=iso(entry.time),
            action=entry.body.action,
            source=entry.body.source,
            name=entry.body.name,
            subject=entry.body.channel or entry.body.bench or entry.body.interlock or "",
            value=entry.body.value,
            check=entry.body.check,
            reason=entry.reason,
        )
        for entry in reversed(record.refusals)
    ]
