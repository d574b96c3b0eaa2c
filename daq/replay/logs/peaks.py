"""A finished log, reduced to each cycle's extremes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from config.errors import BadInput
from daq.replay.logs.signals import LoggedSignal, Named, Signals, find_signals, shortened
from daq.replay.logs.thinning import Thinner
from drivers.files.columns import cycles_a_count
from drivers.files.cycles import HIGH, LAST, LOW, CycleBatch, CycleGatherer, Floats
from drivers.files.reader import LogReader
from drivers.files.rows import Damage, ReadOptions, Rows

_OTHER_BLOCKS = 50
"""Batches at the start of a log that may lack the columns."""


@dataclass(frozen=True)
class Extremes:
    """One signal's highest and lowest value in each cycle. They are the same where a cycle has one value."""

    name: str
    unit: str
    high: Floats
    low: Floats

    @property
    def has_range(self) -> bool:
        return bool(np.count_nonzero(self.high > self.low) > len(self.high) / 2)

    def mirrored(self) -> "Extremes":
        return Extremes(f"minus {self.name}", self.unit, -self.low, -self.high)


@dataclass
class Peaks:
    """A row for each cycle that was logged, but for long steady stretches, of which it has a part."""

    format: str
    counter: str
    cycles: Floats
    seconds: Floats | None
    load: Extremes
    displacements: list[Extremes]
    damage: Damage | None
    """The first."""
    notes: list[str] = field(default_factory=list)
    last_unread_cycle: float = 0.0
    """The highest count among the rows that lack one of these signals."""


def read_peaks(path: Path, options: ReadOptions, named: Named, progress: Callable[[int], None]) -> Peaks:
    """`progress` is given the bytes read."""
    first, signals = _first_rows(path, options, named)
    order = sorted(signals.columns)
    wanted = [first.columns[at] for at in order]
    reader = LogReader(path, options)
    gatherer = CycleGatherer([at for at, column in enumerate(order) if column != signals.cycles])
    thinner = Thinner()
    counter = first.columns[signals.cycles]
    size_of_a_count = cycles_a_count(counter)
    damage = None
    last_unread_cycle = 0.0

    def keep(cycles: CycleBatch | None) -> None:
        if cycles is not None:
            thinner.add(_table(cycles, signals, order))

    for rows in reader.rows(finished=True, only=wanted.__contains__):
        damage = damage or next(iter(rows.damage), None)
        progress(rows.end.offset)
        if all(column in rows.columns for column in wanted):
            values = [rows.values[rows.columns.index(column)] for column in wanted]
            seconds = np.full(len(rows), np.nan) if rows.seconds is None else rows.seconds
            counts = values[order.index(signals.cycles)] * size_of_a_count
            keep(gatherer.add(counts.round(6) if size_of_a_count > 1 else counts, [*values, seconds]))
        elif counter in rows.columns:
            counts = rows.values[rows.columns.index(counter)] * size_of_a_count
            last_unread_cycle = float(np.fmax.reduce(counts, initial=last_unread_cycle))
    keep(gatherer.flush())
    table = thinner.table()
    _check_counts(path, table, counter.heading)
    load, displacements = _oriented_extremes(table, signals, first)
    own_times = None if np.isnan(table[1]).all() else table[1]
    return Peaks(
        reader.format, counter.name, table[0], own_times, load, displacements, damage, reader.notes, last_unread_cycle
    )


def _check_counts(path: Path, table: Floats, heading: str) -> None:
    if not table.size:
        raise BadInput(f"{path}: column {heading!r} holds no count of cycles")
    if np.count_nonzero(np.diff(table[0]) < 0) > max(len(table[0]) / 4, 2):
        raise BadInput(f"{path}: {heading!r} does not count upwards; sort the rows, or name the counter with --cycles")


def _oriented_extremes(table: Floats, signals: Signals, first: Rows) -> tuple[Extremes, list[Extremes]]:
    """The load, and the displacements turned so that they grow with it."""
    load, *others = _extremes(table, signals)
    displacements = [
        each.mirrored() if _opposes(signal, signals.load, first) or _creeps_against(each, load) else each
        for each, signal in zip(others, signals.displacements, strict=True)
    ]
    return load, displacements


def _first_rows(path: Path, options: ReadOptions, named: Named) -> tuple[Rows, Signals]:
    causes: list[BadInput] = []
    for rows in islice(LogReader(path, options).rows(finished=True), _OTHER_BLOCKS):
        try:
            return rows, find_signals(rows, named)
        except BadInput as cause:
            causes.append(cause)
    raise BadInput(f"{path}: {causes[0]}")


def _table(cycles: CycleBatch, signals: Signals, order: list[int]) -> Floats:
    """A row for the counts, one for the time, and then each signal's highs and lows."""
    rows = [cycles.counts, cycles.signals[-1, LAST]]
    for signal in (signals.load, *signals.displacements):
        rows += [cycles.signals[order.index(signal.high), HIGH], cycles.signals[order.index(signal.low), LOW]]
    return np.array(rows)


def _extremes(table: Floats, signals: Signals) -> Iterator[Extremes]:
    for index, signal in enumerate((signals.load, *signals.displacements)):
        high, low = table[2 + 2 * index : 4 + 2 * index]
        if usual(high) < usual(low):  # In compression, some testers call the larger load the peak.
            high, low = low, high
        yield Extremes(shortened(signal).name, signal.unit, high, low)


def _opposes(signal: LoggedSignal, load: LoggedSignal, rows: Rows) -> bool:
    """Whether the samples show it falling as the load rises, as some actuators' positions do."""
    if signal.high != signal.low or load.high != load.low or signal == load:
        return False
    together = np.nan_to_num(np.diff(rows.values[signal.high]) * np.diff(rows.values[load.high]))
    return bool(len(together) > 50 and -together.sum() > 0.5 * np.abs(together).sum())


def _creeps_against(signal: Extremes, load: Extremes) -> bool:
    """A specimen gives way towards its mean load. One that seems not to is measured the other way round."""
    if not (signal.has_range and load.has_range):
        return False
    middles = (signal.high + signal.low) / 2
    travel = usual(middles[-len(middles) // 4 :]) - usual(middles[: len(middles) // 4])
    mean_load = usual(load.high + load.low) / 2
    has_a_mean = abs(mean_load) > usual(load.high - load.low) / 4
    return has_a_mean and travel * mean_load < 0 and abs(travel) > usual(signal.high - signal.low) / 2


def usual(values: Floats) -> float:
    """The median of those that are good, or 0."""
    good = values[~np.isnan(values)]
    return float(np.median(good)) if good.size else 0.0
