"""The commands that put specimens on benches, move them and take them off."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.acting import At, Specimen, WithoutLog, acting_on, moving_specimens, outcome, paused_text, show
from daq.cli.common import AsJson, By, Reason, StationFile, print_json
from daq.cli.tables import Sheet, print_understanding, understanding_json
from daq.wording import counted, local_text

if TYPE_CHECKING:
    from daq.studies.actions.all import Actions
    from daq.studies.record.specimens import Mount

Position = Annotated[str | None, typer.Option(help="Not needed where the bench has only one.")]
Lot = Annotated[str | None, typer.Option(help="Its lot or batch.")]
Level = Annotated[float | None, typer.Option(help="Its stress or strain, in the unit of the plan's levels.")]
Earlier = Annotated[str | None, typer.Option(help="Exposure from before, as in '5e6 cycles'. It needs a reason.")]


def mount(
    path: StationFile,
    study: Annotated[str | None, typer.Option(help="The study's name in the station file.")] = None,
    bench: Annotated[str | None, typer.Option(help="The bench's name in the station file.")] = None,
    position: Position = None,
    specimen: Annotated[str | None, typer.Option(help="A name of your choice, unique at this station.")] = None,
    lot: Lot = None,
    level: Level = None,
    earlier: Earlier = None,
    file: Annotated[Path | None, typer.Option(help="A table of many, with columns named as these options.")] = None,
    sheet: Sheet = None,
    at: At = None,
    reason: Reason = "",
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record that a specimen is on a bench. Its exposure starts now."""
    from config.tables.mounts import read_mounts

    given = {"specimen": specimen, "position": position, "bench": bench, "study": study}
    options = given | {"lot": lot, "level": level, "earlier": earlier}
    table = read_mounts(file, sheet) if file else None
    understanding = table.understanding if table else None
    wanted = [("", options)]
    if table:
        wanted = [(f"{file}, row {number}: ", options | each.given()) for number, each in table.by_row.items()]
    with moving_specimens(path, by, without_log=without_log) as actions:
        mounted = [_mount_one(actions, place, fields, reason, at) for place, fields in wanted]
        benches = dict.fromkeys(each["bench"] for each in mounted)
        to_count = [name for name in benches if actions.is_manual(name)]
    if as_json:
        print_json({"mounted": mounted, "to_count": to_count} | understanding_json(understanding))
        return
    for each in mounted:
        print("Mounted {specimen} at position {position} of {bench}, for {study}.".format(**each))
    print_understanding(understanding, counted(len(mounted), "specimen"))
    if at and len(to_count) < len(benches):
        print(
            "Nothing watched it before now, so it earns from now. runout correct --earlier credits more, on your word."
        )
    for name in to_count:
        print(_ask_for_a_count(path, name))


def _ask_for_a_count(path: Path, bench: str) -> str:
    command = shlex.join(["runout", "count", str(path), "--bench", bench, "--cycles", "N"])
    return f"Record the counter of {bench} now, since cycles are earned only from then on: {command}"


def _where_counting_ended(stay: "Mount") -> list[str]:
    """For a specimen that has just left a bench whose counter a person reads."""
    from daq.clock import iso

    if stay.tally is None or stay.tally.failed:
        return []
    advice = "If you have read the counter since, record it with runout count and --at."
    last = stay.tally.last_count()
    if last is None:
        return [f"No count was made during this stay on {stay.bench}, so it earned nothing. {advice}"]
    return [f"Its cycles on {stay.bench} end at the count of {local_text(iso(last.time))}. {advice}"]


def _mount_one(actions: "Actions", place: str, fields: dict[str, Any], reason: str, at: str | None) -> dict[str, Any]:
    try:
        for key in ("study", "bench", "specimen"):
            if fields[key] is None:
                raise BadInput(f"the {key} is missing; give --{key}" + (f", or a {key} column" if place else ""))
        return fields | {"position": actions.mount(**fields, reason=reason, at=at)}
    except BadInput as error:
        raise BadInput(f"{place}{error}" + ("\nNothing was mounted." if place else "")) from None


def unmount(
    path: StationFile,
    specimen: Specimen,
    at: At = None,
    reason: Reason = "",
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record that a specimen is coming off. Do this before you touch it."""
    with moving_specimens(path, by, without_log=without_log) as actions:
        known = actions.unmount(specimen, reason, at)
        result = outcome(actions, known.study)
    lines = [
        f"Unmounted {specimen}.",
        *_where_counting_ended(known.mounts[-1]),
        *map(paused_text, actions.programs_paused),
    ]
    show("\n".join(lines), {"specimen": specimen, "paused": actions.programs_paused} | result, as_json)


def move(
    path: StationFile,
    specimen: Specimen,
    bench: Annotated[str | None, typer.Option(help="Unless told, the one that it is on.")] = None,
    position: Position = None,
    level: Annotated[float | None, typer.Option(help="Its stress or strain from here on, if that is another.")] = None,
    at: At = None,
    reason: Reason = "",
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Record that a specimen goes to another position, with its exposure."""
    with moving_specimens(path, by, without_log=without_log) as actions:
        known = actions.move(specimen, bench, position, reason, level, at)
        place = {"specimen": known.name, "bench": known.mounts[-1].bench, "position": known.mounts[-1].position}
        result = place | outcome(actions, known.study)
    lines = ["Moved {specimen} to position {position} of {bench}.".format(**place)]
    lines += _where_counting_ended(known.mounts[-2])
    if known.mounts[-1].tally:
        lines.append(_ask_for_a_count(path, place["bench"]))
    lines += map(paused_text, actions.programs_paused)
    show("\n".join(lines), result | {"paused": actions.programs_paused}, as_json)


def withdraw(
    path: StationFile,
    specimen: Specimen,
    reason: Reason,
    without_log: WithoutLog = False,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Take a specimen out of its study for good, at its last good exposure."""
    with moving_specimens(path, by, without_log=without_log) as actions:
        result = outcome(actions, actions.withdraw(specimen, reason).study)
    lines = [f"Withdrew {specimen}.", *map(paused_text, actions.programs_paused)]
    show("\n".join(lines), {"specimen": specimen, "paused": actions.programs_paused} | result, as_json)


def correct(
    path: StationFile,
    specimen: Specimen,
    reason: Reason,
    lot: Lot = None,
    level: Level = None,
    earlier: Earlier = None,
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Correct a specimen's lot, level or earlier exposure."""
    with acting_on(path, by) as actions:
        result = outcome(actions, actions.correct(specimen, reason, lot, level, earlier).study)
    show(f"Corrected {specimen}.", {"specimen": specimen} | result, as_json)
