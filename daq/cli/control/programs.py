"""A bench's program, and what it has shown."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput, unknown
from daq.cli.acting import Bench, acting_on
from daq.cli.common import AsJson, By, Reason, StationFile, print_json, print_table, reading

if TYPE_CHECKING:
    from daq.monitors.base import Command
    from daq.status_object.equipment import ChamberCycleStatus, PumpCycleStatus


def start(
    path: StationFile,
    bench: Bench,
    at: Annotated[
        str | None, typer.Option(help="How far in it already is, as in '3 h': for a chamber's own program.")
    ] = None,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Start a bench's program, or let a paused one go on."""
    from config.values.quantities import read_difference

    with reading("--at"):
        seconds = read_difference(at, "s", "") if at else 0.0
    _command(path, bench, "start", reason, by, as_json, seconds)


def pause(path: StationFile, bench: Bench, reason: Reason = "", by: By = None, as_json: AsJson = False) -> None:
    """Hold a bench's program where it is. Its set points stay as they are."""
    _command(path, bench, "pause", reason, by, as_json)


def stop(path: StationFile, bench: Bench, reason: Reason = "", by: By = None, as_json: AsJson = False) -> None:
    """End a bench's program. Its set points go to what the bench's at_end says."""
    _command(path, bench, "stop", reason, by, as_json)


def _command(
    path: Path, bench: str, command: "Command", reason: str, by: str | None, as_json: bool, seconds: float = 0.0
) -> None:
    from daq.status.control import settings_of
    from daq.status_object.texts import settings_text
    from daq.storage.folder import read_note

    with acting_on(path, by) as actions:
        was_running = actions.has_a_run(bench)
        ending = actions.command_program(bench, command, reason, seconds)
    service_runs = read_note(actions.station.data_dir) is not None
    if as_json:
        print_json({"bench": bench, "command": command, "service_running": service_runs})
        return
    done = {"start": "started", "pause": "paused", "stop": "stopped"}[command]
    sentences = [f"The program of {bench} is {done}."]
    if command == "stop" and not was_running:
        sentences = [f"The program of {bench} was not running, so nothing is written. To set a value, use runout set."]
    if ending:
        sentences.append(f"It leaves {settings_text(settings_of(actions.station, ending))}.")
    if not service_runs and (was_running or command == "start"):
        sentences.append("That takes effect when the service runs.")
    print(*sentences)


def cycles(path: StationFile, bench: Bench, as_json: AsJson = False) -> None:
    """Show each finished cycle: a chamber's conformance, or a pump's measured curve."""
    from config.loader import load_station
    from daq.ledger.entries.benches import CycleEnded
    from daq.ledger.store import Ledger
    from daq.status.benches import cycle_status
    from daq.status_object.equipment import ChamberCycleStatus, PumpCycleStatus

    station = load_station(path)
    if bench not in station.benches:
        raise BadInput(f"--bench: {unknown('bench', bench, station.benches)}")
    with closing(Ledger(station.data_dir)) as ledger, ledger.transaction(write=False):
        found = [cycle_status(entry.body) for entry in ledger.of_kind(CycleEnded) if entry.body.bench == bench]
    if as_json:
        print_json({"cycles": found})
    elif not found:
        print("No cycle has finished yet.")
    else:
        _print_conformance([cycle for cycle in found if isinstance(cycle, ChamberCycleStatus)])
        _print_curves([cycle for cycle in found if isinstance(cycle, PumpCycleStatus)])


def _print_conformance(cycles: list["ChamberCycleStatus"]) -> None:
    rows = []
    for cycle in cycles:
        figures = _shown(cycle.conforming_h, cycle.out_of_condition_h, cycle.unobserved_h, cycle.worst_k)
        rows.append((str(cycle.cycle), cycle.time[:19], "yes" if cycle.conforms else "NO", *figures))
    print_table(
        (">Cycle", "Ended (UTC)", "Conforms", ">On profile, h", ">Off profile, h", ">Unobserved, h", ">Worst, K"), rows
    )


def _print_curves(cycles: list["PumpCycleStatus"]) -> None:
    rows = []
    for cycle in cycles:
        for step in cycle.curve:
            figures = _shown(step.flow_lpm, step.head_mmhg, step.from_reference, step.from_first)
            rows.append((str(cycle.cycle), str(step.step), f"{step.speed_rpm:.0f}", *figures))
    print_table(
        (">Cycle", ">Step", ">rpm", ">Flow, L/min", ">Head, mmHg", ">From reference", ">From first cycle"), rows
    )


def _shown(*values: float | None) -> list[str]:
    return ["" if value is None else f"{value:.2f}" for value in values]
