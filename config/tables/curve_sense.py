"""Whether a table's points can be a blood pump's. A wrong curve would pass a worn pump, or fail a good one."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from config.tables.reader import TableColumn

_SPEEDS = (50.0, 200_000.0)
_GREATEST_FLOWS = (0.05, 40.0)
_GREATEST_HEADS = (5.0, 2000.0)
_GREATEST_CURRENT = 50.0
_SCATTER = 0.1
"""Of the greatest head. A measured curve is never smooth, and that of an axial pump has a hump."""


class Point(NamedTuple):
    """In rpm, L/min, mmHg and A."""

    at: int
    """Its index in the table."""
    speed: float
    flow: float
    head: float
    current: float | None = None


def check_sense(columns: Mapping[str, TableColumn], points: Sequence[Point]) -> None:
    _check_each_point(columns, points)
    _check_the_sizes(columns, points)
    ordered = sorted(points, key=lambda point: (point.speed, point.flow))
    curves = [list(curve) for _, curve in groupby(ordered, key=lambda point: point.speed)]
    for curve in curves:
        _check_that_it_falls(columns["head"], curve)
    for slower, faster in pairwise(curves):
        _check_that_speed_adds_head(columns["head"], slower, faster)


def _check_each_point(columns: Mapping[str, TableColumn], points: Sequence[Point]) -> None:
    for point in points:
        if not _SPEEDS[0] <= point.speed <= _SPEEDS[1]:
            cause = f"{point.speed:g} rpm is too {'slow' if point.speed < _SPEEDS[0] else 'fast'} for a pump"
            raise columns["speed"].error(point.at, f"{cause}; check its unit, and that no columns are swapped")
        if point.current is not None and point.current <= 0:
            raise columns["current"].error(point.at, f"a running pump draws more than {point.current:g} A")
        if point.current is not None and point.current > _GREATEST_CURRENT:
            raise columns["current"].error(point.at, f"{point.current:g} A is too much for a blood pump; is it in mA?")


def _check_the_sizes(columns: Mapping[str, TableColumn], points: Sequence[Point]) -> None:
    flow = max(point.flow for point in points)
    head = max(point.head for point in points)
    if flow > _GREATEST_FLOWS[1] and head <= _GREATEST_FLOWS[1]:
        cause = f"it goes up to {flow:g} L/min, and the head only to {head:g} mmHg"
        raise columns["flow"].heading_error(f"{cause}; are the two columns swapped, or their units wrong?")
    if not _GREATEST_FLOWS[0] <= flow <= _GREATEST_FLOWS[1]:
        raise columns["flow"].heading_error(f"its greatest, {flow:g} L/min, is no blood pump's; check its unit")
    if not _GREATEST_HEADS[0] <= head <= _GREATEST_HEADS[1]:
        cause = f"its greatest, {head:g} mmHg, is no blood pump's"
        raise columns["head"].heading_error(f"{cause}; check its unit and its sign, and that no columns are swapped")


def _check_that_it_falls(head: TableColumn, curve: Sequence[Point]) -> None:
    greatest = max(abs(point.head) for point in curve)
    first = curve[0]
    last = curve[-1]
    rise = last.head - first.head
    is_rising_throughout = len(curve) > 2 and all(after.head > before.head for before, after in pairwise(curve))
    if rise > _SCATTER * greatest or (is_rising_throughout and rise > _SCATTER / 2 * greatest):
        raise head.error(
            last.at,
            f"at {last.speed:g} rpm the head rises with the flow, from {first.head:g} to {last.head:g} mmHg, and a "
            "pump's falls; is this the loop's curve, or are columns swapped?",
        )


def _check_that_speed_adds_head(head: TableColumn, slower: Sequence[Point], faster: Sequence[Point]) -> None:
    greatest = max(point.head for point in slower)
    flows = [point.flow for point in slower]
    for point in faster:
        if not flows[0] <= point.flow <= flows[-1]:
            continue
        above = max(bisect_left(flows, point.flow), 1)
        least_nearby = min(slower[above - 1].head, slower[above].head)
        if point.head < least_nearby - _SCATTER * abs(greatest):
            raise head.error(
                point.at,
                f"at {point.flow:g} L/min, {point.speed:g} rpm gives less head than {slower[0].speed:g} rpm does; "
                "check this cell, and that the speeds are not mixed up",
            )
