"""The one reader for tables that users bring: CSV as any program saves it, or a spreadsheet."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from config.errors import BadInput
from config.loading.files import decode_unicode, read_bytes, unix_lines

_LIMIT_MIB = 16
_UNPACKED_LIMIT_MIB = 200
HEADER_WITHIN = 50
SEPARATORS = ",;\t| "
SPREADSHEET_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Cell = str | float
Grid = list[tuple[int, list[Cell]]]


@dataclass(frozen=True)
class Row:
    """One row of a table: its cells by our name for their column, and its place for messages."""

    path: Path
    number: int
    cells: Mapping[str, Cell]
    guessed: bool
    """Whether the file's encoding had to be guessed."""
    semicolons: bool = False
    """Whether they part its columns, as they do where a point may part thousands."""

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        if isinstance(cell, float):
            return f"{cell:.15g}"
        if self.guessed and not cell.isascii():
            raise self.error(
                column, "the file does not say how these letters are encoded; save it as CSV UTF-8 or xlsx"
            )
        return cell

    def error(self, column: str, message: str) -> BadInput:
        return BadInput(f"{self.path}, row {self.number}, column {column}: {message}")


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str], *, bracketed_units: bool = False
) -> list[Row]:
    """`columns` gives the other spellings of each wanted name. Rows above the header and empty rows are passed over.

    With `bracketed_units`, a heading may end in any unit, unless its name ends in its own, as temperature_c does.
    """
    data = read_bytes(path, _LIMIT_MIB)
    spellings = {plain(each): name for name, others in columns.items() for each in (name, *others)}
    best: list[str] = []
    grids, guessed = _grids(path, data)
    for separator, grid in grids:
        for index, (number, cells) in enumerate(grid[:HEADER_WITHIN]):
            names = _column_names(cells, spellings, bracketed_units)
            if set(required) <= set(names):
                _refuse_repeats(path, number, names)
                return list(_rows(path, names, grid[index + 1 :], guessed, separator == ";"))
            best = max(best, [name for name in names if name], key=len)
    missing = ", ".join(name for name in required if name not in best)
    raise BadInput(f"{path}: no column is headed {missing}; the header row needs {', '.join(required)}")


def _grids(path: Path, data: bytes) -> tuple[Iterable[tuple[str, Grid]], bool]:
    """Each way to read the file as a grid, with its separator; and whether its encoding had to be guessed."""
    if data.startswith(SPREADSHEET_MARKS):
        return [("", sheet) for sheet in sheets(path, data)], False
    text, guessed = _decode(path, data)
    return _splittings(path, text), guessed


def _column_names(cells: Sequence[Cell], spellings: Mapping[str, str], bracketed_units: bool) -> list[str]:
    """If this row were the header. A column that is not wanted has the empty name."""
    names = [spellings.get(plain(str(cell)), "") for cell in cells]
    if not bracketed_units:
        return names
    names = [name or _without_unit(str(cell), spellings) for name, cell in zip(names, cells, strict=True)]
    return _prefer_own_names(names, cells)


def _refuse_repeats(path: Path, number: int, names: list[str]) -> None:
    for name in names:
        if name and names.count(name) > 1:
            raise BadInput(f"{path}, row {number}: two columns hold {name}; keep one")


def _without_unit(heading: str, spellings: Mapping[str, str]) -> str:
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]$", "", unicodedata.normalize("NFKC", heading))
    name = spellings.get(plain(bare), "")
    return "" if name.endswith("_c") else name


def _prefer_own_names(names: list[str], cells: Sequence[Cell]) -> list[str]:
    """A column headed by the very name outranks one with another spelling of it."""
    own = [plain(str(cell)) == plain(name) for name, cell in zip(names, cells, strict=True)]
    taken = {name for name, is_own in zip(names, own, strict=True) if is_own}
    return [name if is_own or name not in taken else "" for name, is_own in zip(names, own, strict=True)]


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _rows(path: Path, names: list[str], grid: Grid, guessed: bool, semicolons: bool) -> Iterator[Row]:
    for number, cells in grid:
        if any(cell != "" for cell in cells[len(names) :]):
            raise BadInput(
                f"{path}, row {number}: more cells than the header has; "
                "if numbers have decimal commas, separate the columns with semicolons"
            )
        if any(cell != "" for cell in cells):
            named = {name: cell for name, cell in zip(names, cells, strict=False) if name}
            yield Row(path, number, named, guessed, semicolons)


def _decode(path: Path, data: bytes) -> tuple[str, bool]:
    try:
        return decode_unicode(data), False
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # A short table gives a detector little to go on, so it chooses only among the code pages that Excel saves.
        guess = from_bytes(data, cp_isolation=["cp1252", "gb18030"]).best()
        if guess is None:
            raise BadInput(f"{path}: this is neither text nor a spreadsheet; save it as CSV UTF-8 or xlsx") from None
        return unix_lines(str(guess)), True


def _splittings(path: Path, text: str) -> Iterator[tuple[str, Grid]]:
    """The text split by each usual separator; the right one is that which yields the header."""
    for separator in SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            yield separator, [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise BadInput(f"{path}, row {reader.line_num}: {error}; look for a quote that is not closed") from None


def sheets(path: Path, data: bytes) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(part.file_size for part in archive.infolist()) > _UNPACKED_LIMIT_MIB << 20:
                    raise BadInput(f"{path}: unpacks to more than the limit of {_UNPACKED_LIMIT_MIB} MiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise BadInput(f"{path}: this spreadsheet cannot be read ({error}); save it again as xlsx or CSV") from None
    return [[(number, [_cell(cell) for cell in cells]) for number, cells in enumerate(sheet, 1)] for sheet in sheets]


def _cell(value: object) -> Cell:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value).strip()
