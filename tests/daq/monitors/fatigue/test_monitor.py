"""The tester runs at 10 Hz and is read each second. The first frame after a mount only marks where counting starts."""

import math
import random

import pytest

from tests.support.lab import Lab
from tests.support.stations import fatigue

FRACTURE = ("failure", "load_drop", "1")


@pytest.fixture
def make_lab(station):
    def make(positions=2, settings=""):
        lab = Lab(station(fatigue(bench=settings, positions=positions, interval="1 s")))
        lab.mount(*range(1, positions + 1))
        return lab

    return make


@pytest.fixture
def lab(make_lab):
    """Settled, with 1,000 cycles on each of two specimens."""
    lab = make_lab()
    lab.cycle(101, 10, 12)
    assert lab.exposure("S1") == (1000, 0, 0)
    return lab


def span(lab):
    failure = lab.specimen("S1")["failure"]
    return failure["last_good"]["exposure"], failure["first_bad"]["exposure"]


def test_a_fracture_is_dated_from_its_onset_and_latches(lab):
    lab.cycle(3, 7.9, 12)
    assert lab.findings() == []
    lab.cycle(1, 7.9, 12)
    assert lab.findings() == [FRACTURE]
    lab.cycle(50, 10, 12)
    assert lab.findings() == [FRACTURE]
    assert span(lab) == (1000, 1010)
    assert lab.specimen("S1")["failure"]["time"] == "2027-01-15T08:01:42.000000Z"
    assert (lab.exposure("S1"), lab.exposure("S2")) == ((1000, 0, 0), (1540, 0, 0))


def test_a_slow_drop_is_found_where_it_crosses_the_limit(lab):
    lab.cycle(300, lambda t: 10 - (t - 100.5) / 100, 12)
    assert span(lab) == (2990, 3000)


def test_a_smaller_drop_and_spikes_are_no_fracture_and_cost_nothing(lab):
    lab.cycle(20, 8.1, 12)
    for _ in range(10):
        lab.cycle(2, 0, 12)
        lab.cycle(3, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (1700, 0, 0))


def test_a_drop_being_confirmed_cannot_carry_a_specimen_to_its_design_life(lab):
    lab.cycle(899, 10, 12)
    for _ in range(3):
        lab.cycle(1, 2, 12)
        assert lab.verdict() == "running"
    lab.cycle(1, 2, 12)
    assert (lab.verdict(), span(lab)) == ("review", (9990, 10000))


def test_early_softening_is_no_fracture(make_lab):
    lab, noise = make_lab(), random.Random(1)
    lab.cycle(300, lambda t: 7 + 3 * math.exp(-t / 12) + noise.gauss(0, 0.1), 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (2990, 0, 0))


@pytest.mark.parametrize("load", [lambda t: 10 if t <= 20 else 5, lambda t: 10 * math.exp(-t / 50)])
def test_a_fracture_before_the_baseline_stands_is_found(make_lab, load):
    lab = make_lab()
    lab.cycle(70, load, 12)
    assert lab.findings() == [FRACTURE]


@pytest.mark.parametrize(("load", "settings"), [(0, ""), ("noise", ""), (0.4, 'min_load = "0.002 kN"')])
def test_a_position_that_never_carried_load_earns_nothing(make_lab, load, settings):
    lab, noise = make_lab(settings=settings), random.Random(3)
    lab.cycle(2000, (lambda _: noise.gauss(0, 0.05)) if load == "noise" else load, 12)
    assert lab.findings() == [("bench_fault", "no_load", "1")]
    assert lab.exposure("S1")[0] == 0
    assert lab.verdict() == "running"


@pytest.mark.parametrize("amplitude", [0, 1.0])
def test_a_pause_is_no_fracture(make_lab, amplitude):
    lab = make_lab(positions=1)
    lab.cycle(101, 10)
    for seconds in (8, 100):
        lab.cycle(1, 3, amplitude=amplitude)
        lab.cycle(seconds, 0, amplitude=amplitude, hz=0)
        lab.cycle(1, 3, amplitude=amplitude)
        lab.cycle(20, 10)
    assert lab.findings() == []
    assert lab.exposure("S1") == ((1440, 0, 0) if amplitude else (1380, 0, 60))


def test_a_tester_that_stops_itself_at_a_fracture(lab):
    lab.cycle(1, 2, 12)
    lab.cycle(5, 2, 12, hz=0)
    assert (lab.findings(), span(lab)) == ([FRACTURE], (1000, 1010))


def test_a_sagging_actuator_is_the_benchs_fault(lab):
    lab.cycle(30, 7, 8.4, amplitude=0.7)
    lab.cycle(10, 10, 12)
    assert lab.findings() == [("bench_fault", "amplitude", None)]
    assert lab.exposure("S1") == (1090, 0, 310)


def test_a_fracture_under_a_sagging_actuator_is_still_found(lab):
    lab.cycle(5, 3, 8.4, amplitude=0.7)
    assert lab.findings() == [FRACTURE]


def test_a_dead_load_cell_is_the_benchs_fault(lab):
    lab.cycle(5, None, 12)
    lab.cycle(5, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (1100, 0, 0))
    lab.cycle(60, None, 12)
    lab.cycle(10, 10, 12)
    assert lab.findings() == [("bench_fault", "no_data", "1")]
    assert (lab.exposure("S1"), lab.exposure("S2")) == ((1200, 600, 0), (1800, 0, 0))


def test_a_drop_at_every_position_is_the_benchs_fault_until_one_stays_down(lab):
    lab.cycle(60, 5, 6)
    assert (lab.findings(), lab.exposure("S1")) == ([("bench_fault", "common_drop", None)], (1000, 0, 600))
    lab.cycle(10, 5, 12)
    assert lab.findings()[1:] == [FRACTURE]
    assert lab.exposure("S2") == (1100, 0, 600)


def test_cycles_in_a_gap_are_unobserved_and_a_failure_in_it_is_an_interval(lab):
    lab.seconds, lab.cycles = lab.seconds + 3600, lab.cycles + 36000
    lab.cycle(10, 2, 12)
    assert (span(lab), lab.exposure("S2")) == ((1000, 37010), (1090, 36010, 0))
    assert lab.verdict() == "review"


def test_a_step_of_the_wall_clock_changes_nothing(lab):
    for error in (3600, -3600):
        lab.clock_error = error * 10**6
        lab.cycle(10, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (1200, 0, 0))


def test_a_counter_that_wraps_loses_nothing(make_lab):
    lab = make_lab()
    lab.cycles = 2**32 - 505
    lab.cycle(101, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (1000, 0, 0))


@pytest.mark.parametrize(("start", "then", "warning"), [(4e9, 0, "reset"), (500, 0, "reset"), (500, 4e8, "jump")])
def test_a_counter_that_is_reset_or_preset_adds_no_cycles(make_lab, start, then, warning):
    lab = make_lab()
    lab.cycles = start
    lab.cycle(101, 10, 12)
    lab.cycles = then
    lab.cycle(11, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([("warning", f"counter_{warning}", None)], (1100, 0, 0))


def test_a_counter_that_reads_zero_for_a_moment_adds_no_cycles(lab):
    lab.cycles, real = 0, lab.cycles
    lab.cycle(1, 10, 12, hz=0)
    lab.cycles = real + 10
    lab.cycle(11, 10, 12)
    assert lab.exposure("S1") == (1100, 0, 0)


def test_a_tester_that_speeds_up_loses_nothing(lab):
    lab.cycle(10, 10, 12, hz=500)
    assert (lab.findings(), lab.exposure("S1")) == ([], (6000, 0, 0))


def test_unmounting_does_not_clear_a_doubt(lab):
    lab.cycle(2, 2, 12)
    lab.act("unmount", "S1")
    assert (lab.findings(), lab.verdict()) == ([("stop", "unmounted_in_doubt", "1")], "review")


def test_counter_glitches_do_not_vouch_for_each_other(make_lab):
    lab = make_lab()
    lab.cycles = 5_000_000
    lab.cycle(101, 10, 12)
    for _ in range(8):
        lab.cycles, real = -10, lab.cycles
        lab.cycle(1, 10, 12)
        lab.cycles = real + 10
        lab.cycle(1, 10, 12)
    lab.cycle(10, 10, 12)
    assert lab.exposure("S1") == (1100, 0, 0)


@pytest.mark.parametrize("between", [1, 5, 60])
def test_presets_during_a_pause_do_not_vouch_for_each_other(lab, between):
    for lab.cycles in (10**8, 2 * 10**8, 3 * 10**8):
        lab.cycle(between, 10, 12, hz=0)
    lab.cycle(10, 10, 12)
    assert (lab.exposure("S1"), set(lab.findings())) == ((1100, 0, 0), {("warning", "counter_jump", None)})


def test_a_slow_reply_does_not_make_the_next_step_a_jump(lab):
    for shift in (0.99, -0.99, 0):
        lab.seconds += shift
        lab.cycle(1, 10, 12)
    assert (lab.findings(), lab.exposure("S1")) == ([], (1030, 0, 0))


@pytest.mark.parametrize("unmounted", [True, False])
def test_a_common_drop_stays_the_benchs_fault_when_the_others_go_out_of_sight(lab, unmounted):
    lab.cycle(10, 3, 3)
    if unmounted:
        lab.act("unmount", "S2")
    lab.cycle(60, 3, None)
    assert "failure" not in [kind for kind, _, _ in lab.findings()]
    lab.cycle(10, 10, None)
    assert lab.exposure("S1") == (1100, 0, 700)


@pytest.mark.parametrize(("hz", "second", "found"), [(0, 0, []), (10, 3, ["common_drop"]), (10, 12, ["load_drop"])])
def test_an_old_reading_from_a_slower_device_is_no_witness(station, hz, second, found):
    slow = '[devices.slow]\nlink = "lan"\ninterval = "8 s"\nchannels.load = { register = 0, type = "float32" }\n'
    lab = Lab(station(fatigue(positions=2, interval="1 s").replace('"rig.load2"', '"slow.load"') + slow))
    lab.mount(1, 2)
    for first, other, rate in [(12, 12, 10)] * 15 + [(0 if hz == 0 else 3, second, hz)] * 4:
        lab.cycle(8, first, None, hz=rate)
        lab.emit("slow", other)
    assert [criterion for _, criterion, _ in lab.findings()] == found
