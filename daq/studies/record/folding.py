"""What each kind of entry does to the record."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from daq.ledger.entries.alarms import AlarmRaised, AlarmsChanged, AlertWritten
from daq.ledger.entries.benches import (
    ChamberCycleEnded,
    CycleEnded,
    MaintenanceBegun,
    MaintenanceEnded,
    ProgramCommanded,
    PumpCycleEnded,
)
from daq.ledger.entries.control import (
    InterlockReset,
    InterlockSettled,
    InterlockTripped,
    OrderAnswered,
    OrderGiven,
    RefusalMade,
    WriteAnswered,
    WriteAsked,
)
from daq.ledger.entries.findings import FindingAnalysed, FindingClassified, FindingMade, TraceKept
from daq.ledger.entries.specimens import (
    CheckMade,
    CounterRead,
    CreditDiscounted,
    ExposureAccepted,
    ExposureSoFar,
    FinalExposure,
    MountsWentBlind,
    SpecimenCorrected,
    SpecimenDetails,
    SpecimenExcluded,
    SpecimenMounted,
    SpecimenReinstated,
    SpecimenUnmounted,
    SpecimenWithdrawn,
)
from daq.ledger.entries.station import (
    CalibrationChanged,
    ClockStepped,
    ConfigurationLoaded,
    FramesLost,
    ReadingsPruned,
    ReadingsSealed,
    ServiceEvent,
    StationForgotten,
    StoreSalvaged,
    StoresRestored,
    UserChanged,
)
from daq.ledger.entries.studies import (
    ChecksWaived,
    CriteriaDeparted,
    CriteriaFrozen,
    EntryRetracted,
    NoteMade,
    PlanFrozen,
    StudySignedOff,
    TimeUp,
    VerdictReached,
)
from daq.ledger.entry import AnyEntry, Body, Entry, EntryBody
from daq.monitors.exposure import Exposure
from daq.studies.record.counts import Count, Tally
from daq.studies.record.retraction import RETRACTABLE, retract
from daq.studies.record.specimens import CleanCheck, Mount, PastStretch, RecordedFinding, Specimen
from daq.studies.record.state import MaintenanceSpan, Notice, Record

_FINDINGS_KEPT = 100
_NO_MAINTENANCE_EXPLAINS = ("unmounted_in_doubt", "left_early", "baseline_rose")

Studies = Iterable[str] | None
"""Those to whose history an entry belongs."""
Fold = Callable[[Record, Entry[Body]], Studies]

_FOLDS: dict[type[EntryBody], Fold[Any]] = {}
_MOVE_NOTHING = (AlarmRaised, AlarmsChanged, AlertWritten, RefusalMade, ReadingsSealed)
"""No monitor and no verdict need look again after one of these."""


def fold(record: Record, entry: AnyEntry) -> None:
    """Raises KeyError for an entry that refers to one that is missing."""
    record.last = entry.number
    if not isinstance(entry.body, _MOVE_NOTHING):
        record.moved = entry.number
    studies = _FOLDS[type(entry.body)](record, entry)
    for study in dict.fromkeys(studies or ()):
        record.history.setdefault(study, []).append(entry)
    if isinstance(entry.body, RETRACTABLE):
        record.retractable[entry.number] = entry


def _folds(kind: type[Body]) -> Callable[[Fold[Body]], Fold[Body]]:
    def register(function: Fold[Body]) -> Fold[Body]:
        _FOLDS[kind] = function
        return function

    return register


_folds(EntryRetracted)(retract)

for _kind in (
    AlarmRaised,
    AlarmsChanged,
    AlertWritten,
    OrderAnswered,
    ReadingsSealed,
    ServiceEvent,
    StationForgotten,
    TraceKept,
    UserChanged,
):
    _FOLDS[_kind] = lambda record, entry: None  # Whoever needs these reads them from the ledger.


# Studies


@_folds(PlanFrozen)
def _plan(record: Record, entry: Entry[PlanFrozen]) -> Studies:
    study = entry.body.study
    for name, earned in entry.body.earned.items():
        specimen = record.specimens[name]
        specimen.past.append(PastStretch(specimen.level, record.plans[study].acceleration, until_earned=earned))
    if study in record.plans or entry.body.affirms:
        record.restored.discard(study)
    record.plans[study] = entry.body.plan
    record.incomplete.discard(study)
    return [study]


@_folds(CriteriaFrozen)
def _criteria(record: Record, entry: Entry[CriteriaFrozen]) -> Studies:
    record.criteria[entry.body.study, entry.body.bench] = entry
    record.departures.pop((entry.body.study, entry.body.bench), None)
    return [entry.body.study]


@_folds(CriteriaDeparted)
def _departure(record: Record, entry: Entry[CriteriaDeparted]) -> Studies:
    record.departures[entry.body.study, entry.body.bench] = entry
    return [entry.body.study]


@_folds(TimeUp)
def _time_up(record: Record, entry: Entry[TimeUp]) -> Studies:
    record.closings[entry.body.study] = entry
    return [entry.body.study]


@_folds(VerdictReached)
def _verdict(record: Record, entry: Entry[VerdictReached]) -> Studies:
    record.verdicts[entry.body.study] = entry
    return [entry.body.study]


@_folds(NoteMade)
def _note(record: Record, entry: Entry[NoteMade]) -> Studies:
    return [entry.body.study] if entry.body.study else _studies_on(record, entry.body.bench or "")


@_folds(ChecksWaived)
def _waiver(record: Record, entry: Entry[ChecksWaived]) -> Studies:
    for specimen in record.specimens_of(entry.body.study):
        specimen.waivers.append(entry)
    return [entry.body.study]


@_folds(StudySignedOff)
def _sign_off(record: Record, entry: Entry[StudySignedOff]) -> Studies:
    record.signed_under.setdefault(entry.body.study, {})[entry.number] = entry.body.rules
    return [entry.body.study]


def _studies_on(record: Record, bench: str) -> list[str]:
    return [mount.study for mount in record.mounted_within(bench)]


# Specimens


@_folds(SpecimenMounted)
def _mount(record: Record, entry: Entry[SpecimenMounted]) -> Studies:
    body = entry.body
    frozen = record.criteria.get((body.study, body.bench))
    mount = Mount(
        number=entry.number,
        time=entry.time,
        done_at=entry.done_at,
        specimen=body.specimen,
        study=body.study,
        bench=body.bench,
        position=body.position,
        unit=body.unit,
        after_frame=body.after_frame,
        blind=body.blind,
        amplitude=frozen.body.criteria.target_amplitude if frozen else None,
    )
    if body.manual:
        mount.tally = Tally(record.counters.setdefault(body.bench, []), mounted=entry)
        mount.exposure = Exposure(float(mount.tally.earned()))
    record.mounts[entry.number] = mount
    specimen = record.specimens.setdefault(body.specimen, Specimen(body.specimen, body.study))
    if specimen.mounts and body.level is not None:
        acceleration = record.plans[body.study].acceleration if body.study in record.plans else None
        specimen.past.append(PastStretch(specimen.level, acceleration, until_mount=entry.number))
    specimen.mounts.append(mount)
    return _take_details(specimen, body)


@_folds(SpecimenCorrected)
def _correction(record: Record, entry: Entry[SpecimenCorrected]) -> Studies:
    return _take_details(record.specimens[entry.body.specimen], entry.body)


def _take_details(specimen: Specimen, details: SpecimenDetails) -> Studies:
    if details.lot is not None:
        specimen.lot = details.lot
    if details.level is not None:
        specimen.level = details.level
    if details.earlier is not None:
        specimen.earlier = details.earlier
    return [specimen.study]


@_folds(SpecimenUnmounted)
def _unmount(record: Record, entry: Entry[SpecimenUnmounted]) -> Studies:
    mount = record.mounts[entry.body.mount]
    mount.until_frame = entry.body.until_frame
    mount.until = entry.done_at
    mount.unmounted = entry
    if mount.tally:
        mount.tally.unmounted = entry
        mount.exposure = Exposure(float(mount.tally.earned()))
        mount.closed = True  # No readings are left to judge.
        mount.closed_by = entry.number
    specimen = record.specimens[mount.specimen]
    for found in [event for event in specimen.events if event.came_after_its_unmount]:
        specimen.set_finding_aside(found, by=entry)
    return [mount.study]


@_folds(MountsWentBlind)
def _blind(record: Record, entry: Entry[MountsWentBlind]) -> Studies:
    mounts = [record.mounts[number] for number in entry.body.mounts]
    for mount in mounts:
        mount.blind = True
    return [mount.study for mount in mounts]


@_folds(ExposureSoFar)
def _exposure(record: Record, entry: Entry[ExposureSoFar]) -> None:
    for number, exposure in entry.body.mounts.items():
        if mount := record.mounts.get(number):
            mount.chained = exposure
            mount.exposure = exposure


@_folds(FinalExposure)
def _final_exposure(record: Record, entry: Entry[FinalExposure]) -> None:
    mount = record.mounts[entry.body.mount]
    mount.chained = entry.body.exposure
    mount.exposure = entry.body.exposure
    mount.memory = entry.body.memory
    mount.suspect = False
    mount.closed = True
    mount.closed_by = entry.number


@_folds(CounterRead)
def _count(record: Record, entry: Entry[CounterRead]) -> Studies:
    count = Count.of(entry)
    previous = record.last_count(count.bench)
    mounts = record.mounts_awaiting_count(count.bench)
    record.counts[entry.number] = count
    record.counters.setdefault(count.bench, []).append(count)
    for mount in mounts:
        if mount.tally and previous:
            mount.exposure = Exposure(mount.exposure.credited + mount.tally.step(previous, count))
    return [mount.study for mount in mounts]


@_folds(CheckMade)
def _check(record: Record, entry: Entry[CheckMade]) -> Studies:
    body = entry.body
    for name, earned in body.passed.items():
        record.specimens[name].clean_checks.append(CleanCheck(entry, earned, body.survived.get(name, 0.0)))
    if body.stage != "before" and body.bench is not None:
        record.checks_due.pop(body.bench, None)
    return [record.specimens[name].study for name in (*body.passed, *body.failed)]


@_folds(SpecimenWithdrawn)
def _withdrawal(record: Record, entry: Entry[SpecimenWithdrawn]) -> Studies:
    specimen = record.specimens[entry.body.specimen]
    specimen.withdrawal = entry
    return [specimen.study]


@_folds(SpecimenExcluded)
def _exclusion(record: Record, entry: Entry[SpecimenExcluded]) -> Studies:
    specimen = record.specimens[entry.body.specimen]
    specimen.exclusion = entry
    return [specimen.study]


@_folds(SpecimenReinstated)
def _reinstatement(record: Record, entry: Entry[SpecimenReinstated]) -> Studies:
    specimen = record.specimens[entry.body.specimen]
    for number in entry.body.findings:
        specimen.set_finding_aside(record.findings[number], by=entry)
    return [specimen.study]


@_folds(ExposureAccepted)
def _acceptance(record: Record, entry: Entry[ExposureAccepted]) -> Studies:
    specimen = record.specimens[entry.body.specimen]
    specimen.accepted[entry.body.part] += entry.body.amount
    return [specimen.study]


@_folds(CreditDiscounted)
def _discount(record: Record, entry: Entry[CreditDiscounted]) -> Studies:
    specimen = record.specimens[entry.body.specimen]
    specimen.discounted += entry.body.amount
    specimen.discounts.append(entry)
    return [specimen.study]


# Findings


@_folds(FindingMade)
def _finding(record: Record, entry: Entry[FindingMade]) -> Studies:
    body = entry.body
    mount = record.mounts.get(body.mount or 0)
    found = RecordedFinding(entry, mount)
    record.recent_findings.setdefault(body.bench, deque(maxlen=_FINDINGS_KEPT)).append(found)
    if body.criterion == "check_due" and body.bench is not None:
        _call_for_a_check(record, body.bench, entry)
    if mount is None or body.kind not in ("failure", "stop"):
        return None
    record.findings[entry.number] = found
    _note_maintenance(record, found)
    specimen = record.specimens[mount.specimen]
    specimen.events.append(found)
    if mount.tally and body.kind == "failure":
        mount.tally.failed = entry
    if mount.unmounted and found.came_after_its_unmount:
        specimen.set_finding_aside(found, by=mount.unmounted)
    return [mount.study]


def _call_for_a_check(record: Record, bench: str, due: Entry[FindingMade]) -> None:
    record.checks_due.setdefault(bench, []).append(due)
    for mount in record.mounted_within(bench):
        if record.verdict_of(mount.study) != "pass":
            record.specimens[mount.specimen].checks_due.append(due)


def _note_maintenance(record: Record, found: RecordedFinding) -> None:
    body = found.entry.body
    if body.kind == "stop" and body.criterion not in _NO_MAINTENANCE_EXPLAINS:
        span = record.maintenance_at(body.bench, body.time)
        found.in_maintenance = span.entry if span else None


@_folds(FindingClassified)
def _classification(record: Record, entry: Entry[FindingClassified]) -> Studies:
    found = record.findings[entry.body.finding]
    found.classification = entry
    return [found.mount.study] if found.mount else None


@_folds(FindingAnalysed)
def _analysis(record: Record, entry: Entry[FindingAnalysed]) -> Studies:
    found = record.findings[entry.body.finding]
    found.analyses.append(entry)
    return [found.mount.study] if found.mount else None


# Benches


@_folds(MaintenanceBegun)
def _maintenance(record: Record, entry: Entry[MaintenanceBegun]) -> Studies:
    record.maintenance[entry.number] = MaintenanceSpan(entry, entry.body.until)
    return _after_a_change_of_maintenance(record, entry.body)


@_folds(MaintenanceEnded)
def _maintenance_end(record: Record, entry: Entry[MaintenanceEnded]) -> Studies:
    begun = record.maintenance[entry.body.maintenance].entry
    record.maintenance[begun.number] = MaintenanceSpan(begun, entry.body.until)
    return _after_a_change_of_maintenance(record, entry.body)


def _after_a_change_of_maintenance(record: Record, change: MaintenanceBegun | MaintenanceEnded) -> Studies:
    if change.at is not None:  # It reaches back, to stops that are on the record already.
        for found in record.findings.values():
            _note_maintenance(record, found)
    return _studies_on(record, change.bench)


@_folds(ProgramCommanded)
def _program(record: Record, entry: Entry[ProgramCommanded]) -> None:
    record.programs.setdefault(entry.body.bench, []).append(entry)


def _cycle(record: Record, entry: Entry[CycleEnded]) -> None:
    record.last_cycles[entry.body.bench] = entry.body


_folds(ChamberCycleEnded)(_cycle)
_folds(PumpCycleEnded)(_cycle)


# Writes and interlocks


@_folds(WriteAsked)
def _write(record: Record, entry: Entry[WriteAsked]) -> None:
    record.open_writes[entry.number] = entry
    record.set_by_hand[entry.body.channel] = entry.number
    record.writes[entry.body.channel] += 1


@_folds(WriteAnswered)
def _write_result(record: Record, entry: Entry[WriteAnswered]) -> None:
    record.open_writes.pop(entry.body.write, None)


@_folds(OrderGiven)
def _order(record: Record, entry: Entry[OrderGiven]) -> None:
    record.writes[entry.body.channel] += 1


@_folds(RefusalMade)
def _refusal(record: Record, entry: Entry[RefusalMade]) -> None:
    record.refusals.append(entry)


@_folds(InterlockTripped)
def _trip(record: Record, entry: Entry[InterlockTripped]) -> None:
    record.settled_interlocks.discard(entry.body.name)
    record.open_interlocks[entry.body.name] = entry


@_folds(InterlockSettled)
def _settled(record: Record, entry: Entry[InterlockSettled]) -> None:
    if entry.body.held:
        record.settled_interlocks.add(entry.body.name)
    else:
        _end_trip(record, entry.body.name)


@_folds(InterlockReset)
def _reset(record: Record, entry: Entry[InterlockReset]) -> None:
    _end_trip(record, entry.body.name)
    record.resets[entry.body.name] = entry


def _end_trip(record: Record, interlock: str) -> None:
    record.settled_interlocks.discard(interlock)
    record.open_interlocks.pop(interlock, None)


# The station


@_folds(ConfigurationLoaded)
def _configuration(record: Record, entry: Entry[ConfigurationLoaded]) -> None:
    record.configuration = entry.body


@_folds(CalibrationChanged)
def _calibration(record: Record, entry: Entry[CalibrationChanged]) -> None:
    record.calibrations[entry.body.channel] = entry.body.calibration


@_folds(ReadingsPruned)
def _pruning(record: Record, entry: Entry[ReadingsPruned]) -> None:
    record.pruned = entry.body


def _notice(record: Record, entry: Entry[Notice]) -> None:
    record.notices.append(entry)


_folds(ClockStepped)(_notice)
_folds(FramesLost)(_notice)


@_folds(StoreSalvaged)
def _salvage(record: Record, entry: Entry[StoreSalvaged]) -> None:
    _notice(record, entry)
    if entry.body.store == "ledger" and entry.body.missing:
        record.incomplete |= {*record.plans, *(mount.study for mount in record.mounts.values())}


@_folds(StoresRestored)
def _restore(record: Record, entry: Entry[StoresRestored]) -> Studies:
    """A study may have begun after the backup was made. One that was signed before it was over by then."""
    if "ledger.sqlite" not in entry.body.stores:
        return None
    in_the_file = record.configuration.settings.get("studies", {}) if record.configuration else {}
    studies = {*record.plans, *in_the_file, *entry.body.studies}
    record.restored |= {study for study in studies if not record.signed_under.get(study)}
    return sorted(record.plans)
