"""A channel over any range of time, as about so many points. Each has its least and greatest, so no spike hides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from config.errors import BadInput, unknown
from config.values.units import conversion
from daq.clock import iso
from daq.readings import rollups
from daq.readings.chunks import Chunk
from daq.readings.columns import Ints
from daq.readings.format import rows_as_chunk
from daq.readings.frames import Layout
from daq.readings.log import ReadingLog

Part = tuple[Ints, rollups.Summaries]
Unpacked = dict[int, Chunk | None]


class Summaries(NamedTuple):
    """A channel in equal stretches of time. One without a poll is left out; one all bad has a count of 0."""

    unit: str
    width: int
    starts: Ints
    summaries: rollups.Summaries


def history(log: ReadingLog, reference: str, start: int, end: int, points: int) -> dict[str, Any]:
    unit, width, starts, summaries = stretches(log, reference, start, end, points, {})
    found = [
        {"time": iso(time), "count": count}
        | {key: value if np.isfinite(value) else None for key, value in (("min", low), ("mean", mean), ("max", high))}
        for time, (low, mean, high, count) in zip(starts.tolist(), summaries.tolist(), strict=True)
    ]
    return {"channel": reference, "unit": unit, "seconds": width / 1e6, "points": found}


def stretches(log: ReadingLog, reference: str, start: int, end: int, points: int, unpacked: Unpacked) -> Summaries:
    """`unpacked` spares a second channel of the same device the reading of its newest frames."""
    name = reference.partition(".")[2]
    with log.session():
        layouts = _layouts_with(log, reference)
        units = {number: layout.units[layout.channels.index(name)] for number, layout in layouts.items()}
        unit = units[max(units)]
        width = _divided_up(end - start, points)
        level = _roll_up_level(log, list(layouts), start, end, width)
        if level:
            width = _divided_up(width, level * 10**6) * level * 10**6
            start = start // width * width
            end = _divided_up(end, width) * width
        parts = [
            _converted(part, units[number], unit)
            for number, layout in layouts.items()
            for part in _parts(log, number, layout.channels.index(name), level, start, end, unpacked)
        ]
    times = np.concatenate([np.empty(0, np.int64), *(times for times, _ in parts)])
    inside = (times >= start) & (times < end)
    if not inside.any():
        return Summaries(unit, width, times[:0], rollups.singly(np.empty(0)))
    buckets, found = rollups.combine(
        (times[inside] - start) // width, np.concatenate([each for _, each in parts])[inside]
    )
    return Summaries(unit, width, start + buckets * width, found)


def _divided_up(number: int, by: int) -> int:
    """Rounded up, and exact however large."""
    return -(-number // by)


def _layouts_with(log: ReadingLog, reference: str) -> dict[int, Layout]:
    device, _, name = reference.partition(".")
    layouts = {n: each for n, each in log.layouts().items() if each.device == device and name in each.channels}
    if not layouts:
        known = {f"{each.device}.{channel}" for each in log.layouts().values() for channel in each.channels}
        raise BadInput(unknown("channel", reference, sorted(known)))
    return layouts


def _roll_up_level(log: ReadingLog, layouts: list[int], start: int, end: int, width: int) -> int:
    """The seconds of the roll-ups that suit this width; 0 for the raw readings, if those are all still there."""
    level = max((seconds for seconds in rollups.LEVELS if seconds * 10**6 <= 2 * width), default=0)
    if not level and start <= log.fact("pruned until") and _has_lost_readings(log, layouts, start, end):
        return rollups.LEVELS[0]
    return level


def _has_lost_readings(log: ReadingLog, layouts: list[int], start: int, end: int) -> bool:
    """Whether some minute of this time has a roll-up but no chunk."""
    with log.session() as database:
        query = "SELECT start_time, end_time FROM chunks WHERE id = ?"
        spans = [
            database.execute(query, (number,)).fetchone()
            for number, _ in log.chunks_between(start - 6 * 10**7, end + 6 * 10**7, layouts)
        ]
        minutes = np.concatenate([rollups.read(database, layout, 0, 60, start, end)[0] for layout in layouts])
    for first, last in spans:
        minutes = minutes[(minutes > last) | (minutes + 6 * 10**7 <= first)]
    return minutes.size > 0


def _parts(
    log: ReadingLog, layout: int, channel: int, level: int, start: int, end: int, unpacked: Unpacked
) -> Iterator[Part]:
    if level:
        with log.session() as database:
            yield rollups.read(database, layout, channel, level, start, end)
    else:
        for number, _ in log.chunks_between(start, end, [layout]):
            chunk = log.chunk(number, channel)
            yield chunk.times, rollups.singly(chunk.values[:, 0])
    if layout not in unpacked:
        rows = log.rows("INDEXED BY frames_by_time WHERE time >= ? AND time < ? AND layout = ?", start, end, layout)
        unpacked[layout] = rows_as_chunk(rows) if rows else None
    newest = unpacked[layout]
    if newest:
        yield newest.times, rollups.singly(newest.values[:, channel])


def _converted(part: Part, source: str, unit: str) -> Part:
    """Readings from when the channel measured something else are left out."""
    times, summaries = part
    try:
        factor, offset = conversion(source, unit)
    except ValueError:
        return times[:0], summaries[:0]
    for field in ("min", "mean", "max"):
        summaries[field] = summaries[field] * factor + offset
    return part
