"""The commands that read a tester's log, and the options that they share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, print_json, print_table, progress_bar
from daq.cli.recordings.time_options import DateOrder, Dates, read_zone

if TYPE_CHECKING:
    from drivers.files.rows import ReadOptions
    from drivers.files.summary import LogSummary

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


LogFile = Annotated[Path, typer.Argument(metavar="FILE", help="A log, as the tester wrote it.", show_default=False)]
TimeColumn = Annotated[
    str | None,
    typer.Option(metavar="HEADING", help="The column of the time. One with no unit is in seconds, or as in 't (ms)'."),
]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of times that name none, such as Europe/Berlin. By default, this PC's."),
]
DecimalMark = Annotated[str | None, typer.Option(metavar="MARK", help="'.' or ','. By default, the file shows it.")]


@app.callback()
def _logs() -> None:
    """Read the log files that testers write."""


def read_options(
    time_column: str | None, dates: Dates | None, timezone: str | None, decimal_mark: str | None
) -> "ReadOptions":
    from drivers.files.rows import ReadOptions

    if decimal_mark not in (None, ".", ","):
        raise BadInput(f"--decimal-mark: {decimal_mark!r} is neither '.' nor ','")
    zone = None if timezone is None else read_zone(timezone)
    return ReadOptions(time_column, zone, dates.value if dates else None, decimal_mark)


@contextmanager
def opening(file: Path) -> Iterator[None]:
    """Within, a file that a person has named and that cannot be opened is bad input."""
    try:
        yield
    except FileNotFoundError:
        raise BadInput(f"{file}: no such file; check the path") from None
    except (IsADirectoryError, NotADirectoryError, PermissionError) as error:
        cause = "this is a folder; name the file in it" if file.is_dir() else f"cannot be read ({error.strerror})"
        raise BadInput(f"{file}: {cause}") from None


@app.command()
def read(
    file: LogFile,
    time_column: TimeColumn = None,
    dates: DateOrder = None,
    timezone: Timezone = None,
    decimal_mark: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Show what is understood of a log: its format, rows, columns, units and time."""
    summary = _summarise(file, read_options(time_column, dates, timezone, decimal_mark))
    if as_json:
        print_json(asdict(summary))
    else:
        _print_summary(file, summary)
    if summary.damage:
        raise BadInput(_damage_text(file, summary))


def _summarise(file: Path, options: "ReadOptions") -> "LogSummary":
    from drivers.files.reader import LogReader
    from drivers.files.summary import LogSummary

    reader = LogReader(file, options)
    summary = LogSummary()
    with opening(file), progress_bar() as progress:
        size = file.stat().st_size
        for rows in reader.rows(finished=True):
            summary.add(rows)
            progress(file.name, rows.end.offset, size)
    summary.format = reader.format
    summary.notes = reader.notes
    return summary


def _print_summary(file: Path, summary: "LogSummary") -> None:
    print(f"{file}: {summary.format}, {summary.rows:,} row{'' if summary.rows == 1 else 's'}{_span_text(summary)}\n")
    print_table(
        ("Column", "Unit", "Read as", ">Numbers", ">Min", ">Max", ">Overloads"),
        (
            (
                column.name,
                column.unit,
                column.known_unit or ("not known" if column.unit else ""),
                f"{column.numbers:,}",
                _number_text(column.min),
                _number_text(column.max),
                f"{column.overloads:,}" if column.overloads else "",
            )
            for column in summary.columns
        ),
    )
    for note in summary.notes:
        print(f"{note[0].upper()}{note[1:]}.")


def _number_text(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def _span_text(summary: "LogSummary") -> str:
    time = summary.time
    if time is None:
        return ""
    if not time.is_dated:
        return f", from {time.first:.10g} s to {time.last:.10g} s"
    try:
        first, last = (f"{datetime.fromtimestamp(each, UTC):%Y-%m-%d %H:%M:%S}" for each in (time.first, time.last))
    except (ValueError, OverflowError, OSError):
        return ", with times that are no dates"
    return f", from {first} to {last} UTC"


def _damage_text(file: Path, summary: "LogSummary") -> str:
    lines = [f"{file}, line {damage.line}: {damage.cause}" for damage in summary.damage]
    more = summary.damaged_lines - len(summary.damage)
    if more:
        lines.append(f"and {more:,} more damaged line{'' if more == 1 else 's'}")
    return "\n".join(lines)
