"""Finding the column that a person means."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from config.errors import BadInput, unknown
from drivers.files.rows import Column

_INNERMOST_BRACKETS = re.compile(r"\([^()]*\)")
_HALVES = re.compile(r"half[\s_-]?cycle|halbzykl|reversals|segment(?:s|e|os)?[\s_]*(?:count|$)", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?:cycl|zykl).*(?:[x\u00d7*]\s?1[,.]?000\b|\(k\))|\bkcycles|kilocycles", re.IGNORECASE)


def find_column(columns: Sequence[Column], wanted: str) -> int:
    """The index of the column with this heading, with or without its unit. The closest kind of match wins."""
    for index, column in enumerate(columns):
        if column.heading == wanted and [each.heading for each in columns].count(wanted) == 1:
            return index
    for spellings in _SPELLINGS:
        fitting = [index for index, column in enumerate(columns) if _plain(wanted) in map(_plain, spellings(column))]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            both = " and ".join(f"{columns[index].heading!r} (column {index + 1})" for index in fitting[:4])
            raise BadInput(f"{wanted!r} could be {both}; give the whole heading of one")
    raise BadInput(_no_such_column(columns, wanted))


def short_name(column: Column) -> str:
    """The name without what it has in brackets: `Load:Maximum` for `Load(8800 (0,3):Load):Maximum`."""
    name = column.name
    while _INNERMOST_BRACKETS.search(name):
        name = _INNERMOST_BRACKETS.sub("", name)
    return name.strip() or column.name


def _whole(column: Column) -> list[str]:
    return [column.heading, *_with_and_without_unit(column.name, column)]


def _shortened(column: Column) -> list[str]:
    return _with_and_without_unit(short_name(column), column)


_SPELLINGS: tuple[Callable[[Column], list[str]], ...] = (_whole, _shortened)


def _with_and_without_unit(name: str, column: Column) -> list[str]:
    return [name, *(f"{name} ({unit})" for unit in (column.unit, column.known_unit) if unit)]


def _plain(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text.replace("\u02da", "°")).casefold()
    return re.sub(r"[\s_]", "", folded).replace("[", "(").replace("]", ")")


def _no_such_column(columns: Sequence[Column], wanted: str) -> str:
    short_names = [short_name(column) for column in columns]
    choices = [
        short if short_names.count(short) == 1 else column.name
        for short, column in zip(short_names, columns, strict=True)
    ]
    return unknown("column", wanted, dict.fromkeys(choices))


def cycles_a_count(column: Column) -> float:
    """What one count of a counter is worth: by its unit, or else by words such as `Half Cycles` or `(x1000)`."""
    if column.known_unit in ("cycles", "segments"):
        return 0.5 if column.known_unit == "segments" else 1.0
    return 0.5 if _HALVES.search(column.heading) else 1000.0 if _THOUSANDS.search(column.heading) else 1.0
