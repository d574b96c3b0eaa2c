import sys
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from config.errors import BadInput
from daq.cli.common import End, Start, StationFile, time_range
from daq.cli.studies.reading import reading_keeper
from daq.wording import counted


def export(
    path: StationFile,
    channel: Annotated[
        list[str] | None, typer.Option(help="loop.flow, a device, or a pattern such as 'rig.load*'. Repeat for more.")
    ] = None,
    start: Start = None,
    end: End = None,
    study: Annotated[str | None, typer.Option(help="This study's life table, in place of readings.")] = None,
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
) -> None:
    """Write stored readings, or a study's life table, as CSV."""
    from config.loader import load_station
    from daq.readings.export import choose_channels, csv_text
    from daq.readings.log import ReadingLog

    if study is not None:
        if channel or start or end:
            raise BadInput("--study gives a life table, which has no channels or times to choose from")
        return _write(output, [_life_table(path, study, for_a_file=bool(output))])
    first, last = time_range(start, end)
    station = load_station(path)
    with closing(ReadingLog(station.data_dir)) as log:
        return _write(output, csv_text(log, choose_channels(log, station.channels(), channel or []), first, last))


def _life_table(path: Path, study: str, *, for_a_file: bool) -> str:
    from daq.studies.actions.actor import written_plan
    from daq.studies.life_export import life_csv, marked_for_spreadsheets

    with reading_keeper(path) as (station, keeper):
        if study not in keeper.record.history:
            written_plan(station, study)
        text, left_out = life_csv(keeper.record, study)
    if left_out:
        print(f"{counted(left_out, 'specimen')} without exposure left out.", file=sys.stderr)
    return marked_for_spreadsheets(text) if for_a_file else text


def _write(output: Path | None, texts: Iterable[str]) -> None:
    with ExitStack() as stack:
        try:
            target = stack.enter_context(output.open("xb")) if output else sys.stdout.buffer
        except OSError as error:
            raise BadInput(f"--output {output}: {error.strerror}; name a new file in a folder that exists") from None
        target.writelines(text.encode() for text in texts)
        target.flush()
