"""The ledger's events and the studies' state, in InfluxDB's line protocol."""

import math
import re
from collections.abc import Iterator, Mapping

from daq.ledger.entries.alarms import AlarmRaised
from daq.ledger.entries.benches import MaintenanceBegun, MaintenanceEnded, ProgramCommanded
from daq.ledger.entries.findings import FindingAnalysed, FindingClassified, FindingMade
from daq.ledger.entries.specimens import (
    AboutASpecimen,
    CheckMade,
    CounterRead,
    ExposureSoFar,
    FinalExposure,
    MountsWentBlind,
    SpecimenDetails,
    SpecimenUnmounted,
)
from daq.ledger.entries.station import ServiceEvent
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
from daq.ledger.entry import AnyEntry
from daq.monitors.exposure import Exposure
from daq.status_object.studies import StudyStatus
from daq.studies.history import entry_text
from daq.studies.record.specimens import Mount
from daq.studies.record.state import Record
from daq.verdicts.outlook import Outlook

_TOLD_AS_EVENTS = (
    AboutASpecimen,
    CheckMade,
    ChecksWaived,
    CounterRead,
    CriteriaDeparted,
    CriteriaFrozen,
    EntryRetracted,
    FindingAnalysed,
    FindingClassified,
    MaintenanceBegun,
    MaintenanceEnded,
    MountsWentBlind,
    NoteMade,
    PlanFrozen,
    SpecimenDetails,
    SpecimenUnmounted,
    StudySignedOff,
    TimeUp,
)
"""Each in the sentence that a study's record has for it."""


def line(measurement: str, tags: Mapping[str, object], fields: Mapping[str, object], nanoseconds: int) -> bytes:
    """What is None or empty is left out. A tag cannot hold a backslash, so there it becomes a slash."""
    series = "".join(f",{key}={_tag(str(value))}" for key, value in sorted(tags.items()) if value)
    values = ",".join(f"{key}={text}" for key, value in fields.items() if (text := _field(value)))
    return f"{measurement}{series} {values} {nanoseconds}".encode()


def _tag(text: str) -> str:
    return re.sub(r"([ ,=])", r"\\\1", " ".join(text.split()).replace("\\", "/"))


def _field(value: object) -> str:
    if isinstance(value, str):
        return value and '"' + re.sub(r'(["\\])', r"\\\1", " ".join(value[:10_000].split())) + '"'
    return repr(float(value)) if isinstance(value, int | float) and math.isfinite(value) else ""


def entry_lines(station: str, record: Record, entry: AnyEntry) -> Iterator[bytes]:
    at = _nanoseconds(entry, entry.time)
    match body := entry.body:
        case VerdictReached():
            yield line("verdicts", {"station": station, "study": body.study}, _about(entry, verdict=body.verdict), at)
        case ExposureSoFar():
            yield from _exposure_lines(station, record, body.mounts, at)
        case FinalExposure():
            yield from _exposure_lines(station, record, {body.mount: body.exposure}, at)
        case FindingMade():
            yield _finding_line(station, entry, body, record.mounts.get(body.mount or 0))
        case AlarmRaised():
            tags = {"station": station, "kind": "alarm", "bench": body.about.bench, "study": body.about.study}
            yield line("events", tags, _about(entry, severity=body.severity, text=body.message), at)
        case ProgramCommanded():
            yield _event_line(station, entry, body.command)
        case ServiceEvent():
            yield _event_line(station, entry, body.event)
        case _ if isinstance(body, _TOLD_AS_EVENTS):
            yield _event_line(station, entry, entry_text(record, entry))
            yield from _counted_exposure_lines(station, record, entry, at)


def _nanoseconds(entry: AnyEntry, time: int) -> int:
    """Its number goes into them, so that entries of one moment stay apart."""
    return time * 1000 + entry.number % 1000


def _about(entry: AnyEntry, **fields: object) -> dict[str, object]:
    return {"entry": entry.number, "by": entry.author, "reason": entry.reason, **fields}


def _event_line(station: str, entry: AnyEntry, text: str) -> bytes:
    """It is tagged with the bench and the study that its entry names, if any."""
    body = entry.body
    tags = {"station": station, "kind": entry.kind} | {key: getattr(body, key, None) for key in ("bench", "study")}
    cycles = body.cycles if isinstance(body, CounterRead) else None
    return line("events", tags, _about(entry, text=text, cycles=cycles), _nanoseconds(entry, entry.time))


def _finding_line(station: str, entry: AnyEntry, finding: FindingMade, mount: Mount | None) -> bytes:
    tags = {"station": station, "kind": finding.kind, "bench": finding.bench, "study": mount and mount.study}
    fields = _about(
        entry,
        criterion=finding.criterion,
        position=finding.position,
        value=finding.value,
        limit=finding.limit,
        specimen=mount and mount.specimen,
        text=f"{mount.specimen}: {finding.message}" if mount else finding.message,
    )
    return line("events", tags, fields, _nanoseconds(entry, finding.time))


def _exposure_lines(
    station: str, record: Record, by_mount: Mapping[int, Exposure], nanoseconds: int
) -> Iterator[bytes]:
    for number, exposure in by_mount.items():
        if mount := record.mounts.get(number):
            yield _exposure_line(station, mount, exposure, nanoseconds)


def _exposure_line(station: str, mount: Mount, exposure: Exposure, nanoseconds: int) -> bytes:
    tags = {
        "station": station,
        "mount": mount.number,
        "study": mount.study,
        "specimen": mount.specimen,
        "bench": mount.bench,
        "position": mount.position,
        "unit": mount.unit,
    }
    return line("exposure", tags, exposure.parts(), nanoseconds)


def _counted_exposure_lines(station: str, record: Record, entry: AnyEntry, nanoseconds: int) -> Iterator[bytes]:
    """Counted cycles have no exposure entries. They change with a count, and with its retraction."""
    count = record.counts.get(entry.body.entry if isinstance(entry.body, EntryRetracted) else entry.number)
    if count is None:
        return
    for mount in record.mounts.values():
        if mount.tally and mount.bench == count.bench and mount.tally.covers(count):
            exposure = Exposure(credited=mount.tally.earned(entered_before=entry.number + 1))
            yield _exposure_line(station, mount, exposure, nanoseconds)


def study_line(station: str, study: StudyStatus, head: str, time: int) -> bytes:
    fields = {
        "verdict": study.verdict,
        "reason": study.reason,
        "progress": study.progress,
        "survivors": study.survivors,
        "failures": study.failures,
        "more_needed": study.more_needed,
        "pass_probability": study.pass_probability,
        "expected_finish": study.expected_finish,
        **dict(_outlook_fields(study)),
        "ledger_head": head,
    }
    return line("studies", {"station": station, "study": study.study}, fields, time * 1000)


def _outlook_fields(outlook: Outlook) -> Iterator[tuple[str, float | None]]:
    if shown := outlook.demonstrated:
        yield "shown_reliability", shown.reliability
        yield "shown_reliable_life", shown.reliable_life
        yield "shown_mean_life", shown.mean_life
        yield "shown_rate_upper", shown.rate_upper
    if outlook.fit and outlook.fit.parameters and outlook.fit.reliable_life:
        yield from ((f"fit_{name}", value) for name, value in outlook.fit.parameters.items())
        yield "reliable_life", outlook.fit.reliable_life.estimate
        yield "reliable_life_lower", outlook.fit.reliable_life.lower
    if outlook.strength:
        yield "strength", outlook.strength.estimate
        yield "strength_lower", outlook.strength.lower
    if outlook.outside_prediction:
        yield "outside_prediction", len(outlook.outside_prediction.specimens)
