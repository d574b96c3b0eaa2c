"""What a station publishes, so far as the hub relies on it. Anyone on the broker may have written it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any

import orjson
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from daq.ledger.entries.alarms import Severity
from daq.verdicts.lives import Life
from daq.verdicts.plans import StoredPlan, read_plan
from daq.verdicts.rule import Word
from daq.verdicts.texts import plan_text


def _time(text: str) -> str:
    if not 1971 <= datetime.fromisoformat(text).year <= 9000:
        raise ValueError("this is no time")
    return text


def _plan(data: object) -> StoredPlan:
    """What the hub does not know may be what forbids a pass, so it is refused and not passed over."""
    if not isinstance(data, dict):
        raise ValueError("this is no plan")
    try:
        orjson.dumps(data)
        plan = read_plan(data)
        plan_text(plan)
    except (ValidationError, LookupError, TypeError, ArithmeticError) as error:
        raise ValueError(f"this is no plan that the hub knows ({type(error).__name__})") from None
    if strange := _unknown_keys(data, plan.as_json()):
        raise ValueError(f"the hub does not know {min(strange)}")
    return plan


def _unknown_keys(told: Mapping[str, object], understood: Mapping[str, object]) -> set[str]:
    strange = set()
    for key, value in told.items():
        known = understood.get(key)
        if isinstance(value, dict) and isinstance(known, dict):
            strange |= _unknown_keys(value, known)
        elif known is None and value not in (None, []):
            strange.add(key)
    return strange


def _known(fields: Any) -> Any:
    if isinstance(fields, dict) and (strange := fields.keys() - Life.__dataclass_fields__.keys()):
        raise ValueError(f"the hub does not know {min(strange)}")
    return fields


def _possible(life: Life) -> Life:
    if life.classification not in (
        (None, "non-relevant") if life.failed_by is None else (None, "relevant", "critical")
    ):
        raise ValueError(f"this one cannot be classed as {life.classification}")
    if min(life.credited, life.failed_by or 0, life.seen_to or 0, life.level or 0, *life.unexplained_stops) < 0:
        raise ValueError("it has a negative figure")
    if (
        len(life.stretch_starts) != len(life.stretch_factors)
        or min((0, *life.stretch_starts, *life.stretch_factors)) < 0
    ):
        raise ValueError("its stretches do not add up")
    if life.excluded and life.failed_by is not None:
        raise ValueError("a failure cannot be excluded")
    return life


Time = Annotated[str, AfterValidator(_time)]
Text = Annotated[str, AfterValidator(lambda text: text[:2000])]
Share = Annotated[float, Field(ge=0, le=1)]


class Message(BaseModel):
    """Checked as it is read."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Task(Message):
    """One of the station's workers."""

    state: Text


class Service(Message):
    """The station's process."""

    tasks: dict[str, Task]


class Concern(Message):
    """Something open at the station."""

    severity: Severity
    state: Text
    message: Text
    page: Text


class Listed(Message):
    """A study that the station has, and when its own topic last changed."""

    published: Time


class Bench(Message):
    """One of the station's benches."""

    state: Text


class Storage(Message):
    """The station's stores."""

    ledger_head: Text
    ledger_entries: int = Field(ge=0, lt=2**53)
    unjudged_frames: int


class StationMessage(Message):
    """The `status` topic."""

    time: Time
    version: Text
    url: Annotated[str, Field(pattern=r"^https?://[^\s]+/$", max_length=300)]
    heartbeat_s: float = Field(gt=0, le=60)
    service: Service
    concerns: list[Concern] = Field(max_length=100)
    studies: dict[Text, Listed] = Field(max_length=1000)
    benches: dict[Text, Bench] = Field(max_length=1000)
    storage: Storage


class StudyMessage(Message):
    """The `studies/<name>` topic."""

    time: Time
    plan: Annotated[StoredPlan, PlainValidator(_plan)]
    verdict: Word
    reason: Text
    finished: bool
    progress: Share
    expected_finish: Time | None
    pass_probability: Share | None
    lives: list[Annotated[Life, BeforeValidator(_known), AfterValidator(_possible)]] = Field(max_length=200_000)
    doubt: Text | None = None
    criteria: list[dict[Text, Any]] = Field([], max_length=1000)
    """The first release published none."""
    rates: dict[str, float] = {}
