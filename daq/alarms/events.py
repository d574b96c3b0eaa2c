"""The ledger's entries that raise an alarm."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.alarms.causes import Event, page_of
from daq.clock import iso
from daq.ledger.entries.alarms import AlarmSubject, Severity
from daq.ledger.entries.benches import ProgramCommanded
from daq.ledger.entries.control import InterlockTripped
from daq.ledger.entries.findings import FindingMade
from daq.ledger.entries.station import ServiceEvent
from daq.ledger.entries.studies import VerdictReached
from daq.ledger.entry import AnyEntry, Entry, is_a, only
from daq.studies.actions.resetting import bench_of_trip
from daq.studies.history import verdict_word
from daq.studies.record.findings import found_in
from daq.studies.record.specimens import Mount, RecordedFinding
from daq.studies.record.state import Record
from daq.wording import duration_text, exposure_text, local_text

KINDS = (FindingMade, VerdictReached, InterlockTripped, ServiceEvent, ProgramCommanded)
_CONDITIONS = ("no_data", "check_due")
"""Findings whose alarm is that of the device, or of the check, which also know when it is over."""
VERDICT_NEWS: dict[str, tuple[Severity, str]] = {
    "pass": ("info", "has passed"),
    "finished": ("info", "has finished"),
    "fail": ("critical", "has failed"),
    "review": ("warning", "needs a review"),
    "running": ("info", "is running again"),
}


def events_of(record: Record, entries: Sequence[AnyEntry]) -> Iterator[Event]:
    """Those of findings come first."""
    findings = [found_in(record, entry) for entry in only(FindingMade, entries)]
    for found in findings:
        if event := _of_a_finding(record, found):
            yield event
    in_doubt = {found.mount.study for found in findings if found.mount and found.is_open}
    for entry in entries:
        if event := _of_another_entry(record, entry, in_doubt):
            yield event


def _of_another_entry(record: Record, entry: AnyEntry, in_doubt: set[str]) -> Event | None:
    if is_a(entry, VerdictReached):
        return _of_a_verdict(record, entry, told=entry.body.study in in_doubt)
    if is_a(entry, InterlockTripped):
        return _of_a_trip(record, entry)
    if is_a(entry, ProgramCommanded) and entry.body.orphaned:
        bench = entry.body.bench
        message = f"{bench} has left the station file while its program ran. Its instruments keep their last values."
        return Event(f"orphaned:{bench}", "critical", message)
    return _of_a_return(entry) if is_a(entry, ServiceEvent) else None


def _of_a_trip(record: Record, entry: Entry[InterlockTripped]) -> Event:
    """A new trip is news, whatever became of the last one's alarm."""
    name = entry.body.name
    channels = ", ".join(entry.body.values)
    message = f"Interlock {name} has tripped, and holds {channels} at safe values until it is reset. {entry.reason}"
    return Event(
        f"tripped:{name}",
        "critical",
        message.strip(),
        "#interlocks",
        _studies_on(record, bench_of_trip(record, entry)),
        explains=f"latched:{name}",
        replaces=True,
    )


def _of_a_return(entry: Entry[ServiceEvent]) -> Event | None:
    since = entry.body.away_since
    if since is None:
        return None
    back = f"The service is back after {duration_text(max(entry.time - since, 0) / 1e6)} away."
    when = local_text(iso(since), seconds=True)
    if entry.body.planned:
        return Event("back", "info", f"{back} It was stopped at {when}.", replaces=True, passing=True)
    return Event("away", "warning", f"{back} It ended without warning at {when}.", replaces=True)


def _of_a_verdict(record: Record, entry: Entry[VerdictReached], *, told: bool) -> Event | None:
    """Only a study's last is news. A review that a new finding brings about is told with that finding."""
    study = entry.body.study
    word = verdict_word(entry.body)
    verdicts = record.history_of(study, VerdictReached)
    if not verdicts or verdicts[-1].number != entry.number:
        return None
    before = verdicts[-2].body if len(verdicts) > 1 else None
    if before is None and word == "running":
        return None
    if before and verdict_word(before) == word and before.rules != entry.body.rules:  # Only the rules are new.
        return None
    severity, verb = VERDICT_NEWS[word]
    return Event(
        f"verdict:{study}",
        severity,
        f"Study {study} {verb}.",
        page_of("studies", study),
        (study,),
        AlarmSubject(study=study, kind="verdict", review=word == "review", told=told and word == "review"),
        replaces=True,
        passing=word == "running",
    )


def _studies_on(record: Record, bench: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(mount.study for mount in record.mounted_within(bench or "")))


def _of_a_finding(record: Record, found: RecordedFinding) -> Event | None:
    body = found.entry.body
    if found.mount and found.kind in ("failure", "stop"):
        return _of_an_open_question(record, found, found.mount) if found.is_open else None
    if body.criterion in _CONDITIONS or (body.bench and record.maintenance_at(body.bench, body.time)):
        return None
    return _of_a_fault_or_warning(record, found)


def _of_an_open_question(record: Record, found: RecordedFinding, mount: Mount) -> Event:
    body = found.entry.body
    about = replace(_subject_of(record, found), open=True)
    return Event(
        f"finding:{found.entry.number}",
        "critical",
        f"{found.kind.capitalize()} of {_place_of(about)}. {body.message}",
        page_of("findings", found.entry.number),
        (mount.study,),
        about,
        explains=f"bench:{body.bench}" if found.kind == "stop" else "",
    )


def _of_a_fault_or_warning(record: Record, found: RecordedFinding) -> Event:
    body = found.entry.body
    about = _subject_of(record, found)
    is_fault = found.kind == "bench_fault"
    key = ":".join(filter(None, ["fault" if is_fault else found.kind, body.bench, body.position, body.criterion]))
    what = "Fault" if is_fault else "Warning"
    where = f"for {_place_of(about)}" if found.mount else f"on {_place_of(about)}"
    return Event(
        key,
        "warning",
        f"{what} {where}. {body.message}",
        page_of("findings", found.entry.number),
        (found.mount.study,) if found.mount else _studies_on(record, body.bench),
        about,
        explains=f"bench:{body.bench}" if is_fault and body.bench else "",
    )


def _subject_of(record: Record, found: RecordedFinding) -> AlarmSubject:
    body = found.entry.body
    about = AlarmSubject(
        bench=body.bench, position=body.position, kind=body.kind, criterion=body.criterion, finding=found.entry.number
    )
    mount = found.mount
    if mount is None:
        return about
    specimen = record.specimens[mount.specimen]
    exposure = specimen.span(found)[0] if body.last_good else specimen.exposure.credited
    return replace(about, specimen=mount.specimen, study=mount.study, exposure=exposure, unit=mount.unit)


def _place_of(about: AlarmSubject) -> str:
    place = f"position {about.position} of {about.bench}" if about.position else about.bench or about.criterion or ""
    if about.exposure is None or about.unit is None:
        return place
    return f"{about.specimen}, at {place}, after {exposure_text(about.exposure, about.unit)}"
