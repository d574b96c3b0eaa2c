"""A device's channels, found among a log's columns and brought to their units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from config.errors import BadInput
from config.sections.devices.file import FileChannel, FileDevice
from config.values.units import conversion
from drivers.converter import Converter
from drivers.files.columns import cycles_a_count, find_column
from drivers.files.cycles import Floats
from drivers.files.rows import Column, Rows
from drivers.quality import Quality


@dataclass(frozen=True)
class ConvertedColumn:
    """One channel in some rows."""

    values: Floats
    """NaN where bad."""
    qualities: Floats
    """As floats, so that they can be gathered into cycles as the values are."""


class ColumnConverter(Converter):
    """Converts a whole column at once."""

    def column(self, raws: Floats) -> ConvertedColumn:
        qualities = np.where(np.isnan(raws) | np.isin(raws, list(self._invalid)), Quality.INVALID, 0.0)
        with np.errstate(over="ignore"):
            values = (raws * float(self._factor) + float(self._addend)) / float(self._divisor)
        qualities[np.isinf(values)] = Quality.OVERLOAD
        if callable(self._correct):
            values = np.array([self._correct(value) for value in values.tolist()])
            qualities[np.isnan(values) & (qualities == 0)] = Quality.OUT_OF_RANGE
        values[qualities != 0] = np.nan
        return ConvertedColumn(values, qualities)


@dataclass(frozen=True)
class _ChannelSource:
    """The column from which one channel is read, and how it is converted."""

    column: int
    converter: ColumnConverter
    factor: float = 1.0
    """For a counter of half cycles, or of thousands, that nothing else converts."""


class ChannelColumns:
    """Where each measured channel is, for one set of columns. Raises BadInput where they do not serve the device."""

    def __init__(self, device: FileDevice, columns: Sequence[Column]) -> None:
        self.columns = columns
        self._sources = [_source(name, channel, columns) for name, channel in device.measured.items()]
        self._counter = None if device.cycle_column is None else find_column(columns, device.cycle_column)

    def counts(self, rows: Rows) -> Floats | None:
        """In cycles. None without a `cycle_column`."""
        if self._counter is None:
            return None
        return np.round(rows.values[self._counter] * cycles_a_count(self.columns[self._counter]), 6)

    def channels(self, rows: Rows) -> list[ConvertedColumn]:
        converted = []
        for source in self._sources:
            channel = source.converter.column(rows.values[source.column] * source.factor)
            overloads = rows.overloads[source.column]
            if overloads is not None:
                channel.qualities[overloads] = Quality.OVERLOAD
            converted.append(channel)
        return converted


def _source(name: str, channel: FileChannel, columns: Sequence[Column]) -> _ChannelSource:
    try:
        at = find_column(columns, channel.column)
        converter = ColumnConverter(
            channel, channel.invalid, channel.source_unit or _unit_to_convert(channel, columns[at])
        )
    except (BadInput, ValueError) as cause:
        raise BadInput(f"channel {name}: {cause}") from None
    is_converted = channel.source_unit or channel.scale != 1 or (channel.unit and columns[at].unit)
    is_in_cycles = channel.unit in ("", "cycles") and not is_converted
    return _ChannelSource(at, converter, cycles_a_count(columns[at]) if is_in_cycles else 1.0)


def _unit_to_convert(channel: FileChannel, column: Column) -> str:
    """The file's unit, or none where the numbers are to be taken as they are."""
    if not channel.unit or not column.unit or channel.unit in (column.unit, column.known_unit):
        return ""
    advice = "say what its numbers are with source_unit"
    if not column.known_unit:
        raise ValueError(f"the unit of column {column.heading!r} is not known; {advice}")
    if abs(channel.scale) != 1:
        raise ValueError(f"{column.heading!r} is in {column.unit}, and the scale may or may not convert that; {advice}")
    try:
        conversion(column.known_unit, channel.unit)
    except ValueError:
        cause = f"{column.heading!r} is in {column.unit}, which cannot be converted to {channel.unit}"
        raise ValueError(f"{cause}; choose another column or unit, or {advice}") from None
    return column.known_unit
