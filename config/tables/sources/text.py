"""CSV, and its kin with other separators, in any encoding that Excel saves."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

from config.errors import BadInput
from config.loading.files import unicode_encoding
from config.tables.sources.source import RowSource

SEPARATORS = ",;\t|"
LONGEST_LINE = 1 << 17
"""In characters."""
_CODE_PAGES = ("cp1252", "gb18030")


class TextSource(RowSource):
    """A text, read with one encoding and one separator."""

    def __init__(self, path: Path, open_file: Callable[[], BinaryIO], encoding: str, separator: str) -> None:
        self.separator = separator
        self.guessed_encoding = encoding if encoding in _CODE_PAGES else None
        self._path = path
        self._open = open_file
        self._encoding = encoding
        self._file: BinaryIO | None = None
        self._size = 1

    def rows(self) -> Iterator[list[str]]:
        with self._open() as file, io.TextIOWrapper(file, self._encoding, errors="replace") as text:
            self._size = max(file.seek(0, io.SEEK_END), 1)
            file.seek(0)
            self._file = file
            reader = csv.reader(self._lines_of(text), delimiter=self.separator, skipinitialspace=True)
            try:
                yield from reader
            except csv.Error as error:
                cause = f"{error}; look for a quote that is not closed"
                raise BadInput(f"{self._path}, row {reader.line_num}: {cause}") from None

    def _lines_of(self, text: io.TextIOBase) -> Iterator[str]:
        for number, line in enumerate(iter(partial(text.readline, LONGEST_LINE), ""), 1):
            if len(line) == LONGEST_LINE:
                cause = f"no line end within the limit of {LONGEST_LINE:,} characters; is it the right file?"
                raise BadInput(f"{self._path}, row {number}: {cause}")
            yield line

    def share_read(self) -> float:
        if self._file is None:
            return 0.0
        return 1.0 if self._file.closed else self._file.tell() / self._size


def encodings_of(path: Path, data: bytes) -> list[str]:
    """Those that it can be in, the likeliest first. `data` may be only the file's beginning."""
    encoding = unicode_encoding(data)
    if _decodes(data, encoding):
        may_be_chinese = encoding == "utf-8" and not data.isascii() and _decodes(data, "gb18030")
        return [encoding, "gb18030"] if may_be_chinese else [encoding]
    code_pages = [each for each in _CODE_PAGES if _decodes(data, each)]
    if b"\0" in data or not code_pages:
        raise BadInput(f"{path}: this is neither text nor a spreadsheet; save it as CSV UTF-8 or xlsx")
    return code_pages


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeError:
        return False
    return True
