"""What the commands that read a life table share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.common import reading

if TYPE_CHECKING:
    from analysis import LifeData
    from config.tables.lives import LifeTable


class Meaning(StrEnum):
    """What a 1 stands for in a status column."""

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


def check_claim(reliability: float, confidence: float) -> None:
    from config.values.probabilities import read_share_above

    with reading("--reliability"):
        read_share_above(reliability, 0)
    with reading("--confidence"):
        read_share_above(confidence, 0.5)
