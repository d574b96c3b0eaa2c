"""Fixed-time tests of mean life at a constant failure rate."""

from bisect import bisect_left
from dataclasses import dataclass

from analysis.checks import check_count, check_positive, check_probability

_MOST_FAILURES = 10_000
# Table D.1 of the YY/T draft: the ratio, the time, and one less than its count, which is the count that rejects.
_STANDARD = {
    1: (3.0, 9.30, 5),
    2: (5.0, 5.50, 2),
    3: (2.0, 7.80, 5),
    4: (3.0, 4.38, 2),
    5: (1.5, 7.95, 6),
    6: (2.0, 3.68, 2),
    7: (3.37, 1.20, 0),
}


@dataclass(frozen=True)
class ExponentialPlan:
    """A test of fixed total time, at a constant failure rate.

    Lives are multiples of the lowest acceptable mean life. The risks are the true ones, not the nominal.
    """

    ratio: float
    """The mean life that should pass."""
    time_multiple: float
    """The test time, summed over all specimens."""
    allowed_failures: int

    def pass_probability(self, life_multiple: float) -> float:
        from scipy.special import gammaincc

        check_positive(life_multiple=life_multiple)
        return float(gammaincc(self.allowed_failures + 1, self.time_multiple / life_multiple))

    @property
    def producer_risk(self) -> float:
        return 1 - self.pass_probability(self.ratio)

    @property
    def consumer_risk(self) -> float:
        return self.pass_probability(1)


def standard_exponential_plan(standard: int) -> ExponentialPlan:
    """Plan 1 to 7 of table D.1 in the YY/T draft on lifetime evaluation of active medical devices."""
    if standard not in _STANDARD:
        raise ValueError(f"standard must be from 1 to 7, not {standard!r}")
    return ExponentialPlan(*_STANDARD[standard])


def exponential_plan(producer_risk: float, consumer_risk: float, ratio: float) -> ExponentialPlan:
    """The shortest plan that meets `consumer_risk` exactly and does not exceed `producer_risk`."""
    from scipy.special import gammainccinv

    check_probability(producer_risk=producer_risk, consumer_risk=consumer_risk)
    check_positive(ratio=ratio)
    if ratio <= 1:
        raise ValueError(f"ratio must be above 1, not {ratio!r}")

    def allowing(failures: int) -> ExponentialPlan:
        return ExponentialPlan(ratio, float(gammainccinv(failures + 1, consumer_risk)), failures)

    counts = range(_MOST_FAILURES + 1)
    failures = bisect_left(counts, True, key=lambda count: allowing(count).producer_risk <= producer_risk)
    if failures not in counts:
        raise ValueError(f"ratio {ratio!r} is too near 1: at these risks it takes over {_MOST_FAILURES:,} failures")
    return allowing(failures)


def mean_life_bound(exposure: float, failures: int, confidence: float) -> float:
    """The chi-square lower bound after a test stopped at `exposure`. Its inverse bounds the failure rate."""
    from scipy.special import gammaincinv

    check_positive(exposure=exposure)
    check_count(failures=failures)
    check_probability(confidence=confidence)
    return exposure / float(gammaincinv(failures + 1, confidence))
