"""A tester that writes a log, at default settings. It runs at 10 Hz, with 1 kN and 2 mm at each peak."""

import math

import pytest

from tests.support.followed import FORCE, HEADER, FollowedLab, logged_station, rows

RUNAWAY = ("failure", "runaway", "1")
FRACTURE = ("failure", "load_drop", "1")
IN_DOUBT = ("stop", "stopped_in_doubt", "1")
SPARSE = [*range(1, 101), *range(500, 10_001, 500)]


def after(first, count):
    return range(first + 1, first + count + 1)


@pytest.fixture
def make_lab(station):
    def make(bench="", cycles=SPARSE, header=HEADER, **signals):
        lab = FollowedLab(station(logged_station(bench)))
        lab.mount(1)
        lab.feed(header + rows(cycles, **signals))
        return lab

    return make


@pytest.fixture
def force(make_lab):
    """With 10,000 cycles on its specimen, after a ramp up."""
    lab = make_lab(FORCE, load=lambda n: min(n / 20, 1), reach=lambda n: 2 * min(n / 20, 1))
    assert (lab.findings(), lab.exposure("S1")) == ([], (10_000, 0, 0))
    return lab


def test_a_sparse_runout_with_no_time_earns_every_cycle(make_lab):
    cycles = [scale * step for scale in (1, 10, 100, 1000, 10**4, 10**5) for step in (1, 2, 5)]
    lab = make_lab(FORCE, [*cycles, 10**6], HEADER.replace("Total Time (s)", "Other"))
    lab.fall_silent()
    assert (lab.findings(), lab.exposure("S1"), lab.verdict()) == ([], (10**6, 0, 0), "pass")


def test_creep_and_a_slow_loss_of_stiffness_are_no_fracture(force):
    force.feed(rows(range(11_000, 500_001, 1000), reach=lambda n: 2 + 3 * (n - 10_000) / 490_000))
    force.fall_silent()
    assert (force.findings(), force.exposure("S1")) == ([], (500_000, 0, 0))


def test_a_break_is_a_failure_once_the_log_has_stopped(force):
    force.feed(rows(after(10_000, 50)) + rows([10_051], 0.9, 3) + rows([10_052, 10_053], 0, 9))
    assert (force.findings(), force.verdict()) == ([], "running")
    force.look(after=11)
    assert (force.findings(), force.interval(), force.exposure("S1")[0]) == ([RUNAWAY], (10_050, 10_052), 10_050)


def test_a_tester_that_trips_before_the_load_has_gone(force):
    force.feed(rows(after(10_000, 50)) + rows([10_051], reach=2.6))
    force.fall_silent()
    assert (force.findings(), force.interval()) == ([RUNAWAY], (10_050, 10_051))


def test_a_tester_that_runs_on_after_the_break(force):
    force.feed(rows(after(10_000, 100), 0, 9))
    assert (force.findings(), force.interval()) == ([RUNAWAY], (10_000, 10_001))


@pytest.mark.parametrize("sign", [1, -1], ids=["in tension", "in compression"])
@pytest.mark.parametrize("noise", [0.01, -0.01])
def test_an_early_break_whatever_the_sign_of_what_the_load_cell_then_reads(make_lab, sign, noise):
    lab = make_lab(FORCE, range(1, 200), load=sign, reach=2 * sign)
    lab.feed(rows([200, 201], noise, 9 * sign))
    lab.fall_silent()
    assert (lab.findings(), lab.interval()) == ([RUNAWAY], (199, 200))


def test_a_small_movement_at_the_very_end_is_for_a_person_to_classify(force):
    force.feed(rows(after(10_000, 50)) + rows([10_051], reach=2.06))
    force.fall_silent()
    force.fall_silent()
    assert (force.findings(), force.verdict()) == ([IN_DOUBT], "review")


def test_a_log_that_ends_in_an_overload_is_in_doubt(force):
    force.feed("1000.1,10001,1.0,9.9E+37\r\n")
    force.fall_silent()
    assert force.findings() == [IN_DOUBT]


def test_a_ramp_down_a_pause_and_a_ramp_up_are_no_finding(force):
    def fade(cycle):
        return (10_010 - cycle) / 10

    def rise(cycle):
        return min((cycle - 10_010) / 60, 1)

    force.feed(rows(after(10_000, 10), fade, lambda n: 2 * fade(n)))
    force.fall_silent()
    force.feed(rows(after(10_010, 200), rise, lambda n: 2.03 * rise(n)))
    force.fall_silent()
    credited, _, out_of_condition = force.exposure("S1")
    assert (force.findings(), credited + out_of_condition) == ([], 10_210)
    assert 55 <= out_of_condition <= 70


def test_a_spike_in_the_displacement_is_forgotten(force):
    force.feed(rows(after(10_000, 20), reach=lambda n: 7 if n == 10_010 else 2))
    force.fall_silent()
    assert (force.findings(), force.exposure("S1")) == ([], (10_020, 0, 0))


def test_a_step_after_which_the_test_goes_on_is_for_a_person_to_classify(force):
    force.feed(rows(after(10_000, 100), reach=lambda n: 2 if n < 10_010 else 2.8))
    assert (force.findings(), force.interval()) == ([("stop", "displacement_step", "1")], (10_009, 10_010))


def test_a_load_that_the_tester_does_not_hold_is_the_benchs_fault(force):
    force.feed(rows(after(10_000, 100), 0.5, 1) + rows(after(10_100, 50)))
    assert (force.findings(), force.exposure("S1")) == ([("bench_fault", "load_not_held", "1")], (10_049, 0, 101))


@pytest.mark.parametrize("name", ["a.csv", "b.csv"])
def test_the_next_tests_rows_do_not_clear_a_break_that_the_service_missed(force, name):
    force.write(rows([10_001], reach=2.9))
    force.seconds += 60
    force.feed(HEADER * (name == "b.csv") + rows(range(1, 200), 1.01), name)
    assert RUNAWAY in force.findings()
    assert force.exposure("S1")[0] == 10_000


def test_a_test_that_goes_on_in_the_next_file(force):
    force.feed(HEADER + rows([10_500, 11_000]), "b.csv")
    assert (force.findings(), force.exposure("S1")) == ([], (11_000, 0, 0))
    force.feed(HEADER + rows(range(1, 51), 1.01), "c.csv")
    assert (force.findings(), force.exposure("S1")) == ([("stop", "new_test", "1")], (11_000, 0, 0))
    force.act("classify", "S1", "non-relevant", "The same specimen, with the counter zeroed")
    assert force.exposure("S1") == (11_050, 0, 0)


def test_a_copy_of_another_tests_log_passes_nothing(force):
    force.feed(HEADER + rows(range(1, 2 * 10**6, 1000), 1.01), "last month.csv")
    assert (force.findings(), force.verdict()) == ([("stop", "new_test", "1")], "review")


def test_a_counter_that_begins_again_within_a_log(force):
    force.feed(rows(range(1, 51), 1.01))
    assert (force.findings(), force.exposure("S1")) == ([("warning", "counter_reset", None)], (10_050, 0, 0))


def test_a_renamed_device_goes_on_from_its_place(force, station):
    force.station, force.device = station(logged_station(FORCE).replace("rig", "instron")), "instron"
    force.restart()
    force.feed(rows([10_500]))
    assert (force.findings(), force.exposure("S1")) == ([], (10_500, 0, 0))


def test_a_specimen_that_is_unmounted_before_its_log_is_overdue_has_still_broken(force):
    force.feed(rows([10_001], 0.02, 6))
    force.act("unmount", "S1")
    assert force.findings() == [RUNAWAY]


def test_a_next_file_that_begins_far_ahead_earns_nothing_for_the_leap(force):
    force.feed(HEADER + rows(after(5 * 10**6, 10)), "b.csv")
    assert (force.exposure("S1"), force.verdict()) == ((10_009, 4_990_001, 0), "running")


@pytest.mark.parametrize("wrong", [0, 9 * 10**6])
def test_one_wrong_count_adds_no_cycles(force, wrong):
    force.feed(f"1000.1,{wrong},1.0,2.0\r\n" + rows(after(10_001, 9)))
    assert force.exposure("S1") == (10_010, 0, 0)


@pytest.mark.parametrize(("pause", "preset"), [(0, 2 * 10**6), (400, 50_000)])
def test_a_counter_that_is_preset_adds_no_cycles(force, pause, preset):
    force.feed("".join(f"{1000 + pause + n / 10},{preset + n},1.0,{2 + n % 3 / 1000}\r\n" for n in range(1, 31)))
    assert (force.findings(), force.exposure("S1")) == ([("warning", "counter_jump", None)], (10_029, 0, 0))


def test_a_tester_that_speeds_up_loses_nothing(force):
    force.feed("".join(f"{1000 + n * 5},{10_000 + n * 500},1.0,{2 + n % 3 / 1000}\r\n" for n in range(1, 11)))
    assert (force.findings(), force.exposure("S1")) == ([], (15_000, 0, 0))


PROBE = """
[links.lan]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.bath]
link = "lan"
channels.temperature = { register = 0, type = "int16", unit = "degC" }
"""


@pytest.mark.parametrize(("every", "credited"), [(1, (790, 810)), (1000, (200, 200))], ids=["late", "sparse"])
def test_cycles_under_a_fault_earn_nothing_although_their_rows_come_after_it(station, every, credited):
    """The bath is too hot for 60 s of the 140, and no row is read from 20 s to 120 s."""
    lab = FollowedLab(
        station(logged_station('temperature = "bath.temperature"\ntarget_temperature = "37 degC"') + PROBE)
    )
    lab.mount(1)
    lab.write(HEADER)
    lab.restart()
    for second in range(1, 141):
        lab.seconds = second
        lab.emit("bath", 80 if 40 <= second < 100 else 37)
        lab.store()
        if second <= 20 or (second > 120 and every == 1):
            lab.write(rows(range(10 * second - 9, 10 * second + 1)))
        elif second == 120:
            lab.write(rows(range(200 + every, 1201, every)))
        lab.look(after=0)
    assert ("bench_fault", "temperature", None) in lab.findings()
    assert credited[0] - 30 <= lab.exposure("S1")[0] <= credited[1]


def test_a_rule_is_judged_in_the_backlog_of_a_log_with_no_time(station):
    rule = '[rules.far]\nchannel = "rig.reach"\nabove = "3 mm"\nbench = "tester"\nkind = "bench_fault"\n'
    lab = FollowedLab(station(logged_station() + rule))
    lab.mount(1)
    lab.feed(HEADER.replace("Total Time (s)", "Other") + rows(range(1, 201)))
    lab.seconds += 120
    lab.write(rows(range(201, 1401), reach=lambda n: 5 if 400 < n <= 1000 else 2))
    lab.restart()
    lab.look()
    assert lab.findings() == [("bench_fault", "far", None)]
    assert 790 <= lab.exposure("S1")[0] <= 800


@pytest.mark.parametrize("bench", [FORCE, ""], ids=["force", "trend"])
def test_a_cycle_that_is_half_written_is_not_judged(station, bench):
    def wave(cycles):
        return "".join(rows([n], share, 2 * share) for n in cycles for share in (0.1, 0.3, 0.6, 1, 0.6, 0.3))

    text = logged_station(bench, 'cycle_column = "Total Cycles"', load='column = "Load", per_cycle = "max"')
    lab = FollowedLab(station(text.replace('"Position",', '"Position", per_cycle = "max",')))
    lab.mount(1)
    last = wave([10_500])
    lab.feed(HEADER + wave(SPARSE) + last[: len(last) // 3 + 9])
    lab.fall_silent()
    assert (lab.findings(), lab.exposure("S1")) == ([], (10_000, 0, 0))
    assert "ends in an unfinished line" in lab.task.problem
    lab.feed(last[len(last) // 3 + 9 :])
    lab.fall_silent()
    assert (lab.findings(), lab.exposure("S1")) == ([], (10_500, 0, 0))


@pytest.mark.parametrize("zero", [0, 45])
def test_a_displacement_that_counts_the_other_way_still_leaves_a_break_in_doubt(make_lab, zero):
    lab = make_lab(FORCE, reach=zero - 2)
    lab.feed(rows([10_001], 0.9, zero - 3) + rows([10_002, 10_003], 0, zero - 20))
    lab.fall_silent()
    assert lab.findings() == [IN_DOUBT]


def test_a_crack_that_grows_over_hundreds_of_cycles_until_the_tester_stops_is_in_doubt(force):
    force.feed(rows(after(10_000, 1000), reach=lambda n: 2 + 2 * ((n - 10_000) / 1000) ** 4))
    force.fall_silent()
    assert force.findings() == [IN_DOUBT]


def test_a_break_is_found_after_the_tester_has_gone_on_at_a_lower_load(force):
    force.feed(rows(range(10_500, 20_001, 500), 0.7, 1.4) + rows([20_001], 0.4, 3.4))
    force.fall_silent()
    assert force.findings() == [("bench_fault", "load_not_held", "1"), RUNAWAY]
    assert (force.interval(), force.exposure("S1")[0]) == ((20_000, 20_001), 10_000)


def test_rows_from_before_the_mount_are_not_the_specimens(station):
    lab = FollowedLab(station(logged_station(FORCE)))
    lab.feed(HEADER + rows(SPARSE))
    lab.mount(1)
    lab.feed(rows(range(10_500, 20_001, 500)))
    assert lab.exposure("S1") == (9500, 0, 0)


@pytest.mark.parametrize(("hertz", "credited"), [(10, 10_000), (10.4, 10_000), (5, 10), (20, 22)])
def test_the_frequency_is_taken_from_the_logs_own_time(make_lab, hertz, credited):
    lab = make_lab(FORCE + 'target_frequency = "10 Hz"', hertz=hertz)
    assert lab.findings() == [("bench_fault", "frequency", None)] * (credited < 10_000)
    assert lab.exposure("S1")[0] == pytest.approx(credited, abs=5)


def test_a_frequency_that_cannot_be_told_earns_nothing(make_lab):
    lab = make_lab(FORCE + 'target_frequency = "10 Hz"', header=HEADER.replace("Total Time (s)", "Other"))
    assert (lab.findings(), lab.exposure("S1")[0]) == ([("bench_fault", "frequency", None)], 0)


@pytest.mark.parametrize(
    "load",
    [lambda n: 2 - math.exp(-n / 80), lambda n: 0.6 + 0.4 * math.exp(-n / 150), lambda n: 1 - 0.08 * math.log10(n)],
    ids=["hardens", "softens", "keeps softening"],
)
def test_under_strain_control_the_fall_is_from_the_trend(make_lab, load):
    lab = make_lab(cycles=range(1, 3001), load=load, hertz=0.05)
    assert (lab.findings(), lab.exposure("S1")) == ([], (3000, 0, 0))
    lab.feed(rows(after(3000, 260), lambda n: load(n) * (1 - (n - 3000) / 1000), hertz=0.05))
    lab.fall_silent()
    last_good, first_bad = lab.interval()
    assert lab.findings() == [FRACTURE]
    assert 3160 < last_good < 3200 < first_bad < 3240


def test_a_log_that_ends_with_the_load_sagging_is_in_doubt(make_lab):
    lab = make_lab()
    lab.feed(rows(after(10_000, 120), lambda n: 1 - (n - 10_000) / 1000))
    lab.fall_silent()
    assert (lab.findings(), lab.verdict()) == ([IN_DOUBT], "review")


@pytest.mark.parametrize(("hold", "rows_needed"), [("", 21), ('hold = "4 cycles"', 5), ('hold = "1 s"', 11)])
def test_the_hold_is_in_cycles_or_in_the_logs_own_time(make_lab, hold, rows_needed):
    lab = make_lab(hold)
    lab.feed(rows(after(10_000, rows_needed - 1), 0.5))
    assert lab.findings() == []
    lab.feed(rows([10_000 + rows_needed], 0.5))
    assert (lab.findings(), lab.interval()) == ([FRACTURE], (10_000, 10_001))


def test_a_position_with_only_noise_earns_nothing(make_lab):
    lab = make_lab(cycles=range(1, 2000), load=0)
    assert (lab.findings(), lab.exposure("S1")[0]) == ([("bench_fault", "no_load", "1")], 0)


@pytest.mark.parametrize(("bench", "found"), [(FORCE, RUNAWAY), ("", IN_DOUBT)], ids=["force", "trend"])
def test_redefining_a_channel_does_not_clear_a_doubt(make_lab, station, bench, found):
    lab = make_lab(bench)
    lab.feed(rows([10_001], 0.1, 5))
    assert lab.findings() == []
    lab.station = station(logged_station(bench, load='column = "Load", unit = "kN"'))
    lab.restart()
    lab.feed(rows(after(10_001, 200), 0.1, 5))
    assert lab.findings()[:2] == [found, ("warning", "baseline_reset", "1")]
