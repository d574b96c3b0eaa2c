"""What the commands that write to the ledger share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.common import print_json, who

if TYPE_CHECKING:
    from daq.studies.actions import Actions

Specimen = Annotated[str, typer.Option(help="The specimen's name.")]
Bench = Annotated[str, typer.Option(help="The bench's name in the station file.")]
FindingNumber = Annotated[int | None, typer.Option(help="The finding's number, where there are several.")]


@contextmanager
def acting_on(path: Path, by: str | None, *, moves_specimens: bool = False) -> Iterator["Actions"]:
    from config.loader import load_station
    from daq.acquisition.catching_up import catch_up
    from daq.clock import Clock
    from daq.studies.actions import acting

    station = load_station(path)
    unread = catch_up(station, Clock()) if moves_specimens else None
    with acting(station, Clock(), who(by), unread) as actions:
        yield actions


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
