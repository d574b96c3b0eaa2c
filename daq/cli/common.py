"""Arguments and output that the commands share."""

import getpass
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

StationFile = Annotated[Path, typer.Argument(metavar="STATION", help="The station file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Study = Annotated[str, typer.Option(help="The study's name in the station file.")]
By = Annotated[str | None, typer.Option(help="Who does this. By default, the login name.")]
Reason = Annotated[str, typer.Option(help="Why, for the record.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .svg, .png or .pdf.")]
_WHEN = "an ISO 8601 date or time; UTC unless it has an offset."
Start = Annotated[str | None, typer.Option("--from", help=f"From this time on: {_WHEN}")]
End = Annotated[str | None, typer.Option("--to", help=f"Up to, but not including, this time: {_WHEN}")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same specimens and faults.")]


@contextmanager
def reading(what: str | Path) -> Iterator[None]:
    """A ValueError within is bad input, named by this option or file."""
    try:
        yield
    except ValueError as error:
        raise BadInput(f"{what}: {error}") from None


def who(by: str | None) -> str:
    try:
        return getpass.getuser() if by is None else by
    except (KeyError, OSError):
        raise BadInput("this login has no name; give yours with --by") from None


def print_json(value: object) -> None:
    from daq.declared import json_of

    print(json.dumps(value, indent=2, allow_nan=False, default=json_of))


def make_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> "Table":
    """A heading that starts with > is aligned right. Cells are text, never markup."""
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

    columns = [
        Column(h.lstrip(">"), justify="right" if h.startswith(">") else "left", overflow="fold") for h in headings
    ]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def make_console() -> "Console":
    from rich.console import Console

    console = Console()
    console.width = console.width if console.is_terminal else 160
    return console


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    if (table := make_table(headings, rows)).rows:
        make_console().print(table)
        print()


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("")
        yield lambda what, done, total: bar.update(task, description=what, completed=done, total=total)


def time_range(start: str | None, end: str | None) -> tuple[int, int]:
    from daq.clock import read_time

    first = 0 if start is None else read_time("--from", start)
    last = 2**62 if end is None else read_time("--to", end)
    if first >= last:
        raise BadInput(f"--from {start} is not before --to {end}")
    return first, last
