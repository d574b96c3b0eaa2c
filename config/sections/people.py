"""Who is told of alarms, how, and how insistently."""

import re
from datetime import time
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from config.errors import unknown
from config.sections.base import Name, Section, source_of
from config.values.quantities import Seconds
from config.values.secret_urls import UrlWithSecrets


def _person(name: str, info: ValidationInfo) -> str:
    people = source_of(info).table("people")
    if name not in people:
        raise ValueError(f"{unknown('person', name, people)}. Each has a table such as [people.{name or 'NAME'}]")
    return name


def _time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", value) if isinstance(value, str) else None
    if match is None:
        raise ValueError(f'{value!r} is not a time of day; write it as in "07:30"')
    return time(int(match[1]), int(match[2]))


def _one_or_many(value: object) -> object:
    return [value] if isinstance(value, str) else value


People = Annotated[
    list[Annotated[str, AfterValidator(_person)]],
    BeforeValidator(_one_or_many, json_schema_input_type=str | list[str]),
]


class Person(Section):
    """Someone who is told of alarms, and the channels that reach them."""

    channels: dict[Name, UrlWithSecrets] = Field(min_length=1, max_length=10)
    """By a name of your choice, an Apprise URL."""
    digest: Annotated[time, PlainValidator(_time_of_day), WithJsonSchema({"type": "string"})] | None = None
    """The local time of a daily summary."""


class Alarms(Section):
    """When a condition becomes an alarm, and who hears if nobody answers it."""

    supervisor: People = Field([])
    """Gets what has no owner, and what is escalated. Unless told, everyone."""
    escalate_to: People = Field([])
    """Also gets what is escalated."""
    delay: Seconds = Field("10 s", validate_default=True)
    """How long a condition must last to be an alarm."""
    clear_after: Seconds = Field("30 s", validate_default=True)
    """How long it must be gone to have returned."""
    gather: Seconds = Field("5 s", validate_default=True)
    """Alarms this close together make one message."""
    repeat: Seconds = Field("30 min", validate_default=True)
    repeats: int = Field(2, ge=0, le=100)
    """Before an unacknowledged alarm is escalated."""
    heartbeat_url: UrlWithSecrets | None = None
    """Fetched regularly while the service works, for a monitor that notices when that stops."""
    heartbeat_every: Seconds = Field("1 min", validate_default=True)
