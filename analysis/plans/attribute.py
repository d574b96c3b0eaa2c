"""Attribute plans: each specimen either reaches the design life or does not."""

import math
from bisect import bisect_left
from functools import lru_cache

from analysis.checks import check_count, check_probability, check_sample


@lru_cache(maxsize=256)
def attribute_samples(reliability: float, confidence: float, failures: int = 0) -> int:
    """The fewest specimens that show `reliability` at `confidence` if no more than `failures` of them fail."""
    check_probability(reliability=reliability, confidence=confidence)
    check_count(failures=failures)
    if failures > 10_000:
        raise ValueError(f"failures must be at most 10,000, not {failures!r}")

    def suffices(samples: int) -> bool:
        # The slack is for ties, such as 0.9 ** 2 against 1 - 0.19, that rounding would otherwise decide.
        return _chance_of_at_most(int(failures), samples, reliability) <= (1 - confidence) * (1 + 1e-12)

    most = int(failures) + 1
    while not suffices(most):
        most *= 2
        if most > 2**60:
            raise ValueError(f"reliability {reliability!r} is too near 1 for any number of specimens")
    return bisect_left(range(most + 1), True, lo=int(failures) + 1, key=suffices)


def attribute_pass_probability(samples: int, failures: int, reliability: float) -> float:
    """The chance that at most `failures` of `samples` fail. Over true `reliability`, the operating characteristic."""
    from scipy.special import betainc

    check_sample(samples, failures)
    if not 0 <= reliability <= 1:
        raise ValueError(f"reliability must be from 0 to 1, not {reliability!r}")
    return float(betainc(samples - failures, failures + 1, reliability))


def reliability_shown(samples: int, failures: int, confidence: float) -> float:
    """The exact (Clopper-Pearson) lower bound after `failures` among `samples`."""
    from scipy.special import betaincinv

    check_sample(samples, failures)
    check_probability(confidence=confidence)
    return float(betaincinv(samples - failures, failures + 1, 1 - confidence))


def _chance_of_at_most(failures: int, samples: int, reliability: float) -> float:
    """The binomial sum, in logs. It is here, and not SciPy's, so that a verdict does not wait for that import."""
    log_odds = math.log1p(-reliability) - math.log(reliability)
    log_term = samples * math.log(reliability)
    total = math.exp(log_term)
    for count in range(failures):
        log_term += math.log((samples - count) / (count + 1)) + log_odds
        total += math.exp(log_term)
    return total
