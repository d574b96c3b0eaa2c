"""What the hub has heard of each station. Only its own clock says how fresh that is."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from daq.clock import Clock
from daq.hub.failures import Failures, still_standing
from daq.hub.messages import StationMessage, StudyMessage
from daq.hub.questions import Questions, still_open
from daq.ledger.entries.station import KnownOfAStation
from daq.ledger.store import Ledger
from daq.status.conditions import MOST_UNJUDGED, VITAL_TASKS
from daq.status_object.hub import StationState

_MOST_STATIONS = 2000
_MOST_STUDIES = 1000
_LARGEST_MESSAGE = 32 << 20
_MISSED_BEATS = 3
_USUAL_BEAT = 5.0
_SLACK = 2.0
_KNOWN = "stations"


def load_known(ledger: Ledger) -> dict[str, KnownOfAStation]:
    """What is kept of each station that was ever heard, should it or the broker forget."""
    return {name: KnownOfAStation.from_json(kept) for name, kept in ledger.checkpoint(_KNOWN).items()}


def save_known(ledger: Ledger, known: Mapping[str, KnownOfAStation]) -> None:
    ledger.save_checkpoint(_KNOWN, {name: each.as_json() for name, each in known.items()})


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
    questions: Questions = field(default_factory=dict)
    parts: Mapping[str, StudyMessage | None] = field(default_factory=dict)
    """None for one that could not be read."""
    problem: str | None = None

    @property
    def studies(self) -> tuple[str, ...]:
        return tuple({**self.specimens, **{study: 0 for study, part in self.parts.items() if part is None}})

    def to_keep(self) -> KnownOfAStation:
        return KnownOfAStation(
            entries=self.entries,
            specimens=dict(self.specimens),
            lost=tuple(sorted(self.lost)),
            failures={study: tuple(lives) for study, lives in self.failures.items() if lives},
            questions={study: tuple(lives) for study, lives in self.questions.items() if lives},
        )

    def state(self, now: float) -> StationState:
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
        part = self.parts.get(study)
        listed = self.beat.studies.get(study) if self.beat else None
        return bool(part and listed and part.time >= listed.published)


class Stations:
    """Every station's report, kept up to date from the broker's messages."""

    def __init__(self, clock: Clock, known: Mapping[str, KnownOfAStation]) -> None:
        self._clock = clock
        self._heard = {
            name: StationReport(
                clock.steady(),
                entries=kept.entries,
                specimens=kept.specimens,
                lost=frozenset(kept.lost),
                failures=kept.failures,
                questions=kept.questions,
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
        return _with_part(heard, topic[-1], StudyMessage.model_validate_json(payload), at)
    except ValidationError as failure:
        first = failure.errors()[0]
        place = ".".join(map(str, first["loc"]))
        heard = replace(heard, problem=f"its {'/'.join(topic)} cannot be read ({place}: {first['msg']})"[:300])
        return heard if topic == ["status"] else _with_part(heard, topic[-1], None, at)


def _with_part(heard: StationReport, study: str, part: StudyMessage | None, at: float | None) -> StationReport:
    if study not in heard.parts and len(heard.parts) >= _MOST_STUDIES:
        return heard
    lives = part.lives if part else []
    had = heard.specimens.get(study, 0)
    has_shrunk = part is not None and at is not None and len(lives) < had
    return replace(
        heard,
        parts={**heard.parts, study: part},
        failures={**heard.failures, study: still_standing(heard.failures.get(study, ()), lives)},
        questions={**heard.questions, study: still_open(heard.questions.get(study, ()), lives)},
        specimens={**heard.specimens, study: max(had, len(lives))},
        lost=heard.lost | {study} if has_shrunk else heard.lost,
    )


def _with_beat(heard: StationReport, beat: StationMessage, at: float | None) -> StationReport:
    entries = beat.storage.ledger_entries
    problem = heard.problem if None in heard.parts.values() else None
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
