"""A finding, as people and programs see it."""

from typing import Annotated

from pydantic import Field

from config.sections.rules import Kind
from daq.clock import iso
from daq.declared import Declared
from daq.ledger.entries.findings import FailureClass, FindingAnalysed
from daq.ledger.entry import AnyEntry


class LifeMark(Declared):
    """A moment in a specimen's life."""

    time: str
    exposure: float
    cycle: float | None
    """The tester's own count."""


class PersonsAct(Declared):
    """Who did something, when and why."""

    by: str
    time: str
    reason: str


def act_of(entry: AnyEntry) -> PersonsAct:
    return PersonsAct(by=entry.author, time=iso(entry.time), reason=entry.reason)


class ClassGiven(PersonsAct):
    """Whether a failure or a stop counts."""

    classed_as: Annotated[FailureClass, Field(alias="as")]
    maintenance: bool = False
    """It was planned maintenance that explained it."""


class FindingStatus(Declared):
    """A failure, a stop, a fault of the bench or a warning."""

    number: int
    time: str
    bench: str | None
    position: str | None
    kind: Kind
    criterion: str
    message: str
    value: float | None
    limit: float | None
    unit: str
    hours_left: float | None
    specimen: str | None
    study: str | None
    exposure_unit: str | None
    last_good: LifeMark | None
    first_bad: LifeMark | None
    open: bool
    """It waits for a person to classify it."""
    retracted: bool
    set_aside_by: int | None
    classification: ClassGiven | None


class AnalysisStatus(FindingAnalysed):
    """What a person has learned of a failure."""

    by: str
    time: str
    conclusion: str


class TracePoint(Declared):
    """The least and the greatest reading of a short time; null if all were bad."""

    time: str
    min: float | None
    max: float | None


class ShownTrace(Declared):
    """One channel's readings around a finding."""

    unit: str
    points: list[TracePoint]


class FindingInFull(FindingStatus):
    """With its analyses, and the readings around it."""

    analyses: list[AnalysisStatus]
    readings: dict[str, ShownTrace]
