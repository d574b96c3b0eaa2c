"""What the commands that read a life table share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput

if TYPE_CHECKING:
    from analysis import LifeData
    from config.tables.lives import LifeTable


class Meaning(StrEnum):
    FAILED = "failed"
    SURVIVED = "survived"


OneMeans = Annotated[Meaning | None, typer.Option(help="What 1 means in a status column of 0 and 1.")]


def load_table(
    path: Path, one_means: Meaning | None, conditions: Sequence[str] = (), by: str | None = None
) -> "LifeTable":
    from config.tables.lives import read_life_table

    failed = None if one_means is None else one_means == Meaning.FAILED
    return read_life_table(path, conditions, by=by, one_means_failed=failed)


def life_data(table: "LifeTable") -> "LifeData":
    from analysis import LifeData

    return LifeData(table.time, table.failed, count=table.count, time_from=table.time_from)


def check_share(option: str, value: float, above: float = 0.0) -> None:
    if not above < value <= 0.999999:
        hint = f"for {value:g}% write {value / 100:g}" if 1 < value < 100 else "write it as in 0.95"
        raise BadInput(f"{option}: {value:g} is not above {above:g} and at most 0.999999; {hint}")
