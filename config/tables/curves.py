"""A pump's reference curves, as a user's table gives them."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from config.errors import BadInput
from config.tables.numbers import read_numbers
from config.tables.reader import read_table

_COLUMNS = {
    "speed_rpm": ("rpm",),
    "flow_lpm": ("flow L/min",),
    "head_mmhg": (),
    "current_a": (),
}
_REQUIRED = ("speed_rpm", "flow_lpm", "head_mmhg")
_MOST_ROWS = 10_000
_LEAST_SPEED = 50.0


@dataclass(frozen=True)
class CurveTable:
    """The points of a pump's reference curves."""

    rows: tuple[tuple[float, ...], ...]
    """Speed, flow, head and perhaps current, in order of speed and then flow."""

    @property
    def has_current(self) -> bool:
        return len(self.rows[0]) == 4


def read_curve(path: Path) -> CurveTable:
    rows = read_table(path, _COLUMNS, _REQUIRED)
    if not 0 < len(rows) <= _MOST_ROWS:
        raise BadInput(f"{path}: {len(rows)} rows under the header; a curve has from 2 to {_MOST_ROWS:,}")
    columns = list(_COLUMNS if any(row.text("current_a") for row in rows) else _REQUIRED)
    points = read_numbers(rows, columns)
    per_speed = Counter(point[0] for point in points)
    seen: dict[tuple[float, float], int] = {}
    for row, (speed, flow, *rest) in zip(rows, points, strict=True):
        if speed < _LEAST_SPEED:
            raise row.error("speed_rpm", f"{speed:g} rpm is too slow for a pump; write it with no thousands mark")
        if per_speed[speed] < 2:
            raise row.error("speed_rpm", f"the only point at {speed:g} rpm; each speed needs two flows or more")
        first = seen.setdefault((speed, flow), row.number)
        if first != row.number:
            raise row.error("flow_lpm", f"row {first} has {flow:g} L/min at {speed:g} rpm too; keep one")
        if rest[1:] and rest[1] <= 0:
            raise row.error("current_a", f"a running pump draws more than {rest[1]:g} A")
    return CurveTable(tuple(sorted(map(tuple, points))))
