"""A table of specimens' lives, as people save one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from config.errors import BadInput
from config.tables.numbers import decimal_mark, read_number
from config.tables.reader import Row, plain, read_table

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
_MULTIPLE = re.compile(r"(.*\d)\s*(k|K|M|G|million|Million)")
_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "million": 1e6, "Million": 1e6}
_RANGES = {"stress": (0, 1e100), "temperature_c": (-273.15, 1e4), "humidity": (0, 100)}


@dataclass(frozen=True)
class LifeTable:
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
        names = ("time", "failed", "count", "time_from", "group")
        columns: dict[str, Any] = {name: [getattr(self, name)[at] for at in rows] for name in names}
        return replace(self, conditions={k: [v[at] for at in rows] for k, v in self.conditions.items()}, **columns)


def read_life_table(
    path: Path, conditions: Sequence[str] = (), *, by: str | None = None, one_means_failed: bool | None = None
) -> LifeTable:
    wanted = {name: others for name, others in _COLUMNS.items() if name in conditions or name not in _RANGES}
    group = by and next((name for name, others in _COLUMNS.items() if plain(by) in map(plain, [name, *others])), by)
    wanted |= {group: _COLUMNS.get(group, [])} if group else {}
    rows = read_table(path, wanted, ["time", *conditions, *filter(None, [group])], bracketed_units=True)
    if not rows:
        raise BadInput(f"{path}: there are no rows under the header")
    present = {name for row in rows for name in row.cells}
    status = next((name for name in ("status", "failed", "censored") if name in present), None)
    if status is None:
        raise BadInput(f"{path}: no column is headed status; add one that says failed or survived in each row")
    split = [_without_multiples(row) for row in rows]
    mark = decimal_mark([row for row, _ in split], ["time", "count", "time_from", *conditions])
    table = LifeTable(path, [], [], [], [], {name: [] for name in conditions}, [])
    for row, multiples in split:
        failed = _has_failed(row, status, one_means_failed)
        time = _within(row, "time", read_number(row, "time", mark) * multiples.get("time", 1), 1e-100, 1e100)
        count = read_number(row, "count", mark) if "count" in present else 1
        if count != int(count) or not 1 <= count <= 1e9:
            raise row.error("count", f"{count:g} is not a number of specimens from 1 to 1e9")
        start = float("nan")
        if row.cells.get("time_from", "") != "":
            start = read_number(row, "time_from", mark) * multiples.get("time_from", 1)
            if not 0 <= start <= time:
                raise row.error("time_from", f"{start:g} does not lie from 0 to the row's time")
            if not failed and start not in (0, time):
                raise row.error("time_from", "only a failure lies in an interval; leave this empty for a survivor")
        table.time.append(time)
        table.failed.append(failed)
        table.count.append(int(count))
        table.time_from.append(start if failed else float("nan"))
        table.group.append(_group(row, group) if group else "")
        for name, values in table.conditions.items():
            values.append(_within(row, name, read_number(row, name, mark), *_RANGES[name]))
    return table


def read_classes(path: Path, unit: str) -> list[str]:
    """Each row's class, in a table that Runout has exported; else empty texts. Refuses one in another unit."""
    rows = read_table(path, {"time": _COLUMNS["time"], "class": (), "unit": ()}, ["time"], bracketed_units=True)
    if other := next((row for row in rows if row.cells.get("unit") in {"cycles", "h"} - {unit}), None):
        raise other.error("unit", f"the plan counts life in {unit}")
    return [plain(str(row.cells.get("class", ""))) for row in rows]


def _without_multiples(row: Row) -> tuple[Row, dict[str, float]]:
    """400M is 400 and a million. A stress in percent is taken as its number."""
    cells, multiples = dict(row.cells), {}
    for name, cell in row.cells.items():
        if isinstance(cell, str) and name in ("time", "time_from") and (match := _MULTIPLE.fullmatch(cell)):
            cells[name], multiples[name] = match[1], _MULTIPLES[match[2]]
        elif isinstance(cell, str) and name in ("stress", "humidity"):
            cells[name] = cell.removesuffix("%").strip()
    return replace(row, cells=cells), multiples


def _has_failed(row: Row, column: str, one_means_failed: bool | None) -> bool:
    text = row.text(column)
    if (word := plain(text)) in _FAILED | _SURVIVED and not (word == "f" and column == "censored"):
        return word in _FAILED
    flag = _FLAGS.get(re.sub(r"[.,]0+$", "", text.casefold()))
    if flag is None:
        raise row.error(column, f"{text[:40]!r} is not a status; write failed or survived")
    if one_means_failed is None and column == "status":
        advice = "give --one-means failed or --one-means survived, or head the column failed or censored"
        raise row.error(column, f"{text!r} means a failure in some programs and a survivor in others; {advice}")
    return flag == (column == "failed" if one_means_failed is None else one_means_failed)


def _group(row: Row, column: str) -> str:
    if not (text := row.text(column)):
        raise row.error(column, "this cell is empty; name the row's group")
    return text


def _within(row: Row, column: str, value: float, least: float, most: float) -> float:
    if not least < value <= most:
        raise row.error(column, f"{value:g} is not above {round(least, 2):g} and at most {most:g}")
    return value
