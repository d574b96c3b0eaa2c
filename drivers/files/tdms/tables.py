"""A TDMS file's channels as tables: those of one group that are sampled at one rate are side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from nptdms import TdmsChannel, TdmsFile

from config.errors import BadInput
from config.values.unit_spellings import SECONDS_IN, known_unit
from drivers.files.headings import column_from
from drivers.files.readings import Floats
from drivers.files.rows import Column
from drivers.files.time_columns import Content, TimeFinder, TimeSource, named_time

_FIRST_REAL_DATE = np.datetime64("1971-01-01")
"""LabVIEW writes 1904 where it has no date."""
_BATCHES_AHEAD = 16
"""npTDMS reads a channel's whole part of a segment to give any of it, and a segment can be the whole file."""


@dataclass(frozen=True)
class Waveform:
    """The time of evenly spaced samples."""

    start: float
    step: float
    is_dated: bool


@dataclass(frozen=True)
class ChannelTable:
    """Channels whose values with the same index are one row."""

    channels: list[TdmsChannel]
    is_of_first_group: bool
    _ahead: dict[int, tuple[int, Floats]] = field(default_factory=dict)
    """By channel, values that have been read ahead, and the index of the first of them."""

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return tuple(self._column(channel) for channel in self.channels)

    def length(self, finished: bool) -> int:
        """While the file grows, a row waits for all its channels, which may be written one after another."""
        lengths = [len(channel) for channel in self.channels]
        return max(lengths) if finished else min(lengths)

    def read(self, index: int, first: int, count: int) -> Floats:
        """Scaled values, or seconds from 1970 for timestamps. NaN for text, and beyond the channel's end."""
        start, ahead = self._ahead.pop(index, (0, np.empty(0)))
        if not start <= first <= start + len(ahead) - count:
            start = first
            ahead = self._load(index, first, count * _BATCHES_AHEAD)
        if first + count < start + len(ahead):
            self._ahead[index] = (start, ahead)
        values = np.full(count, np.nan)
        wanted = ahead[first - start : first - start + count]
        values[: len(wanted)] = wanted
        return values

    def _load(self, index: int, first: int, count: int) -> Floats:
        channel = self.channels[index]
        if first >= len(channel) or self.content(index) is Content.WORDS:
            return np.empty(0)
        data = channel.read_data(first, count)
        return _seconds(data) if self.content(index) is Content.STAMPS else np.array(data, np.float64)

    def content(self, index: int) -> Content:
        kind = self.channels[index].dtype.kind
        if kind == "M":
            return Content.STAMPS
        return Content.NUMBERS if kind in "biuf" else Content.WORDS

    def clock(self, wanted: str | None) -> TimeSource | None:
        """Raises BadInput or ValueError if the wanted column will not do."""
        indexes = range(len(self.channels))
        contents = [self.content(index) for index in indexes]
        finder = TimeFinder(self.columns, contents, [f"{self.read(index, 0, 1)[0]:f}" for index in indexes])
        if wanted is None:
            return finder.unaided(first_is_time=False)
        try:
            return finder.named(named_time(self.columns, wanted))
        except BadInput:
            if self.is_of_first_group:
                raise
            return None

    def waveform(self) -> Waveform | None:
        properties = self.channels[0].properties
        scale = SECONDS_IN.get(known_unit(str(properties.get("wf_xunit_string") or "s")))
        step = properties.get("wf_increment")
        offset = properties.get("wf_start_offset", 0.0)
        if not scale or not isinstance(step, int | float) or not isinstance(offset, int | float) or not step > 0:
            return None
        began = properties.get("wf_start_time")
        if isinstance(began, np.datetime64) and began >= _FIRST_REAL_DATE:
            return Waveform(float(_seconds(np.array(began))) + offset * scale, step * scale, is_dated=True)
        return Waveform(offset * scale, step * scale, is_dated=False)

    def _column(self, channel: TdmsChannel) -> Column:
        """Two groups may each have a `Load`. So that neither is taken for the other, later groups give their name."""
        unit = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or ""
        column = column_from(channel.name, str(unit))
        if self.is_of_first_group:
            return column
        group = channel.group_name
        return replace(column, heading=f"{group}/{column.heading}", name=f"{group}/{column.name}")


def tables_of(file: TdmsFile) -> Iterator[ChannelTable]:
    """Leaves out channels with no values, and the thinned copies that SignalExpress keeps for its own plots."""
    groups = [group for group in file.groups() if group.channels()]
    for group in groups:
        by_rate: dict[str, list[TdmsChannel]] = {}
        for channel in group.channels():
            if len(channel) and not is_thinned_copy(channel):
                by_rate.setdefault(str(channel.properties.get("wf_increment")), []).append(channel)
        for channels in by_rate.values():
            yield ChannelTable(channels, is_of_first_group=group is groups[0])


def is_thinned_copy(channel: TdmsChannel) -> bool:
    return bool(channel.properties.get("DecimationLevel"))


def _seconds(stamps: np.ndarray) -> Floats:
    seconds = (stamps - np.datetime64("1970-01-01")) / np.timedelta64(1, "s")
    return np.where(stamps >= _FIRST_REAL_DATE, seconds, np.nan)
