import math
from dataclasses import replace
from fractions import Fraction

import pytest
from scipy import stats

from analysis import (
    arrhenius_factor,
    assurance,
    attribute_pass_probability,
    attribute_samples,
    exponential_plan,
    inverse_power_factor,
    mean_life_bound,
    standard_exponential_plan,
    temperature_humidity_factor,
    weibull_plan,
)


def test_attribute_sizes():
    assert [attribute_samples(0.9, 0.95, failures) for failures in range(4)] == [29, 46, 61, 76]
    assert attribute_samples(0.95, 0.95) == 59
    assert 1 - attribute_pass_probability(75, 3, 0.9) == pytest.approx(0.9496, abs=5e-5)


@pytest.mark.parametrize(("samples", "failures", "chance"), [(29, 0, 0.74717), (46, 1, 0.92247)])
def test_chance_of_passing(samples, failures, chance):
    assert attribute_pass_probability(samples, failures, 0.99) == pytest.approx(chance, abs=5e-6)


@pytest.mark.parametrize(("passed", "chance"), [(15, 0.21333), (30, 0.34444), (45, 0.43810), (59, 0.50420)])
def test_assurance_with_a_flat_prior(passed, chance):
    assert assurance(59, passed=passed) == pytest.approx(chance, abs=5e-6)


@pytest.mark.parametrize(("samples", "failures"), [(1, 0), (46, 1), (76, 3), (5000, 400)])
def test_assurance_with_a_prior_and_failures(samples, failures):
    expected = stats.betabinom.cdf(failures, samples, 2.5, 43.5)
    assert assurance(samples, failures, passed=40, failed=2, prior=(3.5, 0.5)) == pytest.approx(expected, rel=1e-9)


def test_assurance_keeps_its_digits_after_many_passes():
    assert assurance(59, passed=10**9) == pytest.approx(float(Fraction(10**9 + 1, 10**9 + 60)), abs=1e-14)


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (1, (3, 9.30, 5, 0.0943, 0.0986)),
        (2, (5, 5.50, 2, 0.0996, 0.0884)),
        (3, (2, 7.80, 5, 0.1994, 0.2103)),
        (4, (3, 4.38, 2, 0.1812, 0.1875)),
        (5, (1.5, 7.95, 6, 0.2829, 0.3195)),
        (6, (2, 3.68, 2, 0.2801, 0.2888)),
        (7, (3.37, 1.20, 0, 0.2996, 0.3012)),
    ],
)
def test_standard_exponential_plans(number, expected):
    plan = standard_exponential_plan(number)
    found = plan.ratio, plan.time_multiple, plan.allowed_failures, plan.producer_risk, plan.consumer_risk
    assert found == pytest.approx(expected, abs=5e-5)


def test_allowing_the_printed_count_raises_the_consumers_risk():
    assert replace(standard_exponential_plan(1), allowed_failures=6).consumer_risk == pytest.approx(0.181, abs=5e-4)


def test_a_solved_exponential_plan():
    plan = exponential_plan(0.1, 0.1, 3)
    assert (plan.allowed_failures, plan.time_multiple, plan.consumer_risk) == pytest.approx((5, 9.2747, 0.1), abs=5e-5)


@pytest.mark.parametrize(("alpha", "beta", "ratio"), [(0.05, 0.2, 1.2), (0.3, 0.01, 2), (0.1, 0.1, 50)])
def test_a_solved_plan_is_the_shortest(alpha, beta, ratio):
    least = next(c for c in range(500) if stats.chi2.isf(beta, 2 * c + 2) <= ratio * stats.chi2.ppf(alpha, 2 * c + 2))
    assert exponential_plan(alpha, beta, ratio).allowed_failures == least


@pytest.mark.parametrize(("failures", "multiple"), [(0, 0.54146), (1, 0.72318)])
def test_weibull_plans(failures, multiple):
    plan = weibull_plan(2, 0.1, 10, failures)
    assert plan.time_multiple == pytest.approx(multiple, abs=5e-6)
    failing = stats.weibull_min.cdf(plan.time_multiple, 2, scale=3 / math.gamma(1.5))
    assert plan.pass_probability(3) == pytest.approx(stats.binom.cdf(failures, 10, failing))


def test_the_novacor_bound():
    assert mean_life_bound(14.3, 0, 0.8) == pytest.approx(8.89, abs=5e-3)
    assert mean_life_bound(1000, 2, 0.95) == pytest.approx(2000 / 12.592, rel=1e-4)  # From a chi-square table.


def test_acceleration_factors():
    assert arrhenius_factor(0.7, 37, 60) == pytest.approx(6.0993, abs=5e-5)
    assert temperature_humidity_factor(0.7, 25, 85, 2.7, 50, 85) == pytest.approx(402.23, abs=5e-3)
    assert inverse_power_factor(3, 10, 20) == pytest.approx(8)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("reliability", lambda: attribute_pass_probability(29, 0, 99)),
        ("samples", lambda: attribute_pass_probability(2, 2, 0.9)),
        ("failures", lambda: attribute_samples(0.9, 0.95, math.inf)),
        ("failures", lambda: attribute_samples(0.9, 0.95, 10**9)),
        ("passed", lambda: assurance(59, passed=-1)),
        ("prior", lambda: assurance(59, prior=(0, 1))),
        ("samples", lambda: assurance(10**12)),
        ("standard", lambda: standard_exponential_plan(8)),
        ("ratio", lambda: exponential_plan(0.1, 0.1, 1)),
        ("ratio", lambda: exponential_plan(0.1, 0.1, 1.0001)),
        ("shape", lambda: weibull_plan(math.nan, 0.1, 10)),
        ("exposure", lambda: mean_life_bound(0, 0, 0.9)),
        ("use_temperature", lambda: arrhenius_factor(0.7, -300, 60)),
        ("activation_energy", lambda: arrhenius_factor(67, 37, 60)),
        ("use_humidity", lambda: temperature_humidity_factor(0.7, 25, 85, 2.7, 0.5, 0.85)),
        ("use_stress", lambda: inverse_power_factor(3, 0, 1)),
    ],
)
def test_bad_input_names_the_argument(name, call):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()
