"""Polled testers that trip, ramp, cycle slowly or hold a force. They are read each second."""

import math

import pytest

from tests.support.lab import Lab
from tests.support.stations import fatigue

IN_DOUBT = ("stop", "stopped_in_doubt", "1")
FRACTURE = ("failure", "load_drop", "1")
FORCE = 'control = "force"\ndisplacement = { 1 = "rig.amplitude" }'


@pytest.fixture
def make_lab(station):
    """With no measured amplitude. Under force control that channel is the displacement."""

    def make(settings="", positions=1):
        text = fatigue(bench=settings, positions=positions, interval="1 s")
        lab = Lab(station(text.replace('amplitude = "rig.amplitude"\ntarget_amplitude = "1.0 mm"\n', "")))
        lab.mount(*range(1, positions + 1))
        return lab

    return make


def cycles_of(lab):
    finding = lab.judge()["findings"][0]
    return finding["last_good"]["cycle"], finding["first_bad"]["cycle"]


def test_a_tester_that_trips_at_a_break_asks_a_person_once(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.cycle(1, 0.01, hz=3)
    lab.cycle(119, 0.01, hz=0)
    assert lab.findings() == []
    lab.cycle(600, 0.01, hz=0)
    assert (lab.findings(), cycles_of(lab), lab.verdict()) == ([IN_DOUBT], (1510, 1513), "review")
    lab.act("unmount", "S1")
    assert lab.findings() == [IN_DOUBT]


def test_a_tester_that_is_switched_off_at_the_break(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.cycle(1, 0.01, hz=3)
    for _ in range(130):
        lab.seconds += 1
        lab.emit("rig", None, None, None)
    assert IN_DOUBT in lab.findings()


def test_a_broken_specimen_is_found_when_the_tester_is_started_again(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.cycle(1, 0.01, hz=3)
    lab.cycle(130, 0.01, hz=0)
    lab.cycle(70, 0.01)
    assert (lab.findings(), cycles_of(lab)) == ([IN_DOUBT, FRACTURE], (1510, 1513))


@pytest.mark.parametrize(("before_the_stop", "found"), [(10, []), (2, [IN_DOUBT])])
def test_a_stop_that_unloads_every_position_puts_in_doubt_only_one_that_went_first(make_lab, before_the_stop, found):
    lab = make_lab(positions=2)
    lab.cycle(100, 10, 12)
    lab.cycle(1, before_the_stop, 12)
    lab.cycle(1, 0.01, 0.01, hz=3)
    lab.cycle(200, 0.01, 0.01, hz=0)
    assert lab.findings() == found


def test_what_a_tester_reads_before_it_reaches_its_load_is_no_baseline(make_lab):
    lab = make_lab()
    for seconds, load in ((8, 35), (12, 15), (100, 700)):
        lab.cycle(seconds, lambda t, load=load: load + 0.2 * math.sin(7 * t), hz=4)
    assert lab.findings() == []
    lab.cycle(4, 400, hz=4)
    assert lab.findings() == [FRACTURE]


def test_a_ramp_after_a_pause_is_no_fracture_and_earns_nothing(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.cycle(30, 0, hz=0)
    lab.cycle(50, lambda t: min((t - 131) / 3, 10))
    assert (lab.findings(), lab.exposure("S1")) == ([], (1260, 0, 240))


def test_a_ramp_down_is_no_fracture(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.cycle(10, lambda t: 111 - t)
    lab.cycle(20, 0, hz=0)
    lab.cycle(20, 10)
    assert lab.findings() == []


def slow_cycles(lab, count, load, seconds=20):
    for _ in range(count):
        lab.cycle(seconds - 1, load(lab.cycles - 500), hz=0)
        lab.cycle(1, load(lab.cycles - 499), hz=1)


def test_slow_cycles_are_counted_and_softening_over_hundreds_of_them_is_no_fracture(make_lab):
    def softening(cycle):
        return 6 + 4 * math.exp(-cycle / 100) + 0.01 * math.sin(cycle)

    lab = make_lab()
    slow_cycles(lab, 600, softening)
    assert (lab.findings(), lab.exposure("S1"), lab.judge()["benches"]["tester"]["state"]) == (
        [],
        (600, 0, 0),
        "not watched",
    )
    slow_cycles(lab, 4, lambda cycle: 4 if cycle > 600 else softening(cycle))
    assert (lab.findings(), cycles_of(lab)) == ([FRACTURE], (1100, 1101))


def test_settling_and_holding_in_cycles(make_lab):
    lab = make_lab('settle = "2000 cycles"\nhold = "100 cycles"')
    lab.cycle(250, lambda t: 7 + 3 * math.exp(-t / 60))
    lab.cycle(10, 4)
    assert lab.findings() == []
    lab.cycle(1, 4)
    assert lab.findings() == [FRACTURE]


@pytest.mark.parametrize("counted", [3, 0], ids=["in a new cycle", "in the same cycle"])
def test_under_force_control_a_trip_is_a_failure(make_lab, counted):
    lab = make_lab(FORCE)
    lab.cycle(200, lambda t: 10 + 0.01 * math.sin(t))
    lab.cycle(1, 0.01, amplitude=4, hz=counted)
    lab.cycle(130, 0.01, amplitude=4, hz=0)
    assert (lab.findings(), cycles_of(lab)) == ([("failure", "runaway", "1")], (2500, 2500 + counted))


def test_under_force_control_a_plain_stop_is_nothing(make_lab):
    lab = make_lab(FORCE)
    lab.cycle(200, lambda t: 10 + 0.01 * math.sin(t))
    lab.cycle(1, 0.01, amplitude=0.01, hz=3)
    lab.cycle(130, 0.01, amplitude=0.01, hz=0)
    lab.act("unmount", "S1")
    assert (lab.findings(), lab.exposure("S1")) == ([], (1990, 0, 3))


def test_cycles_at_another_frequency_are_not_credited(make_lab):
    lab = make_lab('target_frequency = "10 Hz"')
    lab.cycle(101, 10)
    lab.cycle(20, 10, hz=0)
    lab.cycle(100, 10)
    assert (lab.findings(), lab.exposure("S1")) == ([], (2000, 0, 0))
    lab.cycle(100, 10, hz=20)
    credited, _, out_of_condition = lab.exposure("S1")
    assert (lab.findings(), credited + out_of_condition) == ([("bench_fault", "frequency", None)], 4000)
    assert credited <= 2100


def test_an_interval_holds_the_cycles_of_a_gap_that_was_survived(make_lab):
    lab = make_lab()
    lab.cycle(101, 10)
    lab.seconds, lab.cycles = lab.seconds + 3600, lab.cycles + 36_000
    lab.cycle(10, 10)
    lab.cycle(4, 2)
    failure = lab.specimen("S1")["failure"]
    assert (failure["last_good"]["exposure"], failure["first_bad"]["exposure"]) == (1090, 37_110)
    lab.act("accept", "S1", "unobserved", None, "The tester's own record shows that it ran")
    failure = lab.specimen("S1")["failure"]
    assert (failure["last_good"]["exposure"], failure["first_bad"]["exposure"]) == (37_100, 37_110)


def test_a_fault_bit_that_is_first_seen_after_a_gap_is_dated_to_all_of_it(make_lab):
    lab = make_lab('fault_bits = { 1 = "rig.amplitude" }')
    lab.cycle(101, 10, amplitude=0)
    lab.seconds, lab.cycles = lab.seconds + 3600, lab.cycles + 36_000
    lab.cycle(5, 10, amplitude=1)
    assert (lab.findings(), cycles_of(lab)) == ([("failure", "fault_bit", "1")], (1510, 37_520))
    assert lab.specimen("S1")["failure"]["first_bad"]["exposure"] == 37_010
