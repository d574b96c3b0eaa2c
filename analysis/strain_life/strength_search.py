"""Where a profile likelihood of log strength falls to a confidence level, for many samples at once."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from analysis.life.data import Floats
from analysis.optimise.climb import Numbers

REACH = 7.0
"""In log strength. Data that allow a thousandth of the estimate set no bound."""

Profile = Callable[[Floats, Numbers], tuple[Floats, Floats]]
"""How far the log-likelihood lies under its maximum at a log strength, and the derivative of that."""


def search_down(profile: Profile, estimate: Floats, first_step: Floats, confidence: float) -> Floats:
    """Newton steps on the root of the deviance, kept inside a bracket. Gives -inf where the data set no bound."""
    target = NormalDist().inv_cdf(confidence)
    near = np.zeros_like(estimate)
    far = np.full_like(estimate, np.inf)
    distance = np.clip(first_step, 1e-6, 0.5)
    rows = np.flatnonzero(np.isfinite(estimate))
    for _ in range(80):
        if not rows.size:
            break
        here = distance[rows]
        drop, slope = profile(estimate[rows] - here, rows)
        root = np.sqrt(2 * np.maximum(drop, 0))
        is_short = root < target
        near[rows] = np.where(is_short, here, near[rows])
        far[rows] = np.where(is_short, far[rows], here)
        with np.errstate(all="ignore"):
            newton = here + (root - target) * root / slope
        inside = (newton > near[rows]) & (newton < np.minimum(far[rows], 3 * here))
        fallback = np.minimum((near[rows] + far[rows]) / 2, 3 * here)
        settled = (np.abs(root - target) < 1e-5) | (far[rows] - near[rows] < 1e-7)
        distance[rows] = np.where(inside, newton, np.where(settled, here, fallback))
        rows = rows[~settled & (near[rows] < REACH)]
    return np.where(distance < REACH, estimate - distance, -np.inf)
