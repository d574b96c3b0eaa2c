"""Bytes a reading, and what a year in the store does to the start and to charts."""

import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np

from daq.clock import Clock, iso
from daq.ledger.entries.specimens import ExposureSoFar, SpecimenMounted
from daq.ledger.store import Ledger
from daq.readings.chunks import Chunk
from daq.readings.frames import Frame, Layout
from daq.readings.log import ReadingLog
from daq.readings.packing import Packed, pack_some
from daq.studies.keeper import RecordKeeper
from tests.support.processes import RUNOUT, Process, fetch

HOUR = 3600 * 10**6
CHANCE = np.random.default_rng(1)
SENSORS = {
    "int16 at a scale of 0.1": lambda counts: counts / 10,
    "sent as float32": lambda counts: (counts * 0.0030518).astype(np.float32).astype(float),
    "converted and calibrated": lambda counts: counts * 0.0750062 * 1.0021 + 0.37,
}


def counts(frames, channels):
    """A slow swing over a tenth of the range, with 8 counts of noise."""
    swing = 3000 * np.sin(np.arange(frames)[:, None] / 5000 + np.arange(channels))
    return np.rint(12000 + swing + CHANCE.normal(0, 8, (frames, channels)))


def layout(channels):
    return Layout("d", tuple(f"c{n}" for n in range(channels)), ("mm",) * channels)


def bytes_a_reading(folder, values, interval):
    times = (np.arange(len(values)) * interval * 10**6 + CHANCE.integers(0, 2000, len(values))).astype(int).tolist()
    shape = layout(values.shape[1])
    with closing(ReadingLog(folder, create=True)) as log:
        for start in range(0, len(times), 3000):
            rows = zip(times[start : start + 3000], values[start : start + 3000].tolist(), strict=True)
            log.add_frames([Frame(shape, at, at, row, bytes(len(row))) for at, row in rows])
            while pack_some(log):
                pass
        with log.session(write=True) as database:  # The rows not yet packed are a fixed cost, not one of each reading.
            packed = values.shape[1] * (len(times) - database.execute("DELETE FROM frames").rowcount)
            pages = [database.execute(f"PRAGMA {each}").fetchone()[0] for each in ("page_count", "freelist_count")]
    return (pages[0] - pages[1]) * 4096 / packed


def row_a_reading(folder, values):
    with closing(sqlite3.connect(folder / "plain.sqlite")) as database, database:
        database.execute("CREATE TABLE readings (time INTEGER, channel INTEGER, value REAL)")
        rows = ((1_800_000_000 * 10**6 + i, c, v) for i, row in enumerate(values.tolist()) for c, v in enumerate(row))
        database.executemany("INSERT INTO readings VALUES (?, ?, ?)", rows)
    return (folder / "plain.sqlite").stat().st_size / values.size


def sizes(scratch):
    peer = row_a_reading(scratch, counts(20_000, 20) / 10)
    print(f"Bytes a reading, roll-ups and indexes included. A plain SQLite row for each takes {peer:.1f}.")
    for number, (name, sensor) in enumerate(SENSORS.items()):
        cases = [(20, 0.1), (20, 1), (4, 1)]
        found = [
            bytes_a_reading(scratch / f"{number}-{n}", sensor(counts(150_000, c)), i) for n, (c, i) in enumerate(cases)
        ]
        print(
            f"  {name}: "
            + ", ".join(f"{b:.2f} ({c} channels at {1 / i:g} Hz)" for b, (c, i) in zip(found, cases, strict=True))
        )


def fill(folder, hours, end):
    """One hour of 100 channels is packed anew for each hour, but for its blob, in which only the times differ."""
    values, start = counts(3600, 100) / 10, end - hours * HOUR
    with closing(ReadingLog(folder, create=True)) as log, closing(Ledger(folder, create=True)) as ledger:
        number = log.layout_id(layout(100))
        times, flags = start + np.arange(3600) * 10**6, np.zeros(values.shape, np.uint8)
        first = Packed.of(number, Chunk(np.arange(1, 3601), times, times, values, flags))
        with log.session(write=True) as database:
            for hour in range(hours):
                shift = hour * HOUR
                columns = (*(at + shift for at in first.columns[:3]), 3600, shifted(first.columns[4], hour))
                Packed(number, columns, (first.minutes[0] + 60 * hour, first.minutes[1])).store(
                    database, 3600 * hour + 1, 3600 * hour + 3600
                )
        log.number_from(3600 * hours)
        log.add_frames(
            [
                Frame(layout(100), end + n * 10**6, end + n * 10**6, row, bytes(100))
                for n, row in enumerate(values.tolist())
            ]
        )
        with (keeper := RecordKeeper(ledger, Clock())).writing():
            place = {"study": "s", "bench": "b", "unit": "cycles", "after_frame": 0}
            mounts = [
                keeper.enter(SpecimenMounted(specimen=f"S{n}", position=str(n), **place)).number for n in range(30)
            ]
            for hour in range(hours):
                amounts = {"credited": 1e5 * hour, "unobserved": 0.0, "out_of_condition": 0.0}
                keeper.enter(ExposureSoFar.from_json({"mounts": dict.fromkeys(map(str, mounts), amounts)}))
            ledger.save_checkpoint("monitors", {"frame": log.head(), "time": end + HOUR, "steady": end + HOUR})


def shifted(blob, hours):
    """The first time stands in a chunk's second column of stamps, which follows one of 13 bytes."""
    data, at = bytearray(blob), 12 + 4 * 101 + 13
    data[at : at + 8] = (int.from_bytes(data[at : at + 8], "little") + hours * HOUR).to_bytes(8, "little")
    return zlib.crc32(data[4:]).to_bytes(4, "little") + bytes(data[4:])


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def a_full_store(scratch, hours):
    folder, end = scratch / str(hours), (Clock().utc() // HOUR - 2) * HOUR
    fill(folder / "data", hours, end)
    (folder / "station.toml").write_text('[station]\nname = "year"\n[web]\nlisten = "127.0.0.1:0"\n')
    began, service = time.perf_counter(), Process([RUNOUT, "run", "station.toml"], folder / "log", folder)
    try:
        service.status()
        start, charts = time.perf_counter() - began, {}
        for span in [h for h in (0.02, 1, 8, 9, 24, 80, 170, 720, 990, 2000, 8760) if h <= hours] + [hours]:
            for last in (end + HOUR, end - int((hours - span) / 2 * HOUR)):
                url = f"{service.url}api/history?channel=d.c57&from={iso(last - int(span * HOUR))}&to={iso(last)}"
                assert fetch(url.replace("c57", "c3"))[1].count('"count"') > 50
                charts[span, last] = statistics.median(timed(lambda: fetch(url)) for _ in range(3))  # noqa: B023
    finally:
        service.stop()
    slowest = max(charts.values()) * 1000
    size, (span, _) = (folder / "data/readings.sqlite").stat().st_size / 1e9, max(charts, key=charts.get)
    print(f"  {hours} h, {size:.2f} GB: start {start:.2f} s; slowest chart {slowest:.0f} ms ({span} h)")


def start_of_help():
    def median(*command):
        return statistics.median(
            timed(lambda: subprocess.run(command, capture_output=True, check=True)) for _ in range(15)
        )

    ours, bare = median(RUNOUT, "--help"), median(sys.executable, "-c", "import typer")
    print(f"runout --help: {ours:.2f} s; Python importing typer: {bare:.2f} s")


if __name__ == "__main__":
    start_of_help()
    with tempfile.TemporaryDirectory() as name:
        sizes(Path(name))
        print("100 channels at 1 Hz:")
        for length in (876, 8760):
            a_full_store(Path(name), length)
