"""Entries about writes to instruments, and interlocks."""

from typing import Literal

from daq.declared import OmittedIfEmpty, OmittedIfNone
from daq.ledger.entry import EntryBody


class WriteAsked(EntryBody, kind="write"):
    """A person's request to write a value."""

    channel: str
    value: float
    unit: str
    expires: int
    without_feedback: OmittedIfEmpty[bool] = False


class OrderGiven(EntryBody, kind="order"):
    """A write by a program, a ceiling or an interlock, before it is sent. The entry's reason is its cause."""

    channel: str
    value: float
    source: OmittedIfNone[str] = None
    """The first release did not say."""


class Answered(EntryBody):
    """What became of a write."""

    outcome: Literal["confirmed", "unconfirmed", "not sent"]
    message: str
    sent: float | None = None
    read_back: float | None = None


class WriteAnswered(Answered, kind="write_result"):
    """Of a person's request."""

    write: int


class OrderAnswered(Answered, kind="order_result"):
    """Of an order's first try, and of the one that succeeded."""

    order: int
    attempts: int = 1


class RefusalMade(EntryBody, kind="refusal"):
    """A write, a start or a reset would not have been safe. The entry's reason says why."""

    action: Literal["write", "start", "reset"]
    source: str
    name: str
    """Of who or what asked."""
    check: str
    channel: OmittedIfNone[str] = None
    value: OmittedIfNone[float] = None
    bench: OmittedIfNone[str] = None
    interlock: OmittedIfNone[str] = None


class InterlockTripped(EntryBody, kind="interlock"):
    """The entry's reason is its cause."""

    name: str
    finding: int | None
    values: dict[str, float]
    """The safe ones, by channel."""
    bench: str | None = None


class InterlockSettled(EntryBody, kind="interlock_done"):
    """A tripped interlock's writes are over."""

    name: str
    safe: bool = True
    held: bool = False
    """It stays tripped until it is reset. In the first release it did not."""


class InterlockReset(EntryBody, kind="interlock_reset"):
    """A person has reset an interlock, or ended its bypass."""

    name: str
    trip: int | None
    bypass_until: int | None
    despite: str | None
    """What stood in the way, where it is bypassed."""
