"""A failure that the hub has once heard of stays in its pool, whatever becomes of the station or of its record."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from daq.ledger.entries.station import StationForgotten
from daq.ledger.store import Ledger
from daq.verdicts.lives import Life

Failures = Mapping[str, Sequence[Life]]
"""By study."""


def still_standing(known: Sequence[Life], told: Sequence[Life]) -> list[Life]:
    """Only a person's word at the station ends one: a classification, a reinstatement or a retraction."""
    failed = [life for life in told if life.failed_by is not None]
    settled = {life.specimen for life in told if life.failed_by is not None or life.classification or life.was_cleared}
    return [*failed, *(life for life in known if life.specimen not in settled)]


def of_forgotten_stations(ledger: Ledger) -> dict[str, dict[str, list[Life]]]:
    """By study and station. Nobody can classify these any more, so one that was open counts as relevant."""
    found: dict[str, dict[str, list[Life]]] = {}
    for entry in ledger.of_kind(StationForgotten):
        for study, lives in entry.body.failures.items():
            of_the_station = found.setdefault(study, {}).setdefault(entry.body.station, [])
            known = {life.specimen for life in of_the_station}
            of_the_station += _as_relevant(life for life in lives if life.specimen not in known)
    return found


def _as_relevant(lives: Iterable[Life]) -> list[Life]:
    return [
        replace(life, classification=life.classification or "relevant", unclassified=False, unexplained_stops=())
        for life in lives
    ]
