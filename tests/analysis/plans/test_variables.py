import numpy as np
import pytest
from scipy import optimize, stats

from analysis import LifeData, fit_strain_life, simulate_variables_plan
from tests.support.strain_life import DESIGN_LIFE, FORTY_UNITS, basquin, best_and_bound, coffin_manson, pilot

TIME, FAILED, STRAIN = pilot()
LINE, CURVE = (
    fit_strain_life(LifeData(TIME, FAILED), STRAIN, each, "lognormal") for each in ("basquin", "coffin-manson")
)


def simulate(fit=LINE, plan=FORTY_UNITS, **terms):
    return simulate_variables_plan(fit, plan, **{"use_stress": 0.25, "life": DESIGN_LIFE, "trials": 200} | terms)


def drawn_life(fit, strain, z):
    if fit is LINE:
        intercept, slope, sigma = fit.parameters.values()
        return np.exp(intercept + slope * np.log(strain) + sigma * z)
    a, b, big, c, sigma = fit.parameters.values()
    return (
        np.exp(
            optimize.brentq(lambda u: np.log((a * np.exp(b * u) + big * np.exp(c * u)) / strain) + sigma * z, 0, 200)
        )
        / 2
    )


@pytest.mark.parametrize(("fit", "plain"), [(LINE, basquin), (CURVE, coffin_manson)])
def test_each_trial_matches_scipy(fit, plain):
    plan = {0.35: 10, 0.45: 10, 0.6: 10, 1.0: 10}
    strain, expected = np.repeat(list(plan), 10), []
    for z in stats.norm.ppf(np.random.default_rng(5).random((2, 40))):
        life = np.array([drawn_life(fit, *each) for each in zip(strain, z, strict=True)])
        expected.append(best_and_bound(plain, stats.norm, np.minimum(life, DESIGN_LIFE), life < DESIGN_LIFE, strain)[2])
    assert simulate(fit, plan, trials=2, seed=5).bounds == pytest.approx(expected, rel=1e-4)


def test_a_pass_needs_survivors_as_well_as_strength():
    intercept, slope, sigma = LINE.parameters.values()
    lasts = stats.norm.sf((np.log(DESIGN_LIFE) - intercept - slope * np.log(0.28)) / sigma)
    found = simulate(plan={1.0: 10, 0.5: 10, 0.28: 10}, use_stress=0.01, survivors=round(10 * lasts), trials=2000)
    assert (found.too_weak, found.no_fit, found.passes + found.too_few_survivors) == (0, 0, 2000)
    assert found.pass_probability == pytest.approx(stats.binom.sf(round(10 * lasts) - 1, 10, lasts), abs=0.035)
    assert found.pass_interval == pytest.approx(stats.binomtest(found.passes, 2000).proportion_ci(0.95, "exact"))
    assert found.expected_failures[0.28] == pytest.approx(10 * (1 - lasts))


def test_survivors_under_the_use_level_do_not_count():
    assert simulate(plan={1.0: 10, 0.7: 10, 0.1: 10}, use_stress=0.11).too_few_survivors == 200


@pytest.mark.parametrize("fit", [LINE, CURVE])
def test_a_trial_without_a_fit_does_not_pass(fit):
    found = simulate(fit, {1.0: 10, 0.1: 10}, use_stress=0.1)
    assert (found.no_fit, found.passes, found.too_few_survivors, len(found.bounds)) == (200, 0, 0, 0)


def test_the_seed_decides_and_progress_is_told():
    told = []
    assert list(simulate(progress=told.append).bounds) == list(simulate().bounds) != list(simulate(seed=1).bounds)
    assert told[-1] == 200


def test_specimens_queue_for_positions():
    times = [simulate(plan={0.05: 10}, positions=each).expected_time / DESIGN_LIFE for each in (None, 10, 4, 1)]
    assert times == pytest.approx([1, 1, 3, 10])


SOUND = {1.0: 8, 0.7: 8, 0.42: 8, 0.25: 8}


@pytest.mark.parametrize(
    ("plan", "warning"),
    [
        ({1.0: 8, 0.42: 8, 0.25: 8}, "fewer than 4"),
        (SOUND | {0.2: 8}, "under the use level"),
        ({1.0: 8, 0.7: 8, 0.42: 8, 0.38: 8}, "should run out"),
        ({0.42: 8, 0.3: 8, 0.28: 8, 0.25: 8}, "should break"),
        (SOUND | {1.5: 8}, "above the pilot's"),
        ({1.0: 8, 0.8: 8, 0.7: 8, 0.25: 8}, "high-cycle"),
        (SOUND | {1.0: 9}, "more specimens at the highest"),
    ],
)
def test_each_guideline(plan, warning):
    assert simulate(CURVE, SOUND, trials=1).warnings == ()
    (found,) = simulate(CURVE, plan, trials=1).warnings
    assert warning in found


@pytest.mark.parametrize(
    "terms",
    [
        {"plan": {}},
        {"plan": {-1: 5}},
        {"plan": {1: 2.5}},
        {"plan": {1: 1001}},
        {"plan": {0.01: 10, 0.0025: 10}},
        {"trials": 0},
        {"fit": CURVE, "trials": 100_000},
        {"survivors": 41},
        {"duration": 1e6},
        {"use_stress": float("nan")},
        {"confidence": 0.3},
    ],
)
def test_bad_arguments(terms):
    with pytest.raises(ValueError, match=r"must|shorter"):
        simulate(**terms)
