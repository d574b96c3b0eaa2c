"""Writing and checking a station file."""

import json
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, print_json, print_table
from daq.cli.tables import print_understanding
from daq.wording import counted


def init(
    path: Annotated[Path, typer.Argument(metavar="[STATION]", help="The file to write.")] = Path("station.toml"),
    as_json: AsJson = False,
) -> None:
    """Write a starter station file, and its schema for editors."""
    from config.examples import example
    from config.loading.schema import station_schema

    if path.is_dir():
        path /= "station.toml"
    if path.exists():
        raise BadInput(f"{path}: exists already, and was left as it is; give another name")
    schema_file = path.with_name("station.schema.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(example("starter", name=_name_of_this_pc()), encoding="utf-8")
    schema_file.write_text(json.dumps(station_schema(), indent=2) + "\n", encoding="utf-8")
    if as_json:
        print_json({"station": str(path), "schema": str(schema_file)})
    else:
        print(f"Wrote {path}. Edit it, then: runout check {path}")


def _name_of_this_pc() -> str:
    import platform

    host = platform.node().partition(".")[0]
    words = re.findall(r"[A-Za-z0-9]+", host)
    return "-".join(words)[:40].strip("-") or "bench-pc"


def check(path: StationFile, as_json: AsJson = False) -> None:
    """Report every error in a station file, each with its line."""
    from config.loader import check_station
    from config.sections.benches import PumpBench
    from daq.alerts.channels import unusable_channels
    from drivers.transport.advice import line_loads

    checked = check_station(path, line_loads, unusable_channels)
    if as_json:
        errors = [remark.as_json() for remark in checked.errors]
        warnings = [remark.as_json() for remark in checked.warnings]
        print_json({"ok": not errors, "errors": errors, "warnings": warnings})
    for warning in checked.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    station = checked.require()
    if not as_json:
        channels = sum(len(device.channels) for device in station.devices.values())
        print(f"{path} is valid: {counted(len(station.devices), 'device')}, {counted(channels, 'channel')}.")
        for name, bench in station.benches.items():
            if isinstance(bench, PumpBench) and bench.reference_curve:
                curve = bench.reference_curve
                print_understanding(curve.understanding, f"{counted(len(curve.rows), 'point')} of the curves of {name}")


def profiles(
    name: Annotated[str | None, typer.Argument(help="Print this one, to read or to start your own from.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the instruments that Runout knows."""
    from config.profiles import load_profile, shipped

    names = [name] if name else shipped()
    found = {each: load_profile(each, Path()) for each in names}
    if as_json:
        described = {}
        for each, profile in found.items():
            offered = {"channels": profile.channels, "optional_channels": profile.optional_channels}
            described[each] = profile.about.written() | offered
        print_json({"profiles": described})
    elif name:
        print(found[name].file.text, end="")
    else:
        rows = [
            (each, profile.about.title, ", ".join(profile.channels), ", ".join(profile.optional_channels))
            for each, profile in found.items()
        ]
        print_table(("Profile", "Instrument", "Channels", "Optional"), rows)


def schema() -> None:
    """Print the station file's JSON schema."""
    from config.loading.schema import station_schema

    print_json(station_schema())
