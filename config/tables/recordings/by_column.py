"""The readings of a table that has a row for each poll, and a column for each channel."""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from config.errors import BadInput
from config.formulas.recorded import RecordedFormula, computable
from config.station import Station
from config.tables.recordings.readings import Reading, RecordedChannels, qualities_of
from config.tables.recordings.rows import RecordingRows
from config.values.overloads import OVERLOAD
from config.values.units import Conversion, conversion


class _DeviceColumns(NamedTuple):
    """Where one device's channels stand in a row, worked out once."""

    recorded: RecordedChannels
    columns: list[int]
    pick: Callable[[list[str]], Sequence[str]]
    conversions: list[Conversion]
    """Empty where every column is in its channel's unit."""
    all_good: bytes


def readings_by_column(rows: RecordingRows, station: Station) -> Iterator[Reading]:
    in_the_table = {reference.partition(".")[0] for reference in rows.channel_columns}
    devices = [_columns_of(name, rows, station) for name in station.devices if name in in_the_table]
    has_decimal_commas = rows.decimal_mark == ","
    for time, number, cells in rows.timed():
        for recorded, columns, pick, conversions, qualities in devices:
            try:
                if has_decimal_commas:  # A point may then part thousands, so it must not pass as a number.
                    values = [float(cell.replace(".", "x").replace(",", ".")) for cell in pick(cells)]
                else:
                    values = list(map(float, pick(cells)))
                all_are_plain = sum(map(abs, values)) < OVERLOAD
            except ValueError:
                all_are_plain = False
            if not all_are_plain:
                values = [rows.value(number, cells, at) for at in columns]
                qualities = qualities_of(values)
            if conversions:
                values = [value * factor + offset for value, (factor, offset) in zip(values, conversions, strict=True)]
            yield time, recorded, values, qualities


def _columns_of(device: str, rows: RecordingRows, station: Station) -> _DeviceColumns:
    units = {}
    columns = []
    conversions = []
    for label, channel in station.devices[device].channels.items():
        column = rows.channel_columns.get(f"{device}.{label}")
        if column is not None:
            units[label] = channel.unit
            columns.append(column)
            conversions.append(_conversion_of(column, channel.unit, rows))
    if set(conversions) == {Conversion()}:
        conversions = []
    recorded = RecordedChannels(device, tuple(units), tuple(units.values()))
    return _DeviceColumns(recorded, columns, _picker(columns), conversions, bytes(len(columns)))


def _conversion_of(column: int, unit: str, rows: RecordingRows) -> Conversion:
    """From the unit in its heading, if both that and the channel have one."""
    if not (unit and rows.units[column]):
        return Conversion()
    try:
        return conversion(rows.units[column], unit)
    except ValueError as error:
        raise BadInput(f"{rows.located.place}, column {rows.headings[column].text}: {error}") from None


def _picker(columns: list[int]) -> Callable[[list[str]], Sequence[str]]:
    if len(columns) > 1:
        return itemgetter(*columns)
    only = columns[0]
    return lambda cells: [cells[only]]


def with_formulas(readings: Iterator[Reading], station: Station) -> Iterator[Reading]:
    """Adds the formula channels for which a table has no column."""
    widened: dict[str, tuple[RecordedChannels, list[RecordedFormula]]] = {}
    for time, recorded, recorded_values, _ in readings:
        if recorded.device not in widened:
            widened[recorded.device] = _widen(recorded, station)
        channels, formulas = widened[recorded.device]
        values = [*recorded_values, *[math.nan] * len(formulas)]
        for formula in formulas:
            formula.fill(values)
        yield time, channels, values, qualities_of(values)


def _widen(recorded: RecordedChannels, station: Station) -> tuple[RecordedChannels, list[RecordedFormula]]:
    device = station.devices[recorded.device]
    formulas = computable(device.formulas, recorded.channels)
    channels = (*recorded.channels, *(formula.channel for formula in formulas))
    units = tuple(device.channels[name].unit for name in channels)
    fillers = [RecordedFormula(formula, channels) for formula in formulas]
    return RecordedChannels(recorded.device, channels, units), fillers
