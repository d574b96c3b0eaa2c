"""A few of the benchmark's seeded runs: every fault is found, nothing else is a failure, and no exposure is made up."""

import pytest

from simulators import scenarios
from tests.support.scenarios import cases, judge, scenario_station


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    return scenario_station(tmp_path_factory.mktemp("scenarios"))


@pytest.mark.parametrize(
    ("bench", "name", "faulty", "make"), list(cases()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_scenario(loaded, bench, name, faulty, make):
    for seed in range(100, 106):
        outcome = judge(loaded, bench, make(seed, 900, 1.5), faulty=faulty)
        assert (outcome.delay is not None, outcome.false_failures) == (faulty, 0), (seed, outcome.findings)
        assert outcome.credited <= outcome.truth * (1 + 1e-9), seed


@pytest.mark.parametrize(("bench", "make"), [("fatigue", scenarios.fatigue_run), ("pump", scenarios.pump_run)])
def test_a_clean_run_is_credited_in_full(loaded, bench, make):
    outcome = judge(loaded, bench, make("healthy", 1, 20_000), faulty=False)
    assert (outcome.findings, 0.999 <= outcome.credited / outcome.truth <= 1 + 1e-9) == ([], True)


def test_a_stray_first_reading_does_not_keep_a_later_failure_from_giving_back_its_credit(loaded):
    outcome = judge(loaded, "pump", scenarios.pump_run("head loss", 65, 900, pulsatile=True), faulty=True)
    assert outcome.truth - 10 / 3600 < outcome.credited <= outcome.truth


def test_the_noise_of_its_neighbours_makes_no_common_drop_of_a_slow_fracture(loaded):
    (make,) = (make for _, name, _, make in cases() if name == "slow fracture")
    assert judge(loaded, "fatigue", make(2, 900, 1.5), faulty=True).findings == [("failure", "load_drop")]
