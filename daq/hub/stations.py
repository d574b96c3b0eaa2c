"""What the hub has heard of each station. Only its own clock says how fresh that is."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from daq.clock import Clock
from daq.hub.failures import Failures, read_kept, still_standing, to_keep
from daq.hub.messages import State, StationMessage, StudyMessage
from daq.status.conditions import MOST_UNJUDGED, VITAL_TASKS

_MOST_STATIONS, _MOST_STUDIES, _LARGEST_MESSAGE = 2000, 1000, 32 << 20
_MISSED_BEATS, _USUAL_BEAT, _SLACK = 3, 5.0, 2.0


@dataclass(frozen=True)
class StationReport:
    """Each message makes a new one, so that other threads can read the old."""

    since: float
    """When the hub began to listen for it."""
    online: bool | None = None
    beat: StationMessage | None = None
    beat_at: float | None = None
    """Of the last that was not from the broker's store, which could be of any age."""
    entries: int = 0
    """The most that its ledger has held."""
    specimens: Mapping[str, int] = field(default_factory=dict)
    """The most that each of its studies has had."""
    lost: frozenset[str] = frozenset()
    """Studies of which it now knows less than it once told."""
    failures: Failures = field(default_factory=dict)
    """All that it has told of, and that nobody there has set aside."""
    parts: Mapping[str, StudyMessage | None] = field(default_factory=dict)
    """None for one that could not be read."""
    problem: str | None = None

    @property
    def studies(self) -> tuple[str, ...]:
        return tuple({**self.specimens, **{study: 0 for study, part in self.parts.items() if part is None}})

    def to_keep(self) -> dict[str, Any]:
        counts = {"entries": self.entries, "specimens": dict(self.specimens)}
        return counts | {"lost": sorted(self.lost), "failures": to_keep(self.failures)}

    def state(self, now: float) -> State:
        patience = _MISSED_BEATS * (self.beat.heartbeat_s if self.beat else _USUAL_BEAT) + _SLACK
        if self.online is False:
            return "offline"
        if now - max(self.since, self.beat_at or self.since) > patience:
            return "silent"
        if self.beat is None or self.beat_at is None or self.beat_at < self.since:
            return "waiting"
        is_stuck = any(task.state != "ok" for name, task in self.beat.service.tasks.items() if name in VITAL_TASKS)
        return "unwell" if is_stuck or self.beat.storage.unjudged_frames > MOST_UNJUDGED else "online"

    def has_the_latest(self, study: str) -> bool:
        part, listed = self.parts.get(study), self.beat.studies.get(study) if self.beat else None
        return bool(part and listed and part.time >= listed.published)


class Stations:
    def __init__(self, clock: Clock, known: Mapping[str, Any]) -> None:
        """`known` has what was kept of each station that was ever heard, should it or the broker have forgotten."""
        self._clock = clock
        self._heard = {
            name: StationReport(
                clock.steady(),
                entries=kept["entries"],
                specimens=kept["specimens"],
                lost=frozenset(kept["lost"]),
                failures=read_kept(kept),
            )
            for name, kept in known.items()
        }
        self._lock = threading.Lock()

    def all(self) -> dict[str, StationReport]:
        with self._lock:
            return dict(sorted(self._heard.items()))

    def listen_anew(self) -> None:
        with self._lock:
            self._heard = {name: replace(heard, since=self._clock.steady()) for name, heard in self._heard.items()}

    def hear(self, topic: str, payload: bytes, *, retained: bool) -> None:
        _, name, *rest = topic.split("/")
        now = self._clock.steady()
        if not payload:  # Someone has cleared the station from the broker.
            with self._lock:
                self._heard.pop(name if rest == ["online"] else "", None)
        elif name in self._heard or (len(self._heard) < _MOST_STATIONS and 0 < len(name) <= 64):
            heard = _updated(
                self._heard.get(name, StationReport(now)), rest, payload[:_LARGEST_MESSAGE], None if retained else now
            )
            with self._lock:
                self._heard[name] = heard


def _updated(heard: StationReport, topic: list[str], payload: bytes, at: float | None) -> StationReport:
    """`at` is None for what the broker kept, which may be older than what was heard before."""
    if topic == ["online"]:
        return replace(heard, online=payload == b"true")
    try:
        if topic == ["status"]:
            return _with_beat(heard, StationMessage.model_validate_json(payload), at)
        part, problem = StudyMessage.model_validate_json(payload), heard.problem
    except ValidationError as failure:
        first = failure.errors()[0]
        place = ".".join(map(str, first["loc"]))
        part, problem = None, f"its {'/'.join(topic)} cannot be read ({place}: {first['msg']})"[:300]
    study = topic[-1]
    if topic == ["status"] or (study not in heard.parts and len(heard.parts) >= _MOST_STUDIES):
        return replace(heard, problem=problem)
    had, has = heard.specimens.get(study, 0), len(part.lives) if part else 0
    return replace(
        heard,
        parts={**heard.parts, study: part},
        failures={**heard.failures, study: still_standing(heard.failures.get(study, ()), part.lives if part else ())},
        specimens={**heard.specimens, study: max(had, has)},
        lost=heard.lost | {study} if part and at is not None and has < had else heard.lost,
        problem=problem,
    )


def _with_beat(heard: StationReport, beat: StationMessage, at: float | None) -> StationReport:
    entries, problem = beat.storage.ledger_entries, heard.problem if None in heard.parts.values() else None
    begun = {study: had for study, had in heard.specimens.items() if had}
    specimens = dict.fromkeys(beat.studies, 0) | begun
    now = replace(heard, beat=beat, specimens=specimens, entries=max(heard.entries, entries), problem=problem)
    if at is None:
        return now
    latest = {study: len(part.lives) for study, part in now.parts.items() if part and now.has_the_latest(study)}
    lost = {
        study
        for study, had in begun.items()
        if entries < heard.entries or study not in beat.studies or latest.get(study, had) < had
    }
    return replace(now, beat_at=at, lost=heard.lost | lost)
