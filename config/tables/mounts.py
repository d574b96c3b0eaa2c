"""A table of specimens to mount."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from config.errors import BadInput
from config.tables.numbers import decimal_mark, read_number
from config.tables.reader import Row, read_table

_TEXTS = {"specimen": ("specimen id", "id", "sample"), "position": (), "bench": (), "study": (), "lot": ("batch",)}
_NUMBERS = {
    "level": ("stress", "strain", "stress MPa", "level MPa", "strain amplitude"),
    "earlier": ("earlier exposure", "prior exposure", "earlier cycles", "earlier hours", "earlier h"),
}
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d_]+|%)")


def read_mounts(path: Path) -> list[tuple[int, dict[str, Any]]]:
    """Each row's number, and its cells that are not empty."""
    rows = read_table(path, _TEXTS | _NUMBERS, ["specimen"])
    if not rows:
        raise BadInput(f"{path}: there are no rows under the header")
    split = [_without_units(row) for row in rows]
    mark = decimal_mark([row for row, _ in split], list(_NUMBERS))
    mounts = []
    for row, unit in split:
        if not row.text("specimen"):
            raise row.error("specimen", "this cell is empty")
        cells: dict[str, Any] = {key: row.text(key) for key in _TEXTS if row.text(key)}
        cells |= {key: read_number(row, key, mark) for key in _NUMBERS if row.text(key)}
        if "earlier" in cells:
            cells["earlier"] = f"{cells['earlier']!r} {unit}"
        mounts.append((row.number, cells))
    return mounts


def _without_units(row: Row) -> tuple[Row, str]:
    """Gives the unit of its earlier exposure. A level in percent is taken as its number."""
    cells = dict(row.cells)
    unit = ""
    level = cells.get("level")
    if isinstance(level, str):
        cells["level"] = level.removesuffix("%").strip()
    earlier = cells.get("earlier")
    match = _WITH_UNIT.fullmatch(earlier) if isinstance(earlier, str) else None
    if match:
        cells["earlier"], unit = match.groups()
    return replace(row, cells=cells), unit
