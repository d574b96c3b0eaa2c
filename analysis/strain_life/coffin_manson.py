"""Coffin-Manson: ln(strain) = ln(A (2N)^b + B (2N)^c) + sigma * z."""

import math

import numpy as np

from analysis.life.data import Floats, NoFitError, limits
from analysis.optimise.climb import held
from analysis.strain_life import coffin_manson_search as search
from analysis.strain_life.basquin import Basquin
from analysis.strain_life.coffin_manson_likelihood import CurveLikelihood, Intervals, Residuals
from analysis.strain_life.curve import Curve, failed_share, inverse_information

MOST_ROWS = 10_000


class CoffinManson(Curve):
    """The sum of an elastic and a plastic term, fitted from Basquin's line as a start."""

    def __init__(self, line: Basquin) -> None:
        super().__init__(line.family, line.data, line.x)
        if len(self.x) > MOST_ROWS:
            raise ValueError(f"the Coffin-Manson model takes at most {MOST_ROWS:,} rows, not {len(self.x):,}")
        if -1 / line.slope > search.STEEPEST:
            raise NoFitError("lives change too little with the stress for a fatigue curve")
        self._likelihood, constant = self._make_likelihood()
        m = (self.u_centre - line.intercept) / line.slope - self.x_centre
        start = [m, -1 / line.slope, math.log(-line.sigma / line.slope)]
        self._points, self._values = search.fit_curves(self._likelihood, np.array([start]))
        straight = self._values.max() < self._values[0, 0] + 1e-6
        self.point = self._points[0, 0 if straight else self._values.argmax()]
        if self.point[4] <= search.LOW[4]:
            raise NoFitError("one curve passes through every failure, so the scatter is unknown")
        values, gradients, hessians = self._likelihood(self.point[None], np.zeros(1, dtype=np.intp))
        self.log_likelihood = float(values[0]) + constant
        self.covariance = inverse_information(hessians[0], held(self.point, gradients[0], search.LOW, search.HIGH))
        self._describe(straight and abs(self.point[2] - self.point[3]) < 1e-3)

    def share(self, point: Floats, x: Floats, u: Floats) -> Floats:
        at = Residuals(point[None], x.ravel() - self.x_centre, u.ravel() - self.u_centre)
        return failed_share(self.family, at.z.reshape(x.shape))

    def lowest_strength(self, u: float, share: float, confidence: float) -> float:
        z = self.family.z_at(1 - share)
        lowest = search.lowest_strengths(self._likelihood, self._points, self._values, u - self.u_centre, z, confidence)
        return float(lowest[0]) + self.x_centre

    def _make_likelihood(self) -> tuple[CurveLikelihood, float]:
        """And what to add to it for the density of time. A very narrow interval is a density times its width."""
        lower, upper, count = limits(self.data)
        width = np.where(self.failed, upper - lower, 0)
        x = self.x - self.x_centre
        u = self.u - self.u_centre
        wide = width > 1e-6 * upper
        rest = ~wide
        intervals = None
        if wide.any():
            first = np.log(np.where(lower > 0, lower, upper)[wide]) - self.u_centre
            intervals = Intervals(x[wide], first, u[wide], np.sign(lower[wide]), count[wide])
        constant = (count * (self.failed & rest)) @ (np.log(np.where(width > 0, width, 1)) - self.u)
        failed = self.failed[None, rest].astype(float)
        return CurveLikelihood(self.family, x[rest], u[None, rest], failed, count[rest], intervals), float(constant)

    def _describe(self, straight: bool) -> None:
        m, d, p, q, s = map(float, self.point)
        log_reversals = self.u_centre + math.log(2)
        one_term = p, math.exp(m + self.x_centre + p * log_reversals)
        other_term = q, math.exp(m + d + self.x_centre + q * log_reversals)
        (p, elastic), (q, plastic) = sorted([one_term, other_term])  # The flatter term is the elastic one.
        if straight:
            elastic += plastic
            plastic = 0.0
            q = p
            self.note = "the data show no bend, so the curve is Basquin's line"
        elif q >= search.STEEPEST:
            self.note = f"c is at its limit of -{search.STEEPEST:g}: the data do not settle the short-life term"
        elif p == 0:
            self.note = "b is at its limit of 0: the curve levels off at A"
        self.parameters = {"A": elastic, "b": 0.0 - p, "B": plastic, "c": 0.0 - q, "sigma": math.exp(s)}
