"""Resetting an interlock."""

from typing import Annotated

import typer

from daq.cli.acting import acting_on
from daq.cli.common import AsJson, By, Reason, StationFile, print_json
from daq.wording import duration_text


def reset(
    path: StationFile,
    interlock: Annotated[str, typer.Option(help="The interlock's name in the station file.")],
    reason: Reason,
    bypass: Annotated[
        str | None,
        typer.Option(help="Keep it from tripping for so long, as in '2 min': for a cause that only running clears."),
    ] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Reset an interlock whose cause is gone. That starts nothing."""
    from daq.clock import iso
    from daq.studies.actions.resetting import read_bypass

    seconds = read_bypass(bypass)
    with acting_on(path, by) as actions:
        entry = actions.reset_interlock(interlock, reason, seconds)
    until = entry.body.bypass_until
    if as_json:
        print_json({"interlock": interlock, "entry": entry.number, "bypassed_until": until and iso(until)})
        return
    state = f"cannot trip for {duration_text(seconds)}" if until else "is armed again"
    print(f"Interlock {interlock} is reset, and {state}. Its channels stay as they are, until runout set or start.")
