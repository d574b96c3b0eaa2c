"""How far a device's logs have been read. It is stored in one transaction with the readings that led up to it."""

from dataclasses import dataclass, field
from functools import cache

from pydantic import ConfigDict, TypeAdapter, with_config

from drivers.files.cycles import OpenCycle
from drivers.files.following.known_logs import Fingerprint, KnownLog
from drivers.files.following.stamps import LastRow


@dataclass(frozen=True)
class Version:
    """Tells whether a file has changed, by what its folder shows of it."""

    size: int
    modified: int
    """Microseconds, on the clock of the PC that holds it."""


@dataclass(frozen=True)
class OldLog:
    """An earlier test's log. What it held when it was found is left alone."""

    fingerprint: Fingerprint
    first_rows: int | None
    """Their digest, by which it is known after a spreadsheet has saved it again."""


@with_config(ConfigDict(ser_json_inf_nan="constants"))
@dataclass
class Bookmark:
    """How far a device's logs have been read.

    It is stored, so a field that is added needs a default.
    """

    address: str = ""
    """The link's, when this was made."""
    logs: list[KnownLog] = field(default_factory=list)
    """The one that is being followed is the last."""
    seen: dict[str, Version] = field(default_factory=dict)
    """By path: the files that hold nothing more to take."""
    old: dict[str, OldLog] = field(default_factory=dict)
    newest: int | None = None
    """When the log that is being followed was last modified."""
    wiring: str = ""
    """What the signals of the open cycle mean."""
    open_cycle: OpenCycle | None = None
    last_row: LastRow = field(default_factory=LastRow)
    last_stamp: int | None = None
    """Of the last reading given out."""
    has_stopped: bool = False
    """Whether the readings end with a mark that says so."""
    is_missing: bool = False
    """Whether the log being followed went away before it was seen to stop."""
    usual_wait: float = 0.0

    @classmethod
    def read(cls, text: str | None) -> "Bookmark":
        return cls() if text is None else _adapter().validate_json(text)

    def text(self) -> str:
        return _adapter().dump_json(self).decode()


@cache
def _adapter() -> TypeAdapter[Bookmark]:
    return TypeAdapter(Bookmark)
