"""Coffin-Manson fits and strength bounds of many samples. Each sample is followed from several starts at once."""

import numpy as np

from analysis.life.data import Floats
from analysis.life.families import Derivatives
from analysis.optimise.climb import Numbers, climb
from analysis.strain_life.coffin_manson_likelihood import CurveLikelihood, Residuals
from analysis.strain_life.strength_search import search_down

STEEPEST = 2.0
"""Without a limit to the exponents, a vertical drop through the first failure makes the likelihood infinite."""
LOW = np.array([-50.0, -40, 0, 0, -12])
HIGH = np.array([50.0, 40, STEEPEST, STEEPEST, 3])
FEWEST_LEVELS = 3
FEWEST_FAILURES = 6
_STARTS = np.array([[0, 1, 1], [0, 0.3, 2], [-3, 0.8, 4], [1.5, 0.05, 1.3]])
"""d, and p and q as multiples of the straight line's exponent: that line, and a bend midway, early and late."""


def fit_curves(likelihood: CurveLikelihood, lines: Floats) -> tuple[Floats, Floats]:
    """Points and values, as samples by starts. `lines` has each sample's m, exponent and s for x = m - exponent u."""
    tracks = len(_STARTS)
    m, exponent, s = np.repeat(lines, tracks, axis=0).T
    d, p, q = np.tile(_STARTS, (len(lines), 1)).T
    start = np.column_stack([m - np.logaddexp(0, d), d, p * exponent, q * exponent, s + 0.7 * (p != q)])
    point, value, _ = climb(lambda at, rows: likelihood(at, rows // tracks), start, LOW, HIGH)
    return point.reshape(-1, tracks, 5), value.reshape(-1, tracks)


def log_strengths(point: Floats, u: float, z: float) -> Derivatives:
    """The x at which u lies at z, with its derivatives by the point."""
    at = Residuals(point * [1, 1, 1, 1, 0], np.zeros(1), np.array([u]))
    sigma = np.exp(point[:, 4])
    gradient = -at.gradient[:, :, 0]
    hessian = np.zeros((len(point), 5, 5))
    hessian[:, 1:4, 1:4] = at.odds_gradient * at.odds_gradient.swapaxes(1, 2) * at.mix[:, :, None]
    gradient[:, 4] = sigma * z
    hessian[:, 4, 4] = sigma * z
    return sigma * z - at.z[:, 0], gradient, hessian


def lowest_strengths(
    likelihood: CurveLikelihood, points: Floats, values: Floats, u: float, z: float, confidence: float
) -> Floats:
    """Likelihood-ratio bounds, from what `fit_curves` gave."""
    tracks = values.shape[1]
    top = values.max(axis=1)
    best = points[np.arange(len(points)), values.argmax(axis=1)]
    shapes = points[:, :, 1:].copy()

    def profile(strength: Floats, samples: Numbers) -> tuple[Floats, Floats]:
        def whole(shape: Floats, rows: Numbers) -> Derivatives:
            point = np.column_stack([np.zeros(len(shape)), shape])
            offset, lean, bend = log_strengths(point, u, z)
            point[:, 0] = strength[rows // tracks] - offset
            return point, -lean[:, 1:], -bend[:, 1:, 1:]

        def surface(shape: Floats, rows: Numbers) -> Derivatives:
            point, lean, bend = whole(shape, rows)
            value, g, h = likelihood(point, samples[rows // tracks])
            mixed = lean[:, :, None] * (h[:, None, 0, 1:] + h[:, :1, :1] * lean[:, None] / 2)
            hessian = h[:, 1:, 1:] + mixed + mixed.swapaxes(1, 2) + g[:, :1, None] * bend
            return value, g[:, 1:] + g[:, :1] * lean, hessian

        shape, value, _ = climb(surface, shapes[samples].reshape(-1, 4), LOW[1:], HIGH[1:])
        rows = np.arange(len(samples)) * tracks + value.reshape(-1, tracks).argmax(axis=1)
        drop = top[samples] - value[rows]
        # Far outside the bound a fit may have slid to another peak, which is no place to start from again.
        near = drop < 8
        shapes[samples[near]] = shape.reshape(-1, tracks, 4)[near]
        with np.errstate(all="ignore"):
            point, _, _ = whole(shape[rows], rows)
            _, gradient, _ = likelihood(point, samples)
            return drop, -gradient[:, 0]

    return search_down(profile, log_strengths(best, u, z)[0], np.exp(best[:, 4]) / 2, confidence)
