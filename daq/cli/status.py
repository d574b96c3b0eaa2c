"""The status and a study's verdict, in a terminal."""

from contextlib import closing
from typing import Any

from daq.cli.common import AsJson, StationFile, print_json, print_table
from daq.cli.studies import class_of
from daq.wording import figure, link_texts, program_text


def status(path: StationFile, as_json: AsJson = False) -> None:
    """Show studies, benches, devices, and what needs attention."""
    from config.loader import load_station
    from daq.clock import Clock
    from daq.status.board import Board

    with closing(Board(load_station(path), Clock())) as board:
        found = board.from_outside()
    (print_json if as_json else _print_status)(found)


def _print_status(found: Any) -> None:
    print(f"{found['station']} at {found['time'][:19]}Z: the service is {found['service']['state']}.")
    print("".join(f"! {item}\n" for item in found["attention"]))
    print_table(("Study", "Verdict", "Reason"), ((n, s["verdict"], s["reason"]) for n, s in found["studies"].items()))
    print_table(
        ("Bench", "State", "Positions"),
        (
            (n, b["state"] + (f"; {program_text(b['program'])}" if b["program"] else ""), _positions(b))
            for n, b in found["benches"].items()
        ),
    )
    print_table(
        ("Device", "State", "Last poll (UTC)", "Readings"),
        ((n, d["state"], (d["time"] or "")[:19], _readings(d)) for n, d in found["devices"].items()),
    )
    print_table(
        ("Link", "State", ">Requests", ">Time-outs", ">Bad frames", ">Overruns", ">Latency"),
        ((name, *link_texts(link)) for name, link in found["links"].items()),
    )
    print_table(
        (">No.", "Time (UTC)", "Kind", "Where", "Finding", "Class"),
        (
            (str(f["number"]), f["time"][:19], f["kind"], f["specimen"] or f["bench"] or "", f["message"], class_of(f))
            for f in found["findings"][:10]
        ),
    )


def _positions(bench: dict[str, Any]) -> str:
    by_state: dict[str, list[str]] = {}
    for name, position in bench["positions"].items():
        by_state.setdefault(position["state"], []).append(name)
    return "; ".join(f"{state}: {', '.join(names)}" for state, names in by_state.items())


def _readings(device: dict[str, Any]) -> str:
    return ", ".join(
        f"{name} {each['quality']}"
        if each["value"] is None
        else f"{name} {figure(each['value'])} {each['unit']}".strip()
        for name, each in device["channels"].items()
    )
