"""What control is told by the ledger and by the monitors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from daq.ledger.entries.benches import ProgramCommanded
from daq.ledger.entry import Entry
from daq.monitors.findings import StandingFault
from daq.studies.record.state import Record


@dataclass(frozen=True)
class Command:
    """The last that a bench's program was given."""

    entry: int = 0
    word: str = "stop"
    last_start: int = 0
    """The entry of that. It may have been overtaken while the service was stopped."""

    @classmethod
    def last_of(cls, given: Sequence[Entry[ProgramCommanded]]) -> "Command":
        starts = (entry.number for entry in reversed(given) if entry.body.command == "start")
        return cls(given[-1].number, given[-1].body.command, next(starts, 0))


@dataclass(frozen=True)
class Trip:
    """An interlock that nobody has reset."""

    entry: int
    values: Mapping[str, float]
    """As they were when it tripped."""
    is_settled: bool
    """Whether the ledger says that they have read back."""


@dataclass(frozen=True)
class Situation:
    """The ledger's word on programs and interlocks. It stays good while the ledger cannot be read."""

    commands: Mapping[str, Command] = field(default_factory=dict)
    trips: Mapping[str, Trip] = field(default_factory=dict)
    bypasses: Mapping[str, range] = field(default_factory=dict)
    """By interlock: the times, in UTC, at which it may not trip."""
    set_by_hand: Mapping[str, int] = field(default_factory=dict)
    """By channel: the entry of a person's last request."""

    @classmethod
    def of(cls, record: Record) -> "Situation":
        commands = {bench: Command.last_of(given) for bench, given in record.programs.items()}
        trips = {
            name: Trip(entry.number, entry.body.values, name in record.settled_interlocks)
            for name, entry in record.open_interlocks.items()
        }
        bypasses = {name: range(entry.time, entry.body.bypass_until or 0) for name, entry in record.resets.items()}
        return cls(commands, trips, bypasses, dict(record.set_by_hand))


@dataclass(frozen=True)
class Progress:
    """A monitor's word on its bench. The monitor keeps the program's time, since it judges by it."""

    command: int
    """The entry of the last command that it has obeyed."""
    state: str
    seconds: float
    standing: frozenset[StandingFault] = frozenset()
