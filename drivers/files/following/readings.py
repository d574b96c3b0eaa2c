"""A log's rows as a device's readings: one for each row, or one for each cycle."""

import math
from dataclasses import dataclass

import numpy as np

from config.sections.devices.file import FileDevice
from drivers.derived import Formulas
from drivers.files.cycles import HIGH, LAST, CycleBatch, CycleGatherer, Floats, statistic
from drivers.files.following.bookmark import Bookmark
from drivers.files.following.channels import ChannelColumns, ConvertedColumn
from drivers.files.rows import Rows
from drivers.quality import Quality

_A_SECOND = 10**6


@dataclass(frozen=True, slots=True)
class RowReading:
    """A value and a quality for each of the device's channels."""

    time: int
    values: list[float]
    qualities: bytearray
    seconds: float | None = None
    """The log's own time: None where it has none, and NaN where only this row lacks it."""


class ReadingMaker:
    """Turns a log's rows into readings. It keeps the open cycle, and the last time that it gave, in the bookmark."""

    def __init__(self, device: FileDevice, bookmark: Bookmark) -> None:
        self._bookmark = bookmark
        self._formulas = Formulas(device)
        self._statistics = [channel.per_cycle for channel in device.measured.values()]
        self._places = [list(device.channels).index(name) for name in device.measured]
        self._width = len(device.channels)
        wiring = repr([device.cycle_column, *(channel.meaning() for channel in device.measured.values())])
        if wiring != bookmark.wiring:
            bookmark.wiring = wiring
            bookmark.open_cycle = None
        self._gatherer = CycleGatherer([at for at, name in enumerate(self._statistics) if name], bookmark.open_cycle)

    def of_rows(self, rows: Rows, binding: ChannelColumns, stamps: Floats) -> list[RowReading]:
        channels = binding.channels(rows)
        counts = binding.counts(rows)
        if counts is None:
            return self._readings(channels, stamps, rows.seconds)
        # An infinite time stands for a log that has none, which the open cycle has to remember.
        seconds = np.full(len(rows), math.inf) if rows.seconds is None else rows.seconds
        signals = [*(each.values for each in channels), *(each.qualities for each in channels), stamps, seconds]
        cycles = self._gatherer.add(counts, signals)
        self._bookmark.open_cycle = self._gatherer.open
        return self._of_cycles(cycles)

    def of_the_open_cycle(self) -> list[RowReading]:
        cycles = self._gatherer.flush()
        return [] if cycles is None else self._of_cycles(cycles)

    def end_log(self) -> list[RowReading]:
        """No row of the next log belongs to the last cycle of this one."""
        readings = self.of_the_open_cycle()
        self._bookmark.open_cycle = self._gatherer.open = None
        return readings

    def mark(self, quality: Quality) -> RowReading:
        """It follows the last reading at once, so that rows which come late are still after it."""
        time = self._after_the_last(self._bookmark.last_stamp or 0)
        return RowReading(time, [math.nan] * self._width, bytearray([quality]) * self._width)

    def _of_cycles(self, cycles: CycleBatch) -> list[RowReading]:
        if not len(cycles):
            return []
        channels = []
        for index, name in enumerate(self._statistics):
            values = statistic(cycles, index, name)
            qualities = cycles.signals[len(self._statistics) + index, HIGH if name else LAST]
            channels.append(
                ConvertedColumn(values, np.where(np.isnan(values) & (qualities == 0), Quality.INVALID, qualities))
            )
        stamps, seconds = cycles.signals[-2:, LAST]
        return self._readings(channels, stamps, None if np.isinf(seconds).any() else seconds)

    def _readings(self, channels: list[ConvertedColumn], stamps: Floats, seconds: Floats | None) -> list[RowReading]:
        values = np.full((len(stamps), self._width), math.nan)
        qualities = np.zeros(values.shape, np.uint8)
        for place, channel in zip(self._places, channels, strict=True):
            values[:, place] = channel.values
            qualities[:, place] = channel.qualities
        own_times = [None] * len(stamps) if seconds is None else seconds.tolist()
        readings = [
            RowReading(self._after_the_last(round(stamp)), row, bytearray(flags), own_time)
            for stamp, row, flags, own_time in zip(stamps.tolist(), values.tolist(), qualities, own_times, strict=True)
        ]
        for reading in readings if self._formulas else ():
            self._formulas.fill(reading.values, reading.qualities)
        return readings

    def _after_the_last(self, stamp: int) -> int:
        """InfluxDB keeps one point for each time. A date that is well before the last one is left as it is."""
        last = self._bookmark.last_stamp
        if last is not None and last - 60 * _A_SECOND < stamp <= last:
            stamp = last + 1
        self._bookmark.last_stamp = stamp
        return stamp
