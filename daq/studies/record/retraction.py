"""Takes an entry back out of the record, with all that followed from it."""

from dataclasses import replace

from daq.ledger.entries.benches import MaintenanceBegun
from daq.ledger.entries.findings import FindingAnalysed
from daq.ledger.entries.specimens import (
    CheckMade,
    CounterRead,
    CreditDiscounted,
    ExposureAccepted,
    SpecimenExcluded,
    SpecimenReinstated,
    SpecimenWithdrawn,
)
from daq.ledger.entries.studies import ChecksWaived, EntryRetracted, NoteMade, StudySignedOff
from daq.ledger.entry import AnyEntry, Entry
from daq.monitors.exposure import Exposure
from daq.studies.record.counts import Count
from daq.studies.record.specimens import RecordedFinding, Specimen
from daq.studies.record.state import Record

RETRACTABLE = (
    ExposureAccepted,
    SpecimenWithdrawn,
    CheckMade,
    CounterRead,
    MaintenanceBegun,
    FindingAnalysed,
    NoteMade,
    StudySignedOff,
    SpecimenExcluded,
    CreditDiscounted,
    SpecimenReinstated,
    ChecksWaived,
)


def retract(record: Record, entry: Entry[EntryRetracted]) -> list[str]:
    """Gives the studies that it touches."""
    old = record.retractable.pop(entry.body.entry)
    record.retractions[old.number] = entry
    record.maintenance.pop(old.number, None)
    for found in record.findings.values():
        _retract_from_finding(found, old)
    for specimen in record.specimens.values():
        _retract_from_specimen(specimen, old)
    match old.body:
        case ExposureAccepted(specimen=name, part=part, amount=amount):
            record.specimens[name].accepted[part] -= amount
        case CreditDiscounted(specimen=name, amount=amount):
            record.specimens[name].discounted -= amount
        case StudySignedOff(study=study):
            del record.signed_under[study][old.number]
        case CounterRead():
            _take_back_count(record, record.counts[old.number])
            _tally_again(record)
        case CheckMade():
            _tally_again(record)
    return [study for study, entries in record.history.items() if any(each is old for each in entries)]


def _retract_from_finding(found: RecordedFinding, old: AnyEntry) -> None:
    if found.in_maintenance is old:
        found.in_maintenance = None
    if found.entry.body.check == old.number:
        found.retracted = True
    found.analyses = [each for each in found.analyses if each is not old]


def _retract_from_specimen(specimen: Specimen, old: AnyEntry) -> None:
    if specimen.withdrawal is old:
        specimen.withdrawal = None
    if specimen.exclusion is old:
        specimen.exclusion = None
    specimen.waivers = [each for each in specimen.waivers if each is not old]
    specimen.discounts = [each for each in specimen.discounts if each is not old]
    specimen.clean_checks = [each for each in specimen.clean_checks if each.entry is not old]
    specimen.has_retracted_failure |= any(each.retracted for each in specimen.events)
    back = [each for each in specimen.set_aside if each.set_aside_by is old]
    for found in back:
        found.set_aside_by = None
        specimen.set_aside.remove(found)
    standing = [each for each in (*specimen.events, *back) if not each.retracted]
    specimen.events = sorted(standing, key=lambda each: each.entry.number)


def _take_back_count(record: Record, count: Count) -> None:
    """Inspections and total times were entered with the cycles as they then stood, so they are put right too."""
    names = {mount.specimen for mount in record.mounts.values() if mount.tally and mount.bench == count.bench}
    specimens = [record.specimens[name] for name in names]
    before = _counted_at_entries(record, specimens)
    record.counters[count.bench].remove(count)
    after = _counted_at_entries(record, specimens)
    change = {key: after[key] - before[key] for key in before}
    for specimen in specimens:
        for index, check in enumerate(specimen.clean_checks):
            if not check.is_before_the_test:
                earned = check.earned + change[specimen.name, check.entry.number]
                specimen.clean_checks[index] = replace(check, earned=earned)
        closing = record.closings.get(specimen.study)
        if closing and change[specimen.name, closing.number]:
            del record.closings[specimen.study]


def _counted_at_entries(record: Record, specimens: list[Specimen]) -> dict[tuple[str, int], int]:
    """By specimen and entry: its counted cycles at each of its inspections, and when its study's time was up."""
    counted = {}
    for specimen in specimens:
        entries: list[AnyEntry] = [check.entry for check in specimen.clean_checks]
        if closing := record.closings.get(specimen.study):
            entries.append(closing)
        for entry in entries:
            counted[specimen.name, entry.number] = specimen.counted_before(entry)
    return counted


def _tally_again(record: Record) -> None:
    for mount in record.mounts.values():
        if tally := mount.tally:
            if tally.failed and record.findings[tally.failed.number].retracted:
                tally.failed = None
            mount.exposure = Exposure(float(tally.earned()))
