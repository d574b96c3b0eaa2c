"""A wish to write a value, and who has it."""

from dataclasses import dataclass
from enum import StrEnum


class Source(StrEnum):
    """Who asks. Where several do, they are served in this order."""

    INTERLOCK = "interlock"
    CEILING = "ceiling"
    PERSON = "person"
    PROGRAM = "program"


@dataclass(frozen=True)
class Request:
    """One value for one channel, in the channel's own unit."""

    channel: str
    value: float
    source: Source
    name: str
    """Of the interlock, the bench or the person."""
    entry: int | None = None
    """A person's request is on the ledger before it comes here, under this number."""
    without_feedback: bool = False
    """The person knows that the sensors cannot show what follows, and answers for it."""

    @property
    def protects(self) -> bool:
        return self.source in (Source.INTERLOCK, Source.CEILING)

    @property
    def cause(self) -> str:
        """As the subject of a sentence."""
        subjects = {
            Source.INTERLOCK: f"Interlock {self.name}",
            Source.CEILING: f"The ceiling of {self.name}",
            Source.PERSON: self.name,
            Source.PROGRAM: f"The program of {self.name}",
        }
        return subjects[self.source]
