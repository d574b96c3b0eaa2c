"""Maximises many functions at once that need not be concave, each within a box."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats

Numbers = NDArray[np.intp]
Surface = Callable[[Floats, Numbers], tuple[Floats, Floats, Floats]]
"""Values, gradients and Hessians at one point for each of the functions numbered in the second argument."""


def climb(surface: Surface, start: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Levenberg-Marquardt steps. Gives the points, values and gradients; the value is -inf where none is finite."""
    rows = np.arange(len(start))
    point = np.clip(start, low, high)
    value, gradient, hessian = _evaluate(surface, point, rows)
    damping = np.ones(len(start))
    rows = rows[np.isfinite(value)]
    for _ in range(400):
        free = ~held(point[rows], gradient[rows], low, high)
        curvature, axes = np.linalg.eigh(hessian[rows] * free[:, :, None] * free[:, None, :])
        pull = np.einsum("bij,bi->bj", axes, gradient[rows] * free)
        curvature = np.abs(curvature)
        gain = (pull**2 / (curvature + 1e-4)).sum(axis=1)
        going = (gain > 1e-9) & (damping[rows] < 1e12)
        step = np.einsum("bij,bj->bi", axes, pull / (curvature + damping[rows, None]))[going]
        rows = rows[going]
        if not rows.size:
            break
        trial = np.clip(point[rows] + step * free[going], low, high)
        trial_value, trial_gradient, trial_hessian = _evaluate(surface, trial, rows)
        better = trial_value > value[rows]
        moved = rows[better]
        point[moved] = trial[better]
        value[moved] = trial_value[better]
        gradient[moved] = trial_gradient[better]
        hessian[moved] = trial_hessian[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 1 / 3, 5), 1e-6)
    return point, value, gradient


def held(point: Floats, gradient: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
    """The parameters that press against a side of the box."""
    return ((point <= low) & (gradient <= 0)) | ((point >= high) & (gradient >= 0))


def _evaluate(surface: Surface, point: Floats, rows: Numbers) -> tuple[Floats, Floats, Floats]:
    with np.errstate(all="ignore"):
        value, gradient, hessian = surface(point, rows)
        usable = np.isfinite(value) & (np.abs(hessian) < 1e100).all(axis=(1, 2))
    return np.where(usable, value, -np.inf), gradient, hessian
