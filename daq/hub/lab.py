"""The hub's status: every station, every study, and what is amiss."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from daq.alarms.causes import Condition, page_of
from daq.alarms.events import VERDICT_NEWS
from daq.hub.failures import still_standing
from daq.hub.messages import StudyMessage
from daq.hub.pooling import Pool
from daq.hub.questions import Questions, unanswered
from daq.hub.stations import StationReport
from daq.ledger.entries.alarms import SEVERITIES
from daq.status_object.hub import ConcernAtAStation, HeardStation, HubStatus, PoolStatus, StationState
from daq.verdicts.lives import Life
from daq.wording import counted, duration_text

_WHY: dict[StationState, str] = {
    "waiting": "it has not been heard from yet",
    "silent": "it has gone silent",
    "offline": "it is offline",
    "unwell": "its service is not working",
}
_OPEN = ("active", "latched", "returned", "pending")


def states_of(heard: Mapping[str, StationReport], now: float, *, connected: bool) -> dict[str, StationState]:
    return {name: each.state(now) if connected else "waiting" for name, each in heard.items()}


def pools_of(
    heard: Mapping[str, StationReport],
    states: Mapping[str, StationState],
    earlier: Mapping[str, Pool],
    forgotten: Mapping[str, Mapping[str, Sequence[Life]]] | None = None,
    questions: Mapping[str, Questions] | None = None,
) -> dict[str, Pool]:
    """One in which nothing has changed is kept, with its verdict.

    `forgotten` and `questions` are the failures and the open questions of forgotten stations, by study and station.
    """
    forgotten = forgotten or {}
    questions = questions or {}
    members: dict[str, list[str]] = {}
    for station, each in heard.items():
        for study in each.studies:
            members.setdefault(study, []).append(station)
    pools = {}
    for study, stations in sorted(members.items()):
        parts = {station: part for station in stations if (part := heard[station].parts.get(study))}
        if parts:
            named = [each for part in parts.values() for each in part.plan.stations]
            stale = _stale_among([*stations, *named], heard, states, study)
            failures = _untold_failures(study, heard, parts, forgotten.get(study, {}))
            pool = Pool(study, parts, stale, failures, unanswered(questions.get(study, {}), parts))
            pools[study] = earlier[study] if study in earlier and _is_unchanged(earlier[study], pool) else pool
    return pools


def _stale_among(
    stations: list[str], heard: Mapping[str, StationReport], states: Mapping[str, StationState], study: str
) -> dict[str, str]:
    whys = {station: _staleness(heard.get(station), states.get(station), study) for station in stations}
    return {station: why for station, why in whys.items() if why}


def _is_unchanged(old: Pool, new: Pool) -> bool:
    if old.untold != new.untold or old.questions != new.questions:
        return False
    if old.stale != new.stale or old.parts.keys() != new.parts.keys():
        return False
    return all(old.parts[station] is part for station, part in new.parts.items())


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


def _staleness(heard: StationReport | None, state: StationState | None, study: str) -> str | None:
    if heard is None or state is None:
        return "it has never been heard from"
    if study in heard.lost:
        return "it has lost part of its record"
    if state != "online":
        return _WHY[state]
    return None if heard.has_the_latest(study) else "its part has not arrived, or cannot be read"


def station_status(heard: StationReport, state: StationState, now: float) -> HeardStation:
    unheard = HeardStation(
        state=state,
        problem=heard.problem,
        heard_s=None if heard.beat_at is None else round(now - heard.beat_at),
        studies=list(heard.studies),
        lost=sorted(heard.lost),
    )
    beat = heard.beat
    if beat is None:
        return unheard
    concerns = [ConcernAtAStation(**each.model_dump()) for each in beat.concerns if each.state in _OPEN]
    return replace(
        unheard,
        time=beat.time,
        url=beat.url,
        version=beat.version,
        ledger_entries=beat.storage.ledger_entries,
        ledger_head=beat.storage.ledger_head,
        benches={name: bench.state for name, bench in beat.benches.items()},
        concerns=concerns,
        severity=min((each.severity for each in concerns), key=SEVERITIES.index, default=None),
    )


def shared_studies(status: HubStatus) -> dict[str, PoolStatus]:
    """Those whose verdict no station tells of."""
    return {
        name: study
        for name, study in status.studies.items()
        if len(study.parts) > 1 or study.untold_failures or study.open_questions
    }


def lab_conditions(status: HubStatus) -> Iterator[Condition]:
    """A station tells of its own troubles. The hub tells of those that it cannot."""
    if error := status.broker.error:
        yield Condition("broker", "critical", f"The hub hears no station: {error}.")
    for name, station in status.stations.items():
        yield from _of_a_station(name, station)
    for name, study in shared_studies(status).items():
        yield from _of_a_pool(name, study)


def _of_a_station(name: str, station: HeardStation) -> Iterator[Condition]:
    if station.state != "online":
        verb = _WHY[station.state].replace("its", "says that its").removeprefix("it ")
        message = f"Station {name} {verb}."
        if station.heard_s is not None and station.state != "unwell":
            message += f" It was last heard {duration_text(station.heard_s)} ago."
        is_unknown = station.state == "waiting"
        yield Condition(f"station:{name}", "critical", message, studies=tuple(station.studies), covered=is_unknown)
    if lost := tuple(station.lost):
        message = (
            f"Station {name} knows less of {', '.join(lost[:5])} than it once did: its record was lost or replaced."
        )
        yield Condition(f"lost:{name}", "critical", message, studies=lost)
    if station.problem:
        yield Condition(f"unreadable:{name}", "warning", f"Station {name}: {station.problem}.")


def _of_a_pool(name: str, study: PoolStatus) -> Iterator[Condition]:
    condition = partial(Condition, page=page_of("studies", name), studies=(name,))
    if any(part.plan_differs for part in study.parts.values()):
        yield condition(f"plans:{name}", "warning", f"Study {name}: {study.doubts[0]}.")
    elif study.unlike_criteria:
        yield condition(f"criteria:{name}", "warning", f"Study {name}: {study.unlike_criteria}.")
    if study.open_questions:
        yield condition(f"questions:{name}", "warning", f"Study {name} cannot pass while {study.open_questions[0]}.")
    if twice := study.at_two_stations:
        message = f"Study {name}: {', '.join(twice[:5])} is at more than one station, and counts once."
        yield condition(f"twice:{name}", "warning", message, extent=frozenset(twice))
    if study.verdict in ("pass", "fail"):
        severity, verb = VERDICT_NEWS[study.verdict]
        message = f"Study {name}, pooled over {counted(len(study.parts), 'station')}, {verb}."
        yield condition(f"{study.verdict}:{name}", severity, message)
