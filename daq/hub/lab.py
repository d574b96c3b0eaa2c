"""The hub's status: every station, every study, and what is amiss."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from daq.alarms.causes import SEVERITIES, Condition, page_of
from daq.alarms.events import VERDICT_NEWS
from daq.hub.failures import still_standing
from daq.hub.messages import State, StudyMessage
from daq.hub.pooling import Pool
from daq.hub.stations import StationReport
from daq.verdicts.lives import Life
from daq.wording import duration_text

_WHY: dict[State, str] = {
    "waiting": "it has not been heard from yet",
    "silent": "it has gone silent",
    "offline": "it is offline",
    "unwell": "its service is not working",
}
_OPEN = ("active", "latched", "returned", "pending")


def states_of(heard: Mapping[str, StationReport], now: float, *, connected: bool) -> dict[str, State]:
    return {name: each.state(now) if connected else "waiting" for name, each in heard.items()}


def pools_of(
    heard: Mapping[str, StationReport],
    states: Mapping[str, State],
    earlier: Mapping[str, Pool],
    forgotten: Mapping[str, Mapping[str, Sequence[Life]]] | None = None,
) -> dict[str, Pool]:
    """One in which nothing has changed is kept, with its verdict. `forgotten` has failures, by study and station."""
    members: dict[str, list[str]] = {}
    for station, each in heard.items():
        for study in each.studies:
            members.setdefault(study, []).append(station)
    pools = {}
    for study, stations in sorted(members.items()):
        if parts := {station: part for station in stations if (part := heard[station].parts.get(study))}:
            named = [each for part in parts.values() for each in part.plan.get("stations", ())]
            whys = {
                station: _staleness(heard.get(station), states.get(station), study) for station in (*stations, *named)
            }
            stale, old = {station: why for station, why in whys.items() if why}, earlier.get(study)
            untold = _untold_failures(study, heard, parts, (forgotten or {}).get(study, {}))
            same = (
                old
                and old.untold == untold
                and old.stale == stale
                and old.parts.keys() == parts.keys()
                and all(old.parts[s] is parts[s] for s in parts)
            )
            pools[study] = old if old and same else Pool(study, parts, stale, untold)
    return pools


def _untold_failures(
    study: str,
    heard: Mapping[str, StationReport],
    parts: Mapping[str, StudyMessage],
    forgotten: Mapping[str, Sequence[Life]],
) -> dict[str, list[Life]]:
    """By station: those that it once told of, and does not now."""
    untold = {}
    for station in {*forgotten, *(name for name, each in heard.items() if each.failures.get(study))}:
        known = [*forgotten.get(station, ()), *(heard[station].failures.get(study, ()) if station in heard else ())]
        told = parts[station].lives if station in parts else []
        names = {life.specimen for life in told if life.failed_by is not None}
        if lives := [life for life in still_standing(known, told) if life.specimen not in names]:
            untold[station] = list({life.specimen: life for life in lives}.values())
    return untold


def _staleness(heard: StationReport | None, state: State | None, study: str) -> str | None:
    if heard is None or state is None:
        return "it has never been heard from"
    if study in heard.lost:
        return "it has lost part of its record"
    if state != "online":
        return _WHY[state]
    return None if heard.has_the_latest(study) else "its part has not arrived, or cannot be read"


def station_status(heard: StationReport, state: State, now: float) -> dict[str, Any]:
    beat = heard.beat
    concerns = [each.model_dump() for each in beat.concerns if each.state in _OPEN] if beat else []
    return {
        "state": state,
        "problem": heard.problem,
        "heard_s": None if heard.beat_at is None else round(now - heard.beat_at),
        "time": beat and beat.time,
        "url": beat and beat.url,
        "version": beat and beat.version,
        "ledger_entries": beat and beat.storage.ledger_entries,
        "ledger_head": beat and beat.storage.ledger_head,
        "studies": list(heard.studies),
        "lost": sorted(heard.lost),
        "benches": {name: bench.state for name, bench in beat.benches.items()} if beat else {},
        "concerns": concerns,
        "severity": min((each["severity"] for each in concerns), key=SEVERITIES.index, default=None),
    }


def lab_conditions(status: Mapping[str, Any]) -> Iterator[Condition]:
    """A station tells of its own troubles. The hub tells of those that it cannot."""
    if error := status["broker"]["error"]:
        yield Condition("broker", "critical", f"The hub hears no station: {error}.")
    for name, each in status["stations"].items():
        last = "" if each["heard_s"] is None else f" It was last heard {duration_text(each['heard_s'])} ago."
        if each["state"] != "online":
            verb = _WHY[each["state"]].replace("its", "says that its").removeprefix("it ")
            message, is_unknown = (
                f"Station {name} {verb}.{last * (each['state'] != 'unwell')}",
                each["state"] == "waiting",
            )
            yield Condition(f"station:{name}", "critical", message, "", tuple(each["studies"]), covered=is_unknown)
        if lost := tuple(each["lost"]):
            message = (
                f"Station {name} knows less of {', '.join(lost[:5])} than it once did: its record was lost or replaced."
            )
            yield Condition(f"lost:{name}", "critical", message, "", lost)
        if each["problem"]:
            yield Condition(f"unreadable:{name}", "warning", f"Station {name}: {each['problem']}.")
    for name, study in ((name, study) for name, study in status["studies"].items() if len(study["parts"]) > 1):
        page = page_of("studies", name)
        if any(part["plan_differs"] for part in study["parts"].values()):
            yield Condition(f"plans:{name}", "warning", f"Study {name}: {study['doubts'][0]}.", page, (name,))
        elif unlike := study["unlike_criteria"]:
            yield Condition(f"criteria:{name}", "warning", f"Study {name}: {unlike}.", page, (name,))
        if twice := study["at_two_stations"]:
            message = f"Study {name}: {', '.join(twice[:5])} is at more than one station, and counts once."
            yield Condition(f"twice:{name}", "warning", message, page, (name,), extent=frozenset(twice))
        if study["verdict"] in ("pass", "fail"):
            severity, verb = VERDICT_NEWS[study["verdict"]]
            message = f"Study {name}, pooled over {len(study['parts'])} stations, {verb}."
            yield Condition(f"{study['verdict']}:{name}", severity, message, page, (name,))
