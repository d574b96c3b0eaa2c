"""A station's interlocks. Each trips when its cause has lasted, and stays tripped until a person resets it."""

from collections.abc import Iterator, Mapping

from config.station import Station
from daq.control.events import Settled, Tripped
from daq.control.gate import SafeValue
from daq.control.interlocks.causes import InterlockCause
from daq.control.interlocks.safe_values import SafeValues
from daq.control.readings import Readings
from daq.control.situation import Progress, Situation
from daq.studies.control_view import InterlockView


class Latches:
    """Trips and holds the interlocks. One holds at once, although the ledger may not take its trip until later."""

    def __init__(self, station: Station, readings: Readings) -> None:
        self.safe_values = SafeValues(station, readings)
        self._station = station
        self._readings = readings
        self._causes: dict[str, InterlockCause] = {}
        self._situation = Situation()
        self._unrecorded: set[str] = set()
        self._armed: list[str] = []
        self._told_settled: set[int] = set()

    def use(self, station: Station) -> None:
        """A study's frozen criteria may have changed a rule. The others keep what they have seen."""
        for name in station.interlocks:
            cause = InterlockCause(station, name, self._readings)
            if name not in self._causes or self._causes[name].basis != cause.basis:
                self._causes[name] = cause

    def _is_tripped(self, name: str) -> bool:
        return name in self._situation.trips or name in self._unrecorded

    def _values_of(self, name: str) -> Mapping[str, float]:
        """Taking an interlock out of the station file does not release it."""
        interlock = self._station.interlocks.get(name)
        return interlock.safe_values if interlock else self._situation.trips[name].values

    def take(self, situation: Situation) -> None:
        self._situation = situation

    def recorded(self, name: str) -> None:
        self._unrecorded.discard(name)

    def observe(self, fresh: set[str], steady: float) -> None:
        for name, cause in self._causes.items():
            cause.observe(fresh, steady, is_tripped=self._is_tripped(name))

    def trip(self, utc: int) -> list[Tripped]:
        """Those whose cause has just lasted long enough."""
        armed = [name for name in self._causes if not self._is_tripped(name)]
        self._armed = [name for name in armed if utc not in self._situation.bypasses.get(name, ())]
        found = [self._causes[name].trip() for name in self._armed]
        trips = [trip for trip in found if trip]
        self._unrecorded.update(trip.interlock for trip in trips)
        return trips

    def review(self, progress: Mapping[str, Progress], utc: int) -> Iterator[Tripped | Settled]:
        for cause in self._causes.values():
            cause.follow_the_monitors(progress)
        yield from self.trip(utc)
        tripped = [*self._situation.trips, *sorted(self._unrecorded)]
        self.safe_values.hold({name: self._values_of(name) for name in tripped})
        for name, trip in self._situation.trips.items():
            is_news = not trip.is_settled and trip.entry not in self._told_settled
            if is_news and self.safe_values.are_in_place(self._values_of(name)):
                self._told_settled.add(trip.entry)
                yield Settled(name)

    def threat_to(self, channel: str) -> SafeValue | None:
        for name in self._armed:
            values = self._values_of(name)
            if channel in values and self._causes[name].threatens():
                return SafeValue(name, values[channel])
        return None

    def view(self) -> dict[str, InterlockView]:
        views = {name: InterlockView(blind=cause.blind()) for name, cause in self._causes.items()}
        for name, trip in self._situation.trips.items():
            view = views.setdefault(name, InterlockView())
            view.trip = trip.entry
            view.is_in_place = self.safe_values.are_in_place(self._values_of(name))
            view.obstacle = self._causes[name].obstacle() if name in self._causes else None
        return views
