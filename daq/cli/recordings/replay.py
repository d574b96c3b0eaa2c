"""The commands that read a recording."""

import sys
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput, unknown
from daq.cli.common import AsJson, StationFile, print_json, print_table, progress_bar
from daq.cli.recordings.time_options import DateOrder, Dates, read_zone
from daq.cli.tables import Sheet, print_understanding, understanding_json
from daq.wording import between_cycles_text, exposure_text

if TYPE_CHECKING:
    from config.station import Station
    from config.tables.recordings import Reading, Recording
    from daq.replay.result import ReplayedExposure, ReplayedFinding, ReplayResult
    from daq.replay.testers_logs import LogRecording

_BEFORE_ALL_TIME = -(2**62)
_NEVER = 2**62

File = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="An export, a tester's log, or a time column and a column for each channel."),
]
Zone = Annotated[str, typer.Option(help="Of times without an offset, such as Europe/Berlin.")]


def _open(file: Path, station: "Station", zone: str, dates: Dates | None, sheet: str | None) -> "Recording":
    from config.tables.recordings import Recording

    return Recording(file, station, read_zone(zone), dates.value if dates else None, sheet)


def _log_or_recording(
    file: Path, station: "Station", zone: str, dates: Dates | None, sheet: str | None
) -> "LogRecording | Recording":
    from daq.replay.testers_logs import as_a_log

    tries = as_a_log(file, station)
    logs = [each for each in tries if not isinstance(each, BadInput)]
    named = [
        each for each in logs if file.resolve().match(str(station.links[station.devices[each.device].link].address))
    ]
    if len(named or logs) == 1:
        return (named or logs)[0]
    if logs:
        devices = " or ".join(each.device for each in logs)
        raise BadInput(f"{file}: this could be a log of {devices}; replay it with a station file that has only one")
    try:
        return _open(file, station, zone, dates, sheet)
    except BadInput as cause:
        raise BadInput("\n".join(map(str, [*tries, cause]))) from None


def _with_progress(file: Path, readings: Iterator["Reading"], share_read: Callable[[], float]) -> Iterator["Reading"]:
    with progress_bar() as progress:
        while some := list(islice(readings, 500)):
            progress(file.name, round(1000 * share_read()), 1000)
            yield from some


def replay(
    path: StationFile,
    file: File,
    start: Annotated[
        list[str] | None,
        typer.Option(help="BENCH=TIME or BENCH=never. By default a chamber's profile starts with the file."),
    ] = None,
    dates: DateOrder = None,
    timezone: Zone = "UTC",
    sheet: Sheet = None,
    as_json: AsJson = False,
) -> None:
    """Judge a recording as the service would, with every position mounted."""
    from config.loader import load_station
    from daq.replay.replayer import Replayer
    from daq.replay.testers_logs import LogRecording

    station = load_station(path)
    source = _log_or_recording(file, station, timezone, dates, sheet)
    starts = _starts(station, start or [])
    if isinstance(source, LogRecording):
        benches = {name for name in station.watched() if source.device in station.devices_of(name)}
        replayer = Replayer(station, benches, starts)
        replayer.feed(_with_progress(file, source.readings(), source.share_read))
    else:
        replayer = Replayer(station, set(station.watched()) if source.is_export else _covered(station, source), starts)
        replayer.feed(_with_progress(file, source.readings(), source.share_read))
        benches = _covered(station, source)
    if not benches:
        raise BadInput(f"{file}: it holds no channel by which a bench of {path} is judged")
    replayer.finish()
    result = replayer.result()
    if any(each.unobserved > each.credited for each in result.exposure):
        print(
            "Most of some exposure is unobserved. If the recording is sampled slowly, raise max_gap.", file=sys.stderr
        )
    understanding = None if isinstance(source, LogRecording) else source.understanding()
    if as_json:
        print_json(result.as_json() | understanding_json(understanding))
    else:
        _print_result(result)
        print_understanding(understanding, "the recording")


def _covered(station: "Station", recording: "Recording") -> set[str]:
    """The benches of which it has anything. In a table, they must then have all their columns."""
    covered = set()
    for name, bench in station.watched().items():
        needed = list(bench.judged_roles.values()) or [r.channel for r in station.rules.values() if not r.bench]
        missing = [channel for channel in needed if channel not in recording.channels]
        if len(missing) < len(needed):
            covered.add(name)
            if missing and name and not recording.is_export:
                raise BadInput(f"{recording.path}: bench {name} needs a column headed {', '.join(missing)}")
    return covered


def _starts(station: "Station", options: list[str]) -> dict[str, int]:
    from daq.clock import read_time

    programs = [name for name, bench in station.benches.items() if bench.has_program]
    starts = {name: _BEFORE_ALL_TIME for name in programs if station.benches[name].kind == "chamber"}
    for name, _, when in (option.partition("=") for option in options):
        if name not in programs:
            raise BadInput(f"--start: {unknown('bench with a program', name, programs)}")
        if when == "never":
            starts[name] = _NEVER
        elif when:
            starts[name] = read_time("--start", when)
        else:
            starts[name] = _BEFORE_ALL_TIME
    return starts


def _finding_row(finding: "ReplayedFinding") -> tuple[str, ...]:
    last_good = finding.last_good.cycle if finding.last_good else None
    cycles = between_cycles_text(last_good, finding.first_bad.cycle if finding.first_bad else None)
    text = f"{finding.message} It came {cycles}." if cycles else finding.message
    return finding.time[:19], finding.bench or "", finding.position or "", finding.kind, text


def _exposure_row(exposure: "ReplayedExposure") -> tuple[str, ...]:
    parts = exposure.credited, exposure.unobserved, exposure.out_of_condition
    return exposure.bench, exposure.position, *(exposure_text(part, exposure.unit) for part in parts)


def _print_result(result: "ReplayResult") -> None:
    print_table(
        ("Time (UTC)", "Bench", "Position", "Kind", "Finding"), [_finding_row(each) for each in result.findings]
    )
    if not result.findings:
        print("No findings.\n")
    elif result.findings_left_out:
        print(f"{result.findings_left_out:,} more findings are left out.\n")
    headings = "Bench", "Position", ">Credited", ">Unobserved", ">Out of condition"
    print_table(headings, map(_exposure_row, result.exposure))


def curve(
    path: StationFile,
    file: File,
    bench: Annotated[str, typer.Option(help="The pump bench on which it was recorded.")],
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
    dates: DateOrder = None,
    timezone: Zone = "UTC",
    sheet: Sheet = None,
) -> None:
    """Make a reference curve from a recorded sweep of a good pump."""
    from config.loader import load_station
    from config.sections.benches import PumpBench
    from daq.replay.sweep import curve_from

    station = load_station(path)
    pumps = {name: each for name, each in station.benches.items() if isinstance(each, PumpBench)}
    if bench not in pumps:
        raise BadInput(f"--bench: {unknown('pump bench', bench, pumps)}")
    if output and output.exists():
        raise BadInput(f"--output {output}: exists already, and was left as it is")
    recording = _open(file, station, timezone, dates, sheet)
    _covered(station, recording)
    readings = _with_progress(file, recording.readings(), recording.share_read)
    rows = curve_from(station, pumps[bench], readings)
    heading = ("speed_rpm", "flow_lpm", "head_mmhg", "current_a")[: len(rows[0])]
    text = "".join(",".join(map(str, row)) + "\n" for row in (heading, *rows))
    if output:
        output.write_text(text, encoding="utf-8")
        print(f"Wrote {len(rows)} points at {', '.join(dict.fromkeys(f'{row[0]:g}' for row in rows))} rpm to {output}.")
        print_understanding(recording.understanding(), "the sweep")
    else:
        print(text, end="")
