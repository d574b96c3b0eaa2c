"""A specimen that may be broken holds its pool back, even if its station is forgotten or it has moved to another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.hub.messages import StudyMessage
from daq.ledger.entries.station import StationForgotten
from daq.ledger.store import Ledger
from daq.verdicts.lives import Life

Questions = Mapping[str, Sequence[Life]]
"""By study, or by station: the specimens with a stop, an exit or a reinstatement that nobody has looked into."""


def still_open(known: Sequence[Life], told: Sequence[Life]) -> list[Life]:
    """Those that a station tells of now, and those that it has ceased to mention."""
    named = {life.specimen for life in told}
    in_question = [_as_kept(life) for life in told if _is_in_question(life)]
    return [*in_question, *(life for life in known if life.specimen not in named)]


def _is_in_question(life: Life) -> bool:
    has_a_question = bool(life.unexplained_stops) or life.left_unexplained or life.awaits_proof
    return has_a_question and life.failed_by is None and not life.excluded


def _as_kept(life: Life) -> Life:
    """Without the exposure of one that runs on, which would have to be saved anew all the time."""
    return replace(life, credited=0.0, sag=None) if life.running else life


def left_by_forgotten_stations(ledger: Ledger) -> dict[str, dict[str, list[Life]]]:
    """By study and station."""
    found: dict[str, dict[str, list[Life]]] = {}
    for entry in ledger.of_kind(StationForgotten):
        for study, lives in entry.body.questions.items():
            found.setdefault(study, {}).setdefault(entry.body.station, []).extend(lives)
    return found


def unanswered(questions: Questions, parts: Mapping[str, StudyMessage]) -> dict[str, list[Life]]:
    """By forgotten station. It answers one by coming back with that specimen; another station, by looking at it."""
    if not questions:
        return {}
    told = (life for part in parts.values() for life in part.lives)
    looked_at = {life.specimen for life in told if not (life.running or life.awaited or _is_in_question(life))}
    left = {}
    for station, lives in questions.items():
        told_again = {life.specimen for life in parts[station].lives} if station in parts else set()
        answered = told_again | looked_at
        left[station] = [life for life in lives if life.specimen not in answered]
    return left


def holds_back(life: Life, needed: float | None) -> bool:
    """`needed` is the plan's exposure for each specimen. One that left after that needs no inspection."""
    has_left_early = life.left_unexplained and not (needed and life.credited >= needed)
    return has_left_early or bool(life.unexplained_stops) or life.awaits_proof
