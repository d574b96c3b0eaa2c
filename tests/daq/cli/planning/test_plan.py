import json
import re
import shlex
import tomllib

import pytest
from typer.testing import CliRunner

from analysis import attribute_samples
from config.errors import BadInput
from daq.cli.main import app
from tests.support.stations import PUMP

ATTRIBUTE = "attribute --reliability 0.9 --confidence 0.95"
ASSURANCE = "assurance --passed 30 --failed 0 --samples 59"
STANDARD = "exponential --standard 1"
SOLVED = "exponential --producer-risk 0.1 --consumer-risk 0.1 --ratio 3"
WEIBULL = "weibull --shape 2 --consumer-risk 0.1 --samples 10 --failures 1"
HEAT = "acceleration --activation-energy 0.7 --use-temperature 37 --test-temperature 60"
DAMP = (
    "acceleration --activation-energy 0.7 --use-temperature '77 degF' --test-temperature 85 "
    "--humidity-exponent 2.7 --use-humidity 50 --test-humidity 85"
)
LOAD = "acceleration --exponent 3 --use-stress 10 --test-stress 20"
COST = (
    "cost --reliability 0.95 --part-cost 200 --hourly-cost 175 --tests-per-hour 6 --fixture-cost 5000 --devices 5000 "
    "--outcome 0.0001:500000 --outcome 0.005:45000 --outcome 0.05:6000 --outcome 0.94:500"
)
EVERY = [ATTRIBUTE, ASSURANCE, STANDARD, SOLVED, WEIBULL, HEAT, DAMP, LOAD, COST]


def run(command, *more):
    result = CliRunner().invoke(app, [*shlex.split(command), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def planned(command):
    return json.loads(run(f"plan {command} --json").stdout)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"{ATTRIBUTE} --failures 1 --true-reliability 0.99", {"samples": 46, "pass_probability": 0.92247}),
        (f"{ATTRIBUTE} --life '432e6 cycles' --rate '50 Hz' --positions 12", {"calendar_days": 300}),
        (f"{ATTRIBUTE} --life '1440 cycles' --rate '1 /min' --positions 29", {"calendar_days": 1}),
        (f"{ASSURANCE} --life '2 d' --positions 30", {"pass_probability": 0.34444, "calendar_days": 4}),
        ("assurance --samples 59 --prior 31 1", {"pass_probability": 0.34444}),
        (STANDARD, {"time_multiple": 9.3, "allowed_failures": 5, "producer_risk": 0.0943, "consumer_risk": 0.0986}),
        (f"{SOLVED} --mean-life '4 d' --positions 4", {"time_multiple": 9.2747, "calendar_days": 9.2747}),
        (f"{WEIBULL} --mean-life '1 d' --positions 5", {"time_multiple": 0.72318, "calendar_days": 1.44636}),
        (HEAT, {"acceleration_factor": 6.0993}),
        (DAMP, {"acceleration_factor": 402.23}),
        (f"{LOAD} --life '192 h' --positions 29", {"acceleration_factor": 8, "test_life": 24, "calendar_days": 1}),
    ],
)
def test_results(command, expected):
    found = planned(command)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=2e-5, abs=5e-5)


def test_costs():
    result = run(f"plan {COST} --json")
    found = json.loads(result.stdout)
    assert [each["samples"] for each in found["approximate"][:5]] == [1286, 322, 143, 81, 52]
    assert [each["too_few_to_approximate"] for each in found["approximate"][:5]] == [False, False, True, True, True]
    assert "under 10" in result.stderr
    assert found["cheapest"]["exact"]["total_cost"] == min(each["total_cost"] for each in found["exact"])


@pytest.mark.parametrize("command", EVERY)
def test_the_printed_line_is_valid_and_the_figure_is_drawn(command, station_file, tmp_path):
    line = run(f"plan {command} --plot", tmp_path / "plan.svg").stdout.splitlines()[-1]
    assert "is valid" in run("check", station_file(f"[studies.new]\n{line}\n")).stdout
    assert "<svg" in (tmp_path / "plan.svg").read_text()


@pytest.mark.parametrize(
    ("command", "samples"),
    [
        (ASSURANCE, 59),
        ("assurance --samples 75 --failures 3", 75),
        ("assurance --samples 1", 1),
        ("assurance --samples 1000000", 1_000_000),
        (f"{COST} --limit 0.93 --consumer-risk 0.1", 1196),
    ],
)
def test_the_line_calls_for_the_same_specimens(command, samples):
    plan = tomllib.loads(planned(command)["plan_line"])["plan"]
    assert attribute_samples(plan["reliability"], plan["confidence"], plan["allowed_failures"]) == samples


def test_an_accelerated_life_is_rounded_up():
    assert 'life = "125.001 h"' in planned(f"{LOAD} --life '1000.001 h'")["plan_line"]


@pytest.mark.parametrize(
    ("command", "words"),
    [(STANDARD, "Exponential plan 1,"), (SOLVED, "10%, ratio 3"), (WEIBULL, "10 specimens to ")],
)
def test_a_mean_life_line_makes_a_study(command, words, station_file):
    path = station_file(f"{PUMP}\n[studies.new]\n{planned(command)['plan_line']}\n")
    assert run("check", path).stderr == ""
    run("mount --study new --bench pump --specimen P1", path)
    assert re.search(f"new: running.*{words}", run("verdict --study new", path).stdout, re.DOTALL)
    assert "running" in run("status", path).stdout


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ('kind = "exponential", ratio = 3', "give standard, or all of"),
        ('kind = "exponential", standard = 1, ratio = 3', "a standard plan fixes ratio"),
        ('kind = "weibull", shape = 2, consumer_risk = 10, samples = 5', "for 10% write 0.1"),
        ('kind = "weibull", shape = 2, consumer_risk = 0.1, samples = 1, allowed_failures = 1', "must exceed"),
    ],
)
def test_bad_plans_in_a_station_file(terms, message, station_file):
    with pytest.raises(BadInput, match=f":7: .*{message}"):
        run("check", station_file(f'[studies.new]\nplan = {{ {terms}, mean_life = "1 h" }}\n'))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{ATTRIBUTE} --confidence 95", "--confidence: 95 is not a probability.*write 0.95"),
        (f"{ATTRIBUTE} --reliability nan", "--reliability: nan"),
        (f"{ATTRIBUTE} --true-reliability 99", "--true-reliability: 99"),
        (f"{ATTRIBUTE} --failures 1000000000", "--failures: .* 1,000"),
        (f"{ATTRIBUTE} --life 400", "--life: '400' is not a number with its unit"),
        (f"{ATTRIBUTE} --positions 4", "needs --life"),
        (f"{ATTRIBUTE} --life '1e6 cycles' --positions 4", "needs both"),
        (f"{ATTRIBUTE} --life '1e6 cycles' --positions 4 --rate '0 Hz'", "--rate: '0 Hz'"),
        (f"{ATTRIBUTE} --life '5 h' --positions 4 --rate '1 Hz'", "--rate: --life is a time"),
        (f"{ATTRIBUTE} --plot plan.txt", "--plot plan.txt"),
        (f"{ASSURANCE} --failures 59", "--samples must exceed"),
        (f"{ASSURANCE} --prior 0 1", "--prior must"),
        ("exponential --standard 0", "--standard must be from 1 to 7"),
        (f"{STANDARD} --ratio 2", "either --standard"),
        (f"{SOLVED} --ratio 1.001", "--ratio 1.001 is too near 1"),
        (f"{SOLVED} --consumer-risk 0.9", "--consumer-risk: 0.9 is not a risk"),
        (f"{WEIBULL} --shape 0", "--shape must"),
        ("acceleration", "give one model"),
        ("acceleration --exponent 3", "--exponent needs --use-stress and --test-stress"),
        (f"{HEAT} --activation-energy 67", "--activation-energy gives"),
        (f"{DAMP} --use-humidity 0.5", "--use-humidity must be a percentage"),
        (f"{COST} --limit 0.96", "--limit must be under"),
        (f"{COST} --outcome 5", "--outcome: '5'"),
        (f"{COST} --outcome 5:100", "--outcome must"),
        (f"{COST} --failure-cost 1", "either --failure-cost"),
    ],
)
def test_bad_input(command, message):
    with pytest.raises(BadInput, match=message):
        run(f"plan {command}")
