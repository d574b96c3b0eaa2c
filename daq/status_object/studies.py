"""A study and its specimens."""

from typing import Literal

from daq.declared import Declared
from daq.status_object.findings import FindingStatus
from daq.verdicts.cautions import Caution
from daq.verdicts.outlook import Outlook
from daq.verdicts.plans import StoredPlan
from daq.verdicts.rule import Verdict

SpecimenState = Literal["running", "runout", "failed", "unmounted", "withdrawn", "excluded"]


class SpecimenStatus(Declared):
    """Exposure is on test, but for `in_use`."""

    specimen: str
    state: SpecimenState
    level: float | None
    credited: float
    in_use: float
    progress: float | None
    lot: str
    mounted: bool
    bench: str
    position: str
    unobserved: float
    out_of_condition: float
    accepted: float
    earlier: float
    discounted: float
    left_unexplained: bool
    missed_checks: int
    failure: FindingStatus | None
    lacking: dict[str, float]
    """By evidence: the exposure that went by without it."""


class JudgedStudy(Outlook, Verdict):
    """What a plan and its lives give, without a ledger."""

    study: str
    plan: StoredPlan
    unit: str
    allowed_failures: int | None = None
    each: float | None = None
    total: float | None = None
    warnings: list[Caution]


class JudgedTable(JudgedStudy):
    """A life table, judged by a study's plan."""

    plan_differs: bool


class ScheduledStudy(JudgedStudy):
    """One that is being run, at a station or at several."""

    expected_finish: str | None


class StudyStatus(ScheduledStudy):
    """A study at a station."""

    lacking: dict[str, float]
    held_back: str | None
    """Why it is not through, although its time is up."""
    departures: list[str]
    restored: bool
    plan_differs: bool
    criteria_differ: list[str]
    specimens: list[SpecimenStatus]
