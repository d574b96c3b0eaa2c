"""The reference is the straight line head = 120 - 5 * flow at 2,000 rpm."""

import math

import pytest

from tests.support.lab import Lab
from tests.support.stations import PUMP


@pytest.fixture
def lab(station):
    lab = Lab(station(PUMP))
    lab.act("mount", "motor", "pump", None, "P1")
    lab.pump(101)
    return lab


def seconds(lab):
    return tuple(round(hours * 3600, 6) for hours in lab.exposure("P1"))


def test_head_loss_must_last_and_is_dated_from_its_onset(lab):
    lab.pump(60, head=94.1)
    lab.pump(10, head=90)
    assert (lab.findings(), seconds(lab)) == ([], (160, 0, 0))
    lab.pump(1, head=90)
    assert lab.findings() == [("failure", "head_loss", "1")]
    failure = lab.specimen("P1")["failure"]
    assert (failure["value"], failure["limit"]) == pytest.approx((90, 94))
    assert failure["first_bad"]["exposure"] == pytest.approx(161 / 3600)
    assert lab.verdict("motor") == "review"


def test_hours_lead_to_a_pass(lab):
    lab.pump(259)
    assert lab.verdict("motor") == "running"
    lab.pump(2)
    assert lab.verdict("motor") == "pass"


def test_a_load_step_a_clamp_and_a_transient_are_no_failure(lab):
    lab.pump(30, head=90, flow=6, current=0.7)
    lab.pump(30, head=120, flow=0, current=0.4)
    lab.pump(6, head=-100)
    lab.pump(34)
    assert (lab.findings(), seconds(lab)) == ([], (200, 0, 0))


@pytest.mark.parametrize(("loss", "found"), [(0, []), (10, [("failure", "head_loss", "1")])])
def test_pulsatile_flow(lab, loss, found):
    def head(t):
        return 100 - loss - 7.5 * math.sin(7.1 * t) + 15 * math.cos(7.1 * t)

    lab.pump(200, head=head, flow=lambda t: 4 + 1.5 * math.sin(7.1 * t), step=0.1)
    assert lab.findings() == found


def test_rising_current(lab):
    lab.pump(30, current=0.71)
    assert lab.findings() == []
    lab.pump(30, current=0.73)
    assert lab.findings() == [("failure", "current_rise", "1")]


def test_a_dead_sensor_and_a_gap_are_unobserved(lab):
    lab.pump(59, head=None)
    lab.pump(11)
    assert (lab.findings(), seconds(lab)) == ([("bench_fault", "no_data", "1")], (110, 60, 0))
    lab.seconds += 999
    lab.pump(11)
    assert seconds(lab) == (120, 1060, 0)


@pytest.mark.parametrize("point", [{"flow": 8}, {"speed": 3000}])
def test_outside_the_curves_it_is_not_judged_and_earns_nothing(lab, point):
    lab.pump(600, head=20, **point)
    assert (lab.findings(), seconds(lab)) == ([("warning", "outside_curves", "1")], (100, 0, 600))


@pytest.mark.parametrize(("classed", "verdict"), [("non-relevant", "pass"), ("relevant", "fail")])
def test_a_stop_holds_a_pass_until_it_is_explained(lab, classed, verdict):
    lab.pump(60, head=0, flow=0, speed=0, current=0)
    lab.pump(301)
    assert (lab.findings(), seconds(lab)) == ([("stop", "pump_stopped", "1")], (400, 0, 0))
    assert lab.verdict("motor") == "review"
    lab.act("classify", "P1", classed, "Looked into it")
    assert lab.verdict("motor") == verdict


def test_short_spells_outside_the_curves_earn_nothing_either(lab):
    for _ in range(3):
        lab.pump(9, flow=8)
        lab.pump(11)
    assert (lab.findings(), seconds(lab)) == ([], (130, 0, 30))


def with_a_slow_device(station, role, unit):
    slow = '[devices.slow]\nlink = "pumps"\ninterval = "20 s"\n'
    slow += f'channels.c = {{ register = 0, type = "int16", unit = "{unit}" }}\n'
    text = PUMP.replace(f'{role} = "loop.{role}"\n', "").replace('kind = "pump"', f'kind = "pump"\n{role} = "slow.c"')
    lab = Lab(station(text + slow))
    lab.act("mount", "motor", "pump", None, "P1")
    return lab


def test_a_slow_channel_that_is_only_shown_hides_no_gap(station):
    lab = with_a_slow_device(station, "temperature", "degC")
    lab.emit("slow", 37)
    lab.pump(10)
    lab.pump(39, head=None)
    lab.pump(11)
    assert seconds(lab) == (19, 40, 0)


@pytest.mark.parametrize(("head", "found"), [(90, []), (80, [("failure", "head_loss", "1")])])
def test_an_old_flow_does_not_make_a_load_step_a_loss(station, head, found):
    lab = with_a_slow_device(station, "flow", "L/min")
    for flow, now, current in [(2, 110, 0.5)] * 3 + [(6, head, 0.7)] * 3:
        lab.pump(20, head=now, current=current)
        lab.emit("slow", flow)
    assert lab.findings() == found


@pytest.mark.parametrize(
    ("readings", "found"),
    [
        ({"speed": 0, "flow": 0, "head": 0, "current": 1.5}, ("failure", "locked_rotor", "1")),
        ({"speed": 2000, "flow": 0, "head": 2, "current": 0.1}, ("failure", "decoupling", "1")),
        ({"speed": 0}, ("bench_fault", "sensor", "1")),
        ({"flow": 0}, ("bench_fault", "sensor", "1")),
        ({"head": -10}, ("bench_fault", "sensor", "1")),
    ],
)
def test_a_pump_that_fails_is_told_from_a_sensor_that_does(lab, readings, found):
    lab.pump(30, **readings)
    assert (lab.findings(), seconds(lab)[0]) == ([found], 100)


def test_a_loss_in_a_band_that_the_pump_only_sweeps_through(lab):
    def flow(t):
        return 1 + abs(t % 40 - 20) / 4

    lab.pump(200, flow=flow, head=lambda t: 120 - 5 * flow(t) - 10 * (3.4 < flow(t) < 4.6), current=0.45)
    assert lab.findings() == [("failure", "head_loss", "1")]
    assert seconds(lab)[0] == 108, "it first enters the band at 110 s"


def test_a_drift_is_warned_of_with_the_time_left(lab):
    """It loses 1 mmHg an hour, so it has 2.4 h left when it is 3.6 mmHg down."""
    lab.pump(4 * 3600, head=lambda t: 100 - (t - 100) / 3600)
    (warning,) = lab.judge()["findings"]
    assert (warning["kind"], warning["criterion"], warning["hours_left"]) == (
        "warning",
        "head_drift",
        pytest.approx(2.4, rel=0.02),
    )


@pytest.mark.parametrize(
    ("readings", "kind"),
    [({"flow": 0, "head": 120, "current": 0.4}, "bench_fault"), ({"flow": 2.5, "head": 30, "speed": 1200}, "failure")],
)
def test_a_minimum_flow_is_the_pumps_failure_unless_the_loop_is_the_cause(station, readings, kind):
    lab = Lab(station(PUMP.replace('kind = "pump"', 'kind = "pump"\nmin_flow = "3 L/min"')))
    lab.act("mount", "motor", "pump", None, "P1")
    lab.pump(101)
    lab.pump(30, **readings)
    assert (lab.findings(), seconds(lab)[0]) == ([(kind, "min_flow", "1")], 100)
