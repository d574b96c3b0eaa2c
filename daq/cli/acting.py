"""What the commands that write to the ledger share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.common import print_json, who

if TYPE_CHECKING:
    from daq.studies.actions.all import Actions

Specimen = Annotated[str, typer.Option(help="The specimen's name.")]
Bench = Annotated[str, typer.Option(help="The bench's name in the station file.")]
FindingNumber = Annotated[int | None, typer.Option(help="The finding's number, where there are several.")]
At = Annotated[str | None, typer.Option(help="When it was done, if not now. It is UTC unless it has an offset.")]
WithoutLog = Annotated[
    bool, typer.Option("--without-log", help="Go on although the tester's log cannot be read. This is recorded.")
]


@contextmanager
def acting_on(path: Path, by: str | None) -> Iterator["Actions"]:
    from config.loader import load_station
    from daq.clock import Clock
    from daq.studies.actions.all import acting

    with acting(load_station(path), Clock(), who(by)) as actions:
        yield actions


@contextmanager
def moving_specimens(path: Path, by: str | None, *, without_log: bool) -> Iterator["Actions"]:
    """As `acting_on`, once the testers' logs have been read to their ends."""
    from config.loader import load_station
    from daq.acquisition.catching_up import catch_up
    from daq.clock import Clock
    from daq.studies.actions.all import acting

    station = load_station(path)
    logs = catch_up(station, Clock())
    with acting(station, Clock(), who(by), logs.unread) as actions:
        actions.may_go_without_logs = without_log
        yield actions
        adopted = [log for device, log in logs.adopted.items() if device in actions.devices_touched]
    for log in adopted:
        advice = "If it is another specimen's, move it out of the folder before you start the service"
        print(f"{log} is being written, and is taken as this test from its first row. {advice}.", file=sys.stderr)


def paused_text(bench: str) -> str:
    return f"The program of {bench} is paused; only runout start lets it go on."


def outcome(actions: "Actions", study: str) -> dict[str, Any]:
    verdict = actions.verdict(study)
    return {"study": study, "verdict": verdict.verdict, "reason": verdict.reason, "more_needed": verdict.more_needed}


def show(done: str, result: dict[str, Any], as_json: bool) -> None:
    """`result` is an outcome, or holds some under `studies`."""
    if as_json:
        print_json(result)
    else:
        print(
            done, *("{study}: {verdict}. {reason}".format(**each) for each in result.get("studies", [result])), sep="\n"
        )
