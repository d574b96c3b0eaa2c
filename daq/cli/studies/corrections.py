"""The commands that put the record right."""

from typing import Annotated

import typer

from daq.cli.acting import Specimen, WithoutLog, acting_on, moving_specimens, outcome, paused_text, show
from daq.cli.common import AsJson, By, Reason, StationFile, Study
from daq.wording import counted, exposure_text


def exclude(
    path: StationFile,
    specimen: Specimen,
    reason: Reason,
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record that a specimen was never a test article, so that it counts for nothing."""
    with moving_specimens(path, by, without_log=without_log) as actions:
        result = outcome(actions, actions.exclude(specimen, reason).study)
    lines = [f"Excluded {specimen}.", *map(paused_text, actions.programs_paused)]
    show("\n".join(lines), {"specimen": specimen, "paused": actions.programs_paused} | result, as_json)


def discount(
    path: StationFile,
    specimen: Specimen,
    reason: Reason,
    amount: Annotated[str | None, typer.Option(help="As in '5e6 cycles' or '12 h'.")] = None,
    start: Annotated[str | None, typer.Option("--from", help="Or all that it earned from this time,")] = None,
    end: Annotated[str | None, typer.Option("--to", help="up to this one. Both are UTC without an offset.")] = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take back credit that a specimen should not have had."""
    with acting_on(path, by) as actions:
        known, taken = actions.discount(specimen, reason, amount, start, end)
        result = {"specimen": specimen, "discounted": taken} | outcome(actions, known.study)
    show(f"Took back {exposure_text(taken, known.mounts[0].unit)} from {specimen}.", result, as_json)


def reinstate(
    path: StationFile,
    specimen: Specimen,
    reason: Reason,
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record that a specimen's failure was a false finding, so that it goes on."""
    with moving_specimens(path, by, without_log=without_log) as actions:
        known = actions.reinstate(specimen, reason)
        result = {"specimen": specimen} | outcome(actions, known.study)
    next_step = (
        "It is judged again from now, against its own baseline." if known.mounted else "It can be mounted again."
    )
    show(f"Reinstated {specimen}. {next_step}", result, as_json)


def waive(path: StationFile, study: Study, reason: Reason, by: By = None, as_json: AsJson = False) -> None:
    """Let a study pass without the functional checks that were missed. The report lists that."""
    with acting_on(path, by) as actions:
        entry = actions.waive(study, reason)
        result = {"entry": entry.number, "checks": entry.body.checks} | outcome(actions, study)
    show(f"Waived {counted(len(entry.body.checks), 'check')}, as entry {entry.number}.", result, as_json)
