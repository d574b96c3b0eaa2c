"""What the commands that read a life table share."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput, unknown
from daq.cli.common import print_json, reading
from daq.cli.tables import print_understanding, understanding_json
from daq.wording import counted

if TYPE_CHECKING:
    from analysis import LifeData
    from config.tables.life_units import LifeUnit
    from config.tables.lives import LifeOptions, LifeTable


class Meaning(StrEnum):
    """What a 1 stands for in a status column."""

    FAILED = "failed"
    SURVIVED = "survived"


class DecimalChoice(StrEnum):
    """The choices of --decimal."""

    POINT = "point"
    COMMA = "comma"


OneMeans = Annotated[Meaning | None, typer.Option(help="What 1 means in a status column of 0 and 1.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=HEADING", help="Which column is which, as in time=Cycles; count= says that none is."),
]
TimeUnit = Annotated[str | None, typer.Option(metavar="UNIT", help="Of the table's lives, as in cycles, h or min.")]
AllFailed = Annotated[bool, typer.Option("--all-failed", help="The table has no status, and every row is a failure.")]
Decimal = Annotated[DecimalChoice | None, typer.Option(help="The decimal mark, where 12.500 could be read both ways.")]

_OTHER_NAMES = {"life": "time", "cycles": "time", "strain": "stress", "level": "stress", "temperature": "temperature_c"}


def life_options(
    columns: Sequence[str] | None,
    sheet: str | None,
    time_unit: str | None,
    all_failed: bool,
    one_means: Meaning | None,
    decimal: DecimalChoice | None,
) -> "LifeOptions":
    from config.tables.lives import LifeOptions

    return LifeOptions(
        columns=_chosen_columns(columns or []),
        sheet=sheet,
        time_unit=None if time_unit is None else _unit_named(time_unit),
        all_failed=all_failed,
        one_means_failed=None if one_means is None else one_means == Meaning.FAILED,
        decimal_mark=None if decimal is None else "." if decimal == DecimalChoice.POINT else ",",
    )


def _chosen_columns(options: Sequence[str]) -> dict[str, str]:
    from config.tables.lives import ROLES

    chosen: dict[str, str] = {}
    for option in options:
        name, equals, heading = option.partition("=")
        name = name.strip().lower()
        role = _OTHER_NAMES.get(name, name)
        if not equals:
            raise BadInput(f"--column: {option[:60]!r} is not ROLE=HEADING; write it as in time=Cycles")
        if role not in ROLES:
            raise BadInput(f"--column: {unknown('role', role, ROLES)}")
        if role in chosen:
            raise BadInput(f"--column: {role} is given twice")
        chosen[role] = heading.strip()
    return chosen


def _unit_named(text: str) -> "LifeUnit":
    from config.tables.life_units import life_unit

    unit = life_unit(text)
    if unit is None or not unit.name:
        raise BadInput(
            f"--time-unit: {text[:40]!r} is not known; write cycles, 'million cycles', s, min, h, d or years"
        )
    return unit


def print_what_was_read(table: "LifeTable") -> None:
    print_understanding(
        table.understanding, f"{counted(table.specimens, 'specimen')} with {counted(table.failures, 'failure')}"
    )


def print_json_of(table: "LifeTable", result: dict[str, object]) -> None:
    """With what was understood of the table."""
    print_json(result | understanding_json(table.understanding))


def life_data(table: "LifeTable") -> "LifeData":
    from analysis import LifeData

    return LifeData(table.time, table.failed, count=table.count, time_from=table.time_from)


def check_claim(reliability: float, confidence: float) -> None:
    from config.values.probabilities import read_share_above

    with reading("--reliability"):
        read_share_above(reliability, 0)
    with reading("--confidence"):
        read_share_above(confidence, 0.5)
