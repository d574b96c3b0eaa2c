"""What calamine does not tell of an xlsx file: how far a sheet reaches before it is loaded, and its formats."""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c (?![^>]*/>)([^>]*)>(?!</)")
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})["']""")
_STYLE = re.compile(rb"""\bs=["'](\d{1,7})["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*\bhidden=["'](?:1|true)["'][^>]*(?<!/)>""")
_BUILT_IN_PERCENTS = {"9", "10"}
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')


@dataclass
class SheetSurvey:
    """Rows are counted from 1, and columns by their letters."""

    last_row: int = 0
    last_column: str = "A"
    percents: set[tuple[int, int]] = field(default_factory=set)
    """The row, and the column from 0, of each cell that is shown as a percentage."""
    hidden_rows: int = 0

    @property
    def area(self) -> int:
        return self.last_row * (column_number(self.last_column) + 1)


def column_number(letters: str) -> int:
    """From 0."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def survey(archive: zipfile.ZipFile, sheet: str) -> SheetSurvey:
    """Raises KeyError or ElementTree.ParseError for a workbook that is not laid out as usual."""
    content = archive.read(_part_of(archive, sheet))
    percent_styles = _percent_styles(archive)
    found = SheetSurvey(hidden_rows=len(_HIDDEN_ROW.findall(content)))
    columns = {b"A"}
    for cell in _FILLED_CELL.finditer(content):
        place = _PLACE.search(cell[1])
        if place is None:
            continue
        row = int(place[2])
        found.last_row = max(found.last_row, row)
        columns.add(place[1])
        style = _STYLE.search(cell[1]) if percent_styles else None
        if style and int(style[1]) in percent_styles:
            found.percents.add((row, column_number(place[1].decode())))
    found.last_column = max((each.decode() for each in columns), key=column_number)
    return found


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[sheet]
    link = {name.rpartition("}")[2]: value for name, value in entry.attrib.items()}["id"]
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    """Those that show a hundred times the cell's value. A sign in quotes does not."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats: set[str | None] = {*_BUILT_IN_PERCENTS}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        if "%" in _LITERAL_TEXT.sub("", each.get("formatCode", "")):
            formats.add(each.get("numFmtId"))
    in_use = styles.iterfind("{*}cellXfs/{*}xf")
    return {index for index, style in enumerate(in_use) if style.get("numFmtId") in formats}
