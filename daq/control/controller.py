"""Gathers what is asked and what is known, and puts each request to the gate. It has no clock and no I/O."""

from collections.abc import Iterator, Mapping, Sequence

from config.sections.benches import ChamberBench, PumpBench
from config.station import Station
from daq.control import gate
from daq.control.benches.base import BenchControl
from daq.control.benches.chamber import ChamberControl
from daq.control.benches.pump import PumpControl
from daq.control.events import Event, Refused, WriteAttempt
from daq.control.gate import NO_MANDATE, ChannelFacts, Hazard, Span
from daq.control.interlocks.causes import sensors_of
from daq.control.interlocks.latches import Latches
from daq.control.memory import Memory
from daq.control.readings import Readings
from daq.control.requests import Request
from daq.control.retries import Order, Orders, Refusals
from daq.control.situation import Progress, Situation
from daq.readings.frames import Frame
from daq.studies.control_view import BenchView, ControlView
from drivers.driver import WriteResult


def benches_to_control(station: Station) -> list[str]:
    """The chambers and pumps that have something to write to."""
    return [
        name
        for name, bench in station.benches.items()
        if isinstance(bench, ChamberBench | PumpBench)
        and any(station.channel(channel).writable for channel in bench.roles.values())
    ]


def channels_to_read(station: Station) -> set[str]:
    channels = {name for name, channel in station.channels().items() if channel.writable}
    for name in benches_to_control(station):
        channels.update(station.benches[name].roles.values())
    for interlock in station.interlocks.values():
        channels.update(sensors_of(station, interlock))
    return channels


class Controller:
    """Chooses one write at most in each round, from the time, the new frames and the situation."""

    def __init__(self, station: Station, memory: Memory, now: float, speed: float = 1.0) -> None:
        self.memory = memory
        self.events: list[Event] = []
        """Those that have yet to be put on the ledger."""
        self.readings = Readings(now, speed)
        self.latches = Latches(station, self.readings)
        self._orders = Orders(self.readings, speed)
        self._refusals = Refusals(self.readings)
        self._blind_since: dict[str, float] = {}
        self._benches: list[BenchControl] = []
        self.use(station)

    def use(self, station: Station) -> None:
        """The same wiring, under other frozen criteria."""
        self._station = station
        self.readings.follow(station, channels_to_read(station))
        kinds = {"chamber": ChamberControl, "pump": PumpControl}
        self._benches = [
            kinds[station.benches[name].kind](station, name, self.memory, self.readings)
            for name in benches_to_control(station)
        ]
        self.latches.use(station)

    def observe(self, frames: Sequence[Frame], now: float, utc: int) -> None:
        for frame in frames:
            steady = frame.steady / 1e6
            self.readings.now = steady
            fresh = self.readings.add(frame)
            for bench in self._benches:
                bench.observe(fresh, steady)
            self.latches.observe(fresh, steady)
            self.events += self.latches.trip(utc)
        self.readings.now = now

    def review(self, situation: Situation, progress: Mapping[str, Progress], utc: int) -> None:
        self.latches.take(situation)
        for order, reading in self._orders.taken_late():
            self._note_outcome(order, WriteResult("confirmed", f"it has come to read {reading:g}", reading, reading))
        self.events += self.latches.review(progress, utc)
        for bench in self._benches:
            paused = bench.review(situation, progress.get(bench.name), self.latches.safe_values.held)
            if paused:
                self.events.append(paused)
            if bench.must_see() and bench.blind():
                self._blind_since.setdefault(bench.name, self.readings.now)
            else:
                self._blind_since.pop(bench.name, None)

    def requests(self) -> Iterator[Request]:
        """Of interlocks, ceilings and programs."""
        yield from self.latches.safe_values.requests()
        for bench in self._benches:
            yield from bench.requests(self.latches.safe_values.held)

    def known(self, request: Request) -> ChannelFacts:
        channel = request.channel
        limits = self._station.channel(channel).writable
        driver = next((bench for bench in self._benches if channel in bench.driven), None)
        return ChannelFacts(
            limits=Span(limits.min, limits.max) if limits else None,
            present=self.readings.sure(channel),
            safe=self.latches.safe_values.held.get(channel),
            threatened=self.latches.threat_to(channel),
            hazard=self._hazard(request),
            mandate=driver.mandate(channel) if driver and driver.name == request.name else NO_MANDATE,
        )

    def _hazard(self, request: Request) -> Hazard | None:
        """Two loops may share a pump's drive. The one in more trouble speaks for it."""
        found = [bench.hazard(request.channel, request.source) for bench in self._benches]
        hazards = [hazard for hazard in found if hazard]
        return max(hazards, key=lambda each: (each.is_over_ceiling, each.blind is not None), default=None)

    def choose(self, by_hand: Sequence[Request]) -> Request | None:
        """The most pressing request that the gate lets through. Those refused on the way become events."""
        due = [request for request in (*self.requests(), *by_hand) if self._orders.is_due(request)]
        for request in sorted(due, key=self._orders.turn_of):
            refusal = gate.decide(request, self.known(request))
            if refusal is None:
                return request
            refused = Refused(request, refusal)
            if self._refusals.is_news(request, refusal) and refused not in self.events:
                self.events.append(refused)
        return None

    def sending(self, request: Request) -> Order:
        """From here on the instrument may hold the value, whatever becomes of the service."""
        for bench in self._benches:
            bench.set_points.sending(request.channel, request.value)
        self._refusals.passed(request)
        return self._orders.open(request)

    def sent(self, order: Order, written: WriteResult, now: float) -> None:
        self.readings.now = order.tried_at = order.wanted_at = now
        order.attempts += 1
        order.in_a_row += 1
        self._note_outcome(order, written)
        request = order.request
        if written.sent is not None:
            self.readings.note_write(request.channel, written.read_back if order.is_confirmed else None)
        for bench in self._benches:
            if request.channel in bench.driven:
                paused = bench.sent(request, written.sent, is_confirmed=order.is_confirmed)
                if paused:
                    self.events.append(paused)

    def _note_outcome(self, order: Order, written: WriteResult) -> None:
        order.last = written
        if order.is_confirmed or order.attempts == 1:
            self.events.append(WriteAttempt(order.request, order.entry, order.attempts, written))
        if order.is_confirmed and written.sent is not None:
            self.latches.safe_values.confirmed(order.request, written.sent)

    def troubles(self) -> list[str]:
        return self._orders.troubles()

    def view(self) -> ControlView:
        benches = {bench.name: BenchView(self._held(bench), bench.to_end) for bench in self._benches}
        return ControlView(self.latches.view(), benches)

    def _held(self, bench: BenchControl) -> str | None:
        now = self.readings.now
        if now - self._blind_since.get(bench.name, now) > bench.patience:
            return bench.blind()
        return self._refusals.lasting(bench.name) if bench.is_active else None
