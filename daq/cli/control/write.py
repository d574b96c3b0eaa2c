import sys
from dataclasses import asdict
from typing import Annotated

import typer

from daq.cli.acting import paused_text
from daq.cli.common import AsJson, By, Reason, StationFile, print_json, who


def set_value(
    path: StationFile,
    channel: Annotated[str, typer.Option(help="A channel that is declared writable, as device.channel.")],
    value: Annotated[str, typer.Option(help="A number in the channel's unit, or with a unit: '77 degF'.")],
    without_feedback: Annotated[
        bool,
        typer.Option(
            "--without-feedback",
            help="Go towards more heat, pressure or speed although the bench's sensors are blind. Needs --reason.",
        ),
    ] = False,
    reason: Reason = "",
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Write a value to an instrument, read it back, and record both. A program that drives the channel is paused."""
    from config.loader import load_station
    from daq.control.by_hand import ManualWrite, read_setting, set_by_hand

    station = load_station(path)
    number = read_setting(station, channel, value)
    answer = set_by_hand(station, ManualWrite(channel, number, who(by), reason, without_feedback))
    written = answer.written
    if as_json:
        print_json({"channel": channel, "write": answer.write, **asdict(written), "paused": answer.paused})
    confirmed = written.outcome == "confirmed"
    if not (as_json and confirmed):
        lines = [f"{channel}: {written.outcome}; {written.message}.", *map(paused_text, answer.paused)]
        print(*lines, sep="\n", file=sys.stdout if confirmed else sys.stderr)
    if not confirmed:
        raise typer.Exit(1)
