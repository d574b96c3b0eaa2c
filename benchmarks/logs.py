"""Time and memory for a tester's log of a gigabyte, beside pandas.read_csv.

python benchmarks/logs.py [--megabytes 1000] [--only tracking] [--keep FOLDER]
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

RUNOUT = str(Path(sys.executable).with_name("runout"))
HERTZ = 10
ROWS_AT_ONCE = 20_000
CYCLES_TO_BREAK = 5
GERMAN = bytes.maketrans(b".,", b",;")
TABS_AND_COMMAS = bytes.maketrans(b".,", b",\t")


@dataclass(frozen=True)
class Test:
    """A test under force control. The stroke creeps for all its life, and runs away in the last few cycles."""

    cycles: int
    chance: np.random.Generator

    def load(self, cycle, phase):
        """In kN, between 0.5 and 5, but for the ramp at the start and the last cycle."""
        share = np.minimum(cycle / 20, 1) * np.where(cycle == self.cycles, 0.3, 1)
        return share * (2.75 - 2.25 * np.cos(2 * np.pi * phase)) + self.chance.normal(0, 0.005, len(cycle))

    def stroke(self, cycle, load):
        """In mm."""
        life = cycle / self.cycles
        broken = np.maximum(cycle - (self.cycles - CYCLES_TO_BREAK), 0)
        compliance = 0.2 * (1 + 0.1 * life) * (1 + 0.1 * broken)
        return 0.05 * life + 0.1 * broken**2 + compliance * load + self.chance.normal(0, 0.001, len(cycle))


def lines_of(columns, end=b"\r\n"):
    arrays = [np.round(each, 7) if isinstance(each, np.ndarray) else each for each in columns]
    table = pa.table(arrays, names=[str(n) for n in range(len(arrays))])
    file = io.BytesIO()
    csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return file.getvalue().replace(b"\n", end)


def samples(test, row, rows_a_cycle):
    """The time, the cycle, the share of it that has passed, the stroke and the load."""
    cycle = 1 + row // rows_a_cycle
    phase = row % rows_a_cycle / rows_a_cycle
    load = test.load(cycle, phase)
    return row / rows_a_cycle / HERTZ, cycle, phase, test.stroke(cycle, load), load


def tracking(test, row):
    seconds, cycle, phase, stroke, load = samples(test, row, 100)
    return lines_of([seconds, phase / HERTZ, cycle, cycle, np.ones_like(cycle), cycle, stroke, load], b",\r\n")


def trends(test, row):
    cycle = 1 + row
    peak = test.load(cycle, 0.5)
    valley = test.load(cycle, 0.0)
    strokes = [test.stroke(cycle, peak), test.stroke(cycle, valley)]
    return lines_of([cycle, cycle, np.ones_like(cycle), row / HERTZ, *strokes, peak, valley], b",\r\n")


def german(test, row):
    return tracking(test, row).translate(GERMAN)


def mts_rows(test, row):
    seconds, _, _, stroke, load = samples(test, row, 50)
    return lines_of([seconds, stroke, load, 2 + row // 25]).translate(TABS_AND_COMMAS)


def mts(test, row):
    lines = mts_rows(test, row).splitlines(keepends=True)
    blocks = []
    for first in range(0, len(lines), 50):
        cycle = 1 + row[first] // 50
        header = (
            f"\r\nCyclic Acquisition\t\t\t\t\t\tTime:\t{cycle // HERTZ}\tSec\t14/12/2027 9:40:47\r\n"
            f"Stored at: \t{cycle}\tcycle\t\t\tStored for: \t2\tsegments\r\nPoints: \t50\r\n"
            "Time\tAxial Displacement\tAxial Force\tAxial Count\r\nSec\tmm\tkN\tsegments\r\n"
        )
        blocks += [header.encode(), *lines[first : first + 50]]
    return b"".join(blocks)


def dated(test, row):
    seconds, cycle, _, stroke, load = samples(test, row, 20)
    moments = np.datetime64("2027-03-14T09:00:00") + np.round(seconds * 1000).astype("timedelta64[ms]")
    return lines_of([compute.cast(pa.array(moments), pa.string()), cycle, stroke, load])


@dataclass(frozen=True)
class Layout:
    """A kind of log, and how pandas is told to read it."""

    header: str
    rows_a_cycle: int
    lines: Callable[[Test, np.ndarray], bytes]
    for_pandas: str = ""
    plain: "Layout | None" = None
    """For a log that pandas cannot read, the same rows as a plain table."""


def wavematrix_header(*headings, separator=","):
    return "".join(f'"{heading}"{separator}' for heading in headings) + "\r\n"


POSITION = "Position(8800 (0,3):Position)"
LOAD = "Load(8800 (0,3):Load)"
COUNTERS = ("Total Cycles", "Elapsed Cycles", "Step")
TRACKED = ("Total Cycle Count(8800 (0,3) Waveform)", f"{POSITION} (mm)", f"{LOAD} (kN)")
PEAKS = (f"{POSITION}:Maximum (mm)", f"{POSITION}:Minimum (mm)", f"{LOAD}:Maximum (kN)", f"{LOAD}:Minimum (kN)")
IN_GERMAN = ("Gesamtzeit (s)", "Zykluszeit (s)", "Gesamtzyklen", "Verstrichene Zyklen", "Schritt", "Zyklenzahl")
DATED = "Date Time,Cycles,Position (mm),Load (kN)\r\n"
LAYOUTS = {
    "tracking": Layout(
        wavematrix_header("Total Time (s)", "Cycle Elapsed Time (s)", *COUNTERS, *TRACKED), 100, tracking
    ),
    "trends": Layout(wavematrix_header(*COUNTERS, "PC:Cycle Start Time (s)", *PEAKS), 1, trends),
    "german": Layout(
        wavematrix_header(*IN_GERMAN, "Position (mm)", "Kraft (kN)", separator=";"), 100, german, "sep=';', decimal=','"
    ),
    "mts": Layout(
        "MTS793|MPT|ENU|1|2|,|/|:|1|0|0|A\r\n",
        50,
        mts,
        "sep='\\t', decimal=','",
        plain=Layout("Time\tDisplacement\tForce\tCount\r\n", 50, mts_rows),
    ),
    "dated": Layout(DATED, 20, dated),  # pandas leaves the dates as text.
    "dates-parsed": Layout(DATED, 20, dated, "parse_dates=[0]"),
}


def cycles_in(layout: Layout, size: int) -> int:
    """Lines grow with their numbers, so their length is measured halfway through the test."""
    cycles = 1000
    for _ in range(3):
        halfway = cycles * layout.rows_a_cycle // 2 + np.arange(1000)
        bytes_a_row = len(layout.lines(Test(10 * cycles, np.random.default_rng(1)), halfway)) / 1000
        cycles = round(size / bytes_a_row / layout.rows_a_cycle)
    return cycles


def write(path: Path, layout: Layout, cycles: int) -> None:
    test = Test(cycles, np.random.default_rng(1))
    rows = cycles * layout.rows_a_cycle
    with path.open("wb") as file:
        file.write(layout.header.encode())
        for first in range(0, rows, ROWS_AT_ONCE):
            file.write(layout.lines(test, np.arange(first, min(first + ROWS_AT_ONCE, rows))))


@dataclass(frozen=True)
class Log:
    """A generated log, whose specimen breaks in its last CYCLES_TO_BREAK cycles."""

    name: str
    path: Path
    cycles: int
    rows: int


@dataclass(frozen=True)
class Run:
    """What a command took, and printed."""

    seconds: float
    cpu_seconds: float
    peak_mib: float
    output: str


# A child's peak memory starts from its parent's, so a small process stands between this one and the command.
MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def run(*command: object) -> Run:
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", MEASURE, *map(str, command)], stdout=subprocess.PIPE, check=True)
    seconds = time.perf_counter() - began
    *output, usage = done.stdout.decode().splitlines()
    cpu_seconds, peak_mib = map(float, usage.split())
    return Run(seconds, cpu_seconds, peak_mib, "\n".join(output))


def with_pandas(log: Log, layout: Layout) -> Run:
    path = log.path.with_suffix(".plain") if layout.plain else log.path
    if layout.plain:
        write(path, layout.plain, log.cycles)
        os.sync()
    done = run(sys.executable, "-c", f"import pandas; print(len(pandas.read_csv({str(path)!r}, {layout.for_pandas})))")
    assert int(done.output) == log.rows
    if layout.plain:
        path.unlink()
    return done


def logs_read(log: Log) -> Run:
    done = run(RUNOUT, "logs", "read", log.path, "--json")
    summary = json.loads(done.output)
    assert summary["rows"] == log.rows
    assert summary["time"] is not None
    return done


def logs_judge(log: Log) -> Run:
    done = run(RUNOUT, "logs", "judge", log.path, "--json")
    (test,) = json.loads(done.output)["tests"]
    assert test["outcome"] == "fracture", test
    assert log.cycles - CYCLES_TO_BREAK <= test["last_good"] < test["first_bad"] <= log.cycles, test
    return done


COMMANDS: dict[str, Callable[[Log], Run]] = {"logs read": logs_read, "logs judge": logs_judge}


def measure(name: str, folder: Path, size: int) -> Iterator[str]:
    layout = LAYOUTS[name]
    cycles = cycles_in(layout, size)
    log = Log(name, folder / f"{name}.log", cycles, cycles * layout.rows_a_cycle)
    write(log.path, layout, cycles)
    os.sync()
    yield f"{name}: {log.path.stat().st_size / 1e6:,.0f} MB, {log.rows:,} rows, {cycles:,} cycles"
    peer = with_pandas(log, layout)
    yield report("pandas.read_csv", peer, peer)
    for command, measured in COMMANDS.items():
        yield report(command, measured(log), peer)


def report(command: str, done: Run, peer: Run) -> str:
    return (
        f"  {command:16} {done.seconds:6.1f} s ({done.seconds / peer.seconds:.2f} x), "
        f"CPU {done.cpu_seconds:6.1f} s ({done.cpu_seconds / peer.cpu_seconds:.2f} x), {done.peak_mib:6,.0f} MiB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=float, default=1000)
    parser.add_argument("--only", action="append", choices=LAYOUTS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the logs here, and leave them")
    arguments = parser.parse_args()
    for name in arguments.only or LAYOUTS:
        with tempfile.TemporaryDirectory() as temporary:
            for line in measure(name, arguments.keep or Path(temporary), round(arguments.megabytes * 1e6)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
