"""Sample sizes that tell a required reliability from a lower limit, by the normal approximation and exactly."""

import math
from bisect import bisect_left
from statistics import NormalDist

from analysis.checks import check_confidence, check_probability
from analysis.plans.attribute import attribute_pass_probability

_MOST_FAILURES = 10_000
_NORMAL = NormalDist()


def _spread(reliability: float) -> float:
    return math.sqrt(reliability * (1 - reliability))


def lowest_passing_share(samples: int, reliability: float, confidence: float) -> float:
    """The share of good devices under which the approximate test rejects."""
    return reliability - _NORMAL.inv_cdf(confidence) * _spread(reliability) / math.sqrt(samples)


def approximate_pass_probability(samples: int, reliability: float, confidence: float, true_reliability: float) -> float:
    margin = true_reliability - lowest_passing_share(samples, reliability, confidence)
    return _NORMAL.cdf(margin * math.sqrt(samples) / _spread(true_reliability))


def approximate_samples(reliability: float, limit: float, confidence: float, consumer_risk: float) -> int:
    """At a `consumer_risk` of 0.5, this is the size that puts the lowest passing share at `limit`."""
    _check(reliability, limit, confidence, consumer_risk)
    reach = _NORMAL.inv_cdf(confidence) * _spread(reliability) - _NORMAL.inv_cdf(consumer_risk) * _spread(limit)
    return max(1, math.ceil((reach / (reliability - limit)) ** 2))


def exact_plan(reliability: float, limit: float, confidence: float, consumer_risk: float) -> tuple[int, int]:
    """The fewest samples, and the failures allowed, that pass `reliability` and `limit` with the chances asked for."""
    from scipy.special import betainc, btdtria

    _check(reliability, limit, confidence, consumer_risk)

    def survivors(failures: int) -> float:
        return float(btdtria(consumer_risk, failures + 1, limit))

    def could_do(failures: int) -> bool:
        return bool(betainc(survivors(failures), failures + 1, reliability) >= confidence - 1e-7)

    # With fractional samples the search is monotonic. Whole samples can only need more failures than that.
    fewest = bisect_left(range(_MOST_FAILURES + 1), True, key=could_do)
    for failures in range(fewest, _MOST_FAILURES + 1):
        samples = failures + max(1, math.floor(survivors(failures)))
        while attribute_pass_probability(samples, failures, limit) > consumer_risk * (1 + 1e-12):
            samples += 1
        if attribute_pass_probability(samples, failures, reliability) >= confidence * (1 - 1e-12):
            return samples, failures
    raise ValueError(f"limit {limit!r} is too near the reliability: it takes over {_MOST_FAILURES:,} failures")


def _check(reliability: float, limit: float, confidence: float, consumer_risk: float) -> None:
    check_probability(reliability=reliability, limit=limit, confidence=confidence, consumer_risk=consumer_risk)
    if reliability > 0.999999:
        raise ValueError(f"reliability must be at most 0.999999, not {reliability!r}")
    if limit >= reliability:
        raise ValueError(f"limit must be under the reliability of {reliability!r}, not {limit!r}")
    check_confidence(confidence)
    if consumer_risk > 0.5:
        raise ValueError(f"consumer_risk must be at most 0.5, not {consumer_risk!r}")
