"""Bounds, against exact theory and against profiles made with SciPy's distributions and optimisers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from analysis import LifeData, NoFitError, compare_fits, fit_life, fit_regression
from analysis.optimise.newton import crossing

FAILED, SURVIVED = np.array([31.0, 47, 52, 66, 80, 93]), np.array([60.0, 100, 100, 100])
DATA = LifeData([*FAILED, *SURVIVED], [1] * 6 + [0] * 4)
DROP = stats.norm.ppf(0.95) ** 2 / 2


def drop_at(fit, family):
    """The best of a family of one parameter, under the fit."""
    best = optimize.minimize_scalar(
        lambda shape: -family(shape).logpdf(FAILED).sum() - family(shape).logsf(SURVIVED).sum(),
        bounds=(0.1, 8),
        options={"xatol": 1e-10},
    )
    return fit.log_likelihood + best.fun


def test_mean_life():
    weibull, lognormal = fit_life(DATA), fit_life(DATA, "lognormal")
    mean = weibull.mean_life(bound="likelihood")
    assert mean.estimate == pytest.approx(
        stats.weibull_min.mean(weibull.parameters["shape"], 0, weibull.parameters["scale"])
    )
    assert drop_at(weibull, lambda m: stats.weibull_min(m, 0, mean.lower / special.gamma(1 + 1 / m))) == pytest.approx(
        DROP
    )
    least = lognormal.mean_life(bound="likelihood").lower
    assert drop_at(lognormal, lambda s: stats.lognorm(s, 0, least * math.exp(-s * s / 2))) == pytest.approx(DROP)


def test_reliability_at_a_time():
    fit = fit_life(DATA)
    found = fit.reliability_at(40, bound="likelihood")
    assert found.estimate == pytest.approx(
        stats.weibull_min.sf(40, fit.parameters["shape"], 0, fit.parameters["scale"])
    )
    hazard = -math.log(found.lower)
    assert drop_at(fit, lambda m: stats.weibull_min(m, 0, 40 / hazard ** (1 / m))) == pytest.approx(DROP)
    assert (fit.reliability_at(0).lower, fit.reliability_at(1e300).lower, fit.reliability_at(math.inf).lower) == (
        1,
        0,
        0,
    )
    assert fit.reliability_at(fit.reliable_life().lower).lower == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("size", [3, 10, 40])
def test_calibration_finds_the_exact_normal_tolerance_bound(size):
    y = np.random.default_rng(size).normal(5, 0.4, size)
    found = fit_life(LifeData(np.exp(y)), "lognormal").reliable_life()
    factor = (y.mean() - math.log(found.lower)) / y.std(ddof=1)
    coverage = stats.nct.cdf(factor * size**0.5, size - 1, stats.norm.ppf(0.9) * size**0.5)
    assert (found.method, 0.945 < coverage < 0.965) == ("calibrated", True), coverage


def test_calibration_finds_the_exact_bound_of_a_normal_regression():
    stress = np.repeat([1.0, 2, 4], 3)
    y = 9 - 2 * np.log(stress) + np.random.default_rng(1).normal(0, 0.3, 9)
    found = fit_regression(LifeData(np.exp(y)), "inverse-power", {"stress": stress}, "lognormal")
    line, x = stats.linregress(np.log(stress), y), np.log(stress)
    spread = np.std(y - line.intercept - line.slope * x, ddof=2)
    lever = (1 / 9 + (math.log(0.5) - x.mean()) ** 2 / (9 * x.var())) ** 0.5
    gap = line.intercept + line.slope * math.log(0.5) - math.log(found.reliable_life({"stress": 0.5}).lower)
    assert 0.945 < stats.nct.cdf(gap / spread / lever, 7, stats.norm.ppf(0.9) / lever) < 0.965


def test_the_default_is_repeatable_and_does_not_depend_on_the_unit_or_the_order():
    lower = fit_life(DATA).reliable_life().lower
    other = LifeData(np.array([*FAILED, *SURVIVED])[::-1] * 1e6, [0] * 4 + [1] * 6)
    assert fit_life(other).reliable_life().lower == pytest.approx(lower * 1e6, rel=1e-6)
    assert lower < fit_life(DATA).reliable_life(bound="likelihood").lower
    assert fit_life(LifeData(range(1, 52))).reliable_life().method == "likelihood"
    with pytest.raises(ValueError, match="at most 500 failures"):
        fit_life(LifeData(range(1, 502))).reliable_life(bound="calibrated")


def test_an_exponential_has_its_chi_square_bound():
    mean = fit_life(DATA, "exponential").mean_life()
    assert (mean.estimate, mean.lower) == pytest.approx((729 / 6, 2 * 729 / stats.chi2.ppf(0.95, 14)))
    complete = fit_life(LifeData(FAILED), "exponential").reliability_at(10)
    assert complete.lower == pytest.approx(math.exp(-10 * stats.chi2.ppf(0.95, 12) / (2 * 369)))


def test_models_are_ranked_and_those_without_a_fit_left_out():
    lives = stats.lognorm.ppf(np.linspace(0.01, 0.99, 99), 0.5)
    assert [fit.distribution for fit in compare_fits(LifeData(lives))] == ["lognormal", "weibull", "exponential"]
    assert [fit.distribution for fit in compare_fits(LifeData([5, 5]))] == ["exponential"]


def test_temperature_and_humidity_match_least_squares():
    temperature, humidity = np.repeat([60.0, 85, 85, 70], 5), np.repeat([85.0, 85, 50, 60], 5)
    x = np.column_stack([np.ones(20), 11604.518 / (temperature + 273.15), np.log(humidity)])
    y = x @ [-5, 0.7, -2.7] + np.random.default_rng(3).normal(0, 0.2, 20)
    conditions = {"temperature_c": temperature, "humidity": humidity}
    fit = fit_regression(LifeData(np.exp(y)), "temperature-humidity", conditions, "lognormal")
    beta, (squares,), *_ = np.linalg.lstsq(x, y)
    assert list(fit.parameters.values()) == pytest.approx([*beta, (squares / 20) ** 0.5], rel=1e-6)
    errors = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * squares / 20)
    assert list(fit.standard_errors.values())[:3] == pytest.approx(errors, rel=1e-5)
    use, test = {"temperature_c": 25, "humidity": 50}, {"temperature_c": 85, "humidity": 85}
    factor = math.exp(beta[1] * 11604.518 * (1 / 298.15 - 1 / 358.15)) * (85 / 50) ** -beta[2]
    assert fit.acceleration_factor(use, test) == pytest.approx(factor, rel=1e-5)
    assert (fit.is_extrapolated(use), fit.is_extrapolated(test)) == (True, False)


@pytest.mark.parametrize(
    ("data", "stress", "reason"),
    [
        (LifeData([5, 9, 20], [1, 1, 0]), [2, 2, 1], "too few levels of stress"),
        (LifeData([5, 9]), [2, 1], "scatter is unknown"),
        (LifeData([5, 9, 3], [1, 1, 0]), [2, 1, 1], "scatter is unknown"),
        (LifeData([6, 6, 12], time_from=[4, 5, 8]), [2, 2, 1], "scatter is unknown"),
        (LifeData([5, 9], [0, 0]), [2, 1], "no specimen has failed"),
    ],
)
@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
def test_a_regression_without_a_fit_says_why(data, stress, reason, distribution):
    with pytest.raises(NoFitError, match=reason):
        fit_regression(data, "inverse-power", {"stress": stress}, distribution)


ROWS = st.tuples(st.integers(1, 10**9), st.sampled_from([None, 0, 0, 1e-9, 0.5, 1]), st.sampled_from([1, 1, 1, 10**5]))


@settings(max_examples=25)
@given(st.lists(ROWS, min_size=2, max_size=6))
def test_every_bound_is_a_number_under_its_estimate(rows):
    starts = [np.nan if width is None else time * (1 - width) for time, width, _ in rows]
    counts = [count if width is None else 1 for _, width, count in rows]
    data = LifeData([row[0] for row in rows], [row[1] is not None for row in rows], time_from=starts, count=counts)
    for fit in compare_fits(data):
        for found in (fit.reliable_life(), fit.reliable_life(bound="wald"), fit.reliability_at(rows[0][0])):
            assert 0 <= found.lower <= found.estimate < math.inf


def test_a_search_that_never_gets_there_ends():
    start = np.array([-1.8255111545554434])
    assert crossing(lambda at, _: 0 * at, 1, start, np.array([-3.0]), 7.0) == [-math.inf]
