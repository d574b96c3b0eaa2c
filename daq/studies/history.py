"""A study's entries, a sentence each."""

from collections.abc import Iterator
from typing import Any

from config.criteria.settings import differences
from config.criteria.wiring import rewired
from daq.clock import iso
from daq.ledger.store import Entry
from daq.phrases import joined, say
from daq.studies.criteria import change_text
from daq.studies.record.counts import Count
from daq.studies.record.state import Record
from daq.verdicts.texts import plan_text
from daq.wording import counted, duration_text, exposure_text, local_text


def word(name: str) -> str:
    """One of the record's own words, such as a criterion or a class."""
    return say(name.replace("_", " "))


def history_of(record: Record, study: str, last: int | None = None) -> list[dict[str, Any]]:
    entries = record.history.get(study, [])
    return [
        {
            "number": entry.number,
            "time": iso(entry.time),
            "by": entry.author,
            "kind": entry.kind,
            "text": _with_its_time(entry_text(record, entry), entry),
            "done_at": iso(entry.body["at"]) if entry.body.get("at") else None,
            "reason": "" if entry.kind == "finding" and "check" in entry.body else entry.reason,
            "retracted_by": (retraction := record.retractions.get(entry.body.get("check", entry.number)))
            and retraction.number,
        }
        for entry in (entries[-last:] if last else entries)
    ]


def _with_its_time(text: str, entry: Entry) -> str:
    """A count says that by itself."""
    if not entry.body.get("at") or entry.kind == "count":
        return text
    return say("{text} Done at {time}.", text=text, time=local_text(iso(entry.body["at"]), seconds=True))


def replaced_by(record: Record, entry: Entry) -> Entry | None:
    """The plan or the criteria whose place this entry took."""
    earlier = (each for each in reversed(record.history.get(entry.body["study"], [])) if each.number < entry.number)
    return next((e for e in earlier if (e.kind, e.body.get("bench")) == (entry.kind, entry.body.get("bench"))), None)


def entry_text(record: Record, entry: Entry) -> str:
    try:
        return _of_a_study(record, entry) or _of_a_specimen(record, entry) or _of_a_finding(record, entry)
    except KeyError:  # What it refers to was lost from a damaged ledger.
        return word(entry.kind)


def _of_a_study(record: Record, entry: Entry) -> str | None:
    body = entry.body
    match entry.kind:
        case "plan" if body.get("affirms") and (old := replaced_by(record, entry)) and old.body["plan"] == body["plan"]:
            return say("Affirmed the plan, and accounted for what the record lacks.")
        case "restore":
            return say("The ledger was restored from a backup.")
        case "waiver":
            return say("Waived functional checks that were missed: {number}.", number=len(body["checks"]))
        case "plan" if old := replaced_by(record, entry):
            return say(
                "Amended the plan from: {old}. To: {new}.", old=plan_text(old.body["plan"]), new=plan_text(body["plan"])
            )
        case "plan":
            return say("Froze the plan: {plan}.", plan=plan_text(body["plan"]))
        case "criteria" if old := replaced_by(record, entry):
            changed = [change_text(*each) for each in differences(old.body["criteria"], body["criteria"])]
            roles = rewired(old.body.get("wiring", {}), body.get("wiring", {}))
            changed += [say("the channel of {role}", role=role) for role in roles]
            what = joined("; ", changed) if changed else say("affirmed as they were")
            return say("Amended the criteria of {bench}: {changes}.", bench=body["bench"], changes=what)
        case "criteria":
            return say("Froze the criteria of {bench}.", bench=body["bench"])
        case "departure":
            return say("The frozen criteria of {bench} could not be applied.", bench=body["bench"])
        case "blind":
            names = joined(", ", (record.mounts[number].specimen for number in body["mounts"]))
            return say("From here on no sensor watched {names}.", names=names)
        case "time_up":
            return say("The plan's total time was reached.")
        case "verdict":
            return say("Verdict: {verdict}.", verdict=word(verdict_word(body)))
        case "maintenance":
            length = duration_text(max(body["until"] - body.get("at", max(body["from"], entry.time)), 0) / 1e6)
            return say("Planned maintenance of {bench}, for up to {time}.", bench=body["bench"], time=length)
        case "maintenance_end":
            return say("Ended the maintenance of {bench}.", bench=body["bench"])
        case "note":
            return say("Note on {subject}.", subject=body["specimen"] or body["bench"] or body["study"])
        case "sign_off":
            return say("Signed off as {role}.", role=body["role"])
        case "retraction":
            return say("Retracted entry {number}.", number=body["entry"])
        case "count":
            return _of_a_count(Count.of(entry))
        case "check":
            parts = {"passed": counted(len(body["passed"]), "specimen"), "failed": joined(", ", body["failed"])}
            method = word(body.get("method", "functional_check"))
            if body["failed"]:
                return say("Recorded: {method}. {passed} passed; {failed} failed.", method=method, **parts)
            return say("Recorded: {method}. {passed} passed.", method=method, **parts)
    return None


def _of_a_count(count: Count) -> str:
    facts = [exposure_text(count.cycles, "cycles")]
    if count.stated_time is not None:
        facts.append(say("read at {time}", time=local_text(iso(count.stated_time))))
    if count.is_reset:
        facts.append(say("after a reset"))
    return say("Recorded the counter of {bench}: {facts}.", bench=count.bench, facts=joined(", ", facts))


def verdict_word(verdict: dict[str, Any]) -> str:
    """A determination ends without one."""
    return "finished" if verdict.get("finished") and verdict["verdict"] == "running" else str(verdict["verdict"])


def _of_a_specimen(record: Record, entry: Entry) -> str | None:
    body = entry.body
    mount = record.mounts[body["mount"]] if entry.kind == "unmount" else None
    if not mount and "specimen" not in body:
        return None
    name = mount.specimen if mount else body["specimen"]
    unit = record.specimens[name].mounts[0].unit
    details = joined(", ", _details(body, unit))
    match entry.kind:
        case "mount":
            place = say(
                "{specimen} at position {position} of {bench}",
                **{k: body[k] for k in ("specimen", "position", "bench")},
            )
            return say("Mounted {place}.", place=joined("; ", [place, details] if details else [place]))
        case "correction":
            return say("Corrected {specimen}: {details}.", specimen=name, details=details)
        case "withdrawal":
            return say("Withdrew {specimen}.", specimen=name)
        case "exclusion":
            return say("Excluded {specimen}: it was no test article.", specimen=name)
        case "reinstatement":
            numbers = joined(", ", map(str, body["findings"]))
            return say("Reinstated {specimen}: entry {numbers} was a false finding.", specimen=name, numbers=numbers)
        case "discount":
            return say("Took back {amount} from {specimen}.", amount=exposure_text(body["amount"], unit), specimen=name)
        case "acceptance":
            amount = exposure_text(body["amount"], unit)
            return say(
                "Accepted {amount} ({part}) for {specimen}.", amount=amount, part=word(body["part"]), specimen=name
            )
    return say("Unmounted {specimen}.", specimen=name)


def _details(body: dict[str, Any], unit: str) -> Iterator[str]:
    if "lot" in body:
        yield say("lot {lot}", lot=body["lot"])
    if "level" in body:
        yield say("level {level}", level=f"{body['level']:g}")
    if "earlier" in body:
        yield say("earlier exposure {exposure}", exposure=exposure_text(body["earlier"], unit))


def _of_a_finding(record: Record, entry: Entry) -> str:
    found = record.findings[entry.body.get("finding", entry.number)]
    parts = {"specimen": found.mount and found.mount.specimen, "kind": word(found.kind), "number": found.entry.number}
    if entry.kind == "classification":
        return say("Classed the {kind} of {specimen} (entry {number}) as {what}.", what=word(entry.body["as"]), **parts)
    if entry.kind == "analysis":
        return say("Analysed the {kind} of {specimen} (entry {number}).", **parts)
    return say("{specimen}: {kind} ({criterion}).", criterion=word(found.entry.body["criterion"]), **parts)
