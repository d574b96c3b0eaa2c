"""The conditions were met."""

import math
import random

import pytest

from config.errors import BadInput
from tests.support.lab import KPA_PER_MMHG, Lab
from tests.support.mishaps import criteria, fatigue_station, settled, study
from tests.support.stations import PUMP

HOUR = 3600
OVEN = """
[links.l]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.c]
link = "l"
interval = "1 min"
channels.t = { register = 0, type = "float32", unit = "degC" }
channels.rh = { register = 2, type = "float32", unit = "%RH" }

[studies.shelf]
plan = { kind = "attribute", reliability = 0.5, confidence = 0.5, life = "40 h" }

[benches.oven]
kind = "chamber"
temperature = "c.t"
humidity = "c.rh"
positions = ["1"]
"""
MOSTLY_RAMPS = """profile.ramp = "0.06 K/min"
profile.segments = [{ duration = "12 h", temperature = "45 degC" }, { duration = "12 h", temperature = "5 degC" }]
"""
HUMID = 'profile.segments = [{ duration = "24 h", temperature = "60 degC", humidity = "85 %" }]\n'
CHECKED = 'profile.segments = [{ duration = "24 h", temperature = "60 degC" }]\nprofile.checks = ["1 h", "5 h"]\n'


def in_the_oven(station, text):
    lab = Lab(station(text))
    lab.act("mount", "shelf", "oven", None, "B1")
    return lab


def run(lab, hours, temperature, humidity=50):
    for _ in range(round(hours * 60)):
        lab.seconds += 60
        true = temperature(lab.seconds / HOUR) if callable(temperature) else temperature
        lab.emit("c", true + 0.02 * math.sin(lab.seconds), humidity)


def inspect(lab, name="B1"):
    lab.catch_up()
    lab.act("record_check", None, [], "Sound", specimens=[name], method="inspection")


def test_a_tester_at_the_wrong_frequency_earns_nothing(station):
    lab = settled(station, fatigue_station('target_frequency = "10 Hz"'))
    lab.cycle(600, 10, 12, hz=20)
    assert (lab.verdict(), criteria(lab, "bench_fault")) == ("running", ["frequency"])
    assert study(lab)["lacking"].keys() == {"conditions"}


def test_nor_does_it_in_the_first_seconds_after_a_gap_or_a_reset_of_the_counter(station):
    lab = settled(station, fatigue_station('target_frequency = "10 Hz"'))
    lab.cycle(100, 10, 12, hz=5)
    before = lab.exposure("S1")[0]
    lab.seconds += 60
    lab.cycle(30, 10, 12, hz=5)
    lab.cycles = 0
    lab.cycle(30, 10, 12, hz=5)
    assert lab.exposure("S1")[0] == before


def test_a_preset_counter_is_no_fault_of_the_frequency(station):
    lab = settled(station, fatigue_station('target_frequency = "10 Hz"'))
    lab.cycles += 10**6
    lab.cycle(60, 10, 12)
    assert (criteria(lab, "bench_fault"), lab.exposure("S1")[0]) == ([], 1590)


def test_a_dead_chamber_earns_nothing_on_a_profile_that_is_mostly_ramps(station):
    lab = in_the_oven(station, OVEN + MOSTLY_RAMPS)
    lab.act("command_program", "oven", "start")
    run(lab, 72, 22)
    assert lab.exposure("B1")[0] < 0.5


def following(hours):
    into = hours % 24
    return min((22 if hours < 24 else 5) + 3.6 * into, 45) if into < 12 else max(45 - 3.6 * (into - 12), 5)


def test_nor_does_the_wrong_humidity_on_such_a_profile(station):
    lab = in_the_oven(station, OVEN + MOSTLY_RAMPS.replace(' degC" }', ' degC", humidity = "85 %" }'))
    lab.act("command_program", "oven", "start")
    run(lab, 48, following, humidity=30)
    assert lab.exposure("B1")[0] < 0.5


def test_a_chamber_that_follows_that_profile_earns_nearly_all_of_it(station):
    lab = in_the_oven(station, OVEN + MOSTLY_RAMPS)
    lab.act("command_program", "oven", "start")
    run(lab, 48, following)
    assert (lab.exposure("B1")[0] > 47, criteria(lab, "bench_fault")) == (True, [])


@pytest.mark.parametrize(("humidity", "hours"), [(85, 10), (30, 0)])
def test_only_the_right_humidity_earns(station, humidity, hours):
    lab = in_the_oven(station, OVEN + HUMID)
    run(lab, 10, 60, humidity)
    assert lab.exposure("B1")[0] == pytest.approx(hours, abs=0.1)


def test_a_study_cannot_be_accelerated_by_a_humidity_that_the_chamber_is_not_held_at(station):
    model = """acceleration = { kind = "temperature-humidity", activation_energy = 0.7, humidity_exponent = 3, \
use_temperature = "37 degC", test_temperature = "60 degC", use_humidity = "50 %", test_humidity = "95 %" }
[benches.oven]"""
    with pytest.raises(BadInput, match="accelerated by 95% humidity, but oven is held at 85%"):
        in_the_oven(station, OVEN.replace("[benches.oven]", model) + HUMID)


def test_a_pump_whose_program_was_never_started_earns_nothing(station):
    steps = 'program.steps = [{ duration = "1 min", flow = "2 L/min" }, { duration = "1 min", flow = "6 L/min" }]'
    valve = 'valve = { register = 5, type = "int16", unit = "%", writable = { min = 0, max = 100 } }'
    text = PUMP.replace("[studies.motor]", f'valve = "loop.valve"\n{steps}\n[studies.motor]')
    lab = Lab(station(text.replace("[benches.pump]", f"{valve}\n[benches.pump]")))
    lab.act("mount", "motor", "pump", None, "P1")
    for _ in range(500):
        lab.seconds += 1
        lab.emit("loop", 10, 110 * KPA_PER_MMHG, 4000, 2000, 0.6, 50)
    assert (lab.verdict("motor"), lab.exposure("P1")[0]) == ("running", 0)
    assert "without proof of the test conditions" in study(lab, "motor")["held_back"]


@pytest.fixture
def unchecked(station):
    """The check at 1 h was not made. That at 5 h was."""
    lab = in_the_oven(station, OVEN.replace('"40 h"', '"8 h"') + CHECKED)
    lab.act("command_program", "oven", "start")
    run(lab, 5.5, 60)
    lab.catch_up()
    lab.act("record_check", "oven", [], "Works")
    run(lab, 3, 60)
    inspect(lab)
    return lab


def test_a_missed_functional_check_does_not_lapse(unchecked):
    assert (unchecked.verdict("shelf"), unchecked.specimen("B1")["missed_checks"]) == ("review", 1)
    assert "was not made in time" in study(unchecked, "shelf")["reason"]


def test_one_that_was_made_in_time_can_be_entered_later(unchecked):
    unchecked.act("record_check", "oven", [], "From the paper form", at="2027-01-15T09:20Z")
    assert unchecked.verdict("shelf") == "pass"


def test_one_that_was_not_can_be_waived(unchecked):
    unchecked.act("waive", "shelf", "Deviation 12")
    assert unchecked.verdict("shelf") == "pass"


def aged_at(temperature):
    model = f"""acceleration = {{ kind = "arrhenius", activation_energy = 0.7, use_temperature = "37 degC", \
test_temperature = "{temperature} degC" }}
[benches.oven]"""
    profile = f'profile.segments = [{{ duration = "24 h", temperature = "{temperature} degC" }}]\n'
    return OVEN.replace("[benches.oven]", model).replace('"40 h"', '"1 year"') + profile


def arrhenius(temperature):
    return math.exp(0.7 / 8.617333e-5 * (1 / 310.15 - 1 / (temperature + 273.15)))


@pytest.mark.parametrize(("first", "second"), [(50, 70), (70, 50)])
def test_each_stretch_is_accelerated_by_its_own_temperature(station, first, second):
    lab = in_the_oven(station, aged_at(first))
    run(lab, 10, first)
    before = lab.exposure("B1")[0]
    lab.station = station(aged_at(second))
    lab.act("amend", "shelf", "Protocol revision B")
    run(lab, 6, second)
    after = lab.exposure("B1")[0] - before
    assert (before, after) == pytest.approx((10, 6), abs=0.5)
    expected = before * arrhenius(first) + after * arrhenius(second)
    assert lab.specimen("B1")["in_use"] == pytest.approx(expected, rel=0.002)


def test_each_stretch_is_accelerated_by_its_own_level(station):
    model = '[studies.a]\nacceleration = { kind = "inverse-power", exponent = 2, use_stress = 1 }'
    lab = Lab(station(fatigue_station().replace("[studies.a]", model)))
    lab.act("mount", "a", "tester", "1", "S1", level=1)
    lab.cycle(101, 10, 0)
    lab.act("move", "S1", None, "2", "A step up", level=2)
    lab.cycle(101, 0, 10)
    assert (lab.specimen("S1")["credited"], lab.specimen("S1")["in_use"]) == (2000, 1000 + 4 * 1000)


WANDERING = {
    "noise": lambda hours, chance: 22 + chance.gauss(0, 0.3),
    "air conditioning": lambda hours, chance: 22 + math.sin(4 * math.pi * hours),
    "whole degrees": lambda hours, chance: round(22.4 + chance.gauss(0, 0.1)),
}


@pytest.mark.parametrize("reading", WANDERING)
@pytest.mark.parametrize("worked_for", [0, 24])
def test_a_dead_chamber_earns_nothing_by_a_reading_that_wanders(station, reading, worked_for):
    lab = in_the_oven(station, OVEN + MOSTLY_RAMPS)
    lab.act("command_program", "oven", "start")
    run(lab, worked_for, following)
    chance = random.Random(1)
    run(lab, 12, lambda hours: WANDERING[reading](hours, chance))
    by_then = lab.exposure("B1")[0]
    run(lab, 48, lambda hours: WANDERING[reading](hours, chance))
    assert lab.exposure("B1")[0] == by_then <= worked_for + (0.5 if worked_for else 0)


def test_a_chamber_that_is_mended_earns_again(station):
    lab = in_the_oven(station, OVEN + MOSTLY_RAMPS)
    lab.act("command_program", "oven", "start")
    run(lab, 24, 22)
    run(lab, 48, following)
    assert lab.exposure("B1")[0] > 45


def test_a_profile_with_checks_earns_nothing_until_it_is_started(station):
    lab = in_the_oven(station, OVEN.replace('"40 h"', '"8 h"') + CHECKED)
    run(lab, 9, 60)
    inspect(lab)
    assert (lab.verdict("shelf"), lab.exposure("B1")[0]) == ("running", 0)


def test_a_failed_check_that_is_entered_late_is_dated_by_when_it_was_made(station):
    """The mount was at 08:00. Two hours in it passed, at four it failed, and at ten it passed again."""
    lab = in_the_oven(station, OVEN.replace('"40 h"', '"8 h"') + HUMID)
    for hours in (2, 8):
        run(lab, hours, 60, 85)
        lab.catch_up()
        lab.act("record_check", "oven", [], "Works")
    lab.act("record_check", "oven", ["B1"], "From the paper form", at="2027-01-15T12:00Z")
    lab.act("classify", "B1", "relevant", "It did not start")
    failure = lab.specimen("B1")["failure"]
    assert [failure[end]["exposure"] for end in ("last_good", "first_bad")] == pytest.approx([2, 4], abs=0.05)
    assert lab.verdict("shelf") == "fail"
