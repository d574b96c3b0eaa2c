import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import StationFile, who

if TYPE_CHECKING:
    from config.station import Station


def systemd(
    path: StationFile,
    user: Annotated[str | None, typer.Option(help="The account that runs it. By default yours.")] = None,
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
    hub: Annotated[bool, typer.Option("--hub", help="For runout hub, in place of runout run.")] = False,
) -> None:
    """Write the systemd unit for this installation and station."""
    from config.loader import load_station
    from daq.service.unit import unit_text

    station = load_station(path)
    user = user or os.environ.get("SUDO_USER") or who(None)
    if not re.fullmatch(r"[\w][\w.@-]*", user):
        raise BadInput(f"--user: {user!r} is not an account's name")
    program = Path(sys.argv[0]).absolute()
    file = path.absolute()
    data_dir = station.data_dir.resolve()
    ports = [Path(str(link.address)) for link in station.links.values() if link.is_serial]
    for each in (program, file, data_dir, *ports):
        _check_that_a_unit_can_name(str(each))
    text = unit_text(program, file, data_dir, user, ports, _paths_read_by(station), "hub" if hub else "run")
    if not data_dir.is_dir():
        print(f"Make the data folder before you start it: sudo install -d -o {user} '{data_dir}'", file=sys.stderr)
    if output is None:
        print(text, end="")
    elif output.exists():
        raise BadInput(f"--output {output}: exists already, and was left as it is")
    else:
        output.write_text(text, encoding="utf-8")


def _check_that_a_unit_can_name(path: str) -> None:
    if re.search(r"""["'\\]""", path) or not path.isprintable():
        raise BadInput(f"{path!r}: a unit cannot name a path with quotes or backslashes; rename it")


def _paths_read_by(station: "Station") -> list[Path]:
    sections = [station.influxdb, station.mqtt, station.web, *station.links.values()]
    named = [value for section in sections if section for _, value in section if isinstance(value, Path)]
    return [Path(sys.executable).resolve(), Path(__file__), *named]
