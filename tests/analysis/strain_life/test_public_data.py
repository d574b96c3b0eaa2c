import csv
import json

import numpy as np
import pytest
from scipy import optimize, stats

from analysis import LifeData, fit_strain_life
from tests.support.life_data import public_sets


def load(name):
    rows = list(csv.DictReader((public_sets() / f"{name}.csv").read_text().splitlines()))
    time, stress = (np.array([float(row[key]) for row in rows]) for key in ("time", "stress"))
    return time, np.array([row["status"] == "failed" for row in rows]), stress


@pytest.mark.parametrize("distribution", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", ["superalloy", "laminate_panel", "inconel_718"])
def test_basquin_matches_r(name, distribution):
    time, failed, stress = load(name)
    expected = json.loads((public_sets() / "expected.json").read_text())["regression"][name][distribution]
    fit = fit_strain_life(LifeData(time, failed), stress, "basquin", distribution)
    assert dict(fit.parameters) == pytest.approx({key: expected[key] for key in ("intercept", "slope", "sigma")})
    assert fit.log_likelihood == pytest.approx(expected["loglik"])
    assert fit.life(expected["life_at"]["level"], 0.9) == pytest.approx(expected["life_at"]["b10"])
    for each in expected["strength"]:
        found = fit.strength(each["life"], bound="likelihood")
        assert (found.estimate, found.lower) == pytest.approx((each["strength"], each["lower_lr"]), rel=1e-6)
        assert fit.strength(each["life"], bound="wald").lower == pytest.approx(each["lower_wald"], rel=1e-5)


@pytest.mark.parametrize(
    ("case", "distribution"),
    [("laminate normal-normal", "lognormal"), ("laminate sev-sev", "weibull"), ("inconel normal-normal", "lognormal")],
)
def test_the_fatigue_limit_matches_pascual_and_meeker(case, distribution):
    time, failed, stress = load("laminate_panel" if "laminate" in case else "inconel_718")
    if "inconel" in case:
        time, failed, stress = (each[stress <= 0.007] for each in (time / 1000, failed, stress * 1000))
    expected = json.loads((public_sets() / "expected_rfl.json").read_text())[case]
    fit, refit = fit_strain_life(LifeData(time, failed), stress, "fatigue-limit", distribution), expected["refit"]
    names = ("b0", "b1", "sigma", "mu_gamma", "sigma_gamma")
    assert list(fit.parameters.values()) == pytest.approx([expected["published"][key] for key in names], abs=2e-3)
    assert list(fit.parameters.values()) == pytest.approx([refit[key] for key in names], rel=1e-4)
    assert fit.log_likelihood == pytest.approx(refit["loglik_time"], abs=1e-5)
    for level, life in refit["b05_life"].items():
        assert fit.life(float(level), 0.95) == pytest.approx(life, rel=1e-4)
    for life, strength in refit["strength_r90"].items():
        assert fit.curve([float(life)], 0.9)[0] == pytest.approx(strength, rel=1e-5)


def test_the_fatigue_limits_bound_is_where_a_plain_profile_has_fallen():
    time, failed, stress = load("laminate_panel")
    fit = fit_strain_life(LifeData(time, failed), stress, "fatigue-limit", "lognormal")
    lower, z = fit.strength(4e5).lower, np.linspace(-7, 7, 281)
    weights = stats.norm.pdf(z) * (z[1] - z[0])

    def cost(point):
        b1, sigma, mu, spread = point[0], np.exp(point[1]), point[2] / 10, np.exp(point[3])

        def place(b0, time, stress):
            return (np.log(time) - b0 - b1 * np.log(np.maximum(stress - np.exp(mu + spread * z), 1e-30))) / sigma

        b0 = optimize.brentq(lambda b0: stats.norm.cdf(place(b0, 4e5, lower)) @ weights - 0.1, -1e3, 1e3)
        at = place(b0, time[:, None], stress[:, None])
        return -np.log(np.where(failed, stats.norm.pdf(at) @ weights / sigma / time, stats.norm.sf(at) @ weights)).sum()

    box = [(-9, -4), (-2, 0), (50, 53.7), (-4.5, -2.8)]
    best = optimize.minimize(cost, [-6, -1.2, 53, -3.4], method="SLSQP", bounds=box, tol=1e-9)
    assert fit.log_likelihood + best.fun == pytest.approx(stats.norm.ppf(0.95) ** 2 / 2, abs=1e-3)
