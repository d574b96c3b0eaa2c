"""A study's entries, a sentence each."""

from collections.abc import Iterator

from config.criteria.settings import differences
from config.criteria.wiring import rewired
from daq.clock import iso
from daq.declared import Declared
from daq.ledger.entries.benches import MaintenanceBegun, MaintenanceEnded
from daq.ledger.entries.findings import FindingAnalysed, FindingClassified, FindingMade
from daq.ledger.entries.specimens import (
    CheckMade,
    CounterRead,
    CreditDiscounted,
    ExposureAccepted,
    MountsWentBlind,
    SpecimenCorrected,
    SpecimenDetails,
    SpecimenExcluded,
    SpecimenMounted,
    SpecimenReinstated,
    SpecimenUnmounted,
    SpecimenWithdrawn,
)
from daq.ledger.entries.station import StoresRestored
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
from daq.phrases import joined, say
from daq.studies.criteria import change_text
from daq.studies.record.state import Record
from daq.verdicts.rule import Verdict
from daq.verdicts.texts import plan_text
from daq.wording import counted, duration_text, exposure_text, local_text


class HistoryLine(Declared):
    """One entry, as people read it."""

    number: int
    time: str
    by: str
    kind: str
    text: str
    done_at: str | None
    reason: str
    retracted_by: int | None


def word(name: str) -> str:
    """One of the record's own words, such as a criterion or a class."""
    return say(name.replace("_", " "))


def verdict_word(verdict: Verdict | VerdictReached) -> str:
    """A determination ends without one."""
    return "finished" if verdict.finished and verdict.verdict == "running" else verdict.verdict


def history_of(record: Record, study: str, last: int | None = None) -> list[HistoryLine]:
    entries = record.history.get(study, [])
    return [_line(record, entry) for entry in (entries[-last:] if last else entries)]


def _line(record: Record, entry: AnyEntry) -> HistoryLine:
    """What a person has found failed shares the reason of that check, and is retracted with it."""
    check = entry.body.check if isinstance(entry.body, FindingMade) else None
    retraction = record.retractions.get(check or entry.number)
    return HistoryLine(
        number=entry.number,
        time=iso(entry.time),
        by=entry.author,
        kind=entry.kind,
        text=_with_its_time(entry_text(record, entry), entry),
        done_at=iso(entry.stated_time) if entry.stated_time else None,
        reason="" if check else entry.reason,
        retracted_by=retraction.number if retraction else None,
    )


def _with_its_time(text: str, entry: AnyEntry) -> str:
    """A count says that by itself."""
    if not entry.stated_time or isinstance(entry.body, CounterRead):
        return text
    return say("{text} Done at {time}.", text=text, time=local_text(iso(entry.stated_time), seconds=True))


def plan_before(record: Record, study: str, entry: int) -> PlanFrozen | None:
    earlier = [each.body for each in record.history_of(study, PlanFrozen) if each.number < entry]
    return earlier[-1] if earlier else None


def criteria_before(record: Record, study: str, bench: str, entry: int) -> CriteriaFrozen | None:
    entries = record.history_of(study, CriteriaFrozen)
    earlier = [each.body for each in entries if each.number < entry and each.body.bench == bench]
    return earlier[-1] if earlier else None


def entry_text(record: Record, entry: AnyEntry) -> str:
    try:
        for text_of in (_of_a_study, _of_a_bench, _of_a_specimen, _of_a_finding):
            if text := text_of(record, entry):
                return text
    except KeyError:  # What it refers to was lost from a damaged ledger.
        pass
    return word(entry.kind)


def _of_a_study(record: Record, entry: AnyEntry) -> str | None:
    match body := entry.body:
        case PlanFrozen():
            return _of_a_plan(body, plan_before(record, body.study, entry.number))
        case CriteriaFrozen():
            return _of_criteria(body, criteria_before(record, body.study, body.bench, entry.number))
        case CriteriaDeparted():
            return say("The frozen criteria of {bench} could not be applied.", bench=body.bench)
        case StoresRestored():
            return say("The ledger was restored from a backup.")
        case ChecksWaived():
            return say("Waived functional checks that were missed: {number}.", number=len(body.checks))
        case TimeUp():
            return say("The plan's total time was reached.")
        case VerdictReached():
            return say("Verdict: {verdict}.", verdict=word(verdict_word(body)))
        case NoteMade():
            return say("Note on {subject}.", subject=body.specimen or body.bench or body.study)
        case StudySignedOff():
            return say("Signed off as {role}.", role=body.role)
        case EntryRetracted():
            return say("Retracted entry {number}.", number=body.entry)
    return None


def _of_a_plan(new: PlanFrozen, old: PlanFrozen | None) -> str:
    if old is None:
        return say("Froze the plan: {plan}.", plan=plan_text(new.plan))
    if new.affirms and old.plan == new.plan:
        return say("Affirmed the plan, and accounted for what the record lacks.")
    return say("Amended the plan from: {old}. To: {new}.", old=plan_text(old.plan), new=plan_text(new.plan))


def _of_criteria(new: CriteriaFrozen, old: CriteriaFrozen | None) -> str:
    if old is None:
        return say("Froze the criteria of {bench}.", bench=new.bench)
    changed = [change_text(*each) for each in differences(old.criteria, new.criteria)]
    changed += [say("the channel of {role}", role=role) for role in rewired(old.wiring or {}, new.wiring or {})]
    what = joined("; ", changed) if changed else say("affirmed as they were")
    return say("Amended the criteria of {bench}: {changes}.", bench=new.bench, changes=what)


def _of_a_bench(record: Record, entry: AnyEntry) -> str | None:
    match body := entry.body:
        case MountsWentBlind():
            names = joined(", ", (record.mounts[number].specimen for number in body.mounts))
            return say("From here on no sensor watched {names}.", names=names)
        case MaintenanceBegun():
            began = body.at or max(body.start, entry.time)
            length = duration_text(max(body.until - began, 0) / 1e6)
            return say("Planned maintenance of {bench}, for up to {time}.", bench=body.bench, time=length)
        case MaintenanceEnded():
            return say("Ended the maintenance of {bench}.", bench=body.bench)
        case CounterRead():
            return _of_a_count(body)
        case CheckMade():
            return _of_a_check(body)
    return None


def _of_a_count(count: CounterRead) -> str:
    facts = [exposure_text(count.cycles, "cycles")]
    if count.at is not None:
        facts.append(say("read at {time}", time=local_text(iso(count.at))))
    if count.reset:
        facts.append(say("after a reset"))
    return say("Recorded the counter of {bench}: {facts}.", bench=count.bench, facts=joined(", ", facts))


def _of_a_check(check: CheckMade) -> str:
    method = word(check.method)
    passed = counted(len(check.passed), "specimen")
    if not check.failed:
        return say("Recorded: {method}. {passed} passed.", method=method, passed=passed)
    failed = joined(", ", check.failed)
    return say("Recorded: {method}. {passed} passed; {failed} failed.", method=method, passed=passed, failed=failed)


def _of_a_specimen(record: Record, entry: AnyEntry) -> str | None:
    def exposure_of(specimen: str, amount: float) -> str:
        return exposure_text(amount, record.specimens[specimen].mounts[0].unit)

    match body := entry.body:
        case SpecimenMounted():
            return _of_a_mount(body)
        case SpecimenUnmounted():
            return say("Unmounted {specimen}.", specimen=record.mounts[body.mount].specimen)
        case SpecimenCorrected():
            details = joined(", ", _details(body, record.specimens[body.specimen].mounts[0].unit))
            return say("Corrected {specimen}: {details}.", specimen=body.specimen, details=details)
        case SpecimenWithdrawn():
            return say("Withdrew {specimen}.", specimen=body.specimen)
        case SpecimenExcluded():
            return say("Excluded {specimen}: it was no test article.", specimen=body.specimen)
        case SpecimenReinstated(specimen=name):
            numbers = joined(", ", map(str, body.findings))
            return say("Reinstated {specimen}: entry {numbers} was a false finding.", specimen=name, numbers=numbers)
        case CreditDiscounted(specimen=name):
            return say("Took back {amount} from {specimen}.", amount=exposure_of(name, body.amount), specimen=name)
        case ExposureAccepted(specimen=name):
            amount = exposure_of(name, body.amount)
            return say("Accepted {amount} ({part}) for {specimen}.", amount=amount, part=word(body.part), specimen=name)
    return None


def _of_a_mount(mount: SpecimenMounted) -> str:
    place = say(
        "{specimen} at position {position} of {bench}",
        specimen=mount.specimen,
        position=mount.position,
        bench=mount.bench,
    )
    details = joined(", ", _details(mount, mount.unit))
    return say("Mounted {place}.", place=joined("; ", [place, details] if details else [place]))


def _details(details: SpecimenDetails, unit: str) -> Iterator[str]:
    if details.lot is not None:
        yield say("lot {lot}", lot=details.lot)
    if details.level is not None:
        yield say("level {level}", level=f"{details.level:g}")
    if details.earlier is not None:
        yield say("earlier exposure {exposure}", exposure=exposure_text(details.earlier, unit))


def _of_a_finding(record: Record, entry: AnyEntry) -> str | None:
    def parts_of(number: int) -> dict[str, object]:
        found = record.findings[number]
        return {"specimen": found.mount and found.mount.specimen, "kind": word(found.kind), "number": number}

    match body := entry.body:
        case FindingMade():
            return say("{specimen}: {kind} ({criterion}).", criterion=word(body.criterion), **parts_of(entry.number))
        case FindingClassified():
            parts = parts_of(body.finding)
            return say(
                "Classed the {kind} of {specimen} (entry {number}) as {what}.", what=word(body.classed_as), **parts
            )
        case FindingAnalysed():
            return say("Analysed the {kind} of {specimen} (entry {number}).", **parts_of(body.finding))
    return None
