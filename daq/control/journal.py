"""Control's part of the ledger: its entries, and the checkpoint with its memory."""

import logging
from dataclasses import asdict
from functools import cache

from pydantic import TypeAdapter

from config.station import Station
from daq.control.events import Event, Paused, Refused, Settled, Tried, Tripped
from daq.control.memory import Memory, ProgramMemory
from daq.control.requests import Request, Source
from daq.control.trips import record_trip
from daq.ledger.store import Entry
from daq.studies.keeper import Book
from daq.studies.record.programs import pause_if_running, program_state
from drivers.driver import Written

_CHECKPOINT = "control"

logger = logging.getLogger("runout")


@cache
def _memory_adapter() -> TypeAdapter[Memory]:
    return TypeAdapter(Memory)


def load_memory(book: Book) -> Memory:
    """A run that began before control kept any has had its pump turning, so a standstill is somebody's doing."""
    if saved := book.ledger.checkpoint(_CHECKPOINT):
        return _memory_adapter().validate_python(saved)
    memory = Memory()
    monitors = book.ledger.checkpoint("monitors").get("benches", {})
    for bench, commands in book.record.programs.items():
        if book.record.program_of(bench) == "start" and monitors.get(bench, {}).get("command") == commands[-1].number:
            memory.programs[bench] = ProgramMemory(commands[-1].number, "running", has_turned=True)
    return memory


def save_memory(book: Book, memory: Memory) -> None:
    book.ledger.save_checkpoint(_CHECKPOINT, asdict(memory))


def request_in(entry: Entry) -> Request:
    """A person's."""
    body = entry.body
    is_blind = body.get("without_feedback", False)
    return Request(body["channel"], body["value"], Source.PERSON, entry.author, entry.number, is_blind)


def record_event(station: Station, book: Book, event: Event, frame: int) -> None:
    """Unless the ledger has overtaken it."""
    record = book.record
    match event:
        case Tripped() if event.interlock not in record.open_interlocks:
            record_trip(station, book, event, frame)
            logger.warning("interlock %s has tripped: %s", event.interlock, event.cause)
        case Settled() if event.interlock in record.open_interlocks:
            book.append("interlock_done", {"name": event.interlock, "safe": True, "held": True})
        case Paused() if record.programs[event.bench][-1].number == event.command:
            pause_if_running(book, event.bench, frame, event.reason)
            logger.warning("the program of %s is paused: %s", event.bench, event.reason)
        case Refused() if event.request.entry is None or event.request.entry in record.open_writes:
            _record_refusal(book, event)
        case Tried():
            _record_try(book, event)


def _record_refusal(book: Book, refused: Refused) -> None:
    request, refusal = refused.request, refused.refusal
    asked = {"action": "write", "source": request.source, "name": request.name}
    what = {"channel": request.channel, "value": request.value, "check": refusal.check}
    book.append("refusal", asked | what, reason=refusal.reason)
    if request.entry is not None:
        hint = "; to do it all the same, add --without-feedback" if refusal.check == "blind" else ""
        record_result(book, request.entry, Written("not sent", refusal.reason + hint))


def record_order(book: Book, request: Request) -> int:
    body = {"channel": request.channel, "value": request.value, "source": request.source}
    return book.append("order", body, reason=request.cause).number


def _record_try(book: Book, tried: Tried) -> None:
    if tried.request.entry is not None:
        record_result(book, tried.request.entry, tried.written)
        return
    order = tried.order or record_order(book, tried.request)
    book.append("order_result", {"order": order, "attempts": tried.attempts, **asdict(tried.written)})


def record_result(book: Book, write: int, written: Written) -> None:
    """Of a person's request."""
    book.append("write_result", {"write": write, **asdict(written)})


def abandon_writes(book: Book) -> None:
    """People's requests that an earlier run left open."""
    for number in list(book.record.open_writes):
        record_result(book, number, Written("unconfirmed", "Runout stopped before the outcome was known"))


def pause_orphans(station: Station, book: Book, frame: int) -> None:
    """Programs whose bench has left the station file. Should it come back, they must not go on unasked."""
    for bench in book.record.programs.keys() - station.benches.keys():
        if program_state(book, bench) == "start":
            body = {"bench": bench, "command": "pause", "after_frame": frame, "seconds": 0.0, "orphaned": True}
            book.append("program", body, reason="Its bench left the station file.")
