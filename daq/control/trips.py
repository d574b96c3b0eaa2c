"""Putting a trip on the ledger, with the pause of each program that would write over its safe values."""

from config.station import Station
from daq.control.events import Tripped
from daq.ledger.store import Entry
from daq.studies.keeper import Book
from daq.studies.record.programs import pause_if_running


def trip_interlocks(station: Station, book: Book, finding: Entry, frame: int) -> list[str]:
    """In the finding's own transaction, so that no kill can come between them. Gives those that it tripped."""
    body = finding.body
    tripped = []
    for name, interlock in station.interlocks.items():
        matches = interlock.is_tripped_by(body["bench"], body["kind"], body["criterion"])
        if matches and name not in book.record.open_interlocks and not book.record.bypass_of(name, book.clock.utc()):
            record_trip(station, book, Tripped(name, body["bench"], body["message"]), frame, finding.number)
            tripped.append(name)
    return tripped


def record_trip(station: Station, book: Book, trip: Tripped, frame: int, finding: int | None = None) -> None:
    values = station.interlocks[trip.interlock].safe_values
    body = {"name": trip.interlock, "finding": finding, "values": values, "bench": trip.bench}
    book.append("interlock", body, reason=trip.cause)
    for bench in station.benches:
        if values.keys() & set(station.driven_by(bench)):
            pause_if_running(book, bench, frame, f"Interlock {trip.interlock} tripped.")
