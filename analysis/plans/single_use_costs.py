"""What a verification test of single-use devices costs, and what passing a worse product would."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from analysis.checks import check_not_negative, check_positive
from analysis.plans.attribute import attribute_pass_probability
from analysis.plans.single_use import (
    approximate_pass_probability,
    approximate_samples,
    exact_plan,
    lowest_passing_share,
)


@dataclass(frozen=True, kw_only=True)
class SingleUseCosts:
    """What testing costs, and what failures in the field do, in any one currency."""

    part_cost: float = 0
    tests_per_hour: float = 1
    hourly_cost: float = 0
    """Labour and facility together."""
    fixture_cost: float = 0
    devices: float = 0
    """In the field, over the period whose losses count."""
    outcomes: Sequence[tuple[float, float]] = ()
    """What a failure in the field can lead to: each a probability and a cost."""

    def __post_init__(self) -> None:
        check_positive(tests_per_hour=self.tests_per_hour)
        check_not_negative(
            part_cost=self.part_cost, hourly_cost=self.hourly_cost, fixture_cost=self.fixture_cost, devices=self.devices
        )
        for probability, cost in self.outcomes:
            check_not_negative(outcomes=cost)
            if not 0 <= probability <= 1:
                raise ValueError(f"outcomes must have probabilities from 0 to 1, not {probability!r}")

    @property
    def failure_cost(self) -> float:
        return sum(probability * cost for probability, cost in self.outcomes)

    def test_cost(self, samples: int) -> float:
        return samples * (self.part_cost + self.hourly_cost / self.tests_per_hour) + self.fixture_cost


@dataclass(frozen=True)
class SingleUseChoice:
    """One test of single-use devices, with its true risks and its costs."""

    samples: int
    allowed_failures: int
    producer_risk: float
    """The binomial chance of failing at the required reliability, however the plan was sized."""
    consumer_risk: float
    """Likewise, that of passing at the limit."""
    test_cost: float
    expected_loss: float

    @property
    def total_cost(self) -> float:
        return self.test_cost + self.expected_loss


def shortfalls(reliability: float) -> list[float]:
    """The reliabilities that fail 1.2, 1.4, 1.6, 1.8 and 2 times as often: 0.94 to 0.90 for 0.95."""
    lower = (round(reliability - (1 - reliability) * step / 5, 12) for step in range(1, 6))
    return [each for each in lower if each > 0]


def expected_loss(reliability: float, passes: Callable[[float], float], costs: SingleUseCosts) -> float:
    excess = sum(passes(true) * (reliability - true) for true in shortfalls(reliability))
    return excess * costs.devices * costs.failure_cost


def single_use_choice(
    reliability: float,
    limit: float,
    confidence: float,
    consumer_risk: float,
    costs: SingleUseCosts,
    *,
    exact: bool = True,
) -> SingleUseChoice:
    """The test that `reliability` passes with a chance of `confidence`, and `limit` with one of `consumer_risk`."""
    if exact:
        samples, failures = exact_plan(reliability, limit, confidence, consumer_risk)
        passes = partial(attribute_pass_probability, samples, failures)
    else:
        samples = approximate_samples(reliability, limit, confidence, consumer_risk)
        failures = min(samples - 1, int(samples * (1 - lowest_passing_share(samples, reliability, confidence))))
        passes = partial(approximate_pass_probability, samples, reliability, confidence)
    return SingleUseChoice(
        samples=samples,
        allowed_failures=failures,
        producer_risk=1 - attribute_pass_probability(samples, failures, reliability),
        consumer_risk=attribute_pass_probability(samples, failures, limit),
        test_cost=costs.test_cost(samples),
        expected_loss=expected_loss(reliability, passes, costs),
    )
