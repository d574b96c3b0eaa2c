"""The command for a bench whose counter a person reads."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.acting import Bench, acting_on, outcome, show
from daq.cli.common import AsJson, By, Reason, StationFile
from daq.wording import local_text

if TYPE_CHECKING:
    from daq.studies.actions.counting import RecordedCount

_AT = "When it was read, if not now: an ISO 8601 time, UTC unless it has an offset."


def count(
    path: StationFile,
    bench: Bench,
    cycles: Annotated[str, typer.Option(metavar="N", help="What the counter shows, as in 501000 or 501,000.")],
    at: Annotated[str | None, typer.Option(metavar="TIME", help=_AT)] = None,
    reset: Annotated[bool, typer.Option("--reset", help="It was reset or has rolled over since the last.")] = False,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record a counter that you have read. A specimen earns the cycles between two counts while it is mounted."""
    from daq.status.benches import count_status

    with acting_on(path, by) as actions:
        recorded = actions.count(bench, cycles, reason, at, reset=reset)
        studies = [outcome(actions, study) for study in recorded.studies]
    specimens = [asdict(earning) for earning in recorded.earnings]
    result = {"bench": bench, **count_status(recorded.count).as_json(), "specimens": specimens, "studies": studies}
    show(_told(recorded), result, as_json)


def _told(recorded: "RecordedCount") -> str:
    from daq.clock import iso

    made = recorded.count
    when = local_text(iso(made.time))
    lines = [f"Recorded, as entry {made.entry.number}: the counter of {made.bench} showed {made.cycles:,} at {when}."]
    lines += [earning.sentence for earning in recorded.earnings]
    if not recorded.earnings:
        lines.append("No specimen is mounted there. Record the counter again after a mount: counting starts then.")
    if any(earning.effect == "unmounted" for earning in recorded.earnings):
        lines.append(f"If it was read before the unmount, retract entry {made.entry.number} and give it with --at.")
    return "\n".join(lines)
