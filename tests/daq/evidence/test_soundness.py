"""It is the same specimen, as sound as it was; and what the bench does to it is no failure."""

import pytest

from tests.support.lab import Lab
from tests.support.mishaps import criteria, fatigue_station, noisy, settled, with_signs
from tests.support.stations import PUMP


def remount(lab, position=1):
    lab.act("unmount", f"S{position}", "To look at the grip")
    lab.mount(position)


def test_remounts_cannot_lower_the_load_a_little_at_a_time(station):
    lab = settled(station)
    for load in (9.2, 8.5, 7.8, 7.2, 6.6):
        if lab.specimen("S1")["state"] == "running":
            remount(lab)
        lab.cycle(200, load, 12)
    assert lab.verdict() == "review"
    assert lab.specimen("S1")["credited"] <= 5000


def test_a_crack_that_grows_while_its_baseline_settles_again_earns_nothing_beyond_the_limit(station):
    lab = settled(station)
    remount(lab)
    lab.cycle(100, lambda t: max(10 - (t - 101) / 20, 7), 12)
    assert (criteria(lab, "stop"), lab.exposure("S1")[0] <= 1400) == (["baseline_fell"], True)


def test_remounts_that_scatter_about_its_load_cost_nothing(station):
    lab = settled(station)
    for load in (9.2, 10.3, 9.4, 10.1, 9.7):
        remount(lab)
        lab.cycle(200, load, 12)
    assert (lab.verdict(), lab.findings()) == ("pass", [])


def test_a_resistance_cannot_become_ten_times_what_it_was_by_a_remount(station):
    lab = Lab(station(with_signs('resistance = { 1 = "rig.ohms" }')))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 1, 30)
    remount(lab)
    lab.cycle(1000, 10, 12, 1, 300)
    assert (lab.verdict(), lab.findings()) == ("review", [("stop", "baseline_fell", "1")])


def test_a_remount_during_maintenance_keeps_the_baseline(station):
    lab = settled(station)
    lab.act("begin_maintenance", "tester", 600, "New grips")
    lab.cycle(5, 0, 0, amplitude=0, hz=0)
    remount(lab)
    lab.cycle(100, 5, 12)
    lab.act("end_maintenance", "tester", "Done")
    lab.cycle(1100, 5, 12)
    assert lab.verdict() == "review"
    assert lab.specimen("S1")["credited"] <= 1000


def test_a_grip_that_was_loose_while_settling_does_not_hide_the_later_break(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(101, 5, 12)
    lab.cycle(400, 10, 12)
    lab.cycle(700, 5.5, 12)
    assert (lab.verdict(), criteria(lab, "failure")) == ("review", ["load_drop"])


@pytest.mark.parametrize(("loose_for", "warnings"), [(31, []), (301, ["baseline_rose"])])
def test_the_cycles_under_a_loose_grip_are_not_credited(station, loose_for, warnings):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(loose_for, 5, 12)
    lab.cycle(400, 10, 12)
    assert 3800 <= lab.exposure("S1")[0] <= 4000
    assert criteria(lab, "warning") == warnings


def test_nor_are_they_where_the_load_is_followed_by_its_trend(station):
    lab = Lab(station(fatigue_station('baseline = "trend"')))
    lab.mount(1, 2)
    lab.cycle(301, noisy(5), noisy(12, 1))
    lab.cycle(400, noisy(10, 2), noisy(12, 3))
    assert 3800 <= lab.exposure("S1")[0] <= 4000
    assert lab.findings() == [("warning", "baseline_rose", "1")]


def test_a_metal_that_hardens_loses_nothing(station):
    lab = Lab(station(fatigue_station('baseline = "trend"')))
    lab.mount(1, 2)
    lab.cycle(1010, lambda t: 5 + t / 200, 12)
    assert (lab.verdict(), lab.findings()) == ("pass", [])


@pytest.mark.parametrize("baseline", ["settled", "trend"])
def test_a_break_soon_after_the_grip_is_tightened_leaves_those_cycles_uncredited(station, baseline):
    lab = Lab(station(fatigue_station(f'baseline = "{baseline}"')))
    lab.mount(1, 2)
    lab.cycle(301, 5, 12)
    lab.cycle(30, 10, 12)
    lab.cycle(30, 1, 12)
    assert (lab.exposure("S1")[0] <= 300, criteria(lab, "failure")) == (True, ["load_drop"])


def test_a_remount_that_shows_the_grip_to_have_been_loose_is_put_to_a_person(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(501, 5, 12)
    remount(lab)
    lab.cycle(600, 10, 12)
    assert (lab.verdict(), criteria(lab, "stop")) == ("review", ["baseline_rose"])


def cooling(level, loses, begins, seed):
    """Over two minutes."""
    noise = noisy(1, seed)
    return lambda t: level * noise(t) * (1 - loses * min(max(t - begins, 0) / 120, 1))


@pytest.fixture
def bath(station):
    lab = Lab(station(fatigue_station(positions=4)))
    lab.mount(1, 2, 3, 4)
    lab.cycle(200, *(noisy(10 + n, n) for n in range(4)))
    return lab


def test_a_heater_that_trips_lowers_every_load_and_breaks_nothing(bath):
    bath.cycle(400, *(cooling(10 + n, loses, 200, n) for n, loses in enumerate((0.12, 0.22, 0.3, 0.38))))
    assert (criteria(bath, "failure"), set(criteria(bath, "bench_fault"))) == ([], {"common_drop"})
    assert bath.exposure("S4")[0] < 3000
    bath.cycle(900, *(noisy(10 + n, n) for n in range(4)))
    assert (bath.verdict(), criteria(bath, "failure")) == ("pass", [])


@pytest.mark.parametrize("second", range(400, 404))
def test_one_wild_reading_of_a_neighbour_does_not_make_fractures_of_that(bath, second):
    loads = [cooling(10 + n, loses, 200, n) for n, loses in enumerate((0.12, 0.22, 0.3, 0.38))]
    bath.cycle(220, lambda t: 40 if t == second else loads[0](t), *loads[1:])
    assert criteria(bath, "failure") == []


def test_a_sensor_that_is_frozen_meanwhile_does_not_make_fractures_of_that(bath):
    loads = [cooling(10 + n, 0.3, 200, n) for n in range(4)]
    bath.cycle(150, 10.01, *loads[1:])
    bath.cycle(100, *loads)
    assert criteria(bath, "failure") == []


def test_nor_do_neighbours_that_all_freeze_on_their_way_down(bath):
    loads = [cooling(10 + n, loses, 200, n) for n, loses in enumerate((0.35, 0.2, 0.2, 0.2))]
    bath.cycle(50, *loads)
    bath.cycle(100, loads[0], *(load(250) for load in loads[1:]))
    assert criteria(bath, "failure") == []


def test_nor_does_a_heater_that_trips_while_the_baselines_settle(station):
    lab = Lab(station(fatigue_station(positions=3)))
    lab.mount(1, 2, 3)
    levels = [cooling(10 + n, loses, 0, n) for n, loses in enumerate((0.15, 0.18, 0.5))]
    lab.cycle(300, *(lambda t, level=level: level(4 * (t - 25)) for level in levels))
    assert criteria(lab, "failure") == []


def test_a_specimen_that_broke_in_a_cold_bath_is_found_when_the_others_recover(bath):
    bath.cycle(400, *(cooling(10 + n, loses, 200, n) for n, loses in enumerate((0.12, 0.22, 0.3, 0.38))))
    bath.cycle(900, noisy(10), noisy(11), noisy(8.4), noisy(13))
    assert [found for found in bath.findings() if found[0] == "failure"] == [("failure", "load_drop", "3")]
    assert bath.verdict() == "review"


@pytest.fixture
def pump(station):
    lab = Lab(station(PUMP))
    lab.act("mount", "motor", "pump", None, "P1")
    return lab


@pytest.mark.parametrize(("head", "flow"), [(55, 2), (2, 0)], ids=["with air in it", "dry"])
def test_a_pump_that_is_being_primed_has_not_failed(pump, head, flow):
    pump.pump(120, head=head, flow=flow, current=0.2)
    assert (pump.findings(), pump.exposure("P1")[0]) == ([("bench_fault", "priming", "1")], 0)
    pump.pump(380)
    assert pump.verdict("motor") == "pass"


def test_nor_has_one_that_takes_in_air_again_after_a_slug_of_water(pump):
    for seconds in (15, 380):
        pump.pump(60, head=2, flow=0, current=0.2)
        pump.pump(seconds)
    assert (pump.verdict("motor"), criteria(pump, "failure")) == ("pass", [])


def test_air_behind_a_clamp_earns_nothing(pump):
    pump.pump(8, head=50, flow=0.05, current=0.3)
    pump.pump(100)
    assert pump.exposure("P1")[0] * 3600 == pytest.approx(100)


def test_a_pump_that_never_comes_to_its_curve_must_be_explained(pump):
    pump.pump(1900, head=55, flow=2, current=0.2)
    assert (pump.verdict("motor"), criteria(pump, "stop")) == ("review", ["priming"])


def test_the_same_readings_from_a_pump_that_has_been_running_are_a_failure(pump):
    pump.pump(100)
    pump.pump(60, head=55, flow=2, current=0.2)
    assert (pump.verdict("motor"), len(criteria(pump, "failure"))) == ("review", 1)
