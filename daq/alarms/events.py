"""The ledger's entries that raise an alarm."""

from collections.abc import Iterator, Sequence

from daq.alarms.causes import Event, Severity, page_of
from daq.clock import iso
from daq.ledger.store import Entry
from daq.studies.actions.resetting import bench_of_trip
from daq.studies.history import verdict_word
from daq.studies.record.findings import found_in
from daq.studies.record.specimens import RecordedFinding
from daq.studies.record.state import Record
from daq.wording import duration_text, exposure_text, local_text

KINDS = ("finding", "verdict", "interlock", "service", "program")
_CONDITIONS = ("no_data", "check_due")
"""Findings whose alarm is that of the device, or of the check, which also know when it is over."""
VERDICT_NEWS: dict[str, tuple[Severity, str]] = {
    "pass": ("info", "has passed"),
    "finished": ("info", "has finished"),
    "fail": ("critical", "has failed"),
    "review": ("warning", "needs a review"),
    "running": ("info", "is running again"),
}


def events_of(record: Record, entries: Sequence[Entry]) -> Iterator[Event]:
    findings = [found_in(record, entry) for entry in entries if entry.kind == "finding"]
    in_doubt = {found.mount.study for found in findings if found.mount and found.is_open}
    yield from filter(None, (_of_a_finding(record, found) for found in findings))
    for entry in entries:
        if entry.kind == "verdict" and _is_the_last(record, entry):
            yield from _of_a_verdict(record, entry, told=entry.body["study"] in in_doubt)
        elif entry.kind == "interlock":
            yield _of_a_trip(record, entry)
        elif entry.kind == "program" and entry.body.get("orphaned"):
            bench = entry.body["bench"]
            message = (
                f"{bench} has left the station file while its program ran. Its instruments keep their last values."
            )
            yield Event(f"orphaned:{bench}", "critical", message)
        elif entry.kind == "service" and "away_since" in entry.body:
            yield away(entry)


def _of_a_trip(record: Record, entry: Entry) -> Event:
    """A new trip is news, whatever became of the last one's alarm."""
    name = entry.body["name"]
    bench = bench_of_trip(record, entry)
    channels = ", ".join(entry.body["values"])
    message = f"Interlock {name} has tripped, and holds {channels} at safe values until it is reset. {entry.reason}"
    return Event(
        f"tripped:{name}",
        "critical",
        message.strip(),
        "#interlocks",
        _on(record, bench),
        explains=f"latched:{name}",
        replaces=True,
    )


def away(entry: Entry) -> Event:
    since, planned = entry.body["away_since"], entry.body["planned"]
    length, how = duration_text(max(entry.time - since, 0) / 1e6), "was stopped" if planned else "ended without warning"
    message = f"The service is back after {length} away. It {how} at {local_text(iso(since), seconds=True)}."
    return Event(
        "back" if planned else "away", "info" if planned else "warning", message, replaces=True, passing=planned
    )


def _is_the_last(record: Record, entry: Entry) -> bool:
    return (last := record.verdicts.get(entry.body["study"])) is not None and last.number == entry.number


def _of_a_verdict(record: Record, entry: Entry, *, told: bool) -> Iterator[Event]:
    """A review that a new finding brings about is told with that finding."""
    study, word = entry.body["study"], verdict_word(entry.body)
    earlier = [each for each in record.history[study] if each.kind == "verdict" and each.number < entry.number]
    before = earlier[-1].body if earlier else {}
    only_the_rules_are_new = before and verdict_word(before) == word and before.get("rules") != entry.body.get("rules")
    if (word != "running" or earlier) and not only_the_rules_are_new:
        severity, verb = VERDICT_NEWS[word]
        yield Event(
            f"verdict:{study}",
            severity,
            f"Study {study} {verb}.",
            page_of("studies", study),
            (study,),
            {"study": study, "kind": "verdict", "review": word == "review", "told": told and word == "review"},
            replaces=True,
            passing=word == "running",
        )


def _on(record: Record, bench: str | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(mount.study for mount in record.mounted_within(bench or "")))


def _of_a_finding(record: Record, found: RecordedFinding) -> Event | None:
    body, mount, page = found.entry.body, found.mount, page_of("findings", found.entry.number)
    about = {key: body[key] for key in ("bench", "position", "kind", "criterion")} | {"finding": found.entry.number}
    place = (
        f"position {body['position']} of {body['bench']}" if body["position"] else body["bench"] or body["criterion"]
    )
    if mount:
        specimen = record.specimens[mount.specimen]
        exposure = specimen.span(found)[0] if body["last_good"] else specimen.exposure.credited
        about |= {"specimen": mount.specimen, "study": mount.study, "exposure": exposure, "unit": mount.unit}
        place = f"{mount.specimen}, at {place}, after {exposure_text(exposure, mount.unit)}"
    if mount and found.kind in ("failure", "stop"):
        if not found.is_open:
            return None
        message, key = f"{found.kind.capitalize()} of {place}. {body['message']}", f"finding:{found.entry.number}"
        explains = f"bench:{body['bench']}" * (found.kind == "stop")
        return Event(key, "critical", message, page, (mount.study,), about | {"open": True}, explains)
    if body["criterion"] in _CONDITIONS or (body["bench"] and record.maintenance_at(body["bench"], body["time"])):
        return None
    is_fault = found.kind == "bench_fault"
    return Event(
        ":".join(
            filter(None, ["fault" if is_fault else found.kind, body["bench"], body["position"], body["criterion"]])
        ),
        "warning",
        f"{'Fault' if is_fault else 'Warning'} {'for' if mount else 'on'} {place}. {body['message']}",
        page,
        (mount.study,) if mount else _on(record, body["bench"]),
        about,
        f"bench:{body['bench']}" * (is_fault and bool(body["bench"])),
    )
