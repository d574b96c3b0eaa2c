"""The log-likelihood of ln(time) = x . beta + sigma * z, for many samples at once.

A point is (a, b), with b = 1 / sigma and a = beta / sigma, so that z = b * y - x . a. In those the log-likelihood is
concave for every kind of censoring, and Newton's method finds its one maximum. y is ln(time) less `centre`, and the
first of x is 1. Arrays are samples by rows, after an axis for the columns of x where they have one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Derivatives, Family
from analysis.optimise.newton import Maxima, Rows, maximise

_NARROW = 1e-6
"""An interval under this share of its time is a density times a width; its two ends would only lose digits."""

Place = Callable[[Floats, Rows], Derivatives]
"""A z, as a function of b."""


def fixed(z: Floats | float) -> Place:
    return lambda b, rows: (z[rows] if isinstance(z, np.ndarray) else np.full(b.shape, z), 0 * b, 0 * b)


class Likelihood:
    def __init__(
        self, family: Family, y: Floats, failed: Floats, count: Floats | float = 1.0, x: Sequence[Floats] = ()
    ) -> None:
        """Of exact and right-censored rows. `x` is without its column of ones. All broadcast to the shape of `y`."""
        self.family, self.centre, self.samples = family, 0.0, len(y)
        self._columns = _columns(y, x)
        self._failed, self._count = failed + 0 * y, count + 0 * y
        self._exact = (self._failed * self._count).sum(axis=1)
        self._constant: Floats | float = 0.0
        self._intervals: tuple[Floats, Floats, Floats, Floats] | None = None

    @classmethod
    def of(cls, family: Family, data: LifeData, x: Sequence[Floats] = ()) -> "Likelihood":
        """One sample, with any censoring. Its value is of the density of time, in the data's own unit."""
        lower, upper, count = limits(data)
        failed = upper < np.inf
        width = np.where(failed, upper - lower, 0.0)
        latest = float((middle := lower + width / 2).max())
        y, wide = np.log(middle / latest), width > _NARROW * middle
        per_time = np.log(np.where(width > 0, width, 1.0) / middle)
        if wide.any():
            rest = ~wide
            self = cls(family, y[None, rest], failed[rest].astype(float), count[rest], [each[rest] for each in x])
            has_start = lower[wide] > 0
            ends = (np.where(has_start, lower[wide], upper[wide]), upper[wide])
            first, last = (_columns(np.log(end / latest)[None], [each[wide] for each in x]) for end in ends)
            self._intervals = first, last, has_start.astype(float), count[wide]
        else:
            self = cls(family, y[None], failed.astype(float), count, x)
        self.centre, self._constant = float(np.log(latest)), float((count * (failed > wide)) @ per_time)
        return self

    def __call__(self, point: Floats, rows: Rows = slice(None)) -> Derivatives:
        columns, count, exact, b = self._columns[:, rows], self._count[rows], self._exact[rows], point[:, -1]
        terms, slope, bend = self.family.terms(np.einsum("ksr,sk->sr", columns, point), self._failed[rows])
        weighted = columns * count
        value = np.einsum("sr,sr->s", terms, count) + (exact * np.log(b) + self._constant)
        gradient = np.einsum("ksr,sr->sk", weighted, slope)
        hessian = np.einsum("ksr,jsr->skj", weighted * bend, columns)
        gradient[:, -1] += (pull := exact / b)
        hessian[:, -1, -1] -= pull / b
        if self._intervals is None:
            return value, gradient, hessian
        more = _between(self.family, point, *self._intervals)
        return value + more[0], gradient + more[1], hessian + more[2]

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
        free = start.shape[1] - 1 - (not self.family.has_shape)

        def whole(rest: Floats, rows: Rows) -> tuple[Floats, Floats, Floats]:
            rest = rest if self.family.has_shape else _with_unit_shape(rest)
            z, slope, bend = place(b := rest[:, -1], rows)
            first = b * y[rows] - z - (x[rows] * rest[:, :-1]).sum(axis=1)
            return np.column_stack([first, rest]), np.column_stack([-x[rows], y[rows] - slope]), bend

        def objective(rest: Floats, rows: Rows) -> Derivatives:
            point, lean, bend = whole(rest, rows)
            value, g, h = self(point, rows)
            mixed = lean[:, :, None] * h[:, None, 0, 1:]
            hessian = h[:, 1:, 1:] + mixed + mixed.swapaxes(1, 2) + h[:, :1, :1] * lean[:, :, None] * lean[:, None]
            curved = hessian[:, -1, -1] - g[:, 0] * bend
            hessian[:, -1, -1] = np.where(curved < 0.1 * hessian[:, -1, -1], curved, hessian[:, -1, -1])
            return value, (g[:, 1:] + g[:, :1] * lean)[:, :free], hessian[:, :free, :free]

        with np.errstate(all="ignore"):
            rest = start[:, 1:].copy()
            if self.family.has_shape:  # A flatter start, where the constraint would throw the data far into a tail.
                rest /= np.maximum(np.abs(whole(rest, slice(None))[0][:, :1] - start[:, :1]) / 3, 1)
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
        y, count, failures = self._columns[-1], self._count, self._failed * self._count
        if self._intervals:
            y = np.hstack([y, self._intervals[1][-1]])
            count, failures = (np.hstack([each, self._intervals[3][None]]) for each in (count, failures))
        latest, failed = np.where(count > 0, y, -np.inf).max(axis=1), failures.sum(axis=1)
        start = np.zeros((len(y), len(self._columns)))
        with np.errstate(all="ignore"):
            share = failed / (count.sum(axis=1) + 0.5)
            spread = latest - (failures * y).sum(axis=1) / failed
            b = np.where(spread > 0, (1 + share * share) / spread, 1.0) if self.family.has_shape else 1.0
            start[:, 0], start[:, -1] = b * latest - self.family.quantile(share), b
        return start


def _columns(y: Floats, x: Sequence[Floats]) -> Floats:
    """Such that z is their product with a point."""
    columns = np.empty((len(x) + 2, *y.shape))
    columns[0], columns[-1] = -1.0, y
    for at, each in enumerate(x, 1):
        columns[at] = -each
    return columns


def _with_unit_shape(a: Floats) -> Floats:
    return np.column_stack([a, np.ones(len(a))])


def _between(
    family: Family, point: Floats, first: Floats, last: Floats, has_start: Floats, count: Floats
) -> Derivatives:
    """Of failures known only to lie in an interval. Any number of points may be tried on the one sample."""
    first, last = first[:, 0], last[:, 0]
    z1, z2 = np.minimum(point @ first, 600.0), np.minimum(point @ last, 600.0)
    alive = family.log_survival(z1) * has_start
    chance = alive + np.log(-np.expm1(family.log_survival(z2) - alive))
    (f1, score1, _), (f2, score2, _) = (family.terms(z, np.ones(1)) for z in (z1, z2))
    f1, f2 = np.where(has_start, np.exp(f1 - chance), 0.0), np.exp(f2 - chance)
    slopes = f2[:, None] * last - f1[:, None] * first
    hessian = (
        np.einsum("sr,kr,jr->skj", count * f2 * score2, last, last)
        - np.einsum("sr,kr,jr->skj", count * f1 * score1, first, first)
        - np.einsum("skr,sjr->skj", slopes * count, slopes)
    )
    return chance @ count, slopes @ count, hessian
