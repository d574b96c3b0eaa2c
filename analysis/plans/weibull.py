"""Fixed-time tests of mean life at a known Weibull shape."""

import math
from dataclasses import dataclass

from analysis.checks import check_positive, check_probability, check_sample
from analysis.plans.attribute import attribute_pass_probability


@dataclass(frozen=True)
class WeibullPlan:
    """A test that runs each specimen for a fixed time. Lives are multiples of the lowest acceptable mean life."""

    shape: float
    samples: int
    allowed_failures: int
    time_multiple: float
    """The test time of each specimen."""

    def pass_probability(self, life_multiple: float) -> float:
        check_positive(life_multiple=life_multiple)
        log_scaled = math.lgamma(1 + 1 / self.shape) + math.log(self.time_multiple) - math.log(life_multiple)
        survival = math.exp(-math.exp(min(self.shape * log_scaled, 700)))
        return attribute_pass_probability(self.samples, self.allowed_failures, survival)


def weibull_plan(shape: float, consumer_risk: float, samples: int, failures: int = 0) -> WeibullPlan:
    """The plan that the lowest acceptable mean life passes with a chance of `consumer_risk`."""
    from scipy.special import betainccinv

    if not 0.1 <= shape <= 100:
        raise ValueError(f"shape must be from 0.1 to 100, not {shape!r}")
    check_probability(consumer_risk=consumer_risk)
    check_sample(samples, failures)
    failing = float(betainccinv(failures + 1, samples - failures, consumer_risk))
    if not 0 < failing < 1:
        raise ValueError(f"consumer_risk {consumer_risk!r} cannot be met with {samples} specimens")
    time_multiple = (-math.log1p(-failing)) ** (1 / shape) / math.gamma(1 + 1 / shape)
    return WeibullPlan(shape, samples, failures, time_multiple)
