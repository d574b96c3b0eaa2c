"""Against R's survreg and its profile likelihoods."""

import json

import pytest

from analysis import LifeData, fit_life, fit_regression
from config.tables.lives import read_life_table
from tests.support.life_data import public_sets


def load(name, conditions=()):
    folder = public_sets()
    table = read_life_table(folder / f"{name}.csv", conditions)
    data = LifeData(table.time, table.failed, count=table.count, time_from=table.time_from)
    return data, table.conditions, json.loads((folder / "expected.json").read_text())


def check_b10(life, expected):
    by_ratio = life(bound="likelihood")
    assert (by_ratio.estimate, by_ratio.lower) == pytest.approx((expected["b10"], expected["b10_lower_lr"]), rel=1e-6)
    assert life(bound="wald").lower == pytest.approx(expected["b10_lower_wald"], rel=1e-5)
    assert 0.6 * by_ratio.lower < life().lower <= by_ratio.lower * 1.03


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "exponential"])
@pytest.mark.parametrize("name", ["ball_bearing", "bearing_cage", "shock_absorber", "alloy_t7987"])
def test_single_samples(name, distribution):
    data, _, expected = load(name)
    fit, expected = fit_life(data, distribution), expected["single"][name][distribution]
    assert dict(fit.parameters) == pytest.approx({key: expected[key] for key in fit.parameters}, rel=1e-6)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-6)
    check_b10(fit.reliable_life, expected)


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", ["device_a", "ic_device", "superalloy", "laminate_panel", "inconel_718"])
def test_regressions(name, distribution):
    relation, column = ("arrhenius", "temperature_c") if "device" in name else ("inverse-power", "stress")
    data, conditions, expected = load(name, [column])
    fit, expected = fit_regression(data, relation, conditions, distribution), expected["regression"][name][distribution]
    assert dict(fit.parameters) == pytest.approx({k: expected[k] for k in ("intercept", "slope", "sigma")}, rel=1e-6)
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-6)
    assert fit.standard_errors["slope"] == pytest.approx(expected["slope_se"], rel=1e-5)
    at = {column: expected["life_at"]["level"]}
    check_b10(lambda **bound: fit.reliable_life(at, **bound), expected["life_at"])
