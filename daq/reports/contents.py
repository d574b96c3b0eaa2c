"""What the report says of a study, its specimens and its failures."""

from collections.abc import Iterator
from typing import Any

from config.sections.studies import About
from config.station import Station
from daq.clock import iso
from daq.ledger.store import Entry, Ledger
from daq.status.equipment import count_status
from daq.status.findings import finding_in_full
from daq.studies.history import history_of, replaced_by
from daq.studies.record.counts import done_at
from daq.studies.record.specimens import Mount, Specimen
from daq.studies.record.state import Record

_NO_CHANGE = ("sign_off", "note", "unmount", "count", "maintenance", "maintenance_end")
"""What may follow a signature without touching what was signed."""
_AMENDMENTS = (
    *("departure", "blind", "correction", "retraction", "acceptance"),
    *("exclusion", "discount", "reinstatement", "waiver", "restore"),
)


def about(station: Station, ledger: Ledger, study: str) -> dict[str, str]:
    """For a study that has left the station file, as that last had it."""
    if study in station.studies:
        return station.studies[study].about.written()
    tables = (entry.body["settings"].get("studies", {}).get(study) for entry in ledger.of_kind("configuration"))
    last: dict[str, Any] = [{}, *(table.get("about", {}) for table in tables if table)][-1]
    return {key: str(last.get(key, "")) for key in About.model_fields}


def standing(record: Record, study: str, kind: str) -> list[Entry]:
    return [e for e in record.history.get(study, []) if e.kind == kind and e.number not in record.retractions]


def signatures(record: Record, study: str) -> list[dict[str, Any]]:
    entries = record.history.get(study, [])
    remarks = {entry.number for entry in entries if entry.kind in ("sign_off", "note")}
    changes = (e for e in entries if e.kind not in _NO_CHANGE or (e.kind == "unmount" and "at" in e.body))
    changed = max((e.number for e in changes if e.body.get("entry") not in remarks), default=0)
    return [
        {"entry": entry.number, "by": entry.author, "time": iso(entry.time), "meaning": entry.reason, **entry.body}
        | {"superseded": entry.number < changed}
        for entry in standing(record, study, "sign_off")
    ]


def amendments(record: Record, study: str) -> list[dict[str, Any]]:
    numbers = {
        entry.number
        for entry in record.history.get(study, [])
        if entry.kind in _AMENDMENTS
        or (entry.kind != "count" and entry.body.get("at"))
        or (entry.kind in ("plan", "criteria") and replaced_by(record, entry))
    }
    return [each for each in history_of(record, study) if each["number"] in numbers]


def failures(ledger: Ledger, record: Record, study: str) -> Iterator[dict[str, Any]]:
    """And stops, in the order in which they were found."""
    classifications = standing(record, study, "classification")
    for entry in standing(record, study, "finding"):
        if not (found := record.findings[entry.number]).retracted and found.mount:
            specimen = record.specimens[found.mount.specimen]
            yield finding_in_full(ledger, record, entry.number) | {
                "lot": specimen.lot,
                "level": specimen.level,
                "awaits_count": specimen.awaits_count(found),
                "found_by": entry.author,
                "remark": entry.reason,
                "mounted": iso(specimen.mounts[0].time),
                "classifications": [
                    {"as": each.body["as"], "by": each.author, "time": iso(each.time), "reason": each.reason}
                    for each in classifications
                    if each.body["finding"] == entry.number
                ],
            }


def checks(record: Record, study: str) -> Iterator[dict[str, Any]]:
    """Only so far as they concern this study."""
    own = {specimen.name for specimen in record.specimens_of(study)}
    for entry in standing(record, study, "check"):
        body = entry.body
        yield {
            "entry": entry.number,
            "time": iso(done_at(entry)),
            "by": entry.author,
            "reason": entry.reason,
            "method": body.get("method", "functional_check"),
            "stage": body.get("stage", "during"),
            "passed": [name for name in body["passed"] if name in own],
            "failed": [name for name in body["failed"] if name in own],
            "results": [each for each in body.get("results", []) if each["specimen"] in ("", *own)],
        }


def counts(record: Record, study: str) -> Iterator[dict[str, Any]]:
    """The counts that stand, each with what it earned for the study's specimens."""
    mounts = [mount for mount in record.mounts.values() if mount.study == study]
    own = {entry.number for entry in standing(record, study, "count")}
    for bench, of_bench in record.counters.items():
        tallies = [(mount.specimen, mount.tally) for mount in mounts if mount.tally and mount.bench == bench]
        for previous, count in zip([None, *of_bench], of_bench, strict=False):
            if count.entry.number not in own:
                continue
            earners = [name for name, tally in tallies if previous and tally.step(previous, count)]
            step = count.cycles_since(previous) if previous and earners else 0
            yield count_status(count) | {"bench": bench, "step": step, "earners": earners}


def time_log(record: Record, study: str) -> Iterator[dict[str, Any]]:
    """A row for each stay of a specimen at a position."""
    authors = {entry.number: entry.author for entry in standing(record, study, "mount")}
    for specimen in record.specimens_of(study):
        ends = [mount.number for mount in specimen.mounts[1:]] + [record.last + 1]
        for mount, end in zip(specimen.mounts, ends, strict=True):
            yield _stay(specimen, mount, end) | {"by": authors.get(mount.number, "")}


def _stay(specimen: Specimen, mount: Mount, until_entry: int) -> dict[str, Any]:
    ended = [event for event in specimen.events if event.mount is mount and event.ends_life]
    looks = sum(mount.number < each.entry.number < until_entry for each in specimen.clean_checks)
    end = min(filter(None, [mount.until, *(event.entry.body["time"] for event in ended)]), default=None)
    return {
        "specimen": specimen.name,
        "place": f"{mount.bench} {mount.position}",
        "start": iso(mount.done_at),
        "end": end and iso(end),
        "credited": mount.exposure.credited,
        "checks": looks + sum("check" in event.entry.body for event in ended),
        "failures": len(ended),
        "relevant": sum(event.classed_as != "non-relevant" for event in ended),
    }
