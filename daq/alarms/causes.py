"""What can raise an alarm: a condition, which lasts and returns, or an event, which latches."""

from dataclasses import dataclass, field
from urllib.parse import quote

from daq.ledger.entries.alarms import AlarmSubject, Severity


@dataclass(frozen=True)
class Cause:
    """What its alarm will say, and to whom."""

    key: str
    """One alarm is open for each at most."""
    severity: Severity
    message: str
    page: str = ""
    studies: tuple[str, ...] = ()
    """Whose owners are told. With none, the supervisors are."""
    about: AlarmSubject = field(default_factory=AlarmSubject)


@dataclass(frozen=True)
class Condition(Cause):
    """Something that the status shows to be amiss. It becomes an alarm once it has lasted."""

    extent: frozenset[str] = frozenset()
    """What it has taken hold of. If that grows, it is news again."""
    patience: float = 1.0
    """In multiples of the station's delay."""
    covered: bool = False
    """Something else explains it, so it raises no alarm, although it keeps an open one active."""

    @property
    def reach(self) -> frozenset[str]:
        """A study that it comes to concern has an owner who must be told."""
        return self.extent | {f"study {name}" for name in self.studies}


@dataclass(frozen=True)
class Event(Cause):
    """Something that the ledger says has happened. It is an alarm at once."""

    explains: str = ""
    """The key of a condition that raises no alarm of its own for as long as it has lasted since this."""
    replaces: bool = False
    """An open alarm of the same key is cleared, where otherwise this would be counted on it."""
    passing: bool = False
    """It is told, and needs no acknowledgement."""


def page_of(kind: str, name: object) -> str:
    return f"{kind}/{quote(str(name), safe='')}"
