"""What the commands that read a user's table share: choosing a sheet, and saying what was understood."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from config.tables.understanding import Understanding

Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, in a spreadsheet that has several.")
]


def print_understanding(understanding: "Understanding | None", found: str) -> None:
    """`found` says what the table holds."""
    if understanding:
        print(*understanding.sentences(found), sep="\n")


def understanding_json(understanding: "Understanding | None") -> dict[str, object]:
    """The keys that a command's JSON gains."""
    if understanding is None:
        return {}
    table = asdict(understanding)
    return {"columns": table.pop("columns"), "table": table}
