"""The commands for work done at the bench: checks, inspections and maintenance."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.acting import At, Bench, acting_on, outcome, paused_text, show
from daq.cli.common import AsJson, By, Reason, StationFile, reading
from daq.cli.tables import Sheet, print_understanding
from daq.wording import counted, duration_text

if TYPE_CHECKING:
    from config.tables.check_results import CheckResult
    from daq.ledger.entries.specimens import CheckMethod

OnBench = Annotated[str | None, typer.Option(help="All sound specimens on this bench, or in this chamber.")]
Chosen = Annotated[list[str] | None, typer.Option(help="Only this specimen, wherever it is. Repeat for more.")]
Failed = Annotated[list[str] | None, typer.Option(help="A specimen that has failed. Repeat for more.")]


class Stage(StrEnum):
    """The choices of --stage."""

    BEFORE = "before"
    DURING = "during"
    AFTER = "after"


When = Annotated[Stage, typer.Option(help="Before, during or after the test.")]


def record_check(
    path: StationFile,
    reason: Annotated[str, typer.Option(help="What was checked, and what was found.")],
    bench: OnBench = None,
    specimen: Chosen = None,
    failed: Failed = None,
    result: Annotated[
        list[str] | None, typer.Option(help="As in 'Flow; at least 5 L/min; 5.2 L/min; pass'. Repeat for more.")
    ] = None,
    file: Annotated[
        Path | None, typer.Option(help="A table of results: item, requirement, result, verdict and perhaps specimen.")
    ] = None,
    sheet: Sheet = None,
    stage: When = Stage.DURING,
    at: At = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record a functional check, with its results."""
    from config.tables.check_results import read_result, read_results

    in_the_table, understanding = read_results(file, sheet) if file else ([], None)
    results = [*map(read_result, result or []), *in_the_table]
    _record(path, by, bench, specimen or [], failed or [], reason, results, stage, "functional_check", at, as_json)
    if not as_json:
        print_understanding(understanding, counted(len(in_the_table), "result"))


def inspect(
    path: StationFile,
    reason: Annotated[str, typer.Option(help="How it was inspected, and what was found.")],
    bench: OnBench = None,
    specimen: Chosen = None,
    failed: Failed = None,
    stage: When = Stage.DURING,
    at: At = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record an inspection. A failure that it finds lies anywhere since the last clean one."""
    _record(path, by, bench, specimen or [], failed or [], reason, [], stage, "inspection", at, as_json)


def _record(
    path: Path,
    by: str | None,
    bench: str | None,
    specimens: list[str],
    failed: list[str],
    reason: str,
    results: "list[CheckResult]",
    stage: Stage,
    method: "CheckMethod",
    at: str | None,
    as_json: bool,
) -> None:
    with acting_on(path, by) as actions:
        entry = actions.record_check(bench, failed, reason, specimens, results, stage.value, method, at)
        passed = list(entry.body.passed)
        failed = list(entry.body.failed)
        studies = [outcome(actions, study) for study in actions.studies_of([*passed, *failed])]
    done = f"Recorded, as entry {entry.number}: {counted(len(passed), 'specimen')} passed, and {len(failed)} failed."
    show(done, {"entry": entry.number, "bench": bench, "passed": passed, "failed": failed, "studies": studies}, as_json)


def maintain(
    path: StationFile,
    bench: Bench,
    length: Annotated[str | None, typer.Option("--for", help="The longest that it will take, as in '2 h'.")] = None,
    end: Annotated[bool, typer.Option("--end", help="It is over sooner.")] = False,
    at: At = None,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record planned maintenance, before it begins. A stop during it needs no explaining. Its program is paused."""
    from config.values.quantities import read_difference

    if end == (length is not None):
        raise BadInput("give --for, as in --for '2 h', or --end")
    with reading("--for"):
        seconds = read_difference(length, "s", "") if length else 0.0
    with acting_on(path, by) as actions:
        entry = (
            actions.end_maintenance(bench, reason, at) if end else actions.begin_maintenance(bench, seconds, reason, at)
        )
    state = "is over" if end else f"may take {duration_text(seconds)} from {at or 'now'}"
    lines = [f"The maintenance of {bench} {state}.", *map(paused_text, actions.programs_paused)]
    result = {"bench": bench, "entry": entry.number, "paused": actions.programs_paused, "studies": []}
    show("\n".join(lines), result, as_json)
