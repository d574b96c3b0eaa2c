"""A spreadsheet's sheets, with each cell as a person sees it."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from config.errors import BadInput
from config.tables.sources.source import Cell, RowSource
from config.tables.sources.xlsx import SheetSurvey, survey

_UNPACKED_LIMIT_MIB = 200
_MOST_CELLS = 10_000_000
_DAY_ZERO = datetime.fromisoformat("1899-12-31")
_ODS_PERCENT = re.compile(rb'office:value-type="percentage" office:value="([-+.\deE]+)"')
_UNSEEN_FORMATS = "In this kind of file a cell that is shown as 1.2% is read as 0.012; save it as xlsx to have 1.2."


class SheetSource(RowSource):
    """One sheet. A merged cell is repeated in all that it covers."""

    def __init__(self, name: str, rows: list[list[Cell]], notes: list[str]) -> None:
        self.sheet = name
        self.notes = notes
        self._rows = rows
        self._repeats: set[tuple[int, int]] = set()

    def rows(self) -> Iterator[list[Cell]]:
        return iter(self._rows)

    def is_merged(self, row: int, column: int) -> bool:
        return (row, column) in self._repeats

    def merge(self, top_left: tuple[int, int], bottom_right: tuple[int, int]) -> None:
        """Rows and columns are counted from 0."""
        top, left = top_left
        bottom, right = bottom_right
        for row, cells in enumerate(self._rows[top : bottom + 1], top):
            for column in range(left, min(right + 1, len(cells))):
                cells[column] = self._rows[top][left]
                if row > top:
                    self._repeats.add((row + 1, column))


class Workbook:
    """An xlsx, xlsb, xls or ods file. A sheet is loaded only when it is asked for."""

    def __init__(self, path: Path, data: bytes, most_rows: int) -> None:
        self._path = path
        self._most_rows = most_rows
        with self._explained():
            archive = _archive_of(path, data)
            parts = archive.namelist() if archive else []
            self._xlsx = archive if "xl/workbook.xml" in parts else None
            self._shows_percents = self._xlsx is not None or "content.xml" in parts
            if archive and "content.xml" in parts:
                data = _with_percents_as_text(archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        self.visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        self.hidden = [each.name for each in sheets if each.visible != SheetVisibleEnum.Visible]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
            advice = "save it again as xlsx or CSV, without a password"
            raise BadInput(f"{self._path}: this spreadsheet cannot be read ({error}); {advice}") from None

    def sheet(self, name: str) -> SheetSource:
        with self._explained():
            found = survey(self._xlsx, name) if self._xlsx else SheetSurvey()
            self._check_size(name, found.last_row, found.area, f"column {found.last_column}")
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            self._check_size(name, last_row + 1, (last_row + 1) * (last_column + 1), f"column {last_column + 1}")
            rows = [[_cell(value) for value in values] for values in sheet.to_python(skip_empty_area=False)]
            merged = sheet.merged_cell_ranges or []
        _show_as_formatted(rows, found)
        source = SheetSource(name, rows, self._notes_on(found))
        for top_left, bottom_right in merged:
            source.merge(top_left, bottom_right)
        return source

    def _check_size(self, name: str, rows: int, cells: int, last_column: str) -> None:
        if rows > self._most_rows or cells > _MOST_CELLS:
            raise BadInput(
                f"{self._path}, sheet {name!r}: it reaches to row {rows:,} and {last_column}, and the limit is "
                f"{self._most_rows:,} rows and {_MOST_CELLS:,} cells; if a stray cell lies far from the table, clear it"
            )

    def _notes_on(self, found: SheetSurvey) -> list[str]:
        notes = [] if self._shows_percents else [_UNSEEN_FORMATS]
        if found.hidden_rows:
            notes.append(f"Rows that are hidden or filtered out were read too: {found.hidden_rows:,}.")
        return notes


def _archive_of(path: Path, data: bytes) -> zipfile.ZipFile | None:
    """None for the old binary format."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > _UNPACKED_LIMIT_MIB << 20:
        raise BadInput(f"{path}: unpacks to more than the limit of {_UNPACKED_LIMIT_MIB} MiB")
    return archive


def _with_percents_as_text(ods: zipfile.ZipFile) -> bytes:
    """Calamine would give only their fractions."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        return f'office:value-type="string" office:string-value="{_percent(float(cell[1]))}"'.encode()

    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name in ods.namelist():
            content = ods.read(name)
            archive.writestr(name, _ODS_PERCENT.sub(as_text, content) if name == "content.xml" else content)
    return copy.getvalue()


def _show_as_formatted(rows: list[list[Cell]], found: SheetSurvey) -> None:
    for (row, column), text in found.without_a_value.items():
        rows += [[] for _ in range(row - len(rows))]
        rows[row - 1] += [""] * (column + 1 - len(rows[row - 1]))
        rows[row - 1][column] = text
    for row, column in (*found.percents, *found.units):
        value = rows[row - 1][column] if row <= len(rows) and column < len(rows[row - 1]) else ""
        if isinstance(value, float):
            unit = found.units.get((row, column))
            rows[row - 1][column] = f"{_without_a_mark(value)} {unit}" if unit else _percent(value)


def _percent(fraction: float) -> str:
    return f"{_without_a_mark(100 * fraction)}%"


def _without_a_mark(number: float) -> str:
    """With an exponent and no decimal mark, so that it reads the same whichever mark the other cells have."""
    digits, _, exponent = f"{number:.13e}".replace(".", "").partition("e")
    return f"{digits}e{int(exponent) - 13}"


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime) and value - _DAY_ZERO < timedelta(
        days=59
    ):  # A time of day that has run past midnight.
        return _duration(value - _DAY_ZERO)
    return _duration(value) if isinstance(value, timedelta) else str(value)


def _duration(time: timedelta) -> str:
    """As 25:30:00."""
    minutes, milliseconds = divmod(round(time.total_seconds() * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
