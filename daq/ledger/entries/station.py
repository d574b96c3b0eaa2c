"""Entries about the service, its settings and its stores."""

from dataclasses import field
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer

from daq.declared import Declared, OmittedIfEmpty, OmittedIfNone
from daq.ledger.entry import EntryBody
from daq.verdicts.lives import Life


class ServiceEvent(EntryBody, kind="service"):
    """The service has started or stopped."""

    event: Literal["start", "stop"]
    version: OmittedIfNone[str] = None
    away_since: OmittedIfNone[int] = None
    planned: OmittedIfNone[bool] = None
    """Whether it had been stopped then, and did not just end."""


class ConfigurationLoaded(EntryBody, kind="configuration"):
    """The station file's tables as written, and the rows of its reference curves, each time that they are new."""

    settings: dict[str, Any]
    curves: dict[str, Any]


class CalibrationChanged(EntryBody, kind="calibration"):
    """A channel's calibration table as written; null if it has gone."""

    channel: str
    calibration: dict[str, Any] | None


class ReadingsSealed(EntryBody, kind="readings"):
    """A hash over the frames after one id, up to another, as the monitors judged them."""

    after: int
    last: int
    frames: int
    earliest: int
    latest: int
    sha256: str


class ReadingsPruned(EntryBody, kind="pruning"):
    """All that the retention has removed so far."""

    frames: int = 0
    unsent: int = 0
    until: int = 0


class FramesLost(EntryBody, kind="loss"):
    """They could not be stored before the service stopped."""

    frames: int


class ClockStepped(EntryBody, kind="clock_step"):
    """The PC's clock was set."""

    before: Annotated[int, Field(alias="from")]
    after: Annotated[int, Field(alias="to")]


class StoreSalvaged(EntryBody, kind="salvage"):
    """A damaged store was replaced by all that could be read of it."""

    store: Literal["ledger", "reading log"]
    kept_as: str
    missing: tuple[str, ...]


class StoresRestored(EntryBody, kind="restore"):
    """These files came back from a backup."""

    stores: tuple[str, ...]
    studies: tuple[str, ...] = ()
    """Those in the station file then."""


UserChange = Literal["added", "changed", "removed", "token made", "tokens revoked"]


class UserChanged(EntryBody, kind="user"):
    """A login of the page. No secret is in it."""

    user: str
    change: UserChange
    role: OmittedIfNone[str] = None
    password: OmittedIfNone[bool] = None
    """Whether it is new."""


BriefLife = Annotated[Life, PlainSerializer(Life.in_brief)]


class KnownOfAStation(Declared):
    """What a hub keeps of a station, should that or the broker forget."""

    entries: int
    """The most that its ledger has held."""
    specimens: dict[str, int]
    """The most that each of its studies has had."""
    lost: tuple[str, ...]
    failures: dict[str, tuple[BriefLife, ...]] = field(default_factory=dict)
    """By study."""
    questions: OmittedIfEmpty[dict[str, tuple[BriefLife, ...]]] = field(default_factory=dict)
    """By study: the specimens that may be broken, and that nobody has looked into."""


class StationForgotten(EntryBody, KnownOfAStation, kind="station_forgotten"):
    """At a hub: a station is gone for good."""

    station: str
