"""A finished log, reduced to each cycle's extremes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from config.errors import BadInput
from config.units import cycles_in
from daq.replay.logs.signals import Named, Signal, Signals, find_signals, shortened
from daq.replay.logs.thinning import Thinner
from drivers.files.cycles import HIGH, LAST, LOW, CycleGatherer, Cycles, Floats
from drivers.files.reader import LogReader
from drivers.files.rows import Column, Damage, ReadOptions, Rows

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


def read_peaks(path: Path, options: ReadOptions, named: Named, progress: Callable[[int], None]) -> Peaks:
    """`progress` is given the bytes read."""
    first, signals = _first_rows(path, options, named)
    order = sorted(signals.columns)
    wanted = [first.columns[at] for at in order]
    reader = LogReader(path, options)
    gatherer = CycleGatherer()
    thinner = Thinner()
    size_of_a_count = _size_of_a_count(first.columns[signals.cycles])
    damage = None

    def keep(cycles: Cycles | None) -> None:
        if cycles is not None:
            thinner.add(_table(cycles, signals, order))

    for rows in reader.rows(finished=True, only=wanted.__contains__):
        damage = damage or next(iter(rows.damage), None)
        progress(rows.end.offset)
        if all(column in rows.columns for column in wanted):
            values = [rows.values[rows.columns.index(column)] for column in wanted]
            seconds = np.full(len(rows), np.nan) if rows.seconds is None else rows.seconds
            keep(gatherer.add(values[order.index(signals.cycles)] * size_of_a_count, [*values, seconds]))
    keep(gatherer.flush())
    table = thinner.table()
    if not table.size:
        raise BadInput(f"{path}: column {first.columns[signals.cycles].heading!r} holds no count of cycles")
    load, *displacements = _extremes(table, signals, first)
    own_times = None if np.isnan(table[1]).all() else table[1]
    counter = first.columns[signals.cycles].name
    return Peaks(reader.format, counter, table[0], own_times, load, displacements, damage, reader.notes)


def _size_of_a_count(column: Column) -> float:
    is_of_segments = not column.unit and column.name.casefold().split()[-1:] in (["segment"], ["segments"])
    return 0.5 if is_of_segments else cycles_in(column.known_unit)


def _first_rows(path: Path, options: ReadOptions, named: Named) -> tuple[Rows, Signals]:
    causes: list[BadInput] = []
    for rows in islice(LogReader(path, options).rows(finished=True), _OTHER_BLOCKS):
        try:
            return rows, find_signals(rows, named)
        except BadInput as cause:
            causes.append(cause)
    raise BadInput(f"{path}: {causes[0]}")


def _table(cycles: Cycles, signals: Signals, order: list[int]) -> Floats:
    """A row for the counts, one for the time, and then each signal's highs and lows."""
    rows = [cycles.counts, cycles.signals[-1, LAST]]
    for signal in (signals.load, *signals.displacements):
        rows += [cycles.signals[order.index(signal.high), HIGH], cycles.signals[order.index(signal.low), LOW]]
    return np.array(rows)


def _extremes(table: Floats, signals: Signals, first: Rows) -> Iterator[Extremes]:
    for index, signal in enumerate((signals.load, *signals.displacements)):
        high, low = table[2 + 2 * index : 4 + 2 * index]
        if _opposes(signal, signals.load, first):
            high, low = -low, -high
        yield Extremes(shortened(signal).name, signal.unit, high, low)


def _opposes(signal: Signal, load: Signal, rows: Rows) -> bool:
    """Whether the samples show it falling as the load rises, as some actuators' positions do."""
    if signal.high != signal.low or load.high != load.low or signal == load:
        return False
    together = np.sign(np.diff(rows.values[signal.high]) * np.diff(rows.values[load.high]))
    return bool(np.count_nonzero(together < 0) > 0.7 * len(together) > 50)
