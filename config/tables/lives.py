"""A table of specimens' lives, as people save one."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from config.errors import BadInput
from config.tables.numbers import decimal_mark, read_number
from config.tables.reader import Row, plain, read_table
from config.values.multiples import split_multiple

_COLUMNS = {
    "time": [
        *("times", "life", "lifetime", "duration", "cycles", "hours", "cycles to failure", "time to failure", "nf"),
        *("time to", "end time", "fatigue life", "zeit", "zyklen", "时间", "寿命"),
    ],
    "status": ["state", "result", "outcome", "f/s", "f or s", "censoring", "censor", "category", "状态"],
    "failed": ["failure", "fail", "event", "fractured", "fracture", "broken", "broke", "is failed"],
    "censored": ["suspended", "suspension", "runout", "survived", "is censored"],
    "count": ["quantity", "qty", "frequency", "freq", "number in state", "units", "anzahl", "数量"],
    "time_from": ["from", "start time", "last inspected", "last good", "cycles from"],
    "stress": ["strain", "stress amplitude", "strain amplitude", "amplitude", "load", "level", "应力", "应变"],
    "temperature_c": ["temperature", "temp", "temp c", "temperature degc", "温度"],
    "humidity": ["rh", "relative humidity", "humidity percent", "湿度"],
}
_FAILED = {"f", "failed", "fail", "failure", "fracture", "fractured", "broken", "broke", "失效", "ausfall"}
_SURVIVED = {"s", "c", "ro", "survived", "survivor", "censored", "rightcensored", "suspended", "suspension", "runout"}
_SURVIVED |= {"running", "intact", "unbroken", "pass", "passed", "withdrawn", "未失效", "截尾", "durchläufer"}
_FLAGS = dict.fromkeys(("1", "true", "yes", "y"), True) | dict.fromkeys(("0", "false", "no", "n"), False)
_RANGES = {"stress": (0, 1e100), "temperature_c": (-273.15, 1e4), "humidity": (0, 100)}


@dataclass(frozen=True)
class LifeTable:
    """Specimens' lives, column by column."""

    path: Path
    time: list[float]
    failed: list[bool]
    count: list[int]
    time_from: list[float]
    """NaN for an exact failure and for a survivor."""
    conditions: dict[str, list[float]]
    """Those asked for, of stress, temperature_c and humidity."""
    group: list[str]

    def groups(self) -> dict[str, "LifeTable"]:
        rows: dict[str, list[int]] = {}
        for at, name in enumerate(self.group):
            rows.setdefault(name, []).append(at)
        return {name: self._take(each) for name, each in rows.items()}

    def _take(self, rows: list[int]) -> "LifeTable":
        return LifeTable(
            path=self.path,
            time=[self.time[at] for at in rows],
            failed=[self.failed[at] for at in rows],
            count=[self.count[at] for at in rows],
            time_from=[self.time_from[at] for at in rows],
            conditions={name: [values[at] for at in rows] for name, values in self.conditions.items()},
            group=[self.group[at] for at in rows],
        )


def read_life_table(
    path: Path, conditions: Sequence[str] = (), *, by: str | None = None, one_means_failed: bool | None = None
) -> LifeTable:
    group = _column_named(by) if by else None
    rows = _read_rows(path, conditions, group)
    present = {name for row in rows for name in row.cells}
    status = _status_column(path, present)
    split = [_without_multiples(row) for row in rows]
    mark = decimal_mark([row for row, _ in split], ["time", "count", "time_from", *conditions])
    table = LifeTable(path, [], [], [], [], {name: [] for name in conditions}, [])
    for row, multiples in split:
        failed = _has_failed(row, status, one_means_failed)
        time = _within(row, "time", read_number(row, "time", mark) * multiples.get("time", 1), 1e-100, 1e100)
        table.time.append(time)
        table.failed.append(failed)
        table.count.append(_count(row, mark) if "count" in present else 1)
        table.time_from.append(_interval_start(row, mark, multiples.get("time_from", 1), time, failed=failed))
        table.group.append(_group(row, group) if group else "")
        for name, values in table.conditions.items():
            values.append(_within(row, name, read_number(row, name, mark), *_RANGES[name]))
    return table


def read_classes(path: Path, unit: str) -> list[str]:
    """Each row's class, in a table that Runout has exported; else empty texts. Refuses one in another unit."""
    rows = read_table(path, {"time": _COLUMNS["time"], "class": (), "unit": ()}, ["time"], bracketed_units=True)
    other_units = {"cycles", "h"} - {unit}
    for row in rows:
        if row.cells.get("unit") in other_units:
            raise row.error("unit", f"the plan counts life in {unit}")
    return [plain(str(row.cells.get("class", ""))) for row in rows]


def _column_named(heading: str) -> str:
    """Our name for a column that we know by this heading; or else the heading itself."""
    for name, others in _COLUMNS.items():
        if plain(heading) in map(plain, [name, *others]):
            return name
    return heading


def _read_rows(path: Path, conditions: Sequence[str], group: str | None) -> list[Row]:
    wanted = {name: others for name, others in _COLUMNS.items() if name in conditions or name not in _RANGES}
    required = ["time", *conditions]
    if group:
        wanted[group] = _COLUMNS.get(group, [])
        required.append(group)
    rows = read_table(path, wanted, required, bracketed_units=True)
    if not rows:
        raise BadInput(f"{path}: there are no rows under the header")
    return rows


def _status_column(path: Path, present: set[str]) -> str:
    for name in ("status", "failed", "censored"):
        if name in present:
            return name
    raise BadInput(f"{path}: no column is headed status; add one that says failed or survived in each row")


def _count(row: Row, mark: str) -> int:
    count = read_number(row, "count", mark)
    if count != int(count) or not 1 <= count <= 1e9:
        raise row.error("count", f"{count:g} is not a number of specimens from 1 to 1e9")
    return int(count)


def _interval_start(row: Row, mark: str, multiple: float, time: float, *, failed: bool) -> float:
    """NaN for an exact failure and for a survivor."""
    if row.cells.get("time_from", "") == "":
        return math.nan
    start = read_number(row, "time_from", mark) * multiple
    if not 0 <= start <= time:
        raise row.error("time_from", f"{start:g} does not lie from 0 to the row's time")
    if failed:
        return start
    if start not in (0, time):
        raise row.error("time_from", "only a failure lies in an interval; leave this empty for a survivor")
    return math.nan


def _without_multiples(row: Row) -> tuple[Row, dict[str, float]]:
    """400M is 400 and a million. A stress in percent is taken as its number."""
    cells = dict(row.cells)
    multiples = {}
    for name, cell in row.cells.items():
        if isinstance(cell, str) and name in ("time", "time_from"):
            cells[name], multiples[name] = split_multiple(cell)
        elif isinstance(cell, str) and name in ("stress", "humidity"):
            cells[name] = cell.removesuffix("%").strip()
    return replace(row, cells=cells), multiples


def _has_failed(row: Row, column: str, one_means_failed: bool | None) -> bool:
    text = row.text(column)
    word = plain(text)
    may_mean_false = word == "f" and column == "censored"
    if word in _FAILED | _SURVIVED and not may_mean_false:
        return word in _FAILED
    flag = _FLAGS.get(re.sub(r"[.,]0+$", "", text.casefold()))
    if flag is None:
        raise row.error(column, f"{text[:40]!r} is not a status; write failed or survived")
    if one_means_failed is None and column == "status":
        advice = "give --one-means failed or --one-means survived, or head the column failed or censored"
        raise row.error(column, f"{text!r} means a failure in some programs and a survivor in others; {advice}")
    if one_means_failed is None:
        one_means_failed = column == "failed"
    return flag == one_means_failed


def _group(row: Row, column: str) -> str:
    text = row.text(column)
    if not text:
        raise row.error(column, "this cell is empty; name the row's group")
    return text


def _within(row: Row, column: str, value: float, least: float, most: float) -> float:
    if not least < value <= most:
        raise row.error(column, f"{value:g} is not above {round(least, 2):g} and at most {most:g}")
    return value
