"""A bench's program, and what it has shown."""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import BadInput, unknown
from daq.cli.acting import Bench, acting_on
from daq.cli.common import AsJson, By, Reason, StationFile, print_json, print_table, reading
from daq.wording import settings_text

if TYPE_CHECKING:
    from daq.monitors.base import Command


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
    path: Any, bench: str, command: "Command", reason: str, by: str | None, as_json: bool, seconds: float = 0.0
) -> None:
    from daq.status.control import settings_of
    from daq.storage.folder import read_note

    with acting_on(path, by) as actions:
        was_running = actions.has_a_run(bench)
        ending = actions.command_program(bench, command, reason, seconds)
    service_runs = read_note(actions.station.data_dir) is not None
    if as_json:
        print_json({"bench": bench, "command": command, "service_running": service_runs})
    else:
        done = {"start": "started", "pause": "paused", "stop": "stopped"}[command]
        sentences = [f"The program of {bench} is {done}."]
        if command == "stop" and not was_running:
            sentences = [
                f"The program of {bench} was not running, so nothing is written. To set a value, use runout set."
            ]
        if ending:
            sentences.append(f"It leaves {settings_text(settings_of(actions.station, ending))}.")
        if not service_runs and (was_running or command == "start"):
            sentences.append("That takes effect when the service runs.")
        print(*sentences)


def cycles(path: StationFile, bench: Bench, as_json: AsJson = False) -> None:
    """Show each finished cycle: a chamber's conformance, or a pump's measured curve."""
    from config.loader import load_station
    from daq.clock import iso
    from daq.ledger.store import Ledger

    station = load_station(path)
    if bench not in station.benches:
        raise BadInput(f"--bench: {unknown('bench', bench, station.benches)}")
    with closing(Ledger(station.data_dir)) as ledger, ledger.transaction(write=False):
        found = [e.body | {"time": iso(e.body["time"])} for e in ledger.of_kind("cycle") if e.body["bench"] == bench]
    if as_json:
        print_json({"cycles": found})
    elif not found:
        print("No cycle has finished yet.")
    else:
        _print_cycles(found)


def _print_cycles(found: list[dict[str, Any]]) -> None:
    def shown(value: float | None) -> str:
        return "" if value is None else f"{value:.2f}"

    hours = ("conforming_h", "out_of_condition_h", "unobserved_h", "worst_k")
    print_table(
        (">Cycle", "Ended (UTC)", "Conforms", ">On profile, h", ">Off profile, h", ">Unobserved, h", ">Worst, K"),
        (
            (str(c["cycle"]), c["time"][:19], "yes" if c["conforms"] else "NO", *(shown(c[k]) for k in hours))
            for c in found
            if "conforms" in c
        ),
    )
    figures = ("flow_lpm", "head_mmhg", "from_reference", "from_first")
    print_table(
        (">Cycle", ">Step", ">rpm", ">Flow, L/min", ">Head, mmHg", ">From reference", ">From first cycle"),
        (
            (str(c["cycle"]), str(p["step"]), f"{p['speed_rpm']:.0f}", *(shown(p[k]) for k in figures))
            for c in found
            for p in c.get("curve", [])
        ),
    )
