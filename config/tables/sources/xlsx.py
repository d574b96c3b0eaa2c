"""What calamine does not tell of an xlsx file: how far a sheet reaches before it is loaded, and its formats."""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from config.tables.life_units import life_unit
from config.tables.sources.source import UNSAVED_FORMULA

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c (?![^>]*/>)([^>]*)>(?!</)")
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})["']""")
_STYLE = re.compile(rb"""\bs=["'](\d{1,7})["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*\bhidden=["'](?:1|true)["'][^>]*(?<!/)>""")
_NO_VALUE = re.compile(rb"<f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>")
_ENDS_IN_A_WORD = re.compile(r'[0#](?:\\? )*"([^"]+)"$')
_BUILT_IN_PERCENTS = {"9", "10"}
_LITERAL_TEXT = re.compile(r'"[^"]*"|\\.')


@dataclass
class SheetSurvey:
    """Rows are counted from 1, and columns by their letters."""

    last_row: int = 0
    last_column: str = "A"
    percents: set[tuple[int, int]] = field(default_factory=set)
    """The row, and the column from 0, of each cell that is shown as a percentage."""
    units: dict[tuple[int, int], str] = field(default_factory=dict)
    """Of those whose format shows a unit of life after the number."""
    without_a_value: dict[tuple[int, int], str] = field(default_factory=dict)
    """What to show for an error, or a formula that was never calculated. Both would otherwise seem empty."""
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
    suffixes = _suffixes(archive)
    found = SheetSurvey(hidden_rows=len(_HIDDEN_ROW.findall(content)))
    columns = {b"A"}
    for cell in _FILLED_CELL.finditer(content):
        place = _PLACE.search(cell[1])
        if place is None:
            continue
        row = int(place[2])
        found.last_row = max(found.last_row, row)
        columns.add(place[1])
        style = _STYLE.search(cell[1]) if suffixes else None
        suffix = suffixes.get(int(style[1])) if style else None
        if suffix == "%":
            found.percents.add(_position(place))
        elif suffix:
            found.units[_position(place)] = suffix
        if b't="e"' in cell[1]:
            found.without_a_value[_position(place)] = "#N/A"
        elif b't="str"' not in cell[1] and _NO_VALUE.match(content, cell.end()):
            found.without_a_value[_position(place)] = UNSAVED_FORMULA
    found.last_column = max((each.decode() for each in columns), key=column_number)
    return found


def _position(place: re.Match[bytes]) -> tuple[int, int]:
    return int(place[2]), column_number(place[1].decode())


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = {each.get("name"): each for each in book.iterfind(".//{*}sheet")}[sheet]
    link = {name.rpartition("}")[2]: value for name, value in entry.attrib.items()}["id"]
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _suffixes(archive: zipfile.ZipFile) -> dict[int, str]:
    """By style: what it shows after the number, where that changes the meaning."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    by_format = dict.fromkeys(_BUILT_IN_PERCENTS, "%")
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        by_format[each.get("numFmtId", "")] = _suffix_of(each.get("formatCode", ""))
    in_use = (by_format.get(style.get("numFmtId", "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {index: suffix for index, suffix in enumerate(in_use) if suffix}


def _suffix_of(code: str) -> str:
    """A percent sign shows a hundred times the value, unless it is in quotes."""
    if "%" in _LITERAL_TEXT.sub("", code):
        return "%"
    word = _ENDS_IN_A_WORD.search(code)
    unit = life_unit(word[1]) if word and word[1].strip() != "N" else None
    return unit.name if unit and unit.multiple == 1 else ""
