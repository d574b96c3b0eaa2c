"""A log's batches as one flat record, so that two ways of reading it can be compared."""

import math
from dataclasses import dataclass, field
from datetime import UTC

import pytest

from drivers.files.columns import find_column
from drivers.files.reader import LogReader
from drivers.files.rows import ReadOptions

IN_UTC = ReadOptions(zone=UTC)


@dataclass
class Read:
    """A list a field, with an item a row. None stands for NaN, and "overload" for an overload."""

    columns: list = field(default_factory=list)
    cells: list = field(default_factory=list)
    seconds: list = field(default_factory=list)
    damage: list = field(default_factory=list)
    is_dated: bool = False
    format: str = field(default="", compare=False)
    notes: list = field(default_factory=list, compare=False)
    places: list = field(default_factory=list, compare=False)
    """Each batch's end, with the number of rows before it."""

    def take(self, reader, **how):
        for rows in reader.rows(**how):
            assert len(rows) > 0
            self.columns += [rows.columns] * len(rows)
            self.cells += map(list, zip(*map(_cells, rows.values, rows.overloads), strict=True))
            self.seconds += [None] * len(rows) if rows.seconds is None else _cells(rows.seconds, None)
            self.damage += [(each.line, each.cause) for each in rows.damage]
            self.is_dated |= rows.is_dated
            self.format = reader.format
            self.places.append((rows.end, len(self.cells)))
        self.notes = reader.notes
        return self

    def column(self, wanted):
        return [cells[find_column(columns, wanted)] for columns, cells in zip(self.columns, self.cells, strict=True)]

    @property
    def names(self):
        return [column.name for column in self.columns[0]]

    @property
    def damaged_lines(self):
        return [line for line, _ in self.damage]


def _cells(values, overloads):
    cells = [None if math.isnan(value) else value for value in values.tolist()]
    for row in [] if overloads is None else overloads.nonzero()[0]:
        assert cells[row] is None
        cells[row] = "overload"
    return cells


def read_whole(path, options=IN_UTC, finished=True, **how):
    return Read().take(LogReader(path, options), finished=finished, **how)


def read_as_it_grows(path, cuts, options=IN_UTC):
    """A new reader for each of the file's lengths, and a last one when it is finished."""
    read = Read()
    for cut in [*sorted(cuts), None]:
        place = read.places[-1][0] if read.places else None
        read.take(LogReader(path, options, place), finished=cut is None, until=cut)
    return read


@pytest.fixture
def log_file(tmp_path):
    def write(content):
        path = tmp_path / "test.log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(params=["by line", "by chunk"])
def either_parser(request, monkeypatch):
    """Small files are read line by line. With this, a test runs again with pyarrow tried on every two lines."""
    if request.param == "by chunk":
        monkeypatch.setattr("drivers.files.text.log.BY_LINE_BYTES", 0)
