"""Findings, as the status shows them."""

from contextlib import suppress

from config.errors import BadInput
from daq.clock import iso
from daq.declared import fields_of
from daq.ledger.entries.findings import ChannelTrace, TraceKept
from daq.ledger.store import Ledger
from daq.monitors.exposure import Mark
from daq.status_object.findings import (
    AnalysisStatus,
    ClassGiven,
    FindingInFull,
    FindingStatus,
    LifeMark,
    ShownTrace,
    TracePoint,
    act_of,
)
from daq.studies.record.findings import finding_numbered
from daq.studies.record.specimens import RecordedFinding
from daq.studies.record.state import Record


def finding_in_full(ledger: Ledger, record: Record, number: int) -> FindingInFull:
    found = finding_numbered(ledger, record, number)
    if found is None:
        raise BadInput(f"there is no finding {number}; runout status lists the latest, with their numbers")
    analyses = [
        AnalysisStatus(**fields_of(each.body), by=each.author, time=iso(each.time), conclusion=each.reason)
        for each in found.analyses
    ]
    readings = {channel: _shown(trace) for channel, trace in _readings_around(ledger, number).items()}
    return FindingInFull(**fields_of(finding_status(record, found)), analyses=analyses, readings=readings)


def _readings_around(ledger: Ledger, finding: int) -> dict[str, ChannelTrace]:
    with suppress(ValueError):  # The finding stands without them, and verify names their entry.
        following = next(ledger.of_kind(TraceKept, finding), None)
        if following and following.body.finding == finding:
            return following.body.readings
    return {}


def _shown(trace: ChannelTrace) -> ShownTrace:
    points = [TracePoint(time=iso(time), min=least, max=greatest) for time, least, greatest in trace.points]
    return ShownTrace(unit=trace.unit, points=points)


def finding_status(record: Record, found: RecordedFinding) -> FindingStatus:
    body = found.entry.body
    mount = found.mount
    last_good, first_bad = _marks(record, found)
    return FindingStatus(
        number=found.entry.number,
        time=iso(body.time),
        bench=body.bench,
        position=body.position,
        kind=body.kind,
        criterion=body.criterion,
        message=body.message,
        value=body.value,
        limit=body.limit,
        unit=body.unit,
        hours_left=body.hours_left,
        specimen=mount.specimen if mount else None,
        study=mount.study if mount else None,
        exposure_unit=mount.unit if mount else None,
        last_good=last_good,
        first_bad=first_bad,
        open=found.is_open,
        retracted=found.retracted,
        set_aside_by=found.set_aside_by.number if found.set_aside_by else None,
        classification=_class_given(found),
    )


def _marks(record: Record, found: RecordedFinding) -> tuple[LifeMark | None, LifeMark | None]:
    """In the specimen's whole life, where the entry has them in one mount."""
    if found.mount is None or found.entry.body.last_good is None:
        return None, None
    last_good, first_bad = found.marks
    sound_until, failed_by = record.specimens[found.mount.specimen].span(found)
    return _life_mark(last_good, sound_until), _life_mark(first_bad, failed_by)


def _life_mark(mark: Mark, exposure: float) -> LifeMark:
    return LifeMark(time=iso(mark.time), exposure=exposure, cycle=mark.cycle)


def _class_given(found: RecordedFinding) -> ClassGiven | None:
    if found.classification:
        return ClassGiven(**fields_of(act_of(found.classification)), classed_as=found.classification.body.classed_as)
    if found.maintenance:
        return ClassGiven(**fields_of(act_of(found.maintenance)), classed_as="non-relevant", maintenance=True)
    return None
