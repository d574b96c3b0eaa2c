import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from analysis import LifeData, NoFitError, attribute_samples, fit_life


@pytest.mark.parametrize(
    ("failed", "survived", "shape", "scale"),
    [
        ([400], [1000] * 9, 1.13425, 7178.93),
        ([500] * 3, [1000] * 7, 1.64095, 1812.69),
        ([5.90e8, 5.93e8, 5.96e8, 5.98e8, 5.99e8], [6e8] * 5, 148.59, 6.0137e8),
    ],
)
def test_hard_samples(failed, survived, shape, scale):
    fit = fit_life(LifeData(failed + survived, [True] * len(failed) + [False] * len(survived)))
    assert dict(fit.parameters) == pytest.approx({"shape": shape, "scale": scale}, rel=4e-5)
    assert fit.reliability(fit.parameters["scale"]) == pytest.approx(1 / math.e)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (LifeData([1000], [False], count=[10]), "no specimen has failed"),
        (LifeData([]), "no specimen has failed"),
        (LifeData([1000, 200, 400, 600, 800], [1, 0, 0, 0, 0]), "outlived"),
        (LifeData([10], time_from=[1]), "outlived"),
        (LifeData([5, 5, 5]), "outlived"),
        (LifeData([10, 20], [True, False], time_from=[0, None]), "grow with time"),
    ],
)
def test_where_no_fit_exists_it_says_why(data, reason):
    with pytest.raises(NoFitError, match=reason):
        fit_life(data)


def test_intervals_match_scipy():
    sample = stats.CensoredData([35, 71], left=[20], right=[90, 90, 55], interval=[[10, 40], [40, 80], [60, 61]])

    def tight(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-11, ftol=1e-13, disp=disp, maxiter=9999, maxfun=9999)

    shape, _, scale = stats.weibull_min.fit(sample, floc=0, optimizer=tight)
    starts = [None, None, 0, None, None, None, 10, 40, 60]
    fit = fit_life(LifeData([35, 71, 20, 90, 90, 55, 40, 80, 61], [1, 1, 1, 0, 0, 0, 1, 1, 1], time_from=starts))
    assert dict(fit.parameters) == pytest.approx({"shape": shape, "scale": scale}, rel=1e-6)


def test_an_interval_of_one_cycle_in_400_million_fits_as_an_exact_failure():
    fit = fit_life(LifeData([4e8, 1e9], [True, False], count=[1, 9], time_from=[4e8 - 1, None]))
    assert dict(fit.parameters) == pytest.approx({"shape": 1.13425, "scale": 7178.93e6}, rel=1e-5)


@given(
    st.lists(st.tuples(st.integers(1, 10**9), st.sampled_from([None, 0, 1e-9, 0.01, 0.5, 1])), min_size=1, max_size=12)
)
def test_any_sample_gives_a_finite_fit_or_a_reason(rows):
    starts = [np.nan if width is None else time * (1 - width) for time, width in rows]
    data = LifeData([time for time, _ in rows], [width is not None for _, width in rows], time_from=starts)
    try:
        fit = fit_life(data)
    except NoFitError as error:
        some_failure_is_early = any(w is not None and w < 1 and t < np.nanmax([*starts, 0]) for t, w in rows)
        assert not some_failure_is_early, error  # noqa: PT017
        return
    life = fit.reliable_life(bound="likelihood")
    assert 0 <= life.lower <= life.estimate < math.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -2]}, r"time\[1\] = -2"),
        ({"time": [1, 2], "failed": [True]}, "failed has 1 values"),
        ({"time": [1], "count": [0.5]}, r"count\[0\]"),
        ({"time": [1], "time_from": [2]}, "from 0 to time"),
        ({"time": [2], "failed": [False], "time_from": [1]}, "survivor"),
    ],
)
def test_bad_data_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        LifeData(**arguments)


def test_sample_sizes():
    assert [attribute_samples(0.9, 0.95, failures) for failures in range(4)] == [29, 46, 61, 76]
    assert (attribute_samples(0.95, 0.95), attribute_samples(0.9, 0.19), attribute_samples(0.5, 0.75)) == (59, 2, 2)


@given(st.floats(0.3, 0.9999), st.floats(0.5, 0.999), st.integers(0, 200))
def test_a_sample_size_is_the_least_that_suffices(reliability, confidence, failures):
    n = attribute_samples(reliability, confidence, failures)
    enough, one_fewer = stats.binom.cdf(failures, [n, n - 1], 1 - reliability)
    assert enough <= (1 - confidence) * (1 + 1e-9)
    assert one_fewer > (1 - confidence) * (1 - 1e-9)
