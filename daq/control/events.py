"""What control has to put on the ledger."""

from dataclasses import dataclass

from daq.control.gate import Refusal
from daq.control.requests import Request
from drivers.driver import WriteResult


@dataclass(frozen=True)
class Tripped:
    """An interlock's cause has lasted."""

    interlock: str
    bench: str | None
    cause: str


@dataclass(frozen=True)
class Settled:
    """All of a tripped interlock's safe values have read back."""

    interlock: str


@dataclass(frozen=True)
class Paused:
    """A program has given way, to something that happened at the bench."""

    bench: str
    command: int
    """The entry by which it had been started."""
    reason: str


@dataclass(frozen=True)
class Refused:
    """The gate has said no."""

    request: Request
    refusal: Refusal


@dataclass(frozen=True)
class WriteAttempt:
    """A write has been made: the first of its order, or the one that succeeded."""

    request: Request
    order: int | None
    """The order's entry. There is none for a person's request, or if the ledger could not be written."""
    attempts: int
    written: WriteResult


Event = Tripped | Settled | Paused | Refused | WriteAttempt
