"""What can raise an alarm: a condition, which lasts and returns, or an event, which latches."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote

Severity = Literal["critical", "warning", "info"]
SEVERITIES = ("critical", "warning", "info")


@dataclass(frozen=True)
class Cause:
    key: str
    """One alarm is open for each at most."""
    severity: Severity
    message: str
    page: str = ""
    studies: tuple[str, ...] = ()
    """Whose owners are told. With none, the supervisors are."""
    about: Mapping[str, Any] = field(default_factory=dict)
    """Such of bench, position, specimen, exposure, unit, finding and criterion as apply."""


@dataclass(frozen=True)
class Condition(Cause):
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
    explains: str = ""
    """The key of a condition that raises no alarm of its own for as long as it has lasted since this."""
    replaces: bool = False
    """An open alarm of the same key is cleared, where otherwise this would be counted on it."""
    passing: bool = False
    """It is told, and needs no acknowledgement."""


def page_of(kind: str, name: object) -> str:
    return f"{kind}/{quote(str(name), safe='')}"
