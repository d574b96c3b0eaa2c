"""A person's write, from the command line or the page. The ledger carries it to whoever holds the ports."""

import asyncio
import time
from contextlib import closing
from dataclasses import dataclass

from config.errors import BadInput, unknown
from config.station import Station
from config.values.quantities import read_value
from daq.clock import Clock
from daq.control import gate, journal
from daq.control.controller import Controller
from daq.control.events import Event, Refused, WriteAttempt
from daq.control.instruments import write
from daq.control.interlocks.causes import sensors_of
from daq.control.situation import Situation
from daq.control.writer import EXPIRES_AFTER
from daq.ledger.entries.control import WriteAnswered
from daq.ledger.store import Ledger
from daq.monitors.pump.blocks import BLOCK_SECONDS
from daq.readings.frames import Frame, Layout
from daq.storage.folder import claim, read_note
from daq.studies.actions.all import acting
from daq.studies.criteria import CriteriaInForce
from daq.studies.keeper import RecordKeeper
from drivers.driver import WriteResult
from drivers.instruments import Instruments

_PATIENCE = 120.0
_LOOK_EVERY = 0.1
_LONGEST_WAIT_FOR_A_MESSAGE = 4.0


@dataclass(frozen=True)
class ManualWrite:
    """What a person wants written, in the channel's own unit."""

    channel: str
    value: float
    by: str
    reason: str = ""
    without_feedback: bool = False


@dataclass(frozen=True)
class WriteOutcome:
    """What became of it."""

    write: int
    """The request's entry."""
    written: WriteResult
    paused: list[str]
    """The benches whose program has given way to it."""


def read_setting(station: Station, channel: str, text: str) -> float:
    """In the channel's own unit."""
    if channel not in station.channels():
        raise BadInput(f"--channel: {unknown('channel', channel, station.channels())}")
    try:
        return read_value(text, station.channel(channel).unit)
    except ValueError as cause:
        raise BadInput(f"--value: {cause}") from None


def set_by_hand(station: Station, wish: ManualWrite) -> WriteOutcome:
    """Through the service if it runs, and otherwise from here. It passes the same gate either way."""
    if read_note(station.data_dir) is not None:
        return set_through_the_service(station, Clock(), wish)
    with claim(station.data_dir):
        number, paused = _ask(station, Clock(), wish)
        with closing(Ledger(station.data_dir)) as ledger:
            asyncio.run(_write_alone(station, RecordKeeper(ledger, Clock()), number))
        return WriteOutcome(number, _wait_for_result(station, number), paused)


def set_through_the_service(station: Station, clock: Clock, wish: ManualWrite) -> WriteOutcome:
    number, paused = _ask(station, clock, wish)
    return WriteOutcome(number, _wait_for_result(station, number), paused)


def _ask(station: Station, clock: Clock, wish: ManualWrite) -> tuple[int, list[str]]:
    expires = Clock().utc() + EXPIRES_AFTER
    with acting(station, clock, wish.by) as actions:
        number = actions.ask_to_write(
            wish.channel, wish.value, wish.reason, expires, without_feedback=wish.without_feedback
        )
    return number, actions.programs_paused


def _wait_for_result(station: Station, number: int) -> WriteResult:
    deadline = time.monotonic() + _PATIENCE
    with closing(Ledger(station.data_dir)) as ledger:
        while time.monotonic() < deadline:
            for entry in list(ledger.of_kind(WriteAnswered, number)):
                answer = entry.body
                if answer.write == number:
                    return WriteResult(answer.outcome, answer.message, answer.sent, answer.read_back)
            time.sleep(_LOOK_EVERY)
    return WriteResult("unconfirmed", "the service has not answered; look at the instrument, and at runout status")


async def _write_alone(station: Station, keeper: RecordKeeper, number: int) -> None:
    with keeper.reading(live=False) as record:
        request = journal.request_in(record.open_writes[number])
        in_force = CriteriaInForce(station)
        in_force.update(record)
        controller = Controller(in_force.station, journal.load_memory(keeper), Clock().steady())
        situation = Situation.of(record)
        controller.latches.take(situation)
    instruments = Instruments(station)
    try:
        frames = await _look_at_its_benches(station, instruments, request.channel)
        controller.observe(frames, Clock().steady(), Clock().utc())
        controller.review(situation, {}, Clock().utc())
        if refusal := gate.decide(request, controller.known(request)):
            outcome: Event = Refused(request, refusal)
        else:
            outcome = WriteAttempt(request, None, 1, await write(instruments, request.channel, request.value))
    finally:
        await instruments.close()
    with keeper.locked():
        journal.record_event(station, keeper, outcome, frame=0)


async def _look_at_its_benches(station: Station, instruments: Instruments, channel: str) -> list[Frame]:
    """And at the sensors of its interlocks. Twice, since one reading is not believed."""
    benches = [bench for bench in station.benches.values() if channel in bench.roles.values()]
    sensors = [role for bench in benches for role in bench.roles.values()]
    for interlock in (each for each in station.interlocks.values() if channel in each.values):
        sensors += [channel, *sensors_of(station, interlock)]
    devices = {sensor.partition(".")[0] for sensor in sensors}
    polled = sorted(devices & instruments.drivers.keys())
    frames: list[Frame] = []
    for pause in (0.0, BLOCK_SECONDS) if polled else ():
        await asyncio.sleep(pause)
        frames += filter(None, await asyncio.gather(*(_poll(station, instruments, device) for device in polled)))
    return sorted(frames, key=lambda frame: frame.steady)


async def _poll(station: Station, instruments: Instruments, device: str) -> Frame | None:
    driver = instruments.drivers[device]
    try:
        poll = await asyncio.wait_for(driver.poll(), None if driver.paced else _LONGEST_WAIT_FOR_A_MESSAGE)
    except TimeoutError:
        return None
    layout = Layout.of(device, station.devices[device])
    return Frame(layout, Clock().utc(), round(Clock().steady() * 1e6), poll.values, bytes(poll.qualities))
