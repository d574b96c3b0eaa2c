"""A recording: an export, or a table with a time column and a column for each channel."""

from collections.abc import Iterator
from datetime import UTC, tzinfo
from pathlib import Path

from config.formulas.recorded import computable
from config.station import Station
from config.tables.recordings.by_column import readings_by_column, with_formulas
from config.tables.recordings.exported import ExportReader
from config.tables.recordings.readings import Reading, RecordedChannels
from config.tables.recordings.rows import RecordingRows
from config.tables.time_spellings import DayOrder
from config.tables.understanding import Understanding

__all__ = ["Reading", "RecordedChannels", "Recording"]


class Recording:
    """A file of past readings of a station's channels, which gives them poll by poll."""

    def __init__(
        self, path: Path, station: Station, zone: tzinfo = UTC, order: DayOrder | None = None, sheet: str | None = None
    ) -> None:
        self._station = station
        self._rows = RecordingRows(path, station, zone, order, sheet)
        self._recorded = set(self._rows.channel_columns)
        self.path = path
        self.is_export = self._rows.is_export

    def share_read(self) -> float:
        return self._rows.located.source.share_read()

    def understanding(self) -> Understanding:
        return self._rows.understanding()

    @property
    def channels(self) -> set[str]:
        """Of the station's, with the formulas that follow from them. An export's are known only as it is read."""
        found = set(self._recorded)
        for name, device in self._station.devices.items():
            recorded = [label for label in device.channels if f"{name}.{label}" in self._recorded]
            if recorded:
                found.update(f"{name}.{formula.channel}" for formula in computable(device.formulas, recorded))
        return found

    def readings(self) -> Iterator[Reading]:
        if self.is_export:
            return ExportReader(self._rows, self._station, self._recorded).readings()
        readings = readings_by_column(self._rows, self._station)
        if self.channels == self._recorded:
            return readings
        return with_formulas(readings, self._station)
