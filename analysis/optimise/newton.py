"""Maxima and roots of many problems at once. The first axis of every array counts the problems."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats

Rows = slice | NDArray[np.intp]
"""Which of the problems."""
Objective = Callable[[Floats, Rows], tuple[Floats, Floats, Floats]]
"""From those problems' points to their values, gradients and Hessians."""


_MOST_STEPS = 400


class Maxima(NamedTuple):
    """The top of each function, and whether the search got there."""

    point: Floats
    value: Floats
    found: NDArray[np.bool_]
    """Where not, the point is the best that was reached."""


def maximise(objective: Objective, start: Floats, tolerance: float = 1e-10) -> Maxima:
    """Damped Newton steps on concave functions that are not finite outside their domain."""
    result = Maxima(start.copy(), np.full(len(start), -np.inf), np.zeros(len(start), dtype=bool))
    rows: Rows = slice(None)
    point = start
    value = result.value.copy()
    step = np.zeros(start.shape)
    with np.errstate(all="ignore"):
        for attempt in range(_MOST_STEPS):
            trial = point + step
            reached, gradient, hessian = objective(trial, rows)
            onward = _newton_step(gradient, hessian)
            gain = (gradient * onward).sum(axis=1)
            # Near the top, rounding decides which value is greater; the gradient is still to be trusted.
            level = (gain < tolerance) & (gain >= 0) & (reached > value - 1e-6)
            better = level | ((reached > value) & np.isfinite(gain))
            if better.all():
                point = trial
                value = reached
                step = onward
                done = level
            else:
                point = np.where(better[:, None], trial, point)
                value = np.where(better, reached, value)
                step = np.where(better[:, None], onward, step / 2)
                done = level | (~better & (np.abs(step) <= 1e-15 * np.abs(point)).all(axis=1))
            if attempt == _MOST_STEPS - 1 or done.any():
                result.point[rows] = np.where(level[:, None], point + step, point)
                result.value[rows] = np.where(level, value + gain / 2, value)
                result.found[rows] = level
                if done.all():
                    break
                rows = np.arange(len(start))[rows][~done]
                point = point[~done]
                value = value[~done]
                step = step[~done]
    return result


def _newton_step(gradient: Floats, hessian: Floats) -> Floats:
    """Not finite where the Hessian is singular."""
    size = gradient.shape[1]
    if size == 0:
        return gradient
    if size == 1:
        return gradient / -hessian[:, 0]
    if size == 2:
        flipped = hessian[:, ::-1, ::-1].diagonal(0, 1, 2)
        cross = hessian[:, :1, 1]
        return (cross * gradient[:, ::-1] - flipped * gradient) / (flipped[:, :1] * flipped[:, 1:] - cross * cross)
    regular = np.isfinite(np.linalg.slogdet(hessian)[1])[:, None]
    solved = np.linalg.solve(np.where(regular[:, :, None], -hessian, np.eye(size)), gradient[:, :, None])
    return np.where(regular, solved[:, :, 0], np.nan)


def crossing(
    rising: Callable[[Floats, Rows], Floats], level: float, start: Floats, step: Floats, reach: float
) -> Floats:
    """Where functions that are 0 at `start`, and rise the way of `step`, get to `level`. Infinite beyond `reach`."""
    near = start.copy()
    far = start + np.clip(step, -reach, reach)
    below = np.full(len(start), -level)
    above = rising(far, slice(None)) - level
    while True:  # Twice as far each time, until the level is passed.
        rows = np.flatnonzero((above < 0) & (np.abs(far - start) < 0.999 * reach))
        if not rows.size:
            break
        near[rows] = far[rows]
        below[rows] = above[rows]
        far[rows] = start[rows] + np.clip(2 * (far - start)[rows], -reach, reach)
        above[rows] = rising(far[rows], rows) - level
    unbounded = ~(above >= 0)
    for _ in range(100):  # False position, by the Illinois rule.
        rows = np.flatnonzero(~unbounded & (np.abs(above) > 1e-9) & (np.abs(far - near) > 1e-14 * np.abs(far)))
        if not rows.size:
            break
        a, b = near[rows], far[rows]
        fa, fb = below[rows], above[rows]
        with np.errstate(invalid="ignore"):
            far[rows] = np.where(np.isfinite(fa - fb), b - fb * (b - a) / (fb - fa), (a + b) / 2)
        above[rows] = rising(far[rows], rows) - level
        crossed = (above[rows] > 0) != (fb > 0)
        near[rows] = np.where(crossed, b, a)
        below[rows] = np.where(crossed, fb, fa / 2)
    return np.where(unbounded, np.copysign(np.inf, step), far)
