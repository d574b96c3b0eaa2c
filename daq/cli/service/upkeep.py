"""Looking after a station's data."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, By, End, Start, StationFile, print_json, progress_bar, time_range, who
from daq.wording import counted


def backup(
    path: StationFile, output: Annotated[Path, typer.Option(help="A new folder.")], as_json: AsJson = False
) -> None:
    """Copy the stores and the station file, also while the service runs."""
    from config.loader import load_station
    from daq.ledger.store import Ledger
    from daq.recovery.backup import back_up

    with progress_bar() as progress:
        back_up(load_station(path).data_dir, path, output, progress)
    with closing(Ledger(output)) as ledger:
        entries, head = ledger.head()
    if as_json:
        print_json({"backup": str(output), "ledger_entries": entries, "ledger_head": head})
    else:
        print(f"Backed up to {output}, with the ledger at entry {entries:,}.")


def restore(
    path: StationFile,
    source: Annotated[Path, typer.Option("--from", help="A folder that runout backup made.")],
    by: By = None,
    as_json: AsJson = False,
) -> None:
    """Put back from a backup each store that the data folder lacks."""
    from config.loader import load_station
    from daq.clock import Clock
    from daq.recovery import backup as backups
    from daq.studies.actions.actor import checked_author
    from daq.studies.actions.all import acting

    station = load_station(path)
    author = checked_author(who(by))
    with progress_bar() as progress:
        restored = backups.restore(source, station.data_dir, progress)
    with acting(station, Clock(), author) as actions:
        actions.note_restore(restored)
    if as_json:
        print_json({"restored": restored})
    else:
        print(f"Restored {' and '.join(restored)} to {station.data_dir}.")
    if "ledger.sqlite" in restored and not as_json:
        print("No unsigned study can pass until you have recorded what happened since the backup, and amended it.")


def backfill(path: StationFile, start: Start = None, end: End = None, as_json: AsJson = False) -> None:
    """Send stored readings to InfluxDB again."""
    from config.loader import load_station
    from daq.forwarding.forwarder import Forwarder
    from daq.readings.log import ReadingLog

    first, last = time_range(start, end)
    station = load_station(path)
    if station.influxdb is None:
        raise BadInput(f"{path}: there is nowhere to send to; add an [influxdb] section")
    sent = 0
    refused = 0
    cause = None
    began = None
    with (
        closing(ReadingLog(station.data_dir)) as log,
        closing(Forwarder(station.name, station.influxdb, log)) as forwarder,
        progress_bar() as progress,
    ):
        until = min([last, *(frame.time for frame in log.newest(1))])
        for frames, refusals in forwarder.backfill(first, last):
            sent += len(frames) - len(refusals)
            refused += len(refusals)
            if refusals:
                _, cause = refusals[-1]
            began = began or frames[0].time
            progress("Sending", frames[-1].time - began, until - began)
    if as_json:
        print_json({"sent": sent, "refused": refused, "reason": cause})
    else:
        print(f"Sent {counted(sent, 'frame')}." + (f" InfluxDB refused {refused:,} ({cause})." if refused else ""))
    if refused:
        raise typer.Exit(1)
