"""The overview, in a terminal."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, make_console, make_table, print_json
from daq.cli.studies.reading import class_of
from daq.wording import (
    chance_text,
    counted,
    figure,
    interlock_state,
    link_texts,
    local_text,
    program_text,
    settings_text,
    size_text,
)

if TYPE_CHECKING:
    from rich.console import Group
    from rich.table import Table

_STYLES = {"critical": "bold red", "warning": "yellow", "info": ""}
_FINDINGS_SHOWN = 10


def status(
    path: StationFile,
    watch: Annotated[bool, typer.Option("--watch", help="Keep it up to date, until Ctrl-C.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show what needs attention, then studies, benches, devices and storage."""
    from rich.live import Live

    from config.loader import load_station
    from daq.clock import Clock
    from daq.status.builder import StatusBuilder

    if watch and as_json:
        raise BadInput("--watch is for a terminal; a program can ask again, or subscribe over MQTT")
    station, console = load_station(path), make_console()

    def look() -> dict[str, Any]:
        with closing(
            StatusBuilder(station, Clock())
        ) as status_builder:  # Anew each time, since the stores may be made or replaced.
            return status_builder.from_outside()

    if not watch:
        return print_json(look()) if as_json else console.print(_overview(look()))
    with suppress(KeyboardInterrupt), Live(console=console, screen=console.is_terminal, auto_refresh=False) as live:
        while True:
            began, overview = time.monotonic(), _overview(look())
            live.update(overview, refresh=True) if console.is_terminal else console.print(overview)
            time.sleep(max(1.0, 10 * (time.monotonic() - began)))
    return None


def _overview(found: Any) -> "Group":
    from rich.console import Group
    from rich.text import Text

    state = found["service"]["state"]
    lines = [Text(f"{found['station']} at {local_text(found['time'], seconds=True)}: the service is {state}.", "bold")]
    for each in found["concerns"]:
        is_dealt_with = each["state"] in ("acknowledged", "shelved")
        label = f" (alarm {each['alarm']}, {each['severity']}, {each['state']})" if each["alarm"] else ""
        lines.append(
            Text(
                f"{'-' if is_dealt_with else '!'} {each['message']}{label}",
                "dim" if is_dealt_with else _STYLES[each["severity"]],
            )
        )
    lines += [Text("Nothing needs attention.", "green")] * (not found["attention"])
    return Group(
        *lines, *(part for table in _tables(found) if table.rows for part in ("", table)), "", Text(_stores(found))
    )


def _tables(found: Any) -> Iterator["Table"]:
    from daq.studies.history import verdict_word

    yield make_table(
        ("Study", "Verdict", ">Done", "Expected finish", ">Chance", "Reason"),
        (
            (
                name,
                verdict_word(each),
                f"{int(100 * each['progress'])}%",
                local_text(each["expected_finish"]) if each["expected_finish"] else "",
                "" if each["finished"] or each["pass_probability"] is None else chance_text(each["pass_probability"]),
                each["reason"],
            )
            for name, each in found["studies"].items()
        ),
    )
    yield make_table(
        ("Bench", "State", "Positions"),
        ((name, _bench_state(bench), _positions(bench)) for name, bench in found["benches"].items()),
    )
    yield make_table(
        ("Interlock", "State", "Sets"),
        (
            (name, _interlock_state(found, each), settings_text(each["set"]))
            for name, each in found["interlocks"].items()
        ),
    )
    yield make_table(
        ("Device", "State", "Readings"), ((n, d["state"], _readings(d)) for n, d in found["devices"].items())
    )
    yield make_table(
        ("Link", "State", ">Requests", ">Time-outs", ">Bad frames", ">Overruns", ">Latency"),
        ((name, *link_texts(link)) for name, link in found["links"].items()),
    )
    yield make_table(
        (">Finding", "When", "Kind", "Where", "What", "Class"),
        (
            (
                str(f["number"]),
                local_text(f["time"]),
                f["kind"],
                f["specimen"] or f["bench"] or "",
                f["message"],
                class_of(f),
            )
            for f in found["findings"][:_FINDINGS_SHOWN]
        ),
    )


def _stores(found: Any) -> str:
    storage, parts = found["storage"], []
    parts.append(f"{counted(storage['frames'], 'frame')} stored, in {size_text(storage['log_bytes'])}")
    parts += [f"{size_text(storage['free_bytes'])} free"] if storage["free_bytes"] is not None else []
    parts += [f"{found['influxdb']['backlog']:,} waiting for InfluxDB"] if found["influxdb"] else []
    parts += [f"{each['waiting']:,} waiting for {name}" for name, each in found["alerts"].items() if each["waiting"]]
    return "; ".join(parts) + "."


def _bench_state(bench: dict[str, Any]) -> str:
    parts = [bench["state"]]
    if bench["program"]:
        parts.append(program_text(bench["program"]))
    if bench["control"]:
        parts.append(f"at its end it leaves {settings_text(bench['control']['at_end'])}")
    if count := bench["last_count"]:
        parts.append(f"{count['cycles']:,} at {local_text(count['time'])}, by {count['by']}")
    return "; ".join(parts)


def _interlock_state(found: Any, interlock: dict[str, Any]) -> str:
    state = interlock_state(interlock)
    if found["service"]["state"] != "running" and state != "tripped":
        return "not watched"
    return f"{state}; {interlock['obstacle']}" if interlock["obstacle"] else state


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
