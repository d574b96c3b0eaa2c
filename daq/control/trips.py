"""Putting a trip on the ledger, with the pause of each program that would write over its safe values."""

from config.station import Station
from daq.control.events import Tripped
from daq.ledger.entries.control import InterlockTripped
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entry import Entry
from daq.studies.keeper import RecordKeeper
from daq.studies.record.programs import pause_if_running


def trip_interlocks(station: Station, keeper: RecordKeeper, finding: Entry[FindingMade], frame: int) -> list[str]:
    """In the finding's own transaction, so that no kill can come between them. Gives those that it tripped."""
    body = finding.body
    record = keeper.record
    tripped = []
    for name, interlock in station.interlocks.items():
        is_armed = name not in record.open_interlocks and not record.bypassed_until(name, keeper.clock.utc())
        if is_armed and interlock.is_tripped_by(body.bench, body.kind, body.criterion):
            record_trip(station, keeper, Tripped(name, body.bench, body.message), frame, finding.number)
            tripped.append(name)
    return tripped


def record_trip(station: Station, keeper: RecordKeeper, trip: Tripped, frame: int, finding: int | None = None) -> None:
    values = station.interlocks[trip.interlock].safe_values
    body = InterlockTripped(name=trip.interlock, finding=finding, values=values, bench=trip.bench)
    keeper.enter(body, reason=trip.cause)
    for bench in station.benches:
        if values.keys() & set(station.driven_by(bench)):
            pause_if_running(keeper, bench, frame, f"Interlock {trip.interlock} tripped.")
