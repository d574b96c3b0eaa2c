"""The log-likelihood of x = m + ln(exp(-p u) + exp(d - q u)) + exp(s) z, with its derivatives, for many samples.

x is ln(strain) and u is ln(time), both less a centre. A point is (m, d, p, q, s). Arrays are samples by rows.
"""

from dataclasses import dataclass

import numpy as np

from analysis.life.data import Floats
from analysis.life.families import Derivatives, Family
from analysis.optimise.climb import Numbers


@dataclass(frozen=True)
class Intervals:
    """Failures known only to lie between two times. They belong to every sample."""

    x: Floats
    first: Floats
    last: Floats
    has_start: Floats
    count: Floats


class Residuals:
    """z at each x and u, for each point, with its gradient by the point."""

    def __init__(self, point: Floats, x: Floats, u: Floats) -> None:
        m, d, p, q, s = point.T[:, :, None]
        self._scale = np.exp(-s)
        u = u + 0 * m
        odds = d - (q - p) * u  # The log of the plastic term over the elastic one.
        both = np.logaddexp(0, odds)
        self.z: Floats = (x - m + p * u - both) * self._scale
        self.plastic: Floats = np.exp(odds - both)
        self.mix: Floats = self.plastic * (1 - self.plastic)
        self.odds_gradient = np.stack([np.ones(u.shape), u, -u], axis=1)
        slopes = [np.full(u.shape, -1.0), -self.plastic, (1 - self.plastic) * u, self.plastic * u]
        self.gradient = np.stack([*(each * self._scale for each in slopes), -self.z], axis=1)

    def chain(self, slope: Floats, bend: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian of a sum over rows of functions of z that have these two derivatives."""
        gradient = (self.gradient @ slope[:, :, None])[:, :, 0]
        hessian = _outer(self.gradient, bend)
        hessian[:, 1:4, 1:4] -= _outer(self.odds_gradient, slope * self.mix * self._scale)
        hessian[:, 4, :] -= gradient
        hessian[:, :4, 4] -= gradient[:, :4]
        return gradient, hessian


@dataclass(frozen=True)
class CurveLikelihood:
    """The log-likelihood of some samples under Coffin-Manson curves. Exact failures count by the density of u."""

    family: Family
    x: Floats
    u: Floats
    failed: Floats
    count: Floats
    intervals: Intervals | None = None

    def __call__(self, point: Floats, samples: Numbers) -> Derivatives:
        at = Residuals(point, self.x, self.u[samples])
        failed = self.failed[samples]
        terms, slope, bend = self.family.terms(at.z, failed)
        gradient, hessian = at.chain(slope * self.count, bend * self.count)
        exact = failed * self.count
        steep_value, steep_gradient, steep_hessian = _steepness(point, at, exact)
        value = terms @ self.count + steep_value - exact.sum(axis=1) * point[:, 4]
        gradient[:, 1:4] += steep_gradient
        gradient[:, 4] -= exact.sum(axis=1)
        hessian[:, 1:4, 1:4] += steep_hessian
        if self.intervals is None:
            return value, gradient, hessian
        more_value, more_gradient, more_hessian = _between(self.family, point, self.intervals)
        return value + more_value, gradient + more_gradient, hessian + more_hessian


def _steepness(point: Floats, at: Residuals, weight: Floats) -> Derivatives:
    """Of the sum of ln(-dx/du), which turns a density of strength into one of life, by d, p and q."""
    gap = point[:, 3:4] - point[:, 2:3]
    steepness = np.where(weight > 0, point[:, 2:3] + gap * at.plastic, 1.0)
    slopes = at.odds_gradient * (gap * at.mix)[:, None]
    slopes[:, 1] += 1 - at.plastic
    slopes[:, 2] += at.plastic
    per = weight / steepness
    cross = (at.odds_gradient @ (per * at.mix)[:, :, None]) * np.array([0.0, -1.0, 1.0])
    hessian = _outer(at.odds_gradient, per * gap * at.mix * (1 - 2 * at.plastic)) - _outer(slopes, per / steepness)
    gradient = (slopes @ per[:, :, None])[:, :, 0]
    return (weight * np.log(steepness)).sum(axis=1), gradient, hessian + cross + cross.swapaxes(1, 2)


def _between(family: Family, point: Floats, rows: Intervals) -> Derivatives:
    first = Residuals(point, rows.x, rows.first)
    last = Residuals(point, rows.x, rows.last)
    ends = family.interval_terms(first.z, last.z, rows.has_start)
    by_first = -ends.first_density
    by_last = ends.last_density
    first_gradient, first_hessian = first.chain(by_first * rows.count, by_first * ends.first_score * rows.count)
    last_gradient, last_hessian = last.chain(by_last * rows.count, by_last * ends.last_score * rows.count)
    slopes = first.gradient * by_first[:, None] + last.gradient * by_last[:, None]
    hessian = first_hessian + last_hessian - _outer(slopes, rows.count + 0 * by_first)
    return ends.log_chance @ rows.count, first_gradient + last_gradient, hessian


def _outer(vectors: Floats, weight: Floats) -> Floats:
    return (vectors * weight[:, None]) @ vectors.swapaxes(1, 2)
