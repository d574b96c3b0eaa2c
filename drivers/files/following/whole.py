"""One finished log as a device's readings, for a look that stores nothing."""

from collections.abc import Iterator
from pathlib import Path

from config.errors import BadInput
from config.sections.devices.file import FileDevice
from drivers.files.following.bookmark import Bookmark
from drivers.files.following.channels import ChannelColumns
from drivers.files.following.follower import UNFIT_PIECES, options_of
from drivers.files.following.readings import ReadingMaker, RowReading
from drivers.files.following.stamps import Stamper
from drivers.files.reader import LogReader
from drivers.files.rows import Damage


class WholeLog:
    """Reads a finished log from start to end, as a device's readings. Elapsed times count from 1970."""

    def __init__(self, path: Path, device: FileDevice, *, finished: bool) -> None:
        self.damage: Damage | None = None
        """The first so far."""
        self.bytes_read = 0
        self.rows = 0
        self._path = path
        self._device = device
        self._finished = finished

    def readings(self) -> Iterator[RowReading]:
        """Raises BadInput if the log has none of the device's columns."""
        bookmark = Bookmark()
        maker = ReadingMaker(self._device, bookmark)
        stamper = Stamper(bookmark.last_row)
        causes: list[BadInput] = []
        for rows in LogReader(self._path, options_of(self._device)).rows(finished=self._finished):
            self.bytes_read = rows.end.offset
            self.damage = self.damage or next(iter(rows.damage), None)
            try:
                binding = ChannelColumns(self._device, rows.columns)
            except BadInput as cause:
                causes = [*causes[:UNFIT_PIECES], cause]
                if len(causes) > UNFIT_PIECES and not self.rows:
                    break
                continue
            self.rows += len(rows)
            yield from maker.of_rows(rows, binding, stamper.stamps(rows))
        if causes and not self.rows:
            raise BadInput(f"{self._path}: {causes[0]}")
        yield from maker.of_the_open_cycle()
