"""What the hub has heard of each station. Only its own clock says how fresh that is."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from daq.clock import Clock
from daq.hub.messages import Heartbeat, Part, State
from daq.status.conditions import VITAL_TASKS

_MOST_STATIONS, _MOST_STUDIES, _LARGEST_MESSAGE = 2000, 1000, 32 << 20
_MISSED_BEATS, _USUAL_BEAT, _SLACK = 3, 5.0, 2.0
_MOST_UNJUDGED = 20_000


@dataclass(frozen=True)
class Heard:
    """Each message makes a new one, so that other threads can read the old."""

    since: float
    """When the hub began to listen for it."""
    online: bool | None = None
    beat: Heartbeat | None = None
    beat_at: float | None = None
    """Of the last that was not from the broker's store, which could be of any age."""
    studies: tuple[str, ...] = ()
    parts: Mapping[str, Part | None] = field(default_factory=dict)
    """None for one that could not be read."""
    problem: str | None = None

    def state(self, now: float) -> State:
        patience = _MISSED_BEATS * (self.beat.heartbeat_s if self.beat else _USUAL_BEAT) + _SLACK
        if self.online is False:
            return "offline"
        if now - max(self.since, self.beat_at or self.since) > patience:
            return "silent"
        if self.beat is None or self.beat_at is None or self.beat_at < self.since:
            return "waiting"
        is_stuck = any(task.state != "ok" for name, task in self.beat.service.tasks.items() if name in VITAL_TASKS)
        return "unwell" if is_stuck or self.beat.storage.unjudged_frames > _MOST_UNJUDGED else "online"

    def has_the_latest(self, study: str) -> bool:
        part, listed = self.parts.get(study), self.beat.studies.get(study) if self.beat else None
        return bool(part and listed and part.time >= listed.published)


class Stations:
    def __init__(self, clock: Clock, known: Mapping[str, Iterable[str]]) -> None:
        """`known` has the studies of each station that was ever heard, should the broker have forgotten it."""
        self._clock = clock
        self._heard = {name: Heard(clock.steady(), studies=tuple(studies)) for name, studies in known.items()}
        self._lock = threading.Lock()

    def all(self) -> dict[str, Heard]:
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
        elif (heard := self._heard.get(name) or (len(self._heard) < _MOST_STATIONS and Heard(now))) and 0 < len(
            name
        ) <= 64:
            heard = _updated(heard, rest, payload[:_LARGEST_MESSAGE], None if retained else now)
            with self._lock:
                self._heard[name] = heard


def _updated(heard: Heard, topic: list[str], payload: bytes, at: float | None) -> Heard:
    if topic == ["online"]:
        return replace(heard, online=payload == b"true")
    try:
        if topic == ["status"]:
            beat = Heartbeat.model_validate_json(payload)
            problem = heard.problem if None in heard.parts.values() else None
            return replace(
                heard,
                beat=beat,
                beat_at=heard.beat_at if at is None else at,
                studies=tuple(beat.studies),
                problem=problem,
            )
        part, problem = Part.model_validate_json(payload), heard.problem
    except ValidationError as failure:
        first = failure.errors()[0]
        part, problem = (
            None,
            f"its {'/'.join(topic)} cannot be read ({'.'.join(map(str, first['loc']))}: {first['msg']})"[:300],
        )
    if topic == ["status"] or (topic[-1] not in heard.parts and len(heard.parts) >= _MOST_STUDIES):
        return replace(heard, problem=problem)
    # Until a heartbeat says which it has, each study that it has published counts.
    studies = heard.studies if heard.beat or topic[-1] in heard.studies else (*heard.studies, topic[-1])
    return replace(heard, parts={**heard.parts, topic[-1]: part}, studies=studies, problem=problem)
