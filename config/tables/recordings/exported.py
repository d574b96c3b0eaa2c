"""The readings of a table that Runout has exported, which has a row for each value."""

import math
from collections.abc import Iterator, Mapping

from config.formulas.recorded import RecordedFormula
from config.sections.devices.file import LOG_TIME
from config.station import Station
from config.tables.recordings.readings import Reading, RecordedChannels, qualities_of
from config.tables.recordings.rows import RecordingRows

_LOG_MARKS = ("stale", "next_log")


class ExportReader:
    """Puts an export's rows together again: those of one time and device make a poll."""

    def __init__(self, rows: RecordingRows, station: Station, recorded: set[str]) -> None:
        """Each channel is added to `recorded` as it is met."""
        self._rows = rows
        self._station = station
        self._recorded = recorded
        self._layouts: dict[str, RecordedChannels] = {}
        self._formulas: dict[str, list[RecordedFormula]] = {}
        self._places: dict[str, tuple[str, int]] = {}
        """By channel, its device and its place in that device's polls."""
        for name, device in station.devices.items():
            layout = _as_stored(station, name)
            self._layouts[name] = layout
            self._formulas[name] = [RecordedFormula(each, layout.channels) for each in device.formulas.values()]
            for at, label in enumerate(layout.channels):
                self._places[f"{name}.{label}"] = name, at

    def readings(self) -> Iterator[Reading]:
        names = self._rows.names
        channel_at = names.index("channel")
        value_at = names.index("value")
        quality_at = names.index("quality") if "quality" in names else None
        read_plainly = float if self._rows.decimal_mark == "." else _refuse
        polls: dict[str, list[float]] = {}
        now = 0
        for time, number, cells in self._rows.timed():
            if time != now:
                yield from self._finished(now, polls)
                now = time
                polls = {}
            channel = cells[channel_at].strip()
            place = self._places.get(channel)
            if place is None:
                continue
            device, at = place
            self._recorded.add(channel)
            quality = "good" if quality_at is None else cells[quality_at].strip().lower()
            if quality in _LOG_MARKS and self._station.is_logged(channel):
                if at == 0:
                    yield time, self._layouts[device], (), quality.encode()
                continue
            values = polls.get(device)
            if values is None:
                values = [math.nan] * len(self._layouts[device].channels)
                polls[device] = values
            if quality == "good":
                try:
                    values[at] = read_plainly(cells[value_at])
                except ValueError:
                    values[at] = self._rows.value(number, cells, value_at)
            elif quality == "overload":
                values[at] = math.inf
        yield from self._finished(now, polls)

    def _finished(self, time: int, polls: Mapping[str, list[float]]) -> Iterator[Reading]:
        """A formula channel is computed until the export first has a row of it."""
        for device, values in polls.items():
            for formula in self._formulas[device]:
                if f"{device}.{formula.channel}" not in self._recorded:
                    formula.fill(values)
            yield time, self._layouts[device], values, qualities_of(values)


def _refuse(cell: str) -> float:
    """Where the decimal mark is a comma, a point may part thousands, so no cell can be taken as it stands."""
    raise ValueError(cell)


def _as_stored(station: Station, device: str) -> RecordedChannels:
    units = {name: channel.unit for name, channel in station.devices[device].channels.items()}
    if station.is_logged(device):
        units[LOG_TIME] = "s"
    return RecordedChannels(device, tuple(units), tuple(units.values()))
