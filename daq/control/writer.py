"""The one task that writes to instruments. Each write passes the gate, and is on the ledger before it is sent."""

import copy
import logging
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from config.errors import BadInput
from config.station import Station
from daq.control import journal
from daq.control.controller import Controller
from daq.control.events import Tripped
from daq.control.memory import ProgramMemory
from daq.control.requests import Request
from daq.control.retries import Order
from daq.control.situation import Progress, Situation
from daq.errors import Unavailable
from daq.ledger.entries.control import WriteAsked
from daq.ledger.entry import Entry
from daq.readings.frames import Frame
from daq.studies.control_view import ControlView
from daq.studies.criteria import CriteriaInForce
from daq.studies.keeper import RecordKeeper
from drivers.driver import WriteResult, check_write

EXPIRES_AFTER = 20 * 10**6
"""Microseconds. A person's request that has waited longer is never carried out: by then it could surprise someone."""

logger = logging.getLogger("runout")


class Plant(Protocol):
    """The instruments and the monitors, as the writer meets them."""

    def now(self) -> float:
        """In seconds, on the steady clock of the frames."""

    def real_utc(self) -> int:
        """By which people's requests expire, however fast the service's clock runs."""

    def new_frames(self, devices: set[str]) -> Sequence[Frame]:
        """Those since it last asked, in order."""

    def last_frame(self) -> int:
        """Its number in the reading log."""

    def progress(self) -> Mapping[str, Progress]:
        """Empty while the monitors are catching up: what a program wanted an hour ago must not be written now."""

    def write(self, channel: str, value: float) -> WriteResult:
        """Once, with a read-back."""


class Writer:
    """One write a step, so that whatever comes next is decided on what is known by then."""

    def __init__(
        self, station: Station, keeper: RecordKeeper, plant: Plant, on_recorded: Callable[[], None] = lambda: None
    ) -> None:
        """`on_recorded` is called when it has put something into the ledger."""
        self.troubles: list[str] = []
        self._on_recorded = on_recorded
        self._keeper = keeper
        self._plant = plant
        self._in_force = CriteriaInForce(station)
        with keeper.reading(live=False) as record:
            self._in_force.update(record)
            memory = journal.load_memory(keeper)
            self._saved_view = ControlView.load(keeper.ledger)
        self._controller = Controller(self._in_force.station, memory, plant.now(), keeper.clock.speed)
        self._saved_programs: dict[str, ProgramMemory] = copy.deepcopy(memory.programs)
        self._situation = Situation()
        self._asked_by_hand: list[Entry[WriteAsked]] = []
        self._entries_seen = -1

    @property
    def devices(self) -> set[str]:
        """Those whose readings it goes by."""
        return self._controller.readings.devices

    def step(self) -> bool:
        """True if it wrote."""
        try:
            order = self._decide()
        except (Unavailable, sqlite3.Error):
            self._protect_without_the_ledger()
            raise
        if order:
            self._send(order)
            self._record(lambda: None)
        self.troubles = self._controller.troubles()
        return order is not None

    def _decide(self) -> Order | None:
        if self._keeper.ledger.head()[0] != self._entries_seen:
            with self._keeper.reading(live=False):
                self._read_the_record()
        request = self._think()
        if request is None and not self._has_news():
            return None
        return self._record(self._open_an_order)

    def _read_the_record(self) -> None:
        record = self._keeper.record
        if self._in_force.update(record):
            self._controller.use(self._in_force.station)
        self._situation = Situation.of(record)
        self._controller.latches.take(self._situation)
        self._asked_by_hand = list(record.open_writes.values())
        self._entries_seen = record.last

    def _think(self, *, by_hand: bool = True) -> Request | None:
        controller = self._controller
        frames = self._plant.new_frames(self.devices)
        utc = self._keeper.clock.utc()
        controller.observe(frames, self._plant.now(), utc)
        controller.review(self._situation, self._plant.progress(), utc)
        waiting = [entry for entry in self._asked_by_hand if by_hand and not self._hindrance(entry)]
        return controller.choose([journal.request_in(entry) for entry in waiting[:1]])

    def _hindrance(self, entry: Entry[WriteAsked]) -> str | None:
        """Why a person's request does not get as far as the gate."""
        body = entry.body
        if self._plant.real_utc() > body.expires:
            return "the request waited too long"
        station = self._in_force.station
        channel = station.channels().get(body.channel)
        device, _, name = body.channel.partition(".")
        try:
            if channel is None or channel.unit != body.unit:
                raise BadInput(f"it has no channel {body.channel} in {body.unit or 'plain numbers'}")
            check_write(station.devices[device], name, body.value)
        except BadInput as error:
            return f"the service runs on other settings than the file's ({error}); reload it"
        return None

    def _has_news(self) -> bool:
        controller = self._controller
        has_changed = controller.memory.programs != self._saved_programs or controller.view() != self._saved_view
        return bool(controller.events or self._asked_by_hand or has_changed)

    def _record(self, then: Callable[[], Order | None]) -> Order | None:
        """One transaction, with all that is waiting. Nothing is forgotten until it has been committed."""
        controller = self._controller
        entries_before = self._entries_seen
        with self._keeper.locked():
            recorded = self._record_events(0)
            order = then()
            self._record_events(recorded)
            view = controller.view()
            view.save(self._keeper.ledger)
            journal.save_memory(self._keeper, controller.memory)
        self._read_the_record()
        for event in controller.events:
            if isinstance(event, Tripped):
                controller.latches.recorded(event.interlock)
        controller.events.clear()
        self._saved_view = view
        self._saved_programs = copy.deepcopy(controller.memory.programs)
        if self._entries_seen != entries_before:
            self._on_recorded()
        return order

    def _record_events(self, already: int) -> int:
        events = self._controller.events
        for event in events[already:]:
            journal.record_event(self._in_force.station, self._keeper, event, self._plant.last_frame())
        return len(events)

    def _open_an_order(self) -> Order | None:
        """Under the ledger's lock, so that nobody's pause or trip can come between the gate and the order."""
        for entry in list(self._keeper.record.open_writes.values()):
            if hindrance := self._hindrance(entry):
                journal.record_result(self._keeper, entry.number, WriteResult("not sent", hindrance))
        self._read_the_record()
        request = self._think()
        if request is None:
            return None
        order = self._controller.sending(request)
        if request.entry is None and not order.attempts:
            order.entry = journal.record_order(self._keeper, request)
        return order

    def _send(self, order: Order) -> None:
        request = order.request
        written = self._plant.write(request.channel, request.value)
        self._controller.sent(order, written, self._plant.now())
        if not order.is_confirmed and order.in_a_row == (1 if request.protects else 2):
            logger.error(
                "%s: %s could not be set to %g: %s", request.cause, request.channel, request.value, written.message
            )

    def _protect_without_the_ledger(self) -> None:
        """A full disk stops programs and people's writes. Interlocks and ceilings act, and are recorded later."""
        self._entries_seen = -1
        written: set[str] = set()
        while (request := self._think(by_hand=False)) and request.protects and request.channel not in written:
            order = self._controller.sending(request)
            if not order.attempts:
                order.entry = None
            self._send(order)
            written.add(request.channel)
