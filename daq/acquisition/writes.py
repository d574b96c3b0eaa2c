"""Writes to instruments. The ledger carries them: a request before, and its result after.

So whoever holds the ports, the service or the command itself, no write is made that is not on the record.
"""

import asyncio
from dataclasses import asdict

from config.errors import BadInput
from daq.clock import Clock
from daq.store.ledger import Entry
from daq.studies.book import Book
from drivers.driver import Written
from drivers.instruments import Instruments

EXPIRES_AFTER = 20 * 10**6
"""Microseconds. A request that has waited longer is never carried out: by then it could surprise someone."""


async def carry_out(instruments: Instruments, request: Entry) -> Written:
    device, _, channel = request.body["channel"].partition(".")
    if Clock().utc() > request.body["expires"]:
        return Written("not sent", "the request waited too long")
    try:
        driver = instruments.drivers.get(device)
        if driver is None or driver.unit_of(channel) != request.body["unit"]:
            raise BadInput(f"it has no channel {request.body['channel']} in {request.body['unit'] or 'plain numbers'}")
        return await driver.write(channel, request.body["value"])
    except BadInput as error:
        return Written("not sent", f"the service runs on other settings than the file's ({error}); reload it")
    except Exception as error:
        return Written("unconfirmed", f"the driver failed: {error!r}")


def record_result(book: Book, number: int, written: Written) -> None:
    book.append("write_result", {"write": number, **asdict(written)})


def abandon_writes(book: Book) -> None:
    """Those that an earlier run left open."""
    for number in list(book.record.open_writes):
        record_result(book, number, Written("unconfirmed", "Runout stopped before the outcome was known"))


class WriteDesk:
    def __init__(self, book: Book, instruments: Instruments, loop: asyncio.AbstractEventLoop) -> None:
        self._book = book
        self._instruments = instruments
        self._loop = loop
        self._unrecorded: dict[int, Written] = {}

    def step(self) -> bool:
        if self._book.ledger.head()[0] == self._book.record.last and not self._book.record.open_writes:
            return False
        with self._book.reading(live=False) as record:
            request = next(iter(record.open_writes.values()), None)
        if request is None:
            return False
        if request.number not in self._unrecorded:  # A result that could not be recorded is no reason to write again.
            work = asyncio.run_coroutine_threadsafe(carry_out(self._instruments, request), self._loop)
            self._unrecorded[request.number] = work.result()
        with self._book.writing():
            record_result(self._book, request.number, self._unrecorded[request.number])
        del self._unrecorded[request.number]
        return True
