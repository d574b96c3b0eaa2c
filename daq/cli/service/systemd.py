import os
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import StationFile, who


def systemd(
    path: StationFile,
    user: Annotated[str | None, typer.Option(help="The account that runs it. By default yours.")] = None,
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
    hub: Annotated[bool, typer.Option("--hub", help="For runout hub, in place of runout run.")] = False,
) -> None:
    """Write the systemd unit for this installation and station."""
    from config.loader import load_station
    from daq.service.unit import unit_text

    station, user = load_station(path), user or os.environ.get("SUDO_USER") or who(None)
    if not re.fullmatch(r"[\w][\w.@-]*", user):
        raise BadInput(f"--user: {user!r} is not an account's name")
    program, file, data_dir = Path(sys.argv[0]).absolute(), path.absolute(), station.data_dir.resolve()
    ports = [Path(str(link.address)) for link in station.links.values() if link.is_serial]
    for each in map(str, (program, file, data_dir, *ports)):
        if re.search(r"""["'\\]""", each) or not each.isprintable():
            raise BadInput(f"{each!r}: a unit cannot name a path with quotes or backslashes; rename it")
    sections = [station.influxdb, station.mqtt, station.web, *station.links.values()]
    named = [value for section in sections if section for _, value in section if isinstance(value, Path)]
    reads = [Path(sys.executable).resolve(), Path(__file__), *named]
    text = unit_text(program, file, data_dir, user, ports, reads, "hub" if hub else "run")
    if not data_dir.is_dir():
        print(f"Make the data folder before you start it: sudo install -d -o {user} '{data_dir}'", file=sys.stderr)
    if output is None:
        print(text, end="")
    elif output.exists():
        raise BadInput(f"--output {output}: exists already, and was left as it is")
    else:
        output.write_text(text, encoding="utf-8")
