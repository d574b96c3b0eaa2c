"""The example in Eubanks, "Determining reliability requirements and testing costs ..." (2010)."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from analysis import SingleUseCosts, single_use_choice
from analysis.plans.single_use import (
    approximate_pass_probability,
    approximate_samples,
    exact_plan,
    lowest_passing_share,
)
from analysis.plans.single_use_costs import expected_loss

OUTCOMES = [(0.0001, 500_000), (0.005, 45_000), (0.05, 6000), (0.94, 500)]
COSTS = SingleUseCosts(
    part_cost=200, tests_per_hour=6, hourly_cost=175, fixture_cost=5000, devices=5000, outcomes=OUTCOMES
)
LIMITS = (0.94, 0.93, 0.92, 0.91, 0.90)


def test_equations():
    assert lowest_passing_share(200, 0.95, 0.95) == pytest.approx(0.925, abs=5e-4)
    assert [approximate_samples(0.95, 0.93, confidence, 0.1) for confidence in (0.95, 0.9)] == [1175, 919]
    assert COSTS.test_cost(1176) == pytest.approx(274_500)
    assert COSTS.failure_cost == pytest.approx(1045)
    assert approximate_pass_probability(400, 0.95, 0.95, 0.92) == pytest.approx(0.1867, abs=5e-5)


@pytest.mark.parametrize(
    ("confidence", "sizes", "costs"),
    [
        (0.95, [1286, 322, 143, 81, 52], [299_708, 78_792, 37_771, 23_563, 16_917]),
        (0.90, [781, 196, 87, 49, 32], [183_979, 49_917, 24_938, 16_229, 12_333]),
        (0.85, [511, 128, 57, 32, 21], [122_104, 34_333, 18_063, 12_333, 9813]),
        (0.80, [337, 85, 38, 22, 14], [82_229, 24_479, 13_708, 10_042, 8208]),
    ],
)
def test_tables_1_and_2(confidence, sizes, costs):
    choices = [single_use_choice(0.95, limit, confidence, 0.5, COSTS, exact=False) for limit in LIMITS]
    assert [each.samples for each in choices] == sizes
    assert [each.test_cost for each in choices] == pytest.approx(costs, abs=0.51)


@pytest.mark.parametrize(
    ("samples", "chances", "loss"),
    [
        (2435, [0.18, 0, 0, 0, 0], 9884),
        (609, [0.55, 0.20, 0.04, 0.01, 0], 58_512),
        (271, [0.69, 0.42, 0.21, 0.09, 0.03], 142_062),
        (153, [0.74, 0.55, 0.37, 0.23, 0.13], 234_854),
        (98, [0.78, 0.63, 0.47, 0.34, 0.24], 313_281),
    ],
)
def test_tables_3_and_4(samples, chances, loss):
    passes = partial(approximate_pass_probability, samples, 0.95, 0.9)
    assert [passes(true) for true in LIMITS] == pytest.approx(chances, abs=0.005)
    assert expected_loss(0.95, passes, COSTS) == pytest.approx(loss, abs=1)


def test_the_exact_plan_and_its_loss():
    choice = single_use_choice(0.95, 0.93, 0.95, 0.1, COSTS)
    assert (choice.samples, choice.allowed_failures) == (1196, 72)
    loss = sum(stats.binom.cdf(72, 1196, 1 - true) * (0.95 - true) for true in LIMITS) * 5000 * 1045
    assert choice.total_cost == pytest.approx(1196 * (200 + 175 / 6) + 5000 + loss)


@pytest.mark.parametrize(("reliability", "limit"), [(0.95, 0.9), (0.99, 0.9), (0.6, 0.5), (0.999, 0.99), (0.9, 0.1)])
@pytest.mark.parametrize(("confidence", "risk"), [(0.95, 0.1), (0.8, 0.5), (0.99, 0.05)])
def test_the_exact_plan_is_the_smallest(reliability, limit, confidence, risk):
    sizes = np.arange(1, 2000)
    allowed = stats.binom.ppf(confidence, sizes, 1 - reliability)
    first = np.flatnonzero(stats.binom.cdf(allowed, sizes, 1 - limit) <= risk + 1e-13)[0]
    assert exact_plan(reliability, limit, confidence, risk) == (sizes[first], allowed[first])


@pytest.mark.parametrize(("limit", "cause"), [(0.96, "must be under"), (0.94999, "too near")])
def test_bad_limits(limit, cause):
    with pytest.raises(ValueError, match=f"^limit .*{cause}"):
        single_use_choice(0.95, limit, 0.95, 0.1, COSTS)
