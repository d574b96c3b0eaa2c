import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from analysis import LifeData, assumed_shape_bound, binomial_bound, first_failure_bound, survival_curve


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=25))
@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_matches_scipy(rows):
    time, failed = map(np.array, zip(*rows, strict=True))
    curve = survival_curve(LifeData(time, failed))
    peer = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    assert list(curve.time) == sorted(set(time[failed]))
    assert curve.reliability == pytest.approx(peer.evaluate(curve.time))
    low = peer.confidence_interval(0.9, method="log-log").low.evaluate(curve.time)
    assert curve.lower == pytest.approx(np.nan_to_num(low))


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 6), st.sampled_from([0, 1, 2, 4, math.inf])), max_size=10))
def test_turnbull_is_as_likely_as_any_distribution(rows):
    start, width = np.array([(1, 2), *((s or int(w in (0, math.inf)), w) for s, w in rows)], dtype=float).T
    alive = width == math.inf
    data = LifeData(np.where(alive, start, start + width), ~alive, time_from=np.where(alive, np.nan, start))
    curve, grid = survival_curve(data), np.arange(1.0, 12)
    covers = np.where(
        width[:, None] == 0, grid == start[:, None], (grid > start[:, None]) & (grid <= (start + width)[:, None])
    )
    ours = np.zeros(11)
    ours[curve.time.astype(int) - 1] = -np.diff([1, *curve.reliability])
    ours[-1] = curve.reliability[-1]

    def loss(mass):
        return -np.log(covers @ mass / mass.sum()).sum()

    best = optimize.minimize(loss, np.ones(11), bounds=[(1e-9, 99)] * 11).fun
    assert (curve.method, loss(ours) <= best + 1e-4) == ("turnbull", True)


def test_the_first_failure_is_a_bound_only_with_enough_specimens():
    assert first_failure_bound(LifeData([700, 1000], [1, 0], count=[1, 28])) == 700
    assert first_failure_bound(LifeData([700, 1000], [1, 0], count=[1, 27])) == 0
    assert first_failure_bound(LifeData([700, 1000], [1, 0], count=[1, 28], time_from=[650, None])) == 650
    assert first_failure_bound(LifeData([700, 300, 1000], [1, 0, 0], count=[1, 1, 27])) == 300
    assert first_failure_bound(LifeData([5, 1000], [0, 0], count=[1, 29])) == 1000


def test_the_binomial_bound():
    assert binomial_bound(LifeData([1000], [0], count=[29]), 1000) == pytest.approx(0.05 ** (1 / 29))
    data = LifeData(
        [500, 1200, 900, 1000, 1500], [1, 1, 0, 0, 1], count=[1, 1, 5, 40, 2], time_from=[None, 800, None, None, None]
    )
    exact = stats.binomtest(42, 44, alternative="greater").proportion_ci(0.95).low
    assert (binomial_bound(data, 1000), binomial_bound(data, 2000)) == (pytest.approx(exact), 0)


def test_an_assumed_shape():
    none_failed = LifeData([1000], [0], count=[10])
    life = assumed_shape_bound(none_failed, 2)
    scale = life / (-math.log(0.9)) ** 0.5
    assert stats.weibull_min.sf(1000, 2, 0, scale) ** 10 == pytest.approx(0.05)
    # 14.3 years without a failure show a mean life of 8.89 years at 80%.
    assert assumed_shape_bound(LifeData([14.3], [0]), 1, 1 / math.e, 0.8) == pytest.approx(8.89, abs=0.005)
    two = assumed_shape_bound(LifeData([3, 4, 12], [1, 1, 0]), 2, 1 / math.e)
    assert two**2 == pytest.approx(2 * 169 / stats.chi2.ppf(0.95, 6))
