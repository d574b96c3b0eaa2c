"""What a station publishes, so far as the hub relies on it. Anyone on the broker may have written it."""

from datetime import datetime
from typing import Annotated, Any, Literal

import orjson
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from config.sections.studies import TERMS
from daq.alarms.causes import Severity
from daq.verdicts.lives import Life
from daq.verdicts.rule import Word
from daq.verdicts.texts import plan_text


def _time(text: str) -> str:
    if not 1971 <= datetime.fromisoformat(text).year <= 9000:
        raise ValueError("this is no time")
    return text


def _plan(plan: dict[str, Any]) -> dict[str, Any]:
    """What the hub does not know may be what forbids a pass, so it is refused and not passed over."""
    if strange := plan.keys() - TERMS:
        raise ValueError(f"the hub does not know {min(strange)}")
    if not isinstance(named := plan.get("stations", []), list) or not all(isinstance(each, str) for each in named):
        raise ValueError("its stations are no list of names")
    try:
        orjson.dumps(plan)
        plan_text(plan)
    except (LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise ValueError(f"this is no plan that the hub knows ({error!r})") from None
    return plan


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
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Task(Message):
    state: Text


class Service(Message):
    tasks: dict[str, Task]


class Concern(Message):
    severity: Severity
    state: Text
    message: Text
    page: Text


class Listed(Message):
    published: Time


class Bench(Message):
    state: Text


class Storage(Message):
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
    plan: Annotated[dict[str, Any], AfterValidator(_plan)]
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


State = Literal["online", "waiting", "silent", "offline", "unwell"]
