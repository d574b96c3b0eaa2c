"""Pascual and Meeker's model: u = b0 + b1 ln(S - limit) + sigma z, where ln(limit) = mu + spread z' is random.

A point is (b0, b1, ln sigma, mu, ln spread). The limit is integrated out over t = ln(limit / (S - limit)), in which the
integrand is smooth. Panels end at quantiles of both z and z', so that either may be far the narrower.
"""

import numpy as np
from numpy.typing import NDArray

from analysis.life.data import Floats
from analysis.life.families import Family
from analysis.strain_life.curve import failed_share

_PROBITS = np.array([-8, -6.5, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4.5, 6, 8])
_FIXED_ENDS = np.array([-12, -6, -3, -1.5, 0, 1.5, 3, 5, 8, 12, 18, 26])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def integrate(family: Family, point: Floats, x: Floats, u: Floats, *, density: bool) -> tuple[Floats, Floats]:
    """The density of u or the share failed by u, for each row, and its gradient as parameters by rows."""
    b0, b1, log_sigma, mu, log_spread = point
    sigma = np.exp(log_sigma)
    spread = np.exp(log_spread)
    x = x[:, None]
    u = u[:, None]
    t, weight = _quadrature(family, point, x, u)
    excess = x - np.logaddexp(0, t)
    z = np.minimum((u - b0 - b1 * excess) / sigma, 50)
    z_limit = np.minimum((excess + t - mu) / spread, 50)
    life, score, _ = family.terms(z, np.ones(1))
    limit, limit_score, _ = family.terms(z_limit, np.ones(1))
    weight = weight * np.exp(limit + excess - x) / spread
    if density:
        part = weight * np.exp(life) / sigma
        by_z = part * score
        by_log_sigma = by_z * z + part
    else:
        part = weight * failed_share(family, z)
        by_z = weight * np.exp(life)
        by_log_sigma = by_z * z
    by_limit = part * limit_score
    slopes = [by_z / sigma, by_z * excess / sigma, by_log_sigma, by_limit / spread, by_limit * z_limit + part]
    return part.sum(axis=1), -np.array([each.sum(axis=1) for each in slopes])


def log_likelihood(
    family: Family, point: Floats, x: Floats, first: Floats, last: Floats, count: Floats
) -> tuple[float, Floats]:
    """And its gradient. Each u lies from `first` to `last`, which may be equal or infinite."""
    exact = first == last
    chance = (last == np.inf).astype(float)
    gradient = np.zeros((5, len(x)))

    def add(rows: NDArray[np.bool_], u: Floats, sign: int, *, density: bool) -> None:
        rows = rows & np.isfinite(u)
        if rows.any():
            value, slopes = integrate(family, point, x[rows], u[rows], density=density)
            chance[rows] += sign * value
            gradient[:, rows] += sign * slopes

    add(exact, last, 1, density=True)
    add(~exact, last, 1, density=False)
    add(~exact, first, -1, density=False)
    possible = chance > 1e-200
    chance = np.where(possible, chance, 1e-200)
    return float(count @ np.log(chance)), (gradient * possible / chance) @ count


def _quadrature(family: Family, point: Floats, x: Floats, u: Floats) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    b0, b1, log_sigma, mu, log_spread = point
    z = family.quantile(ndtr(_PROBITS))
    of_life = (u - b0 - np.exp(log_sigma) * z) / b1 - x
    of_limit = mu + np.exp(log_spread) * z - x
    ends = np.sort(np.hstack([-_logit(of_life), _logit(of_limit), _FIXED_ENDS + 0 * x]), axis=1)[:, :, None]
    half = np.diff(ends, axis=1) / 2
    return (ends[:, :-1] + half * (1 + _NODES)).reshape(len(x), -1), (half * _WEIGHTS).reshape(len(x), -1)


def _logit(log_share: Floats) -> Floats:
    log_share = np.clip(log_share, -200, -1e-16)
    return log_share - np.log(-np.expm1(log_share))
