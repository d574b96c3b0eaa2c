"""Control's part of the ledger: its entries, and the checkpoint with its memory."""

import logging
from dataclasses import asdict
from functools import cache

from pydantic import TypeAdapter

from config.station import Station
from daq.control.events import Event, Paused, Refused, Settled, Tripped, WriteAttempt
from daq.control.memory import Memory, ProgramMemory
from daq.control.requests import Request, Source
from daq.control.trips import record_trip
from daq.ledger.entries.benches import ProgramCommanded
from daq.ledger.entries.control import (
    InterlockSettled,
    OrderAnswered,
    OrderGiven,
    RefusalMade,
    WriteAnswered,
    WriteAsked,
)
from daq.ledger.entry import Entry
from daq.ledger.monitors_checkpoint import SavedBenches
from daq.studies.keeper import RecordKeeper
from daq.studies.record.programs import pause_if_running, program_state
from drivers.driver import WriteResult

_CHECKPOINT = "control"

logger = logging.getLogger("runout")


@cache
def _memory_adapter() -> TypeAdapter[Memory]:
    return TypeAdapter(Memory)


def load_memory(keeper: RecordKeeper) -> Memory:
    """A run that began before control kept any has had its pump turning, so a standstill is somebody's doing."""
    if saved := keeper.ledger.checkpoint(_CHECKPOINT):
        return _memory_adapter().validate_python(saved)
    memory = Memory()
    monitors = SavedBenches.load(keeper.ledger)
    for bench, commands in keeper.record.programs.items():
        if keeper.record.program_of(bench) == "start" and monitors.of(bench).command == commands[-1].number:
            memory.programs[bench] = ProgramMemory(commands[-1].number, "running", has_turned=True)
    return memory


def save_memory(keeper: RecordKeeper, memory: Memory) -> None:
    keeper.ledger.save_checkpoint(_CHECKPOINT, asdict(memory))


def request_in(entry: Entry[WriteAsked]) -> Request:
    """A person's."""
    asked = entry.body
    return Request(asked.channel, asked.value, Source.PERSON, entry.author, entry.number, asked.without_feedback)


def record_event(station: Station, keeper: RecordKeeper, event: Event, frame: int) -> None:
    """Unless the ledger has overtaken it."""
    record = keeper.record
    match event:
        case Tripped() if event.interlock not in record.open_interlocks:
            record_trip(station, keeper, event, frame)
            logger.warning("interlock %s has tripped: %s", event.interlock, event.cause)
        case Settled() if event.interlock in record.open_interlocks:
            keeper.enter(InterlockSettled(name=event.interlock, held=True))
        case Paused() if record.programs[event.bench][-1].number == event.command:
            pause_if_running(keeper, event.bench, frame, event.reason)
            logger.warning("the program of %s is paused: %s", event.bench, event.reason)
        case Refused() if event.request.entry is None or event.request.entry in record.open_writes:
            _record_refusal(keeper, event)
        case WriteAttempt():
            _record_try(keeper, event)


def _record_refusal(keeper: RecordKeeper, refused: Refused) -> None:
    request = refused.request
    refusal = refused.refusal
    body = RefusalMade(
        action="write",
        source=request.source,
        name=request.name,
        check=refusal.check,
        channel=request.channel,
        value=request.value,
    )
    keeper.enter(body, reason=refusal.reason)
    if request.entry is not None:
        hint = "; to do it all the same, add --without-feedback" if refusal.check == "blind" else ""
        record_result(keeper, request.entry, WriteResult("not sent", refusal.reason + hint))


def record_order(keeper: RecordKeeper, request: Request) -> int:
    order = OrderGiven(channel=request.channel, value=request.value, source=request.source)
    return keeper.enter(order, reason=request.cause).number


def _record_try(keeper: RecordKeeper, tried: WriteAttempt) -> None:
    if tried.request.entry is not None:
        record_result(keeper, tried.request.entry, tried.written)
        return
    order = tried.order or record_order(keeper, tried.request)
    keeper.enter(OrderAnswered(order=order, attempts=tried.attempts, **asdict(tried.written)))


def record_result(keeper: RecordKeeper, write: int, written: WriteResult) -> None:
    """Of a person's request."""
    keeper.enter(WriteAnswered(write=write, **asdict(written)))


def abandon_writes(keeper: RecordKeeper) -> None:
    """People's requests that an earlier run left open."""
    for number in list(keeper.record.open_writes):
        record_result(keeper, number, WriteResult("unconfirmed", "Runout stopped before the outcome was known"))


def pause_orphans(station: Station, keeper: RecordKeeper, frame: int) -> None:
    """Programs whose bench has left the station file. Should it come back, they must not go on unasked."""
    for bench in keeper.record.programs.keys() - station.benches.keys():
        if program_state(keeper, bench) == "start":
            body = ProgramCommanded(bench=bench, command="pause", after_frame=frame, orphaned=True)
            keeper.enter(body, reason="Its bench left the station file.")
