import math

import numpy as np
import pytest

from daq.verdicts.cautions import cautions
from daq.verdicts.judge import rule_for
from daq.verdicts.life_outlook import outlook
from daq.verdicts.lives import Life
from daq.verdicts.plans import read_plan
from daq.verdicts.schedule import hours_left

ATTRIBUTE = {
    "kind": "attribute",
    "reliability": 0.95,
    "confidence": 0.95,
    "allowed_failures": 0,
    "life": 100,
    "unit": "cycles",
}
EXPONENTIAL = {"kind": "exponential", "standard": 2, "mean_life": 1000, "unit": "h"}


def looked_ahead(terms, lives):
    return outlook(read_plan(terms), lives).as_json()


def some(number, exposure, name="S", **more):
    return [Life(f"{name}{n}", exposure, **more) for n in range(number)]


@pytest.mark.parametrize("done", [0, 15, 30, 58])
def test_the_chance_is_the_beta_binomial_one_while_no_specimen_is_under_way(done):
    """With a flat prior, n passes in a row have the chance 1 / (n + 1)."""
    assert looked_ahead(ATTRIBUTE, some(done, 100))["pass_probability"] == pytest.approx((done + 1) / 60, rel=1e-3)


def test_the_chance_matches_a_simulation_from_its_prior():
    """Of 10 specimens, one may fail. The test is looked at when half its time is up, and none has."""
    terms = {
        "kind": "weibull",
        "shape": 2,
        "consumer_risk": 0.1,
        "samples": 10,
        "allowed_failures": 1,
        "mean_life": 1000,
    }
    chance = np.random.default_rng(1)
    lives = np.sqrt(chance.exponential(size=(400_000, 10)) / chance.exponential(size=(400_000, 1)))
    expected = ((lives[(lives > 0.5).all(axis=1)] < 1).sum(axis=1) <= 1).mean()
    found = looked_ahead(terms | {"unit": "h"}, some(10, 723.18 / 2, running=True))["pass_probability"]
    assert found == pytest.approx(expected, abs=0.005)


def test_the_chance_of_a_total_time_matches_a_simulation_from_its_prior():
    chance = np.random.default_rng(2)
    rates = chance.exponential(size=1_000_000)
    expected = (chance.poisson(3.5 * rates[chance.poisson(2 * rates) == 1]) <= 1).mean()
    found = looked_ahead(EXPONENTIAL, [Life("A", 1500, running=True), Life("B", 500, 501, "relevant")])
    assert found["pass_probability"] == pytest.approx(expected, abs=0.005)
    assert found["demonstrated"]["mean_life"] == pytest.approx(2000 / 3.88972, rel=1e-5)  # Half of chi-square(0.9, 4).


def test_what_is_demonstrated_so_far():
    shown = looked_ahead(ATTRIBUTE, some(29, 100) + some(30, 40, "R", running=True))["demonstrated"]
    assert (shown["reliability"], shown["reliable_life"]) == (pytest.approx(0.05 ** (1 / 29)), 40)
    assert looked_ahead(ATTRIBUTE, [*some(58, 100), Life("F", 5, 6)])["pass_probability"] == 0


def test_the_time_left_refills_positions_as_they_come_free():
    terms = ATTRIBUTE | {"reliability": 0.5, "confidence": 0.95}  # Five specimens.
    lives = [Life("A", 50, running=True), Life("B", 0, running=True)]
    assert hours_left(rule_for(read_plan(terms), lives), {"A": 10, "B": 10}) == 25
    assert hours_left(rule_for(read_plan(terms), lives), {"A": 10}) is None
    assert hours_left(rule_for(read_plan(EXPONENTIAL), lives), {"A": 1, "B": 1}) == 2725


def warnings(plan, lives):
    return [caution.kind for caution in cautions(rule_for(read_plan(plan), lives), outlook(read_plan(plan), lives))]


def test_a_fatigue_study_warns_of_no_fracture_and_of_no_survivor():
    assert warnings(ATTRIBUTE, some(3, 50, running=True)) == []
    assert warnings(ATTRIBUTE, some(3, 100)) == ["no fracture"]
    assert warnings(ATTRIBUTE, some(3, 50, failed_by=51)) == ["no survivor"]
    assert warnings(ATTRIBUTE, [*some(3, 100), Life("F", 5, 6)]) == []


def variables(**more):
    """The pilot's lives are 10,000 / stress ** 8, within a factor of 1.35."""
    pilot = [[at, 1e4 * math.exp(0.1 * n) / at**8, True, 1, None] for at in (1.0, 0.8, 0.6) for n in range(-3, 4)]
    plan = {"kind": "variables", "levels": [[1.0, 4], [0.75, 4], [0.3, 3]], "use_stress": 0.3, "survivors": 3}
    plan |= {"life": 1e6, "duration": 1e6, "reliability": 0.9, "confidence": 0.95, "unit": "cycles", "pilot": pilot}
    return plan | {"relation": "inverse-power", "distribution": "lognormal"} | more


def test_lives_outside_the_pilots_prediction_are_named():
    lives = [
        Life("usual", 9000, 9100, level=1.0),
        Life("early", 2000, 2100, level=1.0),
        Life("long", 400_000, running=True, level=0.75),
        Life("young", 10, running=True, level=0.75),
    ]
    outside = looked_ahead(variables(), lives)["outside_prediction"]["specimens"]
    assert [(each["specimen"], each["side"]) for each in outside] == [("early", "short"), ("long", "long")]
    assert warnings(variables(), lives) == ["short lives", "long lives"]


def test_the_chance_of_a_variables_plan_follows_the_pilot():
    """Its strength at a million cycles is about 0.55."""
    begun = [Life("A", 100, running=True, level=1.0)]
    assert looked_ahead(variables(), begun)["pass_probability"] > 0.97
    too_high = variables(levels=[[1.0, 4], [0.75, 4], [0.6, 3]], use_stress=0.6)
    assert looked_ahead(too_high, begun)["pass_probability"] < 0.03
