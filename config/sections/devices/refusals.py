"""Faults that only a look at a whole table can find."""

from collections.abc import Mapping

from pydantic import (
    ValidationError,
)
from pydantic_core import InitErrorDetails


def refuse(faults: Mapping[tuple[str, ...], str]) -> None:
    """For a check of a whole table: raises each fault, if there are any, at its own key within that table."""
    errors = [
        InitErrorDetails(type="value_error", loc=key, input=None, ctx={"error": ValueError(message)})
        for key, message in faults.items()
    ]
    if errors:
        raise ValidationError.from_exception_data("station file", errors)
