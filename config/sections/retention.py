"""How long raw readings are kept."""

from typing import Annotated

from pydantic import AfterValidator

from config.sections.base import Section
from config.values.quantities import Age, Bytes


def _not_too_soon(seconds: float) -> float:
    if seconds < 3600:
        raise ValueError("this would leave nothing; give at least 1 h")
    return seconds


class Retention(Section):
    """When raw readings are pruned. Unless told, never."""

    max_age: Annotated[Age, AfterValidator(_not_too_soon)] | None = None
    max_size: Bytes | None = None
    """Of the reading log."""
