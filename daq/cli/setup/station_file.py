"""Writing and checking a station file."""

import json
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, print_json, print_table
from daq.wording import counted


def init(
    path: Annotated[Path, typer.Argument(metavar="[STATION]", help="The file to write.")] = Path("station.toml"),
    as_json: AsJson = False,
) -> None:
    """Write a starter station file, and its schema for editors."""
    import platform

    from config.examples import example
    from config.loading.schema import station_schema

    path = path / "station.toml" if path.is_dir() else path
    if path.exists():
        raise BadInput(f"{path}: exists already, and was left as it is; give another name")
    name = "-".join(re.findall(r"[A-Za-z0-9]+", platform.node().partition(".")[0]))[:40].strip("-") or "bench-pc"
    schema_file = path.with_name("station.schema.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(example("starter", name=name), encoding="utf-8")
    schema_file.write_text(json.dumps(station_schema(), indent=2) + "\n", encoding="utf-8")
    if as_json:
        print_json({"station": str(path), "schema": str(schema_file)})
    else:
        print(f"Wrote {path}. Edit it, then: runout check {path}")


def check(path: StationFile, as_json: AsJson = False) -> None:
    """Report every error in a station file, each with its line."""
    from config.loader import check_station
    from daq.alerts.channels import unusable_channels
    from drivers.transport.advice import line_loads

    checked = check_station(path, line_loads, unusable_channels)
    if as_json:
        remarks = {"errors": checked.errors, "warnings": checked.warnings}
        print_json({"ok": not checked.errors} | {key: [r.as_json() for r in found] for key, found in remarks.items()})
    for warning in checked.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    station = checked.require()
    if not as_json:
        channels = sum(len(device.channels) for device in station.devices.values())
        print(f"{path} is valid: {counted(len(station.devices), 'device')}, {counted(channels, 'channel')}.")


def profiles(
    name: Annotated[str | None, typer.Argument(help="Print this one, to read or to start your own from.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the instruments that Runout knows."""
    from config.profiles import load_profile, shipped

    found = {each: load_profile(each, Path()) for each in ([name] if name else shipped())}
    offered = {
        each: {key: list(profile.file.document.get(key, {})) for key in ("channels", "optional_channels")}
        for each, profile in found.items()
    }
    if as_json:
        print_json({"profiles": {each: found[each].about.written() | offered[each] for each in found}})
    elif name:
        print(found[name].file.text, end="")
    else:
        rows = [(each, found[each].about.title, *map(", ".join, offered[each].values())) for each in found]
        print_table(("Profile", "Instrument", "Channels", "Optional"), rows)


def schema() -> None:
    """Print the station file's JSON schema."""
    from config.loading.schema import station_schema

    print_json(station_schema())
