"""Entries about what a monitor or a person has found."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field

from config.sections.rules import Kind
from daq.declared import Declared, OmittedIfEmpty, OmittedIfNone
from daq.ledger.entry import EntryBody
from daq.monitors.exposure import Mark
from daq.monitors.findings import Finding

FailureClass = Literal["relevant", "non-relevant", "critical"]


class FindingMade(EntryBody, kind="finding"):
    """A failure, a stop, a fault of the bench or a warning. The number of this entry is that of the finding."""

    mount: int | None
    bench: str | None
    devices: tuple[str, ...]
    """Those whose readings around it are kept for good."""
    confirmed: int
    kind: Kind
    criterion: str
    message: str
    time: int
    """When it began."""
    position: str | None
    value: float | None
    limit: float | None
    unit: str
    last_good: Mark | None
    first_bad: Mark | None
    hours_left: float | None = None
    check: OmittedIfNone[int] = None
    """The entry of the check by which a person found it."""

    @classmethod
    def of(
        cls,
        finding: Finding,
        *,
        mount: int | None,
        bench: str | None,
        confirmed: int,
        devices: Iterable[str] = (),
        check: int | None = None,
    ) -> Self:
        return cls(mount=mount, bench=bench, devices=tuple(devices), confirmed=confirmed, check=check, **vars(finding))


class ChannelTrace(Declared):
    """Each point is a time, and the least and the greatest reading then."""

    unit: str
    points: tuple[tuple[int, float | None, float | None], ...]


class TraceKept(EntryBody, kind="trace"):
    """The readings around a finding, so that the record stands without the reading log."""

    finding: int
    readings: dict[str, ChannelTrace]
    """By channel."""


class FindingClassified(EntryBody, kind="classification"):
    """A person has decided whether a failure or a stop counts."""

    finding: int
    classed_as: Annotated[FailureClass, Field(alias="as")]


class FindingAnalysed(EntryBody, kind="analysis"):
    """What a person has learned of a failure. The entry's reason is the conclusion."""

    finding: int
    part: OmittedIfEmpty[str] = ""
    mode: OmittedIfEmpty[str] = ""
    cause: OmittedIfEmpty[str] = ""
    verification: OmittedIfEmpty[str] = ""
    action: OmittedIfEmpty[str] = ""
    disposition: OmittedIfEmpty[str] = ""
