"""The least, mean and greatest good reading of each channel in each stretch of time. They are never pruned."""

import sqlite3
from typing import Any

import numpy as np
from numpy.typing import NDArray

from daq.readings.columns import Floats, Ints

LEVELS = (60, 600, 7200, 86400)
"""Seconds. Each divides the next."""
STORED = np.dtype([("min", "<f4"), ("mean", "<f4"), ("max", "<f4"), ("count", "<u4")])
EXACT = np.dtype([("min", "f8"), ("mean", "f8"), ("max", "f8"), ("count", "i8")])

Summaries = NDArray[Any]


def singly(values: Floats) -> Summaries:
    """Each reading as a summary of itself."""
    summaries = np.empty(values.shape, EXACT)
    summaries["min"] = summaries["mean"] = summaries["max"] = values
    summaries["count"] = ~np.isnan(values)
    return summaries


def combine(buckets: Ints, summaries: Summaries) -> tuple[Ints, Summaries]:
    """One row for each bucket. With no good reading, its count is 0 and the rest NaN."""
    if (np.diff(buckets) < 0).any():
        order = np.argsort(buckets, kind="stable")
        buckets = buckets[order]
        summaries = summaries[order]
    starts = np.flatnonzero(np.diff(buckets, prepend=buckets[0] - 1))
    counts = summaries["count"].astype(np.int64)
    combined = np.empty((starts.size, *summaries.shape[1:]), EXACT)
    combined["count"] = np.add.reduceat(counts, starts)
    combined["min"] = np.fmin.reduceat(summaries["min"], starts)
    combined["max"] = np.fmax.reduceat(summaries["max"], starts)
    with np.errstate(all="ignore"):
        mean = np.add.reduceat(np.where(counts > 0, summaries["mean"] * counts, 0), starts) / combined["count"]
    combined["mean"] = np.clip(mean, combined["min"], combined["max"])
    return buckets[starts], combined


def by_minute(times: Ints, values: Floats) -> tuple[Ints, Summaries]:
    return combine(times // (LEVELS[0] * 10**6), singly(values))


def add_minutes(database: sqlite3.Connection, layout: int, minutes: Ints, summaries: Summaries) -> None:
    query = "SELECT bucket, data FROM rollups WHERE layout = ? AND seconds = ? AND bucket BETWEEN ? AND ?"
    for seconds in LEVELS:
        buckets, merged = combine(minutes // (seconds // LEVELS[0]), summaries)
        rows = database.execute(query, (layout, seconds, int(buckets[0]), int(buckets[-1]))).fetchall()
        if rows:
            before = np.frombuffer(b"".join(data for _, data in rows), STORED).reshape(len(rows), -1).astype(EXACT)
            buckets, merged = combine(
                np.append([bucket for bucket, _ in rows], buckets), np.concatenate([before, merged])
            )
        database.executemany(
            "INSERT INTO rollups VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET data = ?4",
            [
                (layout, seconds, bucket, row.tobytes())
                for bucket, row in zip(buckets.tolist(), _stored(merged), strict=True)
            ],
        )


def _stored(summaries: Summaries) -> Summaries:
    """Rounded outward, so that no spike looks smaller than it was."""
    with np.errstate(over="ignore"):
        stored = summaries.astype(STORED)
    for field, outward, inside in (("min", -np.inf, np.greater), ("max", np.inf, np.less)):
        nudged = np.nextafter(stored[field], np.float32(outward))
        stored[field] = np.where(inside(stored[field], summaries[field]), nudged, stored[field])
    return stored


def read(
    database: sqlite3.Connection, layout: int, channel: int, seconds: int, start: int, end: int
) -> tuple[Ints, Summaries]:
    """One channel's summaries that reach into this time, each with its own start."""
    width = seconds * 10**6
    rows = database.execute(
        "SELECT bucket, substr(data, ?, ?) FROM rollups WHERE layout = ? AND seconds = ? AND bucket BETWEEN ? AND ?",
        (channel * STORED.itemsize + 1, STORED.itemsize, layout, seconds, start // width, (end - 1) // width),
    ).fetchall()
    starts = np.array([bucket for bucket, _ in rows], np.int64) * width
    return starts, np.frombuffer(b"".join(data for _, data in rows), STORED).astype(EXACT)
