"""A recording: an export, or a table with a time column and a column for each channel."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, tzinfo
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from config.errors import BadInput
from config.formulas.recorded import RecordedFormula, computable
from config.sections.devices.file import LOG_TIME
from config.station import Station
from config.tables.numbers import decimal_mark, read_number
from config.tables.reader import Row, plain
from config.tables.stream import TableStream
from config.tables.time_spellings import DayOrder, time_reader
from config.values.overloads import OVERLOAD, OVERLOAD_QUALITY
from config.values.units import Conversion, conversion

_TIME_NAMES = {
    "time",
    "timestamp",
    "datetime",
    "date",
    "timeutc",
    "elapsed",
    "elapsedtime",
    "zeit",
    "datum",
    "时间",
    "日期",
}
_NO_VALUE = {
    "",
    "nan",
    "na",
    "n/a",
    "null",
    "none",
    "-",
    "--",
    "---",
    "inf",
    "-inf",
    "+inf",
    "infinity",
    "err",
    "error",
}
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


class RecordedChannels(NamedTuple):
    """A device's channels, as far as the recording has them."""

    device: str
    channels: tuple[str, ...]
    units: tuple[str, ...]


Reading = tuple[int, RecordedChannels, Sequence[float], bytes]
"""One poll: its time, and its values with a byte each that is 0 where the value is good. Where a followed log
stopped or another began there are no values, and the bytes spell which."""
LOG_MARKS = ("stale", "next_log")


def _split(heading: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(heading := unicodedata.normalize("NFKC", heading))
    return (plain(match[1]), match[2].strip()) if match else (plain(heading), "")


class Recording:
    def __init__(self, path: Path, station: Station, zone: tzinfo = UTC, order: DayOrder | None = None) -> None:
        self._station = station
        self._spellings = _spellings(station)
        self.table = TableStream(path, self._is_header)
        if not self.table.header:
            example = next(iter(station.channels()), "device.channel")
            raise BadInput(f"{path}: no row is a header; it needs a 'time' column, and columns named as {example} is")
        self._names, self._units = zip(*map(_split, self.table.header), strict=True)
        self.is_export = {"channel", "value"} <= set(self._names)
        times = sorted(
            (at for at, name in enumerate(self._names) if name in _TIME_NAMES),
            key=lambda at: self._names[at] not in ("date", "datum", "日期"),
        )
        self._time_at = times[:2] if self._names[times[0]] in ("date", "datum", "日期") else times[:1]
        self._places = {} if self.is_export else self._find_channels()
        self._recorded = set(self._places)
        self._numeric = [self._names.index("value")] if self.is_export else list(self._places.values())
        head = list(islice(self._rows(), 2000))
        if not head:
            raise BadInput(f"{path}: there are no rows under the header")
        self._mark = decimal_mark([self._row(*each) for each in head], [self.table.header[at] for at in self._numeric])
        self._read_time = self._choose_time_reader(*head[0], zone, order)

    @property
    def channels(self) -> set[str]:
        """Of the station's, with the formulas that follow from them. An export's are known only as it is read."""
        found = set(self._recorded)
        for name, device in self._station.devices.items():
            if recorded := [label for label in device.channels if f"{name}.{label}" in self._recorded]:
                found.update(f"{name}.{formula.channel}" for formula in computable(device.formulas, recorded))
        return found

    def _is_header(self, cells: Sequence[str]) -> bool:
        names = {_split(cell)[0] for cell in cells}
        return bool(names & _TIME_NAMES and (names & self._spellings.keys() or {"channel", "value"} <= names))

    def _find_channels(self) -> dict[str, int]:
        places: dict[str, int] = {}
        for at, name in enumerate(self._names):
            meant, heading = self._spellings.get(name, []), self.table.header[at]
            meant = [heading] if heading in meant else meant
            if len(meant) > 1:
                raise BadInput(f"{self.table.path}: column {heading!r} could be {' or '.join(meant)}; head it with one")
            if meant and places.setdefault(meant[0], at) != at:
                raise BadInput(f"{self.table.path}: two columns hold {meant[0]}; keep one")
        return places

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        width = len(self._names)
        for number, cells in self.table.rows():
            if len(cells) != width or not cells[self._time_at[0]]:
                if not any(cell.strip(" \t\x1a") for cell in cells):
                    continue
                if any(cells[width:]):
                    advice = "if numbers have decimal commas, separate the columns with semicolons"
                    raise BadInput(f"{self.table.path}, row {number}: more cells than the header has; {advice}")
                cells = (cells + [""] * width)[:width]
            yield number, cells

    def _row(self, number: int, cells: Sequence[str]) -> Row:
        named = dict(zip(self.table.header, map(str.strip, cells), strict=True))
        return Row(self.table.path, number, named, False, self.table.separator == ";")

    def _time_cell(self, cells: Sequence[str]) -> str:
        return " ".join(cells[at].strip() for at in self._time_at)

    def _choose_time_reader(
        self, number: int, cells: list[str], zone: tzinfo, order: DayOrder | None
    ) -> Callable[[str], int]:
        try:
            unit = self._units[self._time_at[0]].lower()
            return time_reader(
                self._time_cell(cells), unit, zone, order, lambda: (self._time_cell(c) for _, c in self._rows())
            )
        except BadInput as error:
            raise self._row(number, cells).error("time", str(error)) from None
        except ValueError:
            raise self._bad_time(number, cells) from None

    def _bad_time(self, number: int, cells: list[str]) -> BadInput:
        advice = "write all as the first is written, such as 2027-03-01 14:30:00, or in seconds"
        return self._row(number, cells).error("time", f"{self._time_cell(cells)[:40]!r} is not a time; {advice}")

    def _timed_rows(self) -> Iterator[tuple[int, int, list[str]]]:
        last, last_cell, read, single = (
            -(2**62),
            None,
            self._read_time,
            self._time_at[0] if len(self._time_at) == 1 else None,
        )
        for number, cells in self._rows():
            if (cell := self._time_cell(cells) if single is None else cells[single]) != last_cell:
                try:
                    time = read(cell.strip())
                except (ValueError, OverflowError):
                    raise self._bad_time(number, cells) from None
                if not last <= time < 2**57:
                    advice = "sort the rows by time; if summer time ended here, give --timezone"
                    raise self._row(number, cells).error(
                        "time", f"{cell!r} is before the row above, or absurd; {advice}"
                    )
                last, last_cell = time, cell
            yield last, number, cells

    def _value(self, number: int, cells: list[str], at: int) -> float:
        """NaN for no value, and infinite for an overload."""
        if (cell := cells[at].strip().lower()) in _NO_VALUE or cell.startswith("#"):
            return math.nan
        value = read_number(self._row(number, cells), self.table.header[at], self._mark)
        return value if abs(value) < OVERLOAD or math.isnan(value) else math.inf

    def readings(self) -> Iterator[Reading]:
        if self.is_export:
            return self._long_readings()
        if self.channels == self._recorded:
            return self._wide_readings()
        return self._with_formulas(self._wide_readings())

    def _with_formulas(self, readings: Iterator[Reading]) -> Iterator[Reading]:
        """Adds the formula channels for which a table has no column."""
        widened: dict[str, tuple[RecordedChannels, list[RecordedFormula]]] = {}
        for time, recorded, recorded_values, _ in readings:
            if recorded.device not in widened:
                widened[recorded.device] = self._widen(recorded)
            columns, formulas = widened[recorded.device]
            values = [*recorded_values, *[math.nan] * len(formulas)]
            for formula in formulas:
                formula.fill(values)
            yield time, columns, values, _qualities(values)

    def _widen(self, recorded: RecordedChannels) -> tuple[RecordedChannels, list[RecordedFormula]]:
        device = self._station.devices[recorded.device]
        formulas = computable(device.formulas, recorded.channels)
        channels = (*recorded.channels, *(formula.channel for formula in formulas))
        units = tuple(device.channels[name].unit for name in channels)
        return RecordedChannels(recorded.device, channels, units), [
            RecordedFormula(each, channels) for each in formulas
        ]

    def _wide_readings(self) -> Iterator[Reading]:
        devices = [
            self._device(name) for name in self._station.devices if any(c.startswith(f"{name}.") for c in self._places)
        ]
        comma = self._mark == ","
        for time, number, cells in self._timed_rows():
            for columns, places, pick, changes, all_good in devices:
                picked, qualities = pick(cells), all_good
                try:
                    values = (
                        [float(c.replace(".", "x").replace(",", ".")) for c in picked]
                        if comma
                        else list(map(float, picked))
                    )
                    if not sum(map(abs, values)) < OVERLOAD:
                        raise ValueError
                except ValueError:
                    values = [self._value(number, cells, at) for at in places]
                    qualities = _qualities(values)
                if changes:
                    values = [value * factor + offset for value, (factor, offset) in zip(values, changes, strict=True)]
                yield time, columns, values, qualities

    def _device(
        self, name: str
    ) -> tuple[RecordedChannels, list[int], Callable[[list[str]], Sequence[str]], list[Conversion], bytes]:
        units = {
            label: c.unit
            for label, c in self._station.devices[name].channels.items()
            if f"{name}.{label}" in self._places
        }
        places, changes = [self._places[f"{name}.{label}"] for label in units], []
        for at, unit in zip(places, units.values(), strict=True):
            try:
                changes.append(conversion(self._units[at] if unit and self._units[at] else unit, unit))
            except ValueError as error:
                raise BadInput(f"{self.table.path}, column {self.table.header[at]}: {error}") from None
        pick = itemgetter(*places) if len(places) > 1 else lambda cells: [cells[places[0]]]
        return (
            RecordedChannels(name, tuple(units), tuple(units.values())),
            places,
            pick,
            changes * (set(changes) != {(1, 0)}),
            bytes(len(places)),
        )

    def _long_readings(self) -> Iterator[Reading]:
        """The rows of one time and device make a poll."""
        layouts = {name: _as_stored(self._station, name) for name in self._station.devices}
        places = {f"{n}.{label}": (n, at) for n, each in layouts.items() for at, label in enumerate(each.channels)}
        channel_at, value_at = self._names.index("channel"), self._names.index("value")
        quality_at = self._names.index("quality") if "quality" in self._names else None
        formulas = {
            name: [RecordedFormula(formula, layouts[name].channels) for formula in device.formulas.values()]
            for name, device in self._station.devices.items()
        }
        polls: dict[str, list[float]] = {}
        now = 0
        for time, number, cells in self._timed_rows():
            if time != now:
                yield from self._whole(now, polls, layouts, formulas)
                now, polls = time, {}
            if (place := places.get(channel := cells[channel_at].strip())) is None:
                continue
            self._recorded.add(channel)
            quality = "good" if quality_at is None else cells[quality_at].strip().lower()
            if quality in LOG_MARKS and self._station.is_logged(channel):
                if place[1] == 0:
                    yield time, layouts[place[0]], (), quality.encode()
                continue
            values = polls.get(place[0]) or polls.setdefault(place[0], [math.nan] * len(layouts[place[0]].channels))
            if quality == "overload":
                values[place[1]] = math.inf
            elif quality == "good":
                try:
                    values[place[1]] = float(cells[value_at] if self._mark == "." else "")
                except ValueError:
                    values[place[1]] = self._value(number, cells, value_at)
        yield from self._whole(now, polls, layouts, formulas)

    def _whole(
        self,
        time: int,
        polls: Mapping[str, list[float]],
        layouts: Mapping[str, RecordedChannels],
        formulas: Mapping[str, list[RecordedFormula]],
    ) -> Iterator[Reading]:
        """A formula channel is computed until the export first has a row of it."""
        for device, values in polls.items():
            for formula in formulas[device]:
                if f"{device}.{formula.channel}" not in self._recorded:
                    formula.fill(values)
            yield time, layouts[device], values, _qualities(values)


def _qualities(values: list[float]) -> bytes:
    return bytes(0 if abs(value) < OVERLOAD else 1 if math.isnan(value) else OVERLOAD_QUALITY for value in values)


def _as_stored(station: Station, device: str) -> RecordedChannels:
    units = {name: channel.unit for name, channel in station.devices[device].channels.items()}
    if station.is_logged(device):
        units[LOG_TIME] = "s"
    return RecordedChannels(device, tuple(units), tuple(units.values()))


def _spellings(station: Station) -> dict[str, list[str]]:
    """A column may be headed device.channel, or just by the channel where that is unique."""
    spellings: dict[str, list[str]] = {}
    for reference in station.channels():
        for name in {plain(reference), plain(reference.partition(".")[2])}:
            spellings.setdefault(name, []).append(reference)
    return spellings
