"""What the report says of a study, its specimens and its failures."""

from collections.abc import Iterator
from typing import Any

from config.sections.studies import About
from config.station import Station
from config.tables.check_results import CheckResult
from daq.clock import iso
from daq.declared import Declared, fields_of
from daq.ledger.entries.benches import MaintenanceBegun, MaintenanceEnded
from daq.ledger.entries.findings import FindingClassified, FindingMade
from daq.ledger.entries.specimens import (
    CheckMade,
    CheckMethod,
    CheckStage,
    CounterRead,
    CreditDiscounted,
    ExposureAccepted,
    MountsWentBlind,
    SpecimenCorrected,
    SpecimenExcluded,
    SpecimenMounted,
    SpecimenReinstated,
    SpecimenUnmounted,
)
from daq.ledger.entries.station import ConfigurationLoaded, StoresRestored
from daq.ledger.entries.studies import (
    ChecksWaived,
    CriteriaDeparted,
    CriteriaFrozen,
    EntryRetracted,
    NoteMade,
    PlanFrozen,
    StudySignedOff,
)
from daq.ledger.entry import AnyEntry, Body, Entry, EntryBody
from daq.ledger.store import Ledger
from daq.status.benches import count_status
from daq.status.findings import finding_in_full
from daq.status_object.equipment import CountStatus
from daq.status_object.findings import ClassGiven, FindingInFull, act_of
from daq.studies.history import HistoryLine, criteria_before, history_of, plan_before
from daq.studies.record.specimens import Mount, Specimen
from daq.studies.record.state import Record

_NO_CHANGE = (StudySignedOff, NoteMade, CounterRead, MaintenanceBegun, MaintenanceEnded)
"""What may follow a signature without touching what was signed."""
_AMENDMENTS = (
    ChecksWaived,
    CreditDiscounted,
    CriteriaDeparted,
    EntryRetracted,
    ExposureAccepted,
    MountsWentBlind,
    SpecimenCorrected,
    SpecimenExcluded,
    SpecimenReinstated,
    StoresRestored,
)


class Signature(StudySignedOff):
    """A sign-off that stands."""

    entry: int
    by: str
    time: str
    meaning: str
    superseded: bool
    """The record has changed since."""


class ReportedFailure(FindingInFull):
    """A failure or a stop, with what its record sheet needs."""

    lot: str
    level: float | None
    awaits_count: bool
    found_by: str
    remark: str
    mounted: str
    classifications: list[ClassGiven]


class ReportedCheck(Declared):
    """A check, so far as it concerns this study."""

    entry: int
    time: str
    by: str
    reason: str
    method: CheckMethod
    stage: CheckStage
    passed: list[str]
    failed: list[str]
    results: list[CheckResult]


class ReportedCount(CountStatus):
    """With what it earned for the study's specimens."""

    bench: str
    step: int
    earners: list[str]


class Stay(Declared):
    """A row of the time log: one mount."""

    specimen: str
    place: str
    start: str
    end: str | None
    credited: float
    checks: int
    failures: int
    relevant: int
    by: str


def about(station: Station, ledger: Ledger, study: str) -> dict[str, str]:
    """For a study that has left the station file, as that last had it."""
    if study in station.studies:
        return station.studies[study].about.written()
    last: dict[str, Any] = {}
    for entry in ledger.of_kind(ConfigurationLoaded):
        if table := entry.body.settings.get("studies", {}).get(study):
            last = table.get("about", {})
    return {key: str(last.get(key, "")) for key in About.model_fields}


def _standing(record: Record, study: str, kind: type[Body]) -> list[Entry[Body]]:
    return [entry for entry in record.history_of(study, kind) if entry.number not in record.retractions]


def signatures(record: Record, study: str) -> list[Signature]:
    last_change = _last_change(record.history.get(study, []))
    return [
        Signature(
            **fields_of(entry.body),
            entry=entry.number,
            by=entry.author,
            time=iso(entry.time),
            meaning=entry.reason,
            superseded=entry.number < last_change,
        )
        for entry in _standing(record, study, StudySignedOff)
    ]


def _last_change(entries: list[AnyEntry]) -> int:
    remarks = {entry.number for entry in entries if isinstance(entry.body, StudySignedOff | NoteMade)}

    def is_a_change(body: EntryBody) -> bool:
        if isinstance(body, SpecimenUnmounted):
            return body.at is not None
        if isinstance(body, EntryRetracted):
            return body.entry not in remarks
        return not isinstance(body, _NO_CHANGE)

    return max((entry.number for entry in entries if is_a_change(entry.body)), default=0)


def amendments(record: Record, study: str) -> list[HistoryLine]:
    numbers = {entry.number for entry in record.history.get(study, []) if _is_an_amendment(record, entry)}
    return [line for line in history_of(record, study) if line.number in numbers]


def _is_an_amendment(record: Record, entry: AnyEntry) -> bool:
    match body := entry.body:
        case PlanFrozen():
            return plan_before(record, body.study, entry.number) is not None
        case CriteriaFrozen():
            return criteria_before(record, body.study, body.bench, entry.number) is not None
        case CounterRead():
            return False
    return isinstance(body, _AMENDMENTS) or entry.stated_time is not None


def failures(ledger: Ledger, record: Record, study: str) -> Iterator[ReportedFailure]:
    """And stops, in the order in which they were found."""
    classifications = _standing(record, study, FindingClassified)
    for entry in _standing(record, study, FindingMade):
        found = record.findings[entry.number]
        if found.retracted or found.mount is None:
            continue
        specimen = record.specimens[found.mount.specimen]
        yield ReportedFailure(
            **fields_of(finding_in_full(ledger, record, entry.number)),
            lot=specimen.lot,
            level=specimen.level,
            awaits_count=specimen.awaits_count(found),
            found_by=entry.author,
            remark=entry.reason,
            mounted=iso(specimen.mounts[0].time),
            classifications=[
                ClassGiven(**fields_of(act_of(each)), classed_as=each.body.classed_as)
                for each in classifications
                if each.body.finding == entry.number
            ],
        )


def checks(record: Record, study: str) -> Iterator[ReportedCheck]:
    own = {specimen.name for specimen in record.specimens_of(study)}
    for entry in _standing(record, study, CheckMade):
        body = entry.body
        yield ReportedCheck(
            entry=entry.number,
            time=iso(entry.done_at),
            by=entry.author,
            reason=entry.reason,
            method=body.method,
            stage=body.stage,
            passed=[name for name in body.passed if name in own],
            failed=[name for name in body.failed if name in own],
            results=[result for result in body.results if not result.specimen or result.specimen in own],
        )


def counts(record: Record, study: str) -> Iterator[ReportedCount]:
    mounts = [mount for mount in record.mounts.values() if mount.study == study]
    own = {entry.number for entry in _standing(record, study, CounterRead)}
    for bench, of_bench in record.counters.items():
        tallies = [(mount.specimen, mount.tally) for mount in mounts if mount.tally and mount.bench == bench]
        for previous, count in zip([None, *of_bench], of_bench, strict=False):
            if count.entry.number in own:
                earners = [name for name, tally in tallies if previous and tally.step(previous, count)]
                step = count.cycles_since(previous) if previous and earners else 0
                yield ReportedCount(**fields_of(count_status(count)), bench=bench, step=step, earners=earners)


def time_log(record: Record, study: str) -> Iterator[Stay]:
    authors = {entry.number: entry.author for entry in _standing(record, study, SpecimenMounted)}
    for specimen in record.specimens_of(study):
        ends = [mount.number for mount in specimen.mounts[1:]] + [record.last + 1]
        for mount, end in zip(specimen.mounts, ends, strict=True):
            yield _stay(specimen, mount, end, authors.get(mount.number, ""))


def _stay(specimen: Specimen, mount: Mount, until_entry: int, by: str) -> Stay:
    ended = [event for event in specimen.events if event.mount is mount and event.ends_life]
    clean_checks = sum(mount.number < each.entry.number < until_entry for each in specimen.clean_checks)
    end = min(filter(None, [mount.until, *(event.entry.body.time for event in ended)]), default=None)
    return Stay(
        specimen=specimen.name,
        place=f"{mount.bench} {mount.position}",
        start=iso(mount.done_at),
        end=iso(end) if end else None,
        credited=mount.exposure.credited,
        checks=clean_checks + sum(event.is_a_persons for event in ended),
        failures=len(ended),
        relevant=sum(event.classed_as != "non-relevant" for event in ended),
        by=by,
    )
