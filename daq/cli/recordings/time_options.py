"""The options that say how the times in a file are to be read."""

from datetime import tzinfo
from enum import StrEnum
from typing import Annotated

import typer

from config.errors import BadInput


class Dates(StrEnum):
    """Which comes first in a date: the day or the month."""

    DMY = "dmy"
    MDY = "mdy"


DateOrder = Annotated[Dates | None, typer.Option(help="Whether 01/02/2027 has the day or the month first.")]


def read_zone(name: str) -> tzinfo:
    """The value of --timezone."""
    from config.tables.time_spellings import zone_named

    zone = zone_named(name)
    if zone is None:
        raise BadInput(f"--timezone: {name!r} is not known; write it as in Europe/Berlin")
    return zone
