"""One entry of the ledger. `daq.ledger.entries` declares every kind of body."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeGuard, TypeVar

from daq.declared import Declared, OmittedIfNone

SERVICE = "runout"
"""The author of what no person did."""


class EntryBody(Declared):
    """What an entry says. A subclass names its kind, and its fields are the keys of the stored JSON.

    Old entries stay as they are, so a field that is added needs a default, and no field may change its meaning.
    """

    ENTRY_KIND: ClassVar[str]

    def __init_subclass__(cls, kind: str = "") -> None:
        super().__init_subclass__()
        if kind:
            cls.ENTRY_KIND = kind
            BODIES.setdefault(kind, []).append(cls)

    @classmethod
    def fits(cls, stored: Mapping[str, object]) -> bool:
        """Where one kind has several bodies: whether this is the one for that JSON."""
        return True


BODIES: dict[str, list[type[EntryBody]]] = {}
"""By kind."""


class Backdatable(EntryBody):
    """Something that a person may enter later than it was done."""

    at: OmittedIfNone[int] = None
    """When it was done, if that was not when it was entered."""


Body = TypeVar("Body", bound=EntryBody)
Body_co = TypeVar("Body_co", bound=EntryBody, covariant=True)


@dataclass(frozen=True)
class Entry(Generic[Body_co]):
    """What happened, when, by whom and why. Times are microseconds of UTC."""

    number: int
    time: int
    author: str
    reason: str
    body: Body_co

    @property
    def kind(self) -> str:
        return self.body.ENTRY_KIND

    @property
    def stated_time(self) -> int | None:
        """When a person says that it was done."""
        return self.body.at if isinstance(self.body, Backdatable) else None

    @property
    def done_at(self) -> int:
        return self.stated_time or self.time


AnyEntry = Entry[EntryBody]


def is_a(entry: AnyEntry, kind: type[Body]) -> TypeGuard[Entry[Body]]:
    return isinstance(entry.body, kind)


def only(kind: type[Body], entries: Iterable[AnyEntry]) -> list[Entry[Body]]:
    return [entry for entry in entries if is_a(entry, kind)]
