"""Resetting an interlock, and what it bars until then."""

from config.errors import BadInput, unknown
from config.station import Station
from config.values.quantities import read_difference
from daq.ledger.entries.control import InterlockReset, InterlockTripped, RefusalMade
from daq.ledger.entry import Entry
from daq.storage.folder import is_claimed
from daq.studies.actions.actor import Actor, RefusedAction
from daq.studies.control_view import ControlView
from daq.studies.record.state import Record

_LONGEST_BYPASS = 4 * 3600


def bench_of_trip(record: Record, trip: Entry[InterlockTripped]) -> str | None:
    """Where its cause was. Trips of the first release say so only through their finding."""
    found = record.findings.get(trip.body.finding or 0)
    return trip.body.bench or (found.entry.body.bench if found else None)


def benches_using(station: Station, channels: set[str]) -> list[str]:
    return [name for name, bench in station.benches.items() if channels & set(bench.roles.values())]


def benches_barred_by(station: Station, record: Record, trip: Entry[InterlockTripped]) -> list[str]:
    """Those whose channels it holds, and that of its cause. If it is no bench's in particular, it bars them all."""
    interlock = station.interlocks.get(trip.body.name)
    channels = {*trip.body.values, *(interlock.values if interlock else ())}
    concerned = {*benches_using(station, channels), bench_of_trip(record, trip)}
    return [name for name in station.benches if name in concerned] or list(station.benches)


def unexplained_cause(record: Record, trip: Entry[InterlockTripped]) -> str | None:
    """A specimen's failure or stop stands until somebody has dealt with it."""
    found = record.findings.get(trip.body.finding or 0)
    if found and found.is_open and found.mount and found.mount.until_frame is None:
        return f"the {found.kind} of {found.mount.specimen} has to be classified, or the specimen unmounted"
    return None


def read_bypass(text: str | None) -> float:
    """In seconds."""
    try:
        return read_difference(text, "s", "") if text else 0.0
    except ValueError as cause:
        raise BadInput(f"--bypass: {cause}") from None


class Resetting(Actor):
    """A reset starts nothing: the channels keep their safe values until a person sets them, or starts a program."""

    def reset_interlock(self, name: str, reason: str, bypass: float = 0.0) -> Entry[InterlockReset]:
        """With `bypass` it cannot trip for so many seconds, for a cause that only a running bench can clear."""
        record = self._record
        known = {**self.station.interlocks, **record.open_interlocks}
        if name not in known:
            raise BadInput(unknown("interlock", name, known))
        if not 0 <= bypass <= _LONGEST_BYPASS:
            raise BadInput("--bypass: give a time of at most 4 h")
        now = self._keeper.clock.utc()
        trip = record.open_interlocks.get(name)
        if trip is None and (bypass or not record.bypassed_until(name, now)):
            raise BadInput(f"interlock {name} has not tripped")
        obstacle = self._obstacle(name, trip) if trip else None
        if obstacle and not bypass:
            refused = RefusalMade(action="reset", source="person", name=self._by, check="interlock", interlock=name)
            raise RefusedAction(f"interlock {name} cannot be reset: {obstacle}", refused)
        reset = InterlockReset(
            name=name,
            trip=trip.number if trip else None,
            bypass_until=now + round(bypass * 1e6) if bypass else None,
            despite=obstacle,
        )
        return self._enter(reset, reason)

    def _obstacle(self, name: str, trip: Entry[InterlockTripped]) -> str | None:
        if not is_claimed(self.station.data_dir):
            return "only the running service can tell whether its cause is gone; start the service"
        view = ControlView.load(self._keeper.ledger).interlocks.get(name)
        if view is None or view.trip != trip.number:
            return "the service has yet to look at its cause; try again in a moment"
        return view.obstacle or unexplained_cause(self._record, trip)
