"""The random fatigue limit: its fit, and the bound on its strength."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from analysis.life.data import Floats, NoFitError, limits
from analysis.life.families import Derivatives
from analysis.optimise.climb import Numbers, climb, held
from analysis.strain_life.basquin import Basquin
from analysis.strain_life.curve import Curve, inverse_information
from analysis.strain_life.fatigue_limit_likelihood import integrate, log_likelihood

MOST_ROWS = 1000
_LEAST_SIGMA = 0.02
"""As a share of the straight line's sigma."""
_LEAST_SPREAD = 1e-3
_AT_SIGMA, _AT_MU, _AT_SPREAD = range(2, 5)
"""Places in a point."""


class FatigueLimit(Curve):
    """Basquin's line in the stress above a limit, which differs from one specimen to the next."""

    def __init__(self, line: Basquin) -> None:
        super().__init__(line.family, line.data, line.x)
        self._line = line
        self._rows, self._constant = self._distinct_rows()
        lowest = self.x[self.failed].min() - self.x_centre
        self._low = np.array([-1e4, -200, math.log(_LEAST_SIGMA * line.sigma), lowest - 5, math.log(_LEAST_SPREAD)])
        self._high = np.array([1e4, -0.01, math.log(3 * line.sigma), self.x.max() - self.x_centre + 1, 0.5])
        starts = [self._start(lowest + math.log(share), spread) for share, spread in ((0.9, 0.06), (0.6, 0.1))]
        best = max(map(self._approach, starts), key=lambda point: self._at(point)[0])
        self.point = climb(self._surface, best[None], self._low, self._high)[0][0]
        values, gradients, hessians = self._surface(self.point[None], np.zeros(1, np.intp))
        self.log_likelihood = float(values[0])
        self._hessian = hessians[0]
        if self.log_likelihood < line.log_likelihood + 1e-3 or self.point[_AT_MU] < self._low[_AT_MU] + 1e-3:
            raise NoFitError("the data show no fatigue limit: Basquin's line is as likely")
        if self._is_at_its_least(_AT_SIGMA) and self._is_at_its_least(_AT_SPREAD):
            raise NoFitError("one curve passes through every failure, so the scatter is unknown")
        self.covariance = inverse_information(self._hessian, held(self.point, gradients[0], self._low, self._high))
        self._describe()

    def share(self, point: Floats, x: Floats, u: Floats) -> Floats:
        at = x.ravel() - self.x_centre, u.ravel() - self.u_centre
        return integrate(self.family, point, *at, density=False)[0].reshape(x.shape)

    def lowest_strength(self, u: float, share: float, confidence: float) -> float:
        floor = self.log_likelihood - NormalDist().inv_cdf(confidence) ** 2 / 2
        estimate = float(self.log_strength(np.array([u]), share)[0])
        starts = [self.point]
        if self.note:  # A scatter near zero has no gradient to lead away from there.
            starts.append(np.maximum(self.point, self._low + np.array([0, 0, 2.5, 0, 3.5])))
        found = [self._push_down(start, estimate, u, share, floor) for start in starts]
        if self._line.log_likelihood > floor:  # The line is this model with a limit of zero.
            found.append(self._line.strength_at_drop(u, share, self._line.log_likelihood - floor))
        if min(found) == math.inf:
            raise ValueError("these data leave the fatigue limit too loose for a likelihood-ratio bound")
        return min(found)

    def _push_down(self, start: Floats, estimate: float, u: float, share: float, floor: float) -> float:
        """The least x that a point with a log-likelihood of `floor` has as its strength; inf if the search fails."""
        from scipy.optimize import brentq, minimize

        curvature, axes = np.linalg.eigh(-self._hessian)
        whiten = axes / np.sqrt(np.maximum(curvature, 1))
        low, high = estimate - 12, estimate + 12
        unit = max(self._line.sigma / -self._line.slope, 1e-3)

        def place(v: Floats) -> Floats:
            return np.asarray(np.clip(start + whiten @ v, self._low, self._high))

        def strength(v: Floats) -> tuple[float, Floats]:
            def over(x: float) -> float:
                return float(self.share(place(v), np.array([x]), np.array([u]))[0]) - share

            if not over(low) < 0 < over(high):
                return 12 / unit, 0 * v
            x = brentq(over, low, high)
            by_point, by_x = self.slopes(place(v), x, u)
            return (x - estimate) / unit, -by_point @ whiten / max(by_x, 1e-12) / unit

        def room(v: Floats) -> Floats:
            point = start + whiten @ v
            return np.hstack([self._at(place(v))[0] - floor, point - self._low, self._high - point])

        def room_slopes(v: Floats) -> Floats:
            return np.vstack([self._at(place(v))[1] @ whiten, whiten, -whiten])

        rule: Any = {"type": "ineq", "fun": room, "jac": room_slopes}
        found = minimize(strength, np.zeros(5), jac=True, method="SLSQP", constraints=rule, tol=1e-8)
        is_on_the_floor = abs(room(found.x)[0]) < 1e-3
        if is_on_the_floor and found.fun < 0:
            return estimate + unit * float(found.fun)
        return math.inf

    def _distinct_rows(self) -> tuple[Floats, float]:
        """Columns of x, first u, last u and count; and what to add to their log-likelihood for the density of time."""
        lower, upper, count = limits(self.data)
        width = np.where(self.failed, upper - lower, np.inf)
        exact = width <= 1e-4 * lower
        with np.errstate(divide="ignore"):
            first = np.log(np.where(exact, lower + width / 2, lower))
            last = np.log(np.where(exact, lower + width / 2, upper))
        constant = count[exact] @ (np.log(np.where(width > 0, width, 1)[exact]) - last[exact])
        table = np.column_stack([self.x - self.x_centre, first - self.u_centre, last - self.u_centre])
        rows, which = np.unique(table, axis=0, return_inverse=True)
        if len(rows) > MOST_ROWS:
            raise ValueError(f"the fatigue-limit model takes at most {MOST_ROWS:,} different rows, not {len(rows):,}")
        return np.vstack([rows.T, np.bincount(which.ravel(), count)]), float(constant)

    def _at(self, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient."""
        value, gradient = log_likelihood(self.family, point, *self._rows)
        return value + self._constant, gradient

    def _surface(self, points: Floats, _: Numbers) -> Derivatives:
        """With a Hessian from differences of the gradient."""
        point = points[0]
        value, gradient = self._at(point)
        hessian = np.array([self._at(point + step)[1] - gradient for step in 1e-7 * np.eye(5)]) / 1e-7
        return np.array([value]), gradient[None], (hessian + hessian.T)[None] / 2

    def _start(self, mu: float, spread: float) -> Floats:
        excess = np.log(np.exp(self.x[self.failed] - self.x_centre) - math.exp(mu))
        b1, b0 = np.polyfit(excess, self.u[self.failed] - self.u_centre, 1)
        start = [b0, b1, math.log(self._line.sigma), mu, math.log(spread)]
        return np.clip(start, self._low, self._high)

    def _approach(self, start: Floats) -> Floats:
        from scipy.optimize import minimize

        def cost(point: Floats) -> tuple[float, Floats]:
            value, gradient = self._at(point)
            return -value / self.data.specimens, -gradient / self.data.specimens

        box = list(zip(self._low, self._high, strict=True))
        return np.asarray(minimize(cost, start, jac=True, method="SLSQP", bounds=box, tol=1e-10).x)

    def _is_at_its_least(self, parameter: int) -> bool:
        return bool(self.point[parameter] < self._low[parameter] + 0.5)

    def _describe(self) -> None:
        b0, b1, log_sigma, mu, log_spread = map(float, self.point)
        self.parameters = {
            "intercept": b0 + self.u_centre - b1 * self.x_centre,
            "slope": b1,
            "sigma": math.exp(log_sigma),
            "limit_mu": mu + self.x_centre,
            "limit_sigma": math.exp(log_spread),
        }
        if self._is_at_its_least(_AT_SPREAD):
            self.note = "limit_sigma is at its least: the data show no scatter in the fatigue limit"
        elif self._is_at_its_least(_AT_SIGMA):
            self.note = "sigma is at its least: the fatigue limit accounts for all the scatter"
