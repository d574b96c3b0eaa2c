"""A bench's `at_end` key: what its program leaves behind."""

from typing import Annotated, Literal

from pydantic import PlainValidator, ValidationInfo

from config.values.references import check_channel, value_to_write

KEEP: Literal["keep"] = "keep"

Endings = Literal["keep"] | dict[str, float | None]
"""By channel, in its own unit. None keeps the last value, and a channel that is left out gets its default."""


def _endings(given: object, info: ValidationInfo) -> Endings:
    if given == KEEP:
        return KEEP
    if not isinstance(given, dict):
        raise ValueError('give "keep", or a value for each channel, as in { "oven.setpoint" = "23 degC" }')
    endings: dict[str, float | None] = {}
    for channel, value in given.items():
        check_channel(channel, info)
        endings[channel] = None if value == KEEP else value_to_write(channel, value, info)
    return endings


AtEnd = Annotated[Endings, PlainValidator(_endings, json_schema_input_type=Literal["keep"] | dict[str, float | str])]
