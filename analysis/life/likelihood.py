"""The log-likelihood of ln(time) = x . beta + sigma * z, for many samples at once.

A point is (a, b), with b = 1 / sigma and a = beta / sigma, so that z = b * y - x . a. In those the log-likelihood is
concave for every kind of censoring, and Newton's method finds its one maximum. y is ln(time) less `centre`, and the
first of x is 1. Arrays are samples by rows, after an axis for the columns of x where they have one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Derivatives, Family
from analysis.optimise.newton import Maxima, Rows, maximise

_NARROW = 1e-6
"""An interval under this share of its time is a density times a width; its two ends would only lose digits."""

Place = Callable[[Floats, Rows], Derivatives]
"""A z, as a function of b."""


def fixed(z: Floats | float) -> Place:
    """A z that does not depend on b: one for all samples, or one for each."""

    def place(b: Floats, rows: Rows) -> Derivatives:
        value = z[rows] if isinstance(z, np.ndarray) else np.full(b.shape, z)
        return value, 0 * b, 0 * b

    return place


@dataclass(frozen=True)
class _IntervalRows:
    """Failures known only to lie between two times, with the columns at each end."""

    first: Floats
    last: Floats
    has_start: Floats
    """0 for a failure that had come before the first look, and otherwise 1."""
    count: Floats


class Likelihood:
    """The log-likelihood of some samples. Called with a point for each, it gives values, gradients and Hessians."""

    def __init__(
        self, family: Family, y: Floats, failed: Floats, count: Floats | float = 1.0, x: Sequence[Floats] = ()
    ) -> None:
        """Of exact and right-censored rows. `x` is without its column of ones. All broadcast to the shape of `y`."""
        self.family = family
        self.centre = 0.0
        self.samples = len(y)
        self._columns = _columns(y, x)
        self._failed = failed + 0 * y
        self._count = count + 0 * y
        self._exact = (self._failed * self._count).sum(axis=1)
        self._constant: Floats | float = 0.0
        self._intervals: _IntervalRows | None = None

    @classmethod
    def of(cls, family: Family, data: LifeData, x: Sequence[Floats] = ()) -> "Likelihood":
        """One sample, with any censoring. Its value is of the density of time, in the data's own unit."""
        lower, upper, count = limits(data)
        failed = upper < np.inf
        width = np.where(failed, upper - lower, 0.0)
        middle = lower + width / 2
        latest = float(middle.max())
        y = np.log(middle / latest)
        wide = width > _NARROW * middle
        if wide.any():
            rest = ~wide
            likelihood = cls(family, y[None, rest], failed[rest].astype(float), count[rest], [each[rest] for each in x])
            has_start = lower[wide] > 0
            start = np.where(has_start, lower[wide], upper[wide])
            x_wide = [each[wide] for each in x]
            likelihood._intervals = _IntervalRows(
                first=_columns(np.log(start / latest)[None], x_wide),
                last=_columns(np.log(upper[wide] / latest)[None], x_wide),
                has_start=has_start.astype(float),
                count=count[wide],
            )
        else:
            likelihood = cls(family, y[None], failed.astype(float), count, x)
        per_time = np.log(np.where(width > 0, width, 1.0) / middle)
        likelihood.centre = float(np.log(latest))
        likelihood._constant = float((count * (failed & ~wide)) @ per_time)
        return likelihood

    def __call__(self, point: Floats, rows: Rows = slice(None)) -> Derivatives:
        columns = self._columns[:, rows]
        count = self._count[rows]
        exact = self._exact[rows]
        b = point[:, -1]
        terms, slope, bend = self.family.terms(np.einsum("ksr,sk->sr", columns, point), self._failed[rows])
        weighted = columns * count
        value = np.einsum("sr,sr->s", terms, count) + (exact * np.log(b) + self._constant)
        gradient = np.einsum("ksr,sr->sk", weighted, slope)
        hessian = np.einsum("ksr,jsr->skj", weighted * bend, columns)
        pull = exact / b
        gradient[:, -1] += pull
        hessian[:, -1, -1] -= pull / b
        if self._intervals is None:
            return value, gradient, hessian
        more_value, more_gradient, more_hessian = _between(self.family, point, self._intervals)
        return value + more_value, gradient + more_gradient, hessian + more_hessian

    def fit(self, start: Floats | None = None, tolerance: float = 1e-10) -> Maxima:
        start = self._guess() if start is None else start
        if self.family.has_shape:
            return maximise(self, start, tolerance)

        def at_unit_shape(a: Floats, rows: Rows) -> Derivatives:
            value, gradient, hessian = self(_with_unit_shape(a), rows)
            return value, gradient[:, :-1], hessian[:, :-1, :-1]

        best = maximise(at_unit_shape, start[:, :-1], tolerance)
        return best._replace(point=_with_unit_shape(best.point))

    def profile(self, y: Floats, place: Place, x: Floats, start: Floats, tolerance: float = 1e-10) -> Maxima:
        """The best fits in which, at conditions `x` (samples by columns, without the ones), `y` lies at `place`."""
        # The constraint fixes the first parameter, so only the rest are searched.
        free = start.shape[1] - (1 if self.family.has_shape else 2)

        def whole(rest: Floats, rows: Rows) -> tuple[Floats, Floats, Floats]:
            """The point, the gradient of its first parameter by the rest, and the bend of `place`."""
            if not self.family.has_shape:
                rest = _with_unit_shape(rest)
            b = rest[:, -1]
            z, slope, bend = place(b, rows)
            first = b * y[rows] - z - (x[rows] * rest[:, :-1]).sum(axis=1)
            return np.column_stack([first, rest]), np.column_stack([-x[rows], y[rows] - slope]), bend

        def objective(rest: Floats, rows: Rows) -> Derivatives:
            point, lean, bend = whole(rest, rows)
            value, g, h = self(point, rows)
            gradient = g[:, 1:] + g[:, :1] * lean
            mixed = lean[:, :, None] * h[:, None, 0, 1:]
            hessian = h[:, 1:, 1:] + mixed + mixed.swapaxes(1, 2) + h[:, :1, :1] * lean[:, :, None] * lean[:, None]
            curved = hessian[:, -1, -1] - g[:, 0] * bend
            hessian[:, -1, -1] = np.where(curved < 0.1 * hessian[:, -1, -1], curved, hessian[:, -1, -1])
            return value, gradient[:, :free], hessian[:, :free, :free]

        with np.errstate(all="ignore"):
            rest = start[:, 1:].copy()
            if self.family.has_shape:  # A flatter start, where the constraint would throw the data far into a tail.
                shift = whole(rest, slice(None))[0][:, :1] - start[:, :1]
                rest /= np.maximum(np.abs(shift) / 3, 1)
            best = maximise(objective, rest[:, :free], tolerance)
            return best._replace(point=whole(best.point, slice(None))[0])

    def covariance(self, point: Floats) -> Floats:
        """The inverse of the observed information."""
        with np.errstate(all="ignore"):
            hessian = self(point)[2]
        free = slice(None if self.family.has_shape else -1)
        result = np.zeros(hessian.shape)
        result[:, free, free] = np.linalg.inv(-hessian[:, free, free])
        return result

    def _guess(self) -> Floats:
        y = self._columns[-1]
        count = self._count
        failures = self._failed * self._count
        if self._intervals:
            y = np.hstack([y, self._intervals.last[-1]])
            count = np.hstack([count, self._intervals.count[None]])
            failures = np.hstack([failures, self._intervals.count[None]])
        latest = np.where(count > 0, y, -np.inf).max(axis=1)
        failed = failures.sum(axis=1)
        start = np.zeros((len(y), len(self._columns)))
        with np.errstate(all="ignore"):
            share = failed / (count.sum(axis=1) + 0.5)
            spread = latest - (failures * y).sum(axis=1) / failed
            b = np.where(spread > 0, (1 + share * share) / spread, 1.0) if self.family.has_shape else 1.0
            start[:, 0] = b * latest - self.family.quantile(share)
            start[:, -1] = b
        return start


def _columns(y: Floats, x: Sequence[Floats]) -> Floats:
    """Such that z is their product with a point."""
    columns = np.empty((len(x) + 2, *y.shape))
    columns[0] = -1.0
    columns[-1] = y
    for at, each in enumerate(x, 1):
        columns[at] = -each
    return columns


def _with_unit_shape(a: Floats) -> Floats:
    return np.column_stack([a, np.ones(len(a))])


def _between(family: Family, point: Floats, rows: _IntervalRows) -> Derivatives:
    """Of failures known only to lie in an interval. Any number of points may be tried on the one sample."""
    first = rows.first[:, 0]
    last = rows.last[:, 0]
    ends = family.interval_terms(point @ first, point @ last, rows.has_start)
    slopes = ends.last_density[:, None] * last - ends.first_density[:, None] * first
    hessian = (
        np.einsum("sr,kr,jr->skj", rows.count * ends.last_density * ends.last_score, last, last)
        - np.einsum("sr,kr,jr->skj", rows.count * ends.first_density * ends.first_score, first, first)
        - np.einsum("skr,sjr->skj", slopes * rows.count, slopes)
    )
    return ends.log_chance @ rows.count, slopes @ rows.count, hessian
