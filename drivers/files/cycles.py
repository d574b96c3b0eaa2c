"""The rows of a log, gathered into cycles. A cycle is open until a row of another one comes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HIGH, LOW, TOTAL, LAST = range(4)
_NEARLY_WHOLE = 0.9


@dataclass(frozen=True)
class CycleBatch:
    """Some consecutive cycles. A NaN in any row of a cycle makes that signal's high, low and total NaN."""

    counts: Floats
    """Each one's number."""
    rows: Floats
    """How many it has."""
    signals: Floats
    """By signal, by HIGH, LOW, TOTAL and LAST, and by cycle."""

    def __len__(self) -> int:
        return len(self.counts)

    def part(self, which: slice | NDArray[np.bool_]) -> "CycleBatch":
        return CycleBatch(self.counts[which], self.rows[which], self.signals[:, :, which])


@dataclass
class OpenCycle:
    """The last cycle so far, in a form that can be stored."""

    count: float
    rows: float
    signals: list[list[float]] = field(default_factory=list)
    is_given: bool = False
    """Whether it has been given out as it stands."""
    is_cut_short: bool = False
    """Whether it is only the beginning of a cycle like the one before, and so has no peaks to go by."""
    rows_before: float = 0.0
    signals_before: list[list[float]] = field(default_factory=list)
    """Of the cycle before."""

    def as_cycles(self) -> CycleBatch:
        return CycleBatch(np.array([self.count]), np.array([self.rows]), np.array(self.signals)[:, :, np.newaxis])


def joined(parts: Sequence[CycleBatch]) -> CycleBatch:
    return CycleBatch(
        np.concatenate([part.counts for part in parts]),
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.signals for part in parts], axis=2),
    )


class CycleGatherer:
    """Takes rows in batches of any size, and gives the same cycles however they were cut."""

    def __init__(self, waves: Sequence[int], open_cycle: OpenCycle | None = None) -> None:
        """`waves` are the signals whose course within a cycle matters."""
        self.open = open_cycle
        self._waves = waves

    def add(self, counts: Floats, signals: Sequence[Floats]) -> CycleBatch:
        """Gives the cycles that these rows have closed. Half cycles go with their whole one."""
        has_count = ~np.isnan(counts)
        if not has_count.all():  # Such a row cannot be placed.
            counts = counts[has_count]
            signals = [signal[has_count] for signal in signals]
        if not len(counts):
            return _none(len(signals))
        cycles = self._after_the_open_one(_gather(np.floor(counts), signals))
        self.open = self._last_of(cycles)
        return cycles.part(slice(-1))

    def _last_of(self, cycles: CycleBatch) -> OpenCycle:
        last = OpenCycle(float(cycles.counts[-1]), float(cycles.rows[-1]), cycles.signals[:, :, -1].tolist())
        if len(cycles) > 1:
            last.rows_before = float(cycles.rows[-2])
            last.signals_before = cycles.signals[:, :, -2].tolist()
        elif self.open:
            goes_on = self.open.count == last.count
            last.rows_before = self.open.rows_before if goes_on else self.open.rows
            last.signals_before = self.open.signals_before if goes_on else self.open.signals
        is_short = bool(self._waves) and last.rows < _NEARLY_WHOLE * last.rows_before
        last.is_cut_short = is_short and all(
            _stays_within(last.signals[at], last.signals_before[at]) for at in self._waves
        )
        return last

    def flush(self) -> CycleBatch | None:
        """The open cycle, unless it has been given as it stands. Should it get more rows, it is given again, whole."""
        if self.open is None or self.open.is_given or self.open.is_cut_short:
            return None
        self.open.is_given = True
        return self.open.as_cycles()

    def _after_the_open_one(self, cycles: CycleBatch) -> CycleBatch:
        if self.open is None:
            return cycles
        before = self.open.as_cycles()
        if self.open.count != cycles.counts[0]:
            return cycles if self.open.is_given else joined([before, cycles])
        first = cycles.signals[:, :, 0]
        earlier = before.signals[:, :, 0]
        first[:, HIGH] = np.maximum(first[:, HIGH], earlier[:, HIGH])
        first[:, LOW] = np.minimum(first[:, LOW], earlier[:, LOW])
        first[:, TOTAL] += earlier[:, TOTAL]
        cycles.rows[0] += self.open.rows
        return cycles


def _stays_within(signal: list[float], before: list[float]) -> bool:
    """A tester that trips in the middle of a cycle has seen something new in it."""
    margin = (before[HIGH] - before[LOW]) / 4
    return before[LOW] - margin <= signal[LOW] and signal[HIGH] <= before[HIGH] + margin


def _gather(counts: Floats, signals: Sequence[Floats]) -> CycleBatch:
    starts = np.concatenate([[0], np.flatnonzero(counts[1:] != counts[:-1]) + 1])
    ends = np.append(starts[1:], len(counts))
    gathered = np.empty((len(signals), 4, len(starts)))
    for summary, signal in zip(gathered, signals, strict=True):
        if len(starts) == len(counts):
            summary[:] = signal
            continue
        summary[HIGH] = np.maximum.reduceat(signal, starts)
        summary[LOW] = np.minimum.reduceat(signal, starts)
        summary[TOTAL] = np.add.reduceat(signal, starts)
        summary[LAST] = signal[ends - 1]
    return CycleBatch(counts[starts], (ends - starts).astype(np.float64), gathered)


def _none(signals: int) -> CycleBatch:
    return CycleBatch(np.empty(0), np.empty(0), np.empty((signals, 4, 0)))


def statistic(cycles: CycleBatch, signal: int, name: str | None) -> Floats:
    """One of a channel's `per_cycle` choices; or with none, the cycle's last value. One row shows no range."""
    summary: Floats = cycles.signals[signal]
    if name in ("range", "amplitude"):
        span = np.where(cycles.rows > 1, summary[HIGH] - summary[LOW], np.nan)
        return span if name == "range" else span / 2
    chosen: Floats = summary[{"max": HIGH, "min": LOW, "mean": TOTAL, None: LAST}[name]]
    return chosen / cycles.rows if name == "mean" else chosen
