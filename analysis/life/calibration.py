"""The critical value of the signed likelihood root, from repeating the experiment in simulation."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.life.data import Floats, LifeData, limits
from analysis.life.families import Family
from analysis.life.likelihood import Likelihood, Place

_SEED = 1
_RUNS = 3000
_MOST_RUNS = 20_000
_MOST_ENDS = 24
"""At each condition. More censoring times than this are merged with their neighbours."""


class Experiment:
    """Groups of specimens, each with its conditions and the time at which it is taken off."""

    def __init__(self, family: Family, data: LifeData, x: Sequence[Floats], centre: float) -> None:
        self._family = family
        lower, upper, count = limits(data)
        conditions, which = np.unique(np.column_stack([np.ones(len(count)), *x]), axis=0, return_inverse=True)
        chance = np.random.default_rng(_SEED)
        groups = []
        for at, condition in enumerate(conditions):
            rows = which.ravel() == at
            for end, number in _ends(lower[rows], upper[rows], count[rows], chance):
                groups.append((*condition, math.log(end) - centre, number))
        table = np.array(groups)
        self._x = table[:, :-2]
        self._end = table[:, -2]
        self._count = table[:, -1].astype(np.int64)

    def critical(self, truths: Sequence[Floats], place: Place, x: Sequence[float], confidence: float) -> float:
        """The most cautious over these truths. Without survivors they all give the same."""
        if confidence > 0.999:
            raise ValueError("a calibrated bound is for a confidence of at most 0.999; use bound 'likelihood'")
        runs = min(max(_RUNS, round(60 / (1 - confidence))), _MOST_RUNS)
        if not np.isfinite(self._end).any():
            truths = truths[:1]
        critical = 0.0
        for truth in truths:
            roots = self._signed_roots(truth, place, x, runs)
            if roots.size:
                # A standard error further out, so that the luck of one seed is not against every user.
                level = confidence + math.sqrt(confidence * (1 - confidence) / roots.size)
                critical = max(critical, float(np.quantile(roots, min(level, 1))))
        return critical

    def _signed_roots(self, truth: Floats, place: Place, x: Sequence[float], runs: int) -> Floats:
        """At the true value, over the runs that have a fit."""
        likelihood = self._simulate(truth, runs)
        if likelihood is None:
            return np.empty(0)
        size = likelihood.samples
        at = np.array([1.0, *x])
        true_y = (truth[:-1] @ at + place(truth[-1:], slice(None))[0][0]) / truth[-1]
        start = np.tile(truth, (size, 1))
        best = likelihood.fit(start if x else None, tolerance=1e-3)
        held = likelihood.profile(np.full(size, true_y), place, np.tile(at[1:], (size, 1)), start, tolerance=1e-3)
        with np.errstate(all="ignore"):
            b = best.point[:, -1]
            y = (best.point[:, :-1] @ at + place(b, slice(None))[0]) / b
            roots: Floats = np.sign(y - true_y) * np.sqrt(2 * np.maximum(best.value - held.value, 0))
        return roots[best.found & np.isfinite(roots)]

    def _simulate(self, truth: Floats, runs: int) -> Likelihood | None:
        """Only failures get rows of their own, so the cost does not grow with the number of survivors."""
        chance = np.random.default_rng(_SEED)
        location = self._x @ truth[:-1]
        b = truth[-1]
        share = -np.expm1(self._family.log_survival(np.minimum(b * self._end - location, 700.0)))
        failing = chance.binomial(self._count, share, (runs, len(share)))
        failing = failing[failing.sum(axis=1) >= self._x.shape[1]]
        if not failing.size:
            return None

        # A row for each failure. Runs with fewer failures than the most are padded.
        totals = failing.sum(axis=1)
        filled = np.arange(totals.max()) < totals[:, None]
        which = np.repeat(np.tile(np.arange(len(share)), len(failing)), failing.ravel())
        group = np.zeros(filled.shape, dtype=np.intp)
        group[filled] = which
        y = np.zeros(filled.shape)
        y[filled] = (self._family.quantile(chance.random(which.size) * share[which]) + location[which]) / b

        # A row for the survivors of each group that is taken off.
        ends = np.flatnonzero(np.isfinite(self._end))
        y = np.hstack([y, np.broadcast_to(self._end[ends], (len(y), len(ends)))])
        count = np.hstack([filled, self._count[ends] - failing[:, ends]]).astype(np.float64)
        group = np.hstack([group, np.broadcast_to(ends, (len(y), len(ends)))])
        failed = (np.arange(y.shape[1]) < filled.shape[1]).astype(np.float64)

        # A row that stands for no specimen takes a place where it cannot overflow.
        y = np.where(count > 0, y, y[:, :1])
        group = np.where(count > 0, group, group[:, :1])
        return Likelihood(self._family, y, failed, count, [column[group] for column in self._x.T[1:]])


def _ends(lower: Floats, upper: Floats, count: Floats, chance: np.random.Generator) -> list[tuple[float, float]]:
    """A specimen that failed would have been taken off as one of those that outlived it was; if none did, never."""
    alive = upper == np.inf
    times, which = np.unique(lower[alive], return_inverse=True)
    survivors = np.bincount(which, count[alive], len(times))
    numbers = np.append(survivors, 0.0)
    for time, number in sorted(zip(upper[~alive], count[~alive], strict=True)):
        later = survivors * (times >= time)
        weights = np.append(later, not later.any())
        numbers += chance.multinomial(int(number), weights / (later.sum() or 1))
    never = numbers[-1]
    numbers = numbers[:-1]
    if len(times) > _MOST_ENDS:
        part = np.arange(len(times)) * _MOST_ENDS // len(times)
        times = np.bincount(part, times * numbers) / np.bincount(part, numbers)
        numbers = np.bincount(part, numbers)
    ends = list(zip(times.tolist(), numbers.tolist(), strict=True))
    if never:
        ends.append((math.inf, never))
    return ends
