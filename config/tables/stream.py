"""A table too long to hold: its header, and then its rows one at a time."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from config.errors import BadInput
from config.loading.files import read_bytes, unicode_encoding
from config.tables.reader import HEADER_WITHIN, SEPARATORS, SPREADSHEET_MARKS, sheets

_HEAD = 1 << 18
_SPREADSHEET_LIMIT_MIB = 64


class TableStream:
    """A CSV file or a spreadsheet, whose rows can be read again and again without holding them all."""

    def __init__(self, path: Path, is_header: Callable[[Sequence[str]], bool]) -> None:
        """`header` is empty if no row is one."""
        self.path = path
        self.header: list[str] = []
        self.header_row = 0
        self.separator = ""
        self.share_read: Callable[[], float] = lambda: 0.0
        self._sheet: list[list[str]] | None = None
        head = read_bytes(path, None, most=_HEAD)
        if head.startswith(SPREADSHEET_MARKS):
            for sheet in sheets(path, read_bytes(path, _SPREADSHEET_LIMIT_MIB)):
                self._sheet = [[cell if isinstance(cell, str) else repr(cell) for cell in cells] for _, cells in sheet]
                if self._find(is_header):
                    return
            return
        for encoding in _encodings(head):
            self._encoding = encoding
            for separator in SEPARATORS:
                self.separator = separator
                if self._find(is_header):
                    return

    def _find(self, is_header: Callable[[Sequence[str]], bool]) -> bool:
        for number, cells in enumerate(islice(self._all_rows(), HEADER_WITHIN), 1):
            names = [cell.strip() for cell in cells]
            if is_header(names):
                self.header = names
                self.header_row = number
                return True
        return False

    def _all_rows(self) -> Iterator[list[str]]:
        if self._sheet is not None:
            yield from self._sheet
            return
        with self.path.open("rb") as file, io.TextIOWrapper(file, self._encoding, errors="replace", newline="") as text:
            size = max(self.path.stat().st_size, 1)
            self.share_read = lambda: 1.0 if file.closed else file.tell() / size
            reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
            try:
                yield from reader
            except csv.Error as error:
                raise BadInput(
                    f"{self.path}, row {reader.line_num}: {error}; look for a quote that is not closed"
                ) from None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Those under the header, with their numbers. It can be called again."""
        return islice(enumerate(self._all_rows(), 1), self.header_row, None)


def _encodings(head: bytes) -> list[str]:
    """The numbers are the same in any code page, so the right one is that in which the header is found."""
    encoding = unicode_encoding(head)
    try:
        codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return ["gb18030", "cp1252"] if "时间".encode("gb18030") in head else ["cp1252", "gb18030"]
    return [encoding]
