import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from analysis import LifeData, NoFitError, fit_strain_life
from tests.support.strain_life import DESIGN_LIFE, SCATTER, basquin, best_and_bound, coffin_manson, pilot

TIME, FAILED, STRAIN = pilot()
DATA = LifeData(TIME, FAILED)
MODELS = ["basquin", "coffin-manson", "fatigue-limit"]
ENDS = np.where(FAILED, 2 ** np.ceil(np.log2(TIME)), TIME)
STARTS = np.where(TIME > 4096, ENDS / 2, 0)
INSPECTED = LifeData(ENDS, FAILED, time_from=np.where(FAILED, STARTS, np.nan))


@pytest.mark.parametrize("distribution", SCATTER)
@pytest.mark.parametrize(("model", "plain"), [("basquin", basquin), ("coffin-manson", coffin_manson)])
def test_fit_and_bound_match_scipy(model, plain, distribution):
    fit = fit_strain_life(DATA, STRAIN, model, distribution)
    found, expected = (
        fit.strength(DESIGN_LIFE, bound="likelihood"),
        best_and_bound(plain, SCATTER[distribution], TIME, FAILED, STRAIN),
    )
    assert (fit.log_likelihood, found.estimate, found.lower) == pytest.approx(expected, rel=2e-5)
    assert fit.strength(DESIGN_LIFE).method == ("calibrated" if model == "basquin" else "likelihood")


@pytest.mark.parametrize("distribution", SCATTER)
def test_coffin_manson_with_intervals_matches_scipy(distribution):
    assert (STARTS == 0).any()
    fit = fit_strain_life(INSPECTED, STRAIN, "coffin-manson", distribution)
    expected = best_and_bound(coffin_manson, SCATTER[distribution], ENDS, FAILED, STRAIN, STARTS)
    found = fit.strength(DESIGN_LIFE)
    assert (fit.log_likelihood, found.estimate, found.lower) == pytest.approx(expected, rel=2e-5)


def test_coffin_manson_parameters_and_wald_bound():
    fit = fit_strain_life(DATA, STRAIN, "coffin-manson", "lognormal")
    a, b, big, c, sigma = fit.parameters.values()
    assert fit.curve([1e5])[0] == pytest.approx(a * 2e5**b + big * 2e5**c)
    found = fit.strength(DESIGN_LIFE, bound="wald")
    point = np.array([math.log(found.estimate), math.log(big / a), -b, -c, math.log(sigma)])
    steps = np.diag([1e-4, 1e-3, 1e-5, 1e-4, 1e-3])

    def bend(i, j):
        corners = [
            s * t * coffin_manson(point + s * i + t * j, stats.norm, TIME, FAILED, STRAIN)
            for s in (1, -1)
            for t in (1, -1)
        ]
        return sum(corners) / (4 * i.sum() * j.sum())

    error = math.sqrt(np.linalg.inv([[-bend(i, j) for i in steps] for j in steps])[0, 0])
    assert found.lower == pytest.approx(found.estimate * math.exp(-1.644854 * error), rel=1e-4)


@pytest.mark.parametrize("distribution", SCATTER)
def test_fatigue_limit_with_intervals_matches_adaptive_quadrature(distribution):
    fit, scatter = fit_strain_life(INSPECTED, STRAIN, "fatigue-limit", distribution), SCATTER[distribution]
    b0, b1, sigma, mu, spread = fit.parameters.values()

    def broken_by(time):
        def given(z):
            excess = np.maximum(STRAIN - math.exp(mu + spread * z), 1e-30)
            place = (np.log(np.maximum(time, 1e-30)) - b0 - b1 * np.log(excess)) / sigma
            return scatter.cdf(np.minimum(place, 50)) * scatter.pdf(z)

        return integrate.quad_vec(given, -25, 8, epsabs=1e-8)[0]

    chances = np.where(FAILED, broken_by(ENDS) - broken_by(STARTS), 1 - broken_by(ENDS))
    assert fit.log_likelihood == pytest.approx(np.log(chances).sum(), abs=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_counts_and_units_change_nothing(model):
    twice = fit_strain_life(LifeData(np.tile(TIME, 2), np.tile(FAILED, 2)), np.tile(STRAIN, 2), model)
    counted = fit_strain_life(LifeData(TIME / 1e6, FAILED, count=2 + 0 * TIME), STRAIN / 100, model)
    assert counted.log_likelihood - 2 * FAILED.sum() * math.log(1e6) == pytest.approx(twice.log_likelihood)
    assert counted.strength(600).lower * 100 == pytest.approx(twice.strength(6e8).lower, rel=1e-4)
    assert twice.life(twice.strength(1e6, bound="wald").estimate, 0.9) == pytest.approx(1e6)


def test_the_prediction_interval_of_a_complete_lognormal_line_is_students():
    x, y = np.log(STRAIN[FAILED]), np.log(TIME[FAILED])
    line, n, at = stats.linregress(x, y), len(x), math.log(0.3)
    s = math.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / (n - 2))
    half = stats.t.ppf(0.975, n - 2) * s * math.sqrt(1 + 1 / n + (at - x.mean()) ** 2 / (n * x.var()))
    fit = fit_strain_life(LifeData(TIME[FAILED]), STRAIN[FAILED], "basquin", "lognormal")
    middle = line.intercept + line.slope * at
    assert np.log(fit.prediction_interval(0.3)) == pytest.approx([middle - half, middle + half])


def test_the_calibrated_bound_of_a_complete_lognormal_line_is_near_the_exact_one():
    time, strain = TIME[FAILED][::3], STRAIN[FAILED][::3]
    x, n, line = np.log(strain), len(time), stats.linregress(np.log(strain), np.log(time))
    s = math.sqrt(((np.log(time) - line.intercept - line.slope * x) ** 2).sum() / (n - 2))

    def spare(at):
        root = math.sqrt(1 / n + (at - x.mean()) ** 2 / (n * x.var()))
        factor = root * stats.nct.ppf(0.95, n - 2, stats.norm.ppf(0.9) / root)
        return line.intercept + line.slope * at - factor * s - math.log(1e6)

    fit, exact = (
        fit_strain_life(LifeData(time), strain, "basquin", "lognormal"),
        math.exp(optimize.brentq(spare, -3, 0)),
    )
    assert (
        abs(fit.strength(1e6, bound="calibrated").lower - exact)
        < abs(fit.strength(1e6, bound="likelihood").lower - exact) / 2
    )


def test_under_the_fatigue_limit_life_is_endless_and_extrapolated():
    fit = fit_strain_life(DATA, STRAIN, "fatigue-limit", "lognormal")
    assert fit.life(0.1) == fit.prediction_interval(0.1)[1] == math.inf
    assert fit.is_extrapolated(stress=0.1)
    assert fit.is_extrapolated(life=7e8, stress=0.5)
    assert not fit.is_extrapolated(life=DESIGN_LIFE, stress=0.36)


def test_data_that_bend_the_other_way_leave_a_straight_line():
    strain = np.repeat([1.0, 0.8, 0.6, 0.4], 3)
    data = LifeData(np.repeat([1e3, 3e4, 3e5, 1e6], 3) * [0.3, 1, 3, 0.5, 1, 2, 0.7, 1, 1.4, 0.8, 1, 1.2])
    line, curve = (fit_strain_life(data, strain, model, "lognormal") for model in MODELS[:2])
    assert ("no bend" in curve.note, curve.parameters["B"]) == (True, 0)
    assert curve.strength(1e7).estimate == pytest.approx(line.strength(1e7).estimate)
    with pytest.raises(NoFitError, match="no fatigue limit"):
        fit_strain_life(data, strain, "fatigue-limit", "lognormal")


@pytest.mark.parametrize(
    ("data", "strain", "model", "reason"),
    [
        (LifeData([5, 5], [0, 0]), [1, 2], "basquin", "no specimen has failed"),
        (LifeData([1, 2, 9], [1, 1, 0]), [2, 2, 1], "basquin", "too few levels"),
        (LifeData([1, 2, 8, 9]), [1, 1, 2, 2], "basquin", "do not shorten"),
        (LifeData([1, 2, 3, 70, 80, 90]), [2, 2, 2, 1, 1, 1], "coffin-manson", "3 levels"),
        (LifeData([10, 100, 9000], count=[2, 2, 2]), [3, 2, 1.5], "coffin-manson", "scatter is unknown"),
        (LifeData([10, 100, 9000], count=[2, 2, 2]), [3, 2, 1.5], "fatigue-limit", "scatter is unknown"),
    ],
)
def test_where_no_fit_exists_it_says_why(data, strain, model, reason):
    with pytest.raises(NoFitError, match=reason):
        fit_strain_life(data, strain, model)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit_strain_life(DATA, STRAIN[1:]), "stress has 35"),
        (lambda fit: fit_strain_life(DATA, -STRAIN), "stress must"),
        (lambda fit: fit_strain_life(DATA, STRAIN, "walker"), "model must"),
        (lambda fit: fit_strain_life(DATA, STRAIN, "basquin", "exponential"), "distribution must"),
        (lambda fit: fit.strength(math.nan), "life must"),
        (lambda fit: fit.strength(1e300), "so far out"),
        (lambda fit: fit.strength(1e6, confidence=0.4), "confidence must"),
        (lambda fit: fit.strength(1e6, bound="exact"), "bound must"),
        (lambda fit: fit.life(1, 90), "reliability must"),
        (lambda fit: fit.prediction_interval(0), "stress must"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(fit_strain_life(DATA, STRAIN))
