"""A table of specimens to mount."""

from dataclasses import dataclass
from pathlib import Path

from config.tables.life_units import LifeUnit, life_unit
from config.tables.numbers import DecimalMark, decimal_mark, number_in, split_number
from config.tables.reader import TableColumn, read_table
from config.tables.understanding import Understanding
from config.tables.vocabulary import Vocabulary
from config.values.unit_spellings import known_unit

_TEXTS = {
    "specimen": ("specimen id", "id", "sample", "sample id", "probe", "prüfling", "试样", "试样编号", "样品编号"),
    "position": ("platz", "工位", "位置"),
    "bench": ("prüfstand", "试验台"),
    "study": ("studie",),
    "lot": ("batch", "los", "charge", "批次", "批号"),
}
_NUMBERS = {
    "level": ("stress", "strain", "strain amplitude", "stress amplitude", "spannung", "dehnung", "应力", "应变"),
    "earlier": ("earlier exposure", "prior exposure"),
}


def _is_unit(role: str, text: str) -> bool:
    return life_unit(text) is not None if role == "earlier" else role == "level" and known_unit(text) != ""


_VOCABULARY = Vocabulary(
    spellings=_TEXTS | _NUMBERS,
    is_enough=lambda roles: "specimen" in roles,
    needs="no column is headed specimen",
    is_unit=_is_unit,
    has_numbers=False,
)


@dataclass(frozen=True)
class WantedMount:
    """Its fields are the options of `runout mount`. Those that are not given are None."""

    specimen: str | None = None
    position: str | None = None
    bench: str | None = None
    study: str | None = None
    lot: str | None = None
    level: float | None = None
    earlier: str | None = None

    def given(self) -> dict[str, str | float]:
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class MountTable:
    """The mounts that a table asks for."""

    by_row: dict[int, WantedMount]
    understanding: Understanding


def read_mounts(path: Path, sheet: str | None = None) -> MountTable:
    table = read_table(path, _VOCABULARY, sheet)
    texts = table.by_role(list(_TEXTS))
    numbers = table.by_role(list(_NUMBERS))
    mark = decimal_mark(list(numbers.values()))
    by_row = {}
    for index, row in enumerate(table.rows):
        said = {role: column.text(index) or None for role, column in texts.items()}
        if not said["specimen"]:
            raise texts["specimen"].error(index, "this cell is empty")
        level = _level(numbers.get("level"), index, mark)
        by_row[row] = WantedMount(**said, level=level, earlier=_earlier(numbers.get("earlier"), index, mark))
    units = {role: column.heading.unit for role, column in numbers.items()}
    return MountTable(by_row, table.understanding(texts | numbers, units))


def _level(column: TableColumn | None, index: int, mark: DecimalMark) -> float | None:
    """One in percent is taken as its number."""
    if column is None or column.cells[index] == "":
        return None
    number, rest = split_number(column.cells[index])
    return number_in(column, index, mark, number if rest in ("%", column.heading.unit) else None)


def _earlier(column: TableColumn | None, index: int, mark: DecimalMark) -> str | None:
    """As the option takes it: in cycles or hours, or else bare, in the study's unit."""
    if column is None or column.cells[index] == "":
        return None
    number, rest = split_number(column.cells[index])
    spelled = rest or column.heading.unit
    unit = life_unit(spelled) if spelled else LifeUnit()
    if unit is None:
        raise column.error(index, f"{spelled[:40]!r} is not a known unit of life; write cycles or h")
    headed = life_unit(column.heading.unit)
    if not unit.name and headed:
        unit = LifeUnit(headed.name, unit.multiple)
    return f"{number_in(column, index, mark, number) * unit.size:.15g} {unit.kind or ''}"
