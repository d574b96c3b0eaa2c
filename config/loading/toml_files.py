"""A TOML file, and remarks that point to its lines."""

import re
import tomllib
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from config.errors import BadInput
from config.loading.files import decode_unicode, read_bytes
from config.loading.key_lines import KeyPath, key_lines

_LIMIT_MIB = 2


@dataclass(frozen=True)
class Remark:
    """An error or a warning, at its line of a file."""

    file: str
    line: int
    key: str
    message: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}"
        return f"{place}: {self.key}: {self.message}" if self.key else f"{place}: {self.message}"

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


class NotToml(BadInput):
    """The file cannot be parsed at all."""

    def __init__(self, path: Path, line: int, message: str) -> None:
        self.remark = Remark(str(path), line, "", message)
        super().__init__(str(self.remark))


class TomlFile:
    """A parsed TOML file that can tell on which line a key stands."""

    def __init__(self, path: Path, if_missing: str = "check the path") -> None:
        self.path = path
        data = read_bytes(path, _LIMIT_MIB, if_missing)
        try:
            self.text = decode_unicode(data)
            self.document = tomllib.loads(self.text)
        except UnicodeDecodeError as error:
            line = data[: error.start].count(b"\n") + 1
            raise NotToml(path, line, "this is not UTF-8 text; save the file again as UTF-8") from None
        except RecursionError:
            raise NotToml(path, 1, "tables or lists are nested too deeply") from None
        except ValueError as error:
            raise self._syntax_error(str(error)) from None

    @cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return key_lines(self.text)

    def depth_of(self, key: KeyPath) -> int:
        """How much of the key stands in this file."""
        return next((length for length in range(len(key), 0, -1) if key[:length] in self._lines), 0)

    def remark(self, key: KeyPath, message: str) -> Remark:
        shown = ".".join(part if part.isprintable() else repr(part) for part in key)
        return Remark(str(self.path), self._lines.get(key[: self.depth_of(key)], 1), shown, message)

    def _syntax_error(self, error: str) -> NotToml:
        lines = self.text.rstrip("\n").split("\n")
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", error)
        line = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
        cause = error[: place.start()] if place else error
        if re.search("[\u201c\u201d\u2018\u2019\u00a0]", lines[line - 1]):
            hint = "retype its curly quotes or non-breaking spaces as plain ones"
        elif "twice" in cause or "overwrite" in cause or "Duplicate" in cause:
            hint = "give each key and section once"
        elif "\\" in lines[line - 1]:
            hint = "put text with backslashes in 'single quotes'"
        else:
            hint = 'text and quantities need quotes, as in timeout = "500 ms", and a { table } stays on one line'
        return NotToml(self.path, line, f"not valid TOML ({cause}); {hint}")
