"""A pump's reference curves, as a user's table gives them."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from config.tables.curve_sense import Point, check_sense
from config.tables.numbers import DecimalMark, decimal_mark, number_in
from config.tables.reader import TableColumn, read_table
from config.tables.understanding import Understanding
from config.tables.vocabulary import Vocabulary, plain
from config.values.unit_spellings import known_unit
from config.values.units import conversion

_SPELLINGS = {
    "speed": ("rpm", "pump speed", "drehzahl", "转速"),
    "flow": ("flow rate", "q", "durchfluss", "fluss", "volumenstrom", "流量"),
    "head": ("pressure head", "pressure rise", "differential pressure", "dp", "Δp", "förderhöhe", "扬程", "压差"),
    "current": ("motor current", "strom", "电流"),
}
_UNITS = {"speed": "rpm", "flow": "L/min", "head": "mmHg", "current": "A"}
_OTHER_SPELLINGS = {"1min": "rpm", "min1": "rpm", "lmin": "L/min", "mlmin": "mL/min", "a": "A", "ma": "mA"}
_MOST_ROWS = 10_000


@dataclass(frozen=True)
class CurveTable:
    """The points of a pump's reference curves."""

    rows: tuple[tuple[float, ...], ...]
    """Speed, flow, head and perhaps current, in order of speed and then flow."""
    understanding: Understanding | None = field(default=None, compare=False)
    """None for curves that are not from a file."""

    @property
    def has_current(self) -> bool:
        return len(self.rows[0]) == 4


def _unit_in(text: str) -> str:
    return _OTHER_SPELLINGS.get(plain(text)) or known_unit(text)


_VOCABULARY = Vocabulary(
    spellings=_SPELLINGS,
    is_enough=lambda roles: {"speed", "flow", "head"} <= set(roles),
    needs="the header needs speed_rpm, flow_lpm and head_mmhg, or the same in other units",
    is_unit=lambda role, text: _unit_in(text) not in ("", "min"),
)


def read_curve(path: Path) -> CurveTable:
    table = read_table(path, _VOCABULARY)
    if len(table.rows) > _MOST_ROWS:
        raise table.error(f"{len(table.rows):,} rows under the header; a curve has at most {_MOST_ROWS:,}")
    found = {role: _the_one(table.with_role(role), role) for role in _UNITS}
    columns = {role: column for role, column in found.items() if column and not (role == "current" and column.is_empty)}
    mark = decimal_mark(list(columns.values()), whole=columns["speed"])
    values = [_converted(column, role, mark) for role, column in columns.items()]
    rows = list(zip(*values, strict=True))
    _check_the_points_differ(columns, rows)
    check_sense(columns, [Point(index, *row) for index, row in enumerate(rows)])
    units = {role: _unit_of(column, role) for role, column in columns.items()}
    return CurveTable(tuple(sorted(rows)), table.understanding(columns, units))


def _the_one(columns: list[TableColumn], role: str) -> TableColumn | None:
    """Where a table has it in two units, that which needs no converting."""
    columns = [column for column in columns if _unit_in(column.heading.unit) == _UNITS[role]] or columns
    if len(columns) > 1:
        raise columns[1].heading_error(f"{columns[0].heading.text!r} holds the {role} too; keep one")
    return columns[0] if columns else None


def _unit_of(column: TableColumn, role: str) -> str:
    written = column.heading.unit
    if not written and role != "speed":
        raise column.heading_error(f"the heading must give the unit, as in '{column.heading.text} ({_UNITS[role]})'")
    return _unit_in(written) or written or _UNITS[role]


def _converted(column: TableColumn, role: str, mark: DecimalMark) -> list[float]:
    try:
        factor = conversion(_unit_of(column, role), _UNITS[role]).factor
    except ValueError as cause:
        raise column.heading_error(str(cause)) from None
    values = [number_in(column, index, mark) for index in range(len(column.cells))]
    return values if factor == 1 else [float(f"{value * factor:.12g}") for value in values]


def _check_the_points_differ(columns: dict[str, TableColumn], rows: list[tuple[float, ...]]) -> None:
    per_speed = Counter(row[0] for row in rows)
    seen: dict[tuple[float, float], int] = {}
    for index, (speed, flow, *_) in enumerate(rows):
        if per_speed[speed] < 2:
            raise columns["speed"].error(index, f"the only point at {speed:g} rpm; each speed needs two flows or more")
        first = seen.setdefault((speed, flow), index)
        if first != index:
            earlier_row = columns["flow"].rows[first]
            raise columns["flow"].error(index, f"row {earlier_row} has {flow:g} L/min at {speed:g} rpm too; keep one")
