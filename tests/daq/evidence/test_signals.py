"""The signals are alive, and a whole specimen is there."""

import random
from itertools import cycle

import pytest

from tests.support.lab import Lab
from tests.support.mishaps import criteria, fatigue_station, noisy, study, with_signs
from tests.support.stations import PUMP


@pytest.fixture
def lab(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    return lab


@pytest.fixture
def pump(station):
    lab = Lab(station(PUMP))
    lab.act("mount", "motor", "pump", None, "P1")
    return lab


def test_a_load_that_a_gateway_goes_on_serving_earns_nothing(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(900, 10.01, noisy(12, 2))
    assert (lab.verdict(), lab.findings()) == ("running", [("bench_fault", "frozen", "1")])
    assert lab.exposure("S1")[0] <= 2010
    assert lab.specimen("S1")["lacking"] == {"signals": pytest.approx(9000, abs=20)}
    assert lab.specimen("S2")["lacking"] == {}


def test_credit_goes_on_once_the_signal_lives_again(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(100, 10.01, noisy(12, 2))
    lab.cycle(830, noisy(10, 3), noisy(12, 4))
    assert lab.verdict() == "pass"
    assert lab.exposure("S1")[0] == pytest.approx(10_300, abs=30)


def test_a_break_behind_a_frozen_signal_is_dated_to_all_of_that_time(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(300, 10.01, noisy(12, 2))
    lab.cycle(10, noisy(2), noisy(12, 3))
    failure = lab.specimen("S1")["failure"]
    assert failure["last_good"]["exposure"] <= 2010
    assert failure["first_bad"]["exposure"] >= 5000


def test_a_load_that_froze_at_a_low_amplitude_is_no_fracture_when_that_is_back(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(10, 7.01, noisy(8.4, 2), amplitude=0.7)
    lab.cycle(100, 7.01, noisy(12, 3))
    assert (criteria(lab, "failure"), criteria(lab, "bench_fault")[-1]) == ([], "frozen")


@pytest.mark.parametrize("seconds", [1, 20])
def test_nor_is_one_that_froze_while_the_tester_stood(lab, seconds):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(10, noisy(0.2, 4), noisy(0.1, 5), amplitude=0, hz=0)
    lab.cycle(seconds, 0.21, noisy(0.1, 2), amplitude=0, hz=0)
    lab.cycle(100, 0.21, noisy(12, 3))
    assert lab.findings() == [("bench_fault", "frozen", "1")]
    assert lab.exposure("S1")[0] <= 2010


def test_a_slow_tester_whose_load_is_new_before_its_count_earns_its_cycles(lab):
    first, second = noisy(10), noisy(12, 1)
    for cycle_number in range(200):
        loads = first(cycle_number), second(cycle_number)
        lab.cycle(5, *loads, hz=0)
        lab.cycle(1, *loads, hz=1)
    assert (lab.exposure("S1")[0] >= 195, lab.findings()) == (True, [])


def test_a_live_load_that_does_not_come_back_with_the_start_is_a_fracture(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(20, noisy(0.2, 2), noisy(0.1, 3), amplitude=0, hz=0)
    lab.cycle(100, noisy(0.2, 4), noisy(12, 5))
    assert lab.findings() == [("failure", "load_drop", "1")]


def test_a_load_cell_that_dies_while_the_baseline_settles_is_no_fracture(lab):
    lab.cycle(40, noisy(10), noisy(12, 1))
    lab.cycle(60, 0, noisy(12, 2))
    assert lab.findings() == [("bench_fault", "dead_load_cell", "1")]


@pytest.mark.parametrize("wild", [400, 99])
def test_one_wild_pressure_is_no_sign_that_a_pump_is_sound(pump, wild):
    pump.pump(30, head=lambda t: wild if t == 3 else 88)
    assert (criteria(pump, "failure"), pump.exposure("P1")[0]) == (["head_loss"], 0)


def test_a_pressure_that_froze_before_the_pump_was_started_earns_nothing(pump):
    pump.pump(100, head=noisy(1, noise=0.3), flow=0, speed=0, current=0)
    pump.pump(10, head=100, flow=0, speed=0, current=0)
    pump.pump(400, head=100, flow=noisy(4, 2))
    assert (pump.exposure("P1")[0], criteria(pump, "bench_fault")) == (0, ["frozen"])


def test_a_frozen_pressure_earns_nothing(pump):
    pump.pump(101, head=noisy(100), flow=noisy(4, 1))
    pump.pump(400, head=100.1, flow=noisy(4, 2))
    assert (pump.verdict("motor"), criteria(pump, "bench_fault")) == ("running", ["frozen"])
    assert pump.exposure("P1")[0] * 3600 <= 102


@pytest.mark.parametrize("seed", range(3))
def test_a_coarse_sensor_that_never_had_noise_is_not_frozen(lab, seed):
    chance = random.Random(seed)
    lab.cycle(300, lambda _: chance.choice([10.0, 10.1]), 12)
    lab.cycle(702, 10.0, lambda t: 12 - t // 400 / 10)
    assert (lab.verdict(), lab.findings()) == ("pass", [])


def test_still_signals_of_a_tester_at_rest_are_no_fault(lab):
    lab.cycle(201, noisy(10), noisy(12, 1))
    lab.cycle(300, 0, 0, amplitude=0, hz=0)
    lab.cycle(810, noisy(10, 2), noisy(12, 3))
    assert (lab.verdict(), lab.findings()) == ("pass", [])


@pytest.mark.parametrize("pattern", [(0, 1), (0, 0, 1), (0, 1, 1)])
def test_a_flickering_continuity_wire_is_a_broken_one(station, pattern):
    lab = Lab(station(with_signs('continuity = { 1 = "rig.closed" }')))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 1, 30)
    states = cycle(pattern)
    lab.cycle(1000, 10, 12, lambda _: next(states), 30)
    assert (lab.verdict(), lab.findings()) == ("review", [("failure", "continuity", "1")])
    assert lab.specimen("S1")["failure"]["last_good"]["exposure"] <= 1100


def test_one_glitch_of_a_continuity_wire_is_none(station):
    lab = Lab(station(with_signs('continuity = { 1 = "rig.closed" }')))
    lab.mount(1, 2)
    lab.cycle(1010, 10, 12, lambda t: t % 300 != 0, 30)
    assert (lab.verdict(), lab.findings()) == ("pass", [])


@pytest.mark.parametrize("sound_for", [0, 101])
def test_an_overloaded_ohmmeter_shows_an_open_circuit_and_no_baseline(station, sound_for):
    lab = Lab(station(with_signs('resistance = { 1 = "rig.ohms" }')))
    lab.mount(1, 2)
    lab.cycle(sound_for, 10, 12, 1, 30)
    lab.cycle(1100, 10, 12, 1, 9.9e37)
    assert (lab.verdict(), lab.findings()) == ("review", [("failure", "resistance", "1")])


@pytest.mark.parametrize("other", [12, 0.3], ids=["beside a specimen", "both empty"])
def test_an_empty_position_with_an_offset_earns_nothing(lab, other):
    lab.cycle(1100, noisy(0.3), noisy(other, 1))
    assert (lab.verdict(), lab.exposure("S1")[0]) == ("running", 0)
    assert ("bench_fault", "no_load", "1") in lab.findings()
    assert study(lab)["lacking"].keys() == {"specimen"}


def test_nor_does_it_after_its_cell_has_been_unplugged_for_a_while(lab):
    lab.cycle(30, noisy(0.3), noisy(0.3, 1))
    lab.cycle(10, 0, 0, amplitude=0, hz=0)
    lab.cycle(100, noisy(0.3, 2), noisy(0.3, 3))
    assert lab.exposure("S1")[0] == 0


def test_nor_does_it_when_the_specimen_has_been_mounted_before(lab):
    lab.cycle(101, noisy(10), noisy(12, 1))
    lab.act("unmount", "S1", "To look at it")
    lab.mount(1)
    lab.cycle(200, noisy(0.3, 2), noisy(12, 3))
    assert (lab.exposure("S1")[0], lab.findings()) == (1000, [("bench_fault", "no_load", "1")])


def test_a_specimen_that_has_carried_a_small_load_is_believed_after_a_remount(lab):
    lab.cycle(10, noisy(0.01), noisy(0.01, 1), amplitude=0, hz=0)
    lab.cycle(100, noisy(0.3, 2), noisy(0.4, 3))
    lab.act("unmount", "S1", "To look at it")
    lab.mount(1)
    lab.cycle(930, noisy(0.3, 4), noisy(0.4, 5))
    assert (lab.verdict(), lab.findings()) == ("pass", [])


def test_a_small_load_that_comes_with_the_motion_is_a_specimen(lab):
    lab.cycle(10, noisy(0.01), noisy(0.01, 1), amplitude=0, hz=0)
    lab.cycle(1020, noisy(0.3, 2), noisy(0.4, 3))
    assert (lab.verdict(), lab.findings()) == ("pass", [])


def test_a_pump_that_is_seized_from_the_start_is_found(pump):
    pump.pump(400, head=0, flow=0, speed=0, current=3)
    assert (pump.verdict("motor"), pump.exposure("P1")[0]) == ("review", 0)
    assert criteria(pump, "failure") == ["locked_rotor"]


def test_a_pump_that_has_not_been_switched_on_is_no_failure(pump):
    pump.pump(400, head=0, flow=0, speed=0, current=0)
    pump.pump(380)
    assert (pump.verdict("motor"), criteria(pump, "failure")) == ("pass", [])
