"""Censored lives, as every fit and bound takes them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class NoFitError(ValueError):
    """The data are valid, but no parameters are the likeliest. The message says why."""


class LifeData:
    """Times at which specimens failed, or to which they survived.

    `failed` is true or false for each time; left out, all failed. `count` is how many specimens a row stands for.
    A failure with a `time_from` lies in (`time_from`, `time`]; 0 makes it left-censored, and NaN or None exact.
    """

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        time_from: ArrayLike | None = None,
    ) -> None:
        times = np.array(time, dtype=np.float64)
        if times.ndim != 1:
            raise ValueError("time must be a flat list of numbers")
        flags = _column("failed", failed, 1.0, times.size)
        counts = _column("count", count, 1.0, times.size)
        starts = _column("time_from", time_from, np.nan, times.size)
        _require("time", times, np.isfinite(times) & (times > 0), "must be finite and above 0")
        _require("failed", flags, (flags == 0) | (flags == 1), "must be true or false")
        is_whole = np.isfinite(counts) & (counts == np.floor(counts))
        _require("count", counts, is_whole & (counts >= 1), "must be 1, 2, ...")
        _require("time_from", starts, np.isnan(starts) | (flags == 1), "is given for a survivor")
        _require("time_from", starts, np.isnan(starts) | ((starts >= 0) & (starts <= times)), "must lie from 0 to time")
        # Each life lies between these two: equal for an exact failure, and without an upper end for a survivor.
        self._lower: Floats = np.where(np.isnan(starts), times, starts)
        self._upper: Floats = np.where(flags == 1, times, np.inf)
        self._count = counts

    @property
    def specimens(self) -> int:
        return int(self._count.sum())

    @property
    def failures(self) -> int:
        return int(self._count[np.isfinite(self._upper)].sum())

    def __repr__(self) -> str:
        return f"<LifeData: {self.specimens} specimens, {self.failures} failed>"


def limits(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """Each row's lower end, upper end and count."""
    return data._lower, data._upper, data._count


def _column(name: str, given: ArrayLike | None, default: float, size: int) -> Floats:
    values = np.full(size, default) if given is None else np.array(given, dtype=np.float64)
    if values.shape != (size,):
        raise ValueError(f"{name} has {values.size} values, but time has {size}")
    return values


def _require(name: str, values: Floats, valid: NDArray[np.bool_], rule: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise ValueError(f"{name}[{row}] = {values[row]:g} {rule}")
