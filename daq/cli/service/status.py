"""`runout status`."""

import time
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, StationFile, make_console, print_json

if TYPE_CHECKING:
    from config.station import Station
    from daq.status_object.station import StationStatus


def status(
    path: StationFile,
    watch: Annotated[bool, typer.Option("--watch", help="Keep it up to date, until Ctrl-C.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show what needs attention, then studies, benches, devices and storage."""
    from config.loader import load_station
    from daq.cli.service.overview import overview

    if watch and as_json:
        raise BadInput("--watch is for a terminal; a program can ask again, or subscribe over MQTT")
    station = load_station(path)
    if watch:
        _watch(station)
    elif as_json:
        print_json(_look(station))
    else:
        make_console().print(overview(_look(station)))


def _look(station: "Station") -> "StationStatus":
    """The stores are opened anew each time, since they may be made or replaced."""
    from daq.clock import Clock
    from daq.status.builder import StatusBuilder

    with closing(StatusBuilder(station, Clock())) as builder:
        return builder.from_outside()


def _watch(station: "Station") -> None:
    from rich.live import Live

    from daq.cli.service.overview import overview

    console = make_console()
    with suppress(KeyboardInterrupt), Live(console=console, screen=console.is_terminal, auto_refresh=False) as live:
        while True:
            began = time.monotonic()
            shown = overview(_look(station))
            if console.is_terminal:
                live.update(shown, refresh=True)
            else:
                console.print(shown)
            time.sleep(max(1.0, 10 * (time.monotonic() - began)))
