"""The exposure is possible."""

import pytest

from config.errors import BadInput
from tests.support.lab import START, Lab
from tests.support.mishaps import criteria, fatigue_station, settled
from tests.support.stations import PUMP

DAY = 86400


def all_of_it(lab, name="S1"):
    """What is credited, and what a person could accept."""
    return sum(lab.exposure(name))


def test_one_reading_of_0_before_a_gap_gives_no_false_cycles(station):
    lab = Lab(station(fatigue_station()))
    lab.cycles = 200_000_000
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.seconds += 1
    lab.emit("rig", 0, 1.0, 10, 12)
    lab.seconds += 59
    lab.cycles += 600
    lab.cycle(20, 10, 12)
    assert lab.exposure("S1") == pytest.approx((1190, 610, 0), abs=10)


def test_nor_does_one_at_the_start_that_looks_like_a_wrap(station):
    lab = Lab(station(fatigue_station()))
    lab.cycles = 2**32 - 5000
    lab.mount(1, 2)
    lab.cycle(2, 10, 12)
    lab.seconds += 1
    lab.emit("rig", 0, 1.0, 10, 12)
    lab.cycle(100, 10, 12)
    assert 950 <= all_of_it(lab) <= 1020


def test_a_counter_that_is_preset_in_a_gap_gives_none(station):
    lab = settled(station)
    lab.seconds += 60
    lab.cycles += 50_000_000
    lab.cycle(20, 10, 12)
    assert (all_of_it(lab), criteria(lab, "warning")) == (1190, ["counter_jump"])
    assert lab.specimen("S1")["lacking"].keys() == {"possible"}


def test_a_counter_that_is_preset_just_after_the_mount_gives_none(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(3, 0, 0, amplitude=0, hz=0)
    lab.seconds += 60
    lab.cycles += 50_000_000
    lab.cycle(100, 10, 12)
    assert (all_of_it(lab) <= 1000, lab.verdict()) == (True, "running")


def test_a_counter_that_steps_in_thousands_keeps_its_credit(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    for _ in range(1400):
        lab.seconds += 1
        lab.emit("rig", lab.seconds * 10 // 1000 * 1000, 1.0, 10, 12)
    assert 11_000 <= lab.exposure("S1")[0] <= 14_000
    assert lab.verdict() == "pass"


@pytest.fixture
def pump(station):
    lab = Lab(station(PUMP))
    lab.act("mount", "motor", "pump", None, "P1")
    lab.pump(101)
    return lab


def test_a_pc_that_starts_with_a_wrong_date_gives_a_pump_no_year(pump):
    pump.seconds += 365 * DAY
    pump.pump(100)
    assert all_of_it(pump, "P1") * 3600 == pytest.approx(200, abs=2)
    assert (pump.verdict("motor"), criteria(pump, "warning")) == ("running", ["time_gap"])


def test_nobody_can_accept_days_that_were_only_a_wrong_date(pump):
    pump.seconds += 3 * DAY
    pump.pump(100)
    pump.clock_error = -3 * DAY * 10**6
    pump.clock.utc = lambda: START + 300 * 10**6
    pump.pump(20)
    pump.catch_up()
    with pytest.raises(BadInput, match="the PC's date was wrong"):
        pump.act("accept", "P1", "unobserved", None, "It was running")


@pytest.mark.parametrize(
    "sign",
    [
        'fault_bits = { 1 = "rig.load3" }',
        '[rules.cracked]\nbench = "tester"\nposition = "1"\nchannel = "rig.load3"\nabove = "0.5 N"\nkind = "failure"',
    ],
    ids=["a fault bit", "a rule"],
)
def test_a_failure_that_is_first_seen_after_a_gap_may_lie_anywhere_in_it(station, sign):
    text = fatigue_station(sign, positions=3).replace(', 3 = "rig.load3"', "")
    lab = Lab(station(text))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 0)
    lab.seconds += 300
    lab.cycles += 3000
    lab.cycle(30, 10, 12, 1)
    failure = lab.specimen("S1")["failure"]
    assert failure["last_good"]["exposure"] <= 1000
    assert failure["first_bad"]["exposure"] >= 4000
