"""A tester's own log as a recording, for a station whose device follows such logs."""

import math
from collections.abc import Iterator
from pathlib import Path

from config.errors import BadInput
from config.sections.devices.file import LOG_TIME, FileDevice
from config.station import Station
from config.tables.recordings import Reading, RecordedChannels
from drivers.files.following.whole import WholeLog


class LogRecording:
    """The log, as one device would have read it."""

    def __init__(self, path: Path, name: str, device: FileDevice) -> None:
        """Raises BadInput if the log does not have the device's columns."""
        next(WholeLog(path, device, finished=True).readings(), None)
        self.path = path
        self.device = name
        self._log = WholeLog(path, device, finished=True)
        units = [channel.unit for channel in device.channels.values()]
        self._columns = RecordedChannels(name, (*device.channels, LOG_TIME), (*units, "s"))

    def share_read(self) -> float:
        return self._log.bytes_read / max(self.path.stat().st_size, 1)

    def readings(self) -> Iterator[Reading]:
        for reading in self._log.readings():
            seconds = math.nan if reading.seconds is None else reading.seconds
            qualities = bytes([*reading.qualities, math.isnan(seconds)])
            yield reading.time, self._columns, [*reading.values, seconds], qualities
        damage = self._log.damage
        if damage:
            raise BadInput(f"{self.path}, line {damage.line}: {damage.cause}")


def as_a_log(path: Path, station: Station) -> list[LogRecording | BadInput]:
    """For each of the station's devices that follow logs: the file as its log, or why it is none."""
    found: list[LogRecording | BadInput] = []
    for name, device in station.devices.items():
        if isinstance(device, FileDevice) and path.is_file():
            try:
                found.append(LogRecording(path, name, device))
            except BadInput as cause:
                found.append(cause)
    return found
