"""The ledger's entries, folded into the present state of studies, specimens and benches."""

from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from daq.errors import Unavailable
from daq.ledger.store import Entry
from daq.monitors.exposure import Exposure
from daq.studies.record.counts import Count, Tally, done_at
from daq.studies.record.specimens import CleanCheck, Mount, PastStretch, RecordedFinding, Specimen
from daq.studies.record.stretches import conditions_of
from daq.verdicts import versions

RETRACTABLE = (
    *("acceptance", "withdrawal", "check", "count", "maintenance", "analysis", "note", "sign_off"),
    *("exclusion", "discount", "reinstatement", "waiver"),
)
DETAILS = ("lot", "level", "earlier")
_REFUSALS_KEPT, _FINDINGS_KEPT = 20, 100


@dataclass
class Record:
    last: int = 0
    moved: int = 0
    """The last entry that could matter to a monitor or a verdict."""
    plans: dict[str, dict[str, Any]] = field(default_factory=dict)
    criteria: dict[tuple[str, str], Entry] = field(default_factory=dict)
    """By study and bench."""
    departures: dict[tuple[str, str], Entry] = field(default_factory=dict)
    """Where those could not be applied."""
    closings: dict[str, Entry] = field(default_factory=dict)
    """By study: when its total time was reached."""
    specimens: dict[str, Specimen] = field(default_factory=dict)
    mounts: dict[int, Mount] = field(default_factory=dict)
    findings: dict[int, RecordedFinding] = field(default_factory=dict)
    """Specimens' failures and stops. Faults and warnings can come by the thousand, and stay in the ledger."""
    recent_findings: dict[str | None, deque[RecordedFinding]] = field(default_factory=dict)
    """By bench: the last few, of any kind."""
    signed_under: dict[str, dict[int, int]] = field(default_factory=dict)
    """By study and standing sign-off: the version of the rules by which the signed verdict was made."""
    verdicts: dict[str, Entry] = field(default_factory=dict)
    history: dict[str, list[Entry]] = field(default_factory=dict)
    """By study: what people did, its failures and stops, and its verdicts."""
    retractable: dict[int, Entry] = field(default_factory=dict)
    retractions: dict[int, Entry] = field(default_factory=dict)
    """By the number of the entry that is taken back."""
    maintenance: dict[int, tuple[Entry, int]] = field(default_factory=dict)
    """Each with its end."""
    counts: dict[int, Count] = field(default_factory=dict)
    """By the number of their entry, those retracted too."""
    counters: dict[str, list[Count]] = field(default_factory=dict)
    """By bench: the counts that stand, in the order of reading."""
    calibrations: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    open_writes: dict[int, Entry] = field(default_factory=dict)
    writes: Counter[str] = field(default_factory=Counter)
    programs: dict[str, list[Entry]] = field(default_factory=dict)
    last_cycles: dict[str, dict[str, Any]] = field(default_factory=dict)
    checks_due: dict[str, list[Entry]] = field(default_factory=dict)
    open_interlocks: dict[str, Entry] = field(default_factory=dict)
    """Those that have tripped, and that nobody has reset."""
    settled_interlocks: set[str] = field(default_factory=set)
    """Of those, the ones whose safe values have read back."""
    resets: dict[str, Entry] = field(default_factory=dict)
    """By interlock, the last."""
    set_by_hand: dict[str, int] = field(default_factory=dict)
    """By channel: the number of a person's last request to write it."""
    refusals: deque[Entry] = field(default_factory=lambda: deque(maxlen=_REFUSALS_KEPT))
    configuration: dict[str, Any] | None = None
    pruned: dict[str, Any] = field(default_factory=dict)
    notices: list[Entry] = field(default_factory=list)
    """What has befallen the stores and the clock."""
    incomplete: set[str] = field(default_factory=set)
    """Studies of whose record a part may have been lost."""
    restored: set[str] = field(default_factory=set)
    """Studies whose record came back from a backup, until a person has accounted for the time since that."""

    def specimens_of(self, study: str) -> list[Specimen]:
        return [specimen for specimen in self.specimens.values() if specimen.study == study]

    def program_of(self, bench: str) -> str:
        """The last command."""
        return str(self.programs[bench][-1].body["command"]) if bench in self.programs else "stop"

    def bypass_of(self, interlock: str, time: int) -> Entry | None:
        """The reset by which it may not trip at this time."""
        reset = self.resets.get(interlock)
        until = reset and reset.body["bypass_until"]
        return reset if reset and until and reset.time <= time < until else None

    def rules_of(self, study: str) -> int:
        """A signed study keeps the rules that it was signed under."""
        return max(self.signed_under.get(study, {}).values(), default=versions.CURRENT)

    def verdict_of(self, study: str) -> str | None:
        """The last on record."""
        return self.verdicts[study].body["verdict"] if study in self.verdicts else None

    def open_mounts(self) -> list[Mount]:
        """Those that a monitor judges, or has yet to."""
        return [mount for mount in self.mounts.values() if not (mount.closed or mount.tally)]

    def last_count(self, bench: str) -> Count | None:
        counts = self.counters.get(bench)
        return counts[-1] if counts else None

    def mounts_awaiting_count(self, bench: str) -> list[Mount]:
        """Those on which the bench's next count bears: in place, or counted and taken off since the last count."""
        last = self.last_count(bench)

        def is_awaiting(mount: Mount) -> bool:
            if mount.tally and mount.tally.unmounted:
                return last is None or last.precedes(mount.tally.unmounted)
            return mount.until_frame is None

        return [mount for mount in self.mounts.values() if mount.bench == bench and is_awaiting(mount)]

    def occupants(self) -> dict[tuple[str, str], Mount]:
        """By bench and position."""
        return {(m.bench, m.position): m for m in self.mounts.values() if m.until_frame is None}

    def benches_around(self, mount: Mount) -> list[str]:
        """Its own, and the chamber in which that stands."""
        frozen = self.criteria.get((mount.study, mount.bench))
        chamber = frozen.body["criteria"]["limits"].get("inside") if frozen else None
        return [mount.bench, chamber] if chamber else [mount.bench]

    def mounted_within(self, bench: str) -> list[Mount]:
        return [mount for mount in self.occupants().values() if bench in self.benches_around(mount)]

    def maintenance_at(self, bench: str | None, time: int) -> Entry | None:
        spans = reversed(self.maintenance.values())
        return next((e for e, end in spans if e.body["bench"] == bench and e.body["from"] < time <= end), None)

    def apply(self, entry: Entry) -> None:
        self.last = entry.number
        self.moved = self.moved if entry.kind in ("alarm", "alert", "refusal", "readings") else entry.number
        if (fold := _FOLDS.get(entry.kind)) is None:  # Passing over it could leave a wrong verdict standing.
            raise Unavailable(f"ledger entry {entry.number} is of a newer Runout ({entry.kind}); upgrade Runout")
        for study in dict.fromkeys(fold(self, entry, entry.body) or ()):
            self.history.setdefault(study, []).append(entry)
        if entry.kind in RETRACTABLE:
            self.retractable[entry.number] = entry


Body = dict[str, Any]
Studies = Iterable[str] | None
"""Those to whose history an entry belongs."""


def _plan(record: Record, entry: Entry, body: Body) -> Studies:
    study = body["study"]
    if entry.kind == "plan":
        for name, earned in body.get("earned", {}).items():
            specimen = record.specimens[name]
            specimen.past.append(PastStretch(specimen.level, conditions_of(record.plans[study]), until_earned=earned))
        if study in record.plans or body.get("affirms"):
            record.restored.discard(study)
        record.plans[study] = body["plan"]
        record.incomplete.discard(study)
    elif entry.kind == "criteria":
        record.criteria[study, body["bench"]] = entry
        record.departures.pop((study, body["bench"]), None)
    elif entry.kind == "departure":
        record.departures[study, body["bench"]] = entry
    else:
        (record.closings if entry.kind == "time_up" else record.verdicts)[study] = entry
    return [study]


def _mount(record: Record, entry: Entry, body: Body) -> Studies:
    place = {key: value for key, value in body.items() if key not in (*DETAILS, "manual", "at")}
    new = Mount(entry.number, entry.time, done_at=done_at(entry), **place)
    frozen = record.criteria.get((new.study, new.bench))
    new.amplitude = frozen.body["criteria"]["limits"].get("target_amplitude") if frozen else None
    if body.get("manual"):
        new.tally = Tally(record.counters.setdefault(new.bench, []), mounted=entry)
        new.exposure = Exposure(float(new.tally.earned()))
    record.mounts[entry.number] = new
    specimen = record.specimens.setdefault(new.specimen, Specimen(new.specimen, new.study))
    if specimen.mounts and "level" in body:
        conditions = conditions_of(record.plans.get(new.study, {}))
        specimen.past.append(PastStretch(specimen.level, conditions, until_mount=entry.number))
    specimen.mounts.append(new)
    return _details(record, entry, body)


def _details(record: Record, _: Entry, body: Body) -> Studies:
    specimen = record.specimens[body["specimen"]]
    for key in body.keys() & DETAILS:
        setattr(specimen, key, body[key])
    return [specimen.study]


def _unmount(record: Record, entry: Entry, body: Body) -> Studies:
    mount = record.mounts[body["mount"]]
    mount.until_frame = body["until_frame"]
    mount.until = done_at(entry)
    mount.unmounted = entry
    if mount.tally:
        mount.tally.unmounted = entry
        mount.exposure = Exposure(float(mount.tally.earned()))
        mount.closed = True  # No readings are left to judge.
        mount.closed_by = entry.number
    specimen = record.specimens[mount.specimen]
    for found in [event for event in specimen.events if _came_after_its_unmount(event)]:
        _set_aside(specimen, found, entry)
    return [mount.study]


def _came_after_its_unmount(found: RecordedFinding) -> bool:
    """A monitor then saw an empty position. What a person has found or classed as real stays."""
    unmounted = found.mount and found.mount.unmounted
    if not unmounted or "at" not in unmounted.body or "check" in found.entry.body:
        return False
    is_real = found.classed_as in ("relevant", "critical")
    return not is_real and found.entry.body["time"] >= done_at(unmounted)


def _set_aside(specimen: Specimen, found: RecordedFinding, by: Entry) -> None:
    found.set_aside_by = by
    specimen.events.remove(found)
    specimen.set_aside.append(found)


def _blind(record: Record, _: Entry, body: Body) -> Studies:
    for number in body["mounts"]:
        record.mounts[number].blind = True
    return [record.mounts[number].study for number in body["mounts"]]


def _exposure(record: Record, entry: Entry, body: Body) -> Studies:
    if entry.kind == "final_exposure":
        last = record.mounts[body["mount"]]
        last.chained = last.exposure = Exposure(**body["exposure"])
        last.closed, last.memory, last.suspect = True, body["memory"], False
        last.closed_by = entry.number
    for number, amounts in body.get("mounts", {}).items():
        if mount := record.mounts.get(int(number)):
            mount.chained = mount.exposure = Exposure(**amounts)
    return None


def _count(record: Record, entry: Entry, _: Body) -> Studies:
    count = Count.of(entry)
    previous = record.last_count(count.bench)
    mounts = record.mounts_awaiting_count(count.bench)
    record.counts[entry.number] = count
    record.counters.setdefault(count.bench, []).append(count)
    for mount in mounts:
        if mount.tally and previous:
            mount.exposure = Exposure(mount.exposure.credited + mount.tally.step(previous, count))
    return [mount.study for mount in mounts]


def _finding(record: Record, entry: Entry, body: Body) -> Studies:
    found = RecordedFinding(entry, record.mounts.get(body["mount"]))
    record.recent_findings.setdefault(body["bench"], deque(maxlen=_FINDINGS_KEPT)).append(found)
    if body["criterion"] == "check_due":
        record.checks_due.setdefault(body["bench"], []).append(entry)
        for mount in record.mounted_within(body["bench"]):
            if record.verdict_of(mount.study) != "pass":
                record.specimens[mount.specimen].checks_due.append(entry)
    if not (found.mount and found.kind in ("failure", "stop")):
        return None
    record.findings[entry.number] = found
    _note_maintenance(record, found)
    specimen = record.specimens[found.mount.specimen]
    specimen.events.append(found)
    if found.mount.tally and found.kind == "failure":
        found.mount.tally.failed = entry
    if found.mount.unmounted and _came_after_its_unmount(found):
        _set_aside(specimen, found, found.mount.unmounted)
    return [found.mount.study]


def _note_maintenance(record: Record, found: RecordedFinding) -> None:
    body = found.entry.body
    if found.kind == "stop" and body["criterion"] not in ("unmounted_in_doubt", "left_early", "baseline_rose"):
        found.in_maintenance = record.maintenance_at(body["bench"], body["time"])


def _about_a_finding(record: Record, entry: Entry, body: Body) -> Studies:
    found = record.findings[body["finding"]]
    if entry.kind == "classification":
        found.classification = entry
    else:
        found.analyses.append(entry)
    return [found.mount.study] if found.mount else None


def _about_a_specimen(record: Record, entry: Entry, body: Body) -> Studies:
    specimen = record.specimens[body["specimen"]]
    if entry.kind == "withdrawal":
        specimen.withdrawal = entry
    elif entry.kind == "exclusion":
        specimen.exclusion = entry
    elif entry.kind == "discount":
        specimen.discounted += body["amount"]
        specimen.discounts.append(entry)
    elif entry.kind == "reinstatement":
        for number in body["findings"]:
            _set_aside(specimen, record.findings[number], entry)
    else:
        specimen.accepted[body["part"]] += body["amount"]
    return [specimen.study]


def _waiver(record: Record, entry: Entry, body: Body) -> Studies:
    for specimen in record.specimens_of(body["study"]):
        specimen.waivers.append(entry)
    return [body["study"]]


def _check(record: Record, entry: Entry, body: Body) -> Studies:
    for name, earned in body["passed"].items():
        record.specimens[name].clean_checks.append(CleanCheck(entry, earned, body.get("survived", {}).get(name, 0.0)))
    if body.get("stage") != "before":
        record.checks_due.pop(body["bench"], None)
    return [record.specimens[name].study for name in (*body["passed"], *body["failed"])]


def _maintenance(record: Record, entry: Entry, body: Body) -> Studies:
    if entry.kind == "maintenance":
        record.maintenance[entry.number] = entry, body["until"]
    else:
        record.maintenance[body["maintenance"]] = record.maintenance[body["maintenance"]][0], body["until"]
    for found in record.findings.values() if "at" in body else ():
        _note_maintenance(record, found)
    return [mount.study for mount in record.mounted_within(body["bench"])]


def _remark(record: Record, entry: Entry, body: Body) -> Studies:
    if entry.kind == "sign_off":
        record.signed_under.setdefault(body["study"], {})[entry.number] = body.get("rules", versions.FIRST)
    return [body["study"]] if body["study"] else [mount.study for mount in record.mounted_within(body["bench"])]


def _retraction(record: Record, entry: Entry, body: Body) -> Studies:
    old = record.retractable.pop(body["entry"])
    record.retractions[old.number] = entry
    record.maintenance.pop(old.number, None)
    if old.kind == "acceptance":
        record.specimens[old.body["specimen"]].accepted[old.body["part"]] -= old.body["amount"]
    if old.kind == "discount":
        record.specimens[old.body["specimen"]].discounted -= old.body["amount"]
        record.specimens[old.body["specimen"]].discounts.remove(old)
    if old.kind == "sign_off":
        del record.signed_under[old.body["study"]][old.number]
    for found in record.findings.values():
        found.in_maintenance = None if found.in_maintenance is old else found.in_maintenance
        found.analyses = [each for each in found.analyses if each is not old]
        found.retracted |= found.entry.body.get("check") == old.number
    for specimen in record.specimens.values():
        _retract_from(specimen, old)
    if old.kind == "count":
        _take_back_count(record, record.counts[old.number])
    if old.kind in ("count", "check"):
        _tally_again(record)
    return [study for study, entries in record.history.items() if any(each is old for each in entries)]


def _retract_from(specimen: Specimen, old: Entry) -> None:
    specimen.withdrawal = None if specimen.withdrawal is old else specimen.withdrawal
    specimen.exclusion = None if specimen.exclusion is old else specimen.exclusion
    specimen.waivers = [each for each in specimen.waivers if each is not old]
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
        for index, clean_check in enumerate(specimen.clean_checks):
            if not clean_check.is_before_the_test:
                earned = clean_check.earned + change[specimen.name, clean_check.entry.number]
                specimen.clean_checks[index] = replace(clean_check, earned=earned)
        closing = record.closings.get(specimen.study)
        if closing and change[specimen.name, closing.number]:
            del record.closings[specimen.study]


def _counted_at_entries(record: Record, specimens: list[Specimen]) -> dict[tuple[str, int], int]:
    """By specimen and entry: its counted cycles at each of its inspections, and when its study's time was up."""
    counted = {}
    for specimen in specimens:
        entries = [clean_check.entry for clean_check in specimen.clean_checks]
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


def _station(record: Record, entry: Entry, body: Body) -> Studies:
    match entry.kind:
        case "configuration":
            record.configuration = body
        case "calibration":
            record.calibrations[body["channel"]] = body["calibration"]
        case "write":
            record.open_writes[entry.number] = entry
            record.set_by_hand[body["channel"]] = entry.number
            record.writes[body["channel"]] += 1
        case "write_result":
            record.open_writes.pop(body["write"], None)
        case "order":
            record.writes[body["channel"]] += 1
        case "program":
            record.programs.setdefault(body["bench"], []).append(entry)
        case "cycle":
            record.last_cycles[body["bench"]] = body
        case "refusal":
            record.refusals.append(entry)
        case "pruning":
            record.pruned = body
    return None


def _interlock(record: Record, entry: Entry, body: Body) -> Studies:
    name = body["name"]
    record.settled_interlocks.discard(name)
    if entry.kind == "interlock":
        record.open_interlocks[name] = entry
    elif entry.kind == "interlock_done" and body.get("held"):
        record.settled_interlocks.add(name)
    else:  # In ledgers of the first release, an interlock is over once its values are in place.
        record.open_interlocks.pop(name, None)
    if entry.kind == "interlock_reset":
        record.resets[name] = entry
    return None


def _notice(record: Record, entry: Entry, body: Body) -> Studies:
    record.notices.append(entry)
    if entry.kind == "salvage" and body["store"] == "ledger" and body["missing"]:
        record.incomplete |= {*record.plans, *(mount.study for mount in record.mounts.values())}
    return None


def _restore(record: Record, _: Entry, body: Body) -> Studies:
    """A study may have begun after the backup was made. One that was signed before it was over by then."""
    if "ledger.sqlite" not in body["stores"]:
        return None
    in_the_file = (record.configuration or {}).get("settings", {}).get("studies", {})
    studies = {*record.plans, *in_the_file, *body.get("studies", ())}
    record.restored |= {study for study in studies if not record.signed_under.get(study)}
    return sorted(record.plans)


_KINDS: dict[Callable[[Record, Entry, Body], Studies], str] = {
    _plan: "plan criteria departure time_up verdict",
    _mount: "mount",
    _details: "correction",
    _unmount: "unmount",
    _blind: "blind",
    _exposure: "exposure final_exposure",
    _count: "count",
    _finding: "finding",
    _about_a_finding: "classification analysis",
    _about_a_specimen: "acceptance withdrawal exclusion discount reinstatement",
    _waiver: "waiver",
    _restore: "restore",
    _check: "check",
    _maintenance: "maintenance maintenance_end",
    _remark: "note sign_off",
    _retraction: "retraction",
    _station: "configuration calibration write write_result order program cycle refusal pruning",
    _interlock: "interlock interlock_done interlock_reset",
    _notice: "salvage clock_step loss",
    lambda *_: None: "service readings trace order_result alarm alert user station_forgotten",
}
_FOLDS = {kind: fold for fold, kinds in _KINDS.items() for kind in kinds.split()}
