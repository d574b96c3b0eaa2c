"""Fault trees, bow ties and the comparison of designs. Rates are constant, and events independent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from analysis.checks import check_not_negative, check_positive, check_probability


def gate_rate(kind: Literal["or", "and"], rates: Sequence[float], mission: float | None = None) -> float:
    """Nest calls to make a tree. "and" gives the rate with the same chance of failing within `mission`, unrepaired."""
    if len(rates) == 0:
        raise ValueError("rates must hold at least one rate")
    for rate in rates:
        check_positive(rates=rate)
    if kind == "or":
        return math.fsum(rates)
    if kind != "and":
        raise ValueError(f"kind must be 'or' or 'and', not {kind!r}")
    if mission is None:
        raise ValueError("mission is needed for an 'and' gate")
    check_positive(mission=mission)
    all_fail = math.prod(-math.expm1(-rate * mission) for rate in rates)
    if all_fail < 0.5:
        return -math.log1p(-all_fail) / mission
    # Near certainty, sum the chances that each input is the first in the list to survive, relative to the best.
    least = min(rates)
    before = 1.0
    survives = 0.0
    for rate in rates:
        survives += before * math.exp((least - rate) * mission)
        before *= -math.expm1(-rate * mission)
    return least - math.log(survives) / mission


def bow_tie(rate: float, barriers: Sequence[float]) -> list[float]:
    """The rate of ending at each barrier, given its chance of holding, and last the rate of passing them all."""
    check_positive(rate=rate)
    outcomes = []
    for holds in barriers:
        check_probability(barriers=holds)
        outcomes.append(rate * holds)
        rate *= 1 - holds
    return [*outcomes, rate]


@dataclass(frozen=True)
class Improvement:
    """How the rates of a new design's outcomes compare with those of the old."""

    ratio_of_sums: float
    """New over old. For whole bow ties it equals the ratio of the top events' rates."""
    sum_of_ratios: float
    """Over outcomes paired in order. An unchanged design gives `pairs`, not 1."""
    pairs: int


def improvement(old: Sequence[float], new: Sequence[float]) -> Improvement:
    """Compares the rates of two designs' outcomes."""
    for name, rates in (("old", old), ("new", new)):
        if len(rates) == 0:
            raise ValueError(f"{name} must hold at least one rate")
        for rate in rates:
            check_positive(**{name: rate})
    ratios = [after / before for before, after in zip(old, new, strict=False)]
    return Improvement(math.fsum(new) / math.fsum(old), math.fsum(ratios), len(ratios))


@dataclass(frozen=True)
class Acceptability:
    """Two boundaries, given as rates at one critical failure, that fall as the count to the power of `slope`."""

    acceptable: float
    unacceptable: float
    slope: float = 1

    def __post_init__(self) -> None:
        check_positive(acceptable=self.acceptable, unacceptable=self.unacceptable)
        check_not_negative(slope=self.slope)
        if self.acceptable >= self.unacceptable:
            raise ValueError(f"acceptable must be under unacceptable, not {self.acceptable!r}")

    def boundaries(self, critical_failures: float) -> tuple[float, float]:
        check_positive(critical_failures=critical_failures)
        scale = math.pow(critical_failures, -self.slope)
        return self.acceptable * scale, self.unacceptable * scale

    def region(self, rate: float, critical_failures: float = 1) -> Literal["acceptable", "ALARP", "unacceptable"]:
        """A rate on a boundary belongs to the worse side."""
        check_positive(rate=rate)
        lower, upper = self.boundaries(critical_failures)
        if rate < lower:
            return "acceptable"
        if rate < upper:
            return "ALARP"
        return "unacceptable"
