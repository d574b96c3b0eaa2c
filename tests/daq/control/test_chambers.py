"""A chamber's program against a plant with its own physics."""

from itertools import pairwise

import pytest

from tests.support.control.plants import Oven, dead, stuck_at

MINUTE, HOUR = 60, 3600


def constant(temperature, humidity=None):
    more = f', humidity = "{humidity} %"' if humidity else ""
    return f'profile.segments = [{{ duration = "24 h", temperature = "{temperature} degC"{more} }}]\n'


def two_levels(first, second, hours=2):
    segments = [
        f'{{ duration = "{h} h", temperature = "{t} degC" }}' for h, t in ((hours, first), (24 - hours, second))
    ]
    return f"profile.segments = [{', '.join(segments)}]\n"


def fastest(rig, start, since):
    """In K/min, between one write and the next."""
    steps = [(since, start), *((w.at, w.value) for w in rig.writes if w.channel == "oven.sp" and w.at > since)]
    return max(abs(b - a) / (t2 - t1) * 60 for (t1, a), (t2, b) in pairwise(steps))


@pytest.mark.parametrize("error", [0.8, -0.8])
def test_a_dead_humidity_probe_and_a_probe_that_is_off_do_not_move_the_set_point(rig_of, error):
    rig = rig_of(Oven(at=37), constant(37, humidity=50))
    rig.plant.faults = {"oven.t": lambda true: true + error, "probe.rh": dead}
    rig.command("start")
    rig.run(6 * HOUR)
    assert (set(rig.written("oven.sp")) <= {37}, rig.plant.temperature) == (True, pytest.approx(37))
    assert "set points of oven are being held: there is no good reading of the humidity" in rig.attention()


def test_one_wild_reading_after_an_outage_is_not_written(rig_of):
    rig = rig_of(Oven(at=37), constant(37))
    rig.command("start")
    rig.run(10 * MINUTE)
    rig.unreachable = {"oven"}
    rig.run(MINUTE)
    rig.unreachable = set()
    rig.plant.faults = {"oven.t": stuck_at(850)}
    rig.tick()
    rig.plant.faults = {}
    rig.run(HOUR)
    assert set(rig.written("oven.sp")) <= {37}
    assert rig.program()["state"] == "running"


@pytest.mark.parametrize(("loss", "minutes"), [(0.03, 48), (0.2, 70)])
@pytest.mark.parametrize("seed", range(3))
def test_a_ramp_goes_on_over_a_lossy_link(rig_of, loss, minutes, seed):
    rig = rig_of(Oven(seed, at=20), two_levels(60, 20, hours=12))
    rig.plant.faults = {"oven.t": lambda true: true - 0.8}
    rig.loss = loss
    rig.command("start")
    rig.run(minutes * MINUTE)
    assert rig.plant.settings["oven.sp"] == 60
    assert (rig.program()["state"], rig.program()["hours"] * 60 > 0.9 * minutes) == ("running", True)


def test_an_amended_profile_is_ramped_to(rig_of):
    rig = rig_of(Oven(at=37), constant(37))
    rig.mount("a")
    rig.command("start")
    rig.run(2 * HOUR)
    rig.configure(constant(60))
    rig.restart()
    rig.run(HOUR)
    assert rig.plant.settings["oven.sp"] == 37, "the frozen profile rules until it is amended"
    rig.act("amend", "s", "Hotter")
    amended = rig.seconds
    rig.run(30 * MINUTE)
    steps = [b - a for a, b in pairwise([37, *rig.written("oven.sp", amended)])]
    assert (rig.plant.settings["oven.sp"], max(steps) <= 1.5, len(steps) > 20) == (60, True, True)


@pytest.mark.parametrize(("number", "temperatures"), [(2, (10, 25, 30)), (3, (5, 25, 40)), (4, (-10, 30, 50))])
def test_the_classes_of_annex_f(rig_of, number, temperatures):
    rig = rig_of(Oven(), f'profile = "yyt-class-{number}"\ncycles = 2')
    rig.mount("a")
    rig.run(10 * MINUTE)
    assert rig.writes == []
    rig.command("start")
    started, reached = rig.seconds, []
    for hours in (2.4, 19, 2.5, 2.5, 19, 2.5):
        rig.run(hours * HOUR)
        reached.append(rig.plant.temperature)
    rig.run(2 * HOUR)
    assert reached == pytest.approx(temperatures * 2, abs=0.1)
    assert fastest(rig, 22, started) <= 1 + 1e-9
    assert len(rig.writes) <= 2 * 2 * (temperatures[2] - temperatures[0]) + 5
    assert [(each.body["conforms"], round(each.body["conforming_h"])) for each in rig.entries("cycle")] == [
        (True, 24)
    ] * 2
    assert set(rig.findings()) == {"check_due"}
    assert (rig.program()["state"], rig.plant.settings["oven.sp"]) == ("finished", 23)


@pytest.mark.parametrize(("start", "target"), [(20, 60), (60, 20)])
@pytest.mark.parametrize("fault", [dead, stuck_at(850), stuck_at(-200)])
def test_blind_means_hold_and_the_ramp_then_goes_on_from_its_own_set_point(rig_of, fault, start, target):
    rig = rig_of(Oven(at=start), two_levels(target, start, hours=12))
    rig.command("start")
    rig.run(10 * MINUTE)
    held, since = rig.plant.settings["oven.sp"], rig.seconds
    rig.plant.faults = {"oven.t": fault}
    rig.run(HOUR)
    assert (rig.written("oven.sp", since), "set points of oven are being held" in rig.attention()) == ([], True)
    rig.plant.faults = {"oven.t": lambda true: true + 6}
    rig.run(MINUTE)
    assert 1 <= abs(rig.written("oven.sp", since)[0] - held) <= 1.55
    rig.run(40 * MINUTE)
    assert (rig.plant.settings["oven.sp"], "being held" in rig.attention()) == (target, False)


def test_a_refusal_is_recorded_once_with_its_reason(rig_of):
    rig = rig_of(Oven(), constant(60))
    rig.command("start")
    rig.run(5 * MINUTE)
    rig.plant.faults = {"oven.t": dead}
    rig.run(HOUR)
    (refusal,) = rig.entries("refusal")
    assert refusal.reason == "there is no good reading of the temperature, so nothing may move towards more heat"
    assert [refusal.body[key] for key in ("source", "name", "channel", "check")] == [
        "program",
        "oven",
        "oven.sp",
        "blind",
    ]


def test_a_probe_that_has_fallen_out_stops_the_ramp(rig_of):
    rig = rig_of(Oven(), constant(85))
    rig.plant.faults = {"oven.t": stuck_at(22)}
    rig.command("start")
    rig.run(2 * HOUR)
    assert rig.plant.settings["oven.sp"] == 39
    assert "being held: the temperature is far under its set point" in rig.attention()


def test_a_ramp_keeps_its_pace_through_a_kill_and_an_outage(rig_of):
    rig = rig_of(Oven(at=20), constant(80))
    rig.command("start")
    started = rig.seconds
    for moment in ("before", "after"):
        rig.kill_next_write = moment
        rig.run(5 * MINUTE)
    rig.restart(away=5 * HOUR)
    rig.run(HOUR)
    values = rig.written("oven.sp", started)
    assert (values == sorted(values), max(b - a for a, b in pairwise(values)) <= 1.5) == (True, True)
    assert (rig.plant.settings["oven.sp"], rig.program()["state"]) == (80, "running")


def test_a_controller_that_will_not_take_a_value_is_told_of_and_not_leapt_at(rig_of):
    rig = rig_of(Oven(at=20), constant(50))
    rig.command("start")
    rig.run(5 * MINUTE)
    take, rig.plant.take = rig.plant.take, lambda *_: None
    held = rig.plant.settings["oven.sp"]
    rig.run(HOUR)
    assert f"The program of oven has not been able to set oven.sp to {held + 1.3:g}" in rig.attention()
    assert len(rig.entries("order")) < 12
    rig.plant.take, since = take, rig.seconds
    rig.run(35 * MINUTE)
    assert (rig.written("oven.sp", since)[0], rig.plant.settings["oven.sp"]) == (held + 1.3, 50)


@pytest.mark.parametrize("faults", [{}, {"oven.t": stuck_at(0.0)}])
def test_a_hot_chamber_is_brought_down_at_its_ramp_whatever_its_probe_says(rig_of, faults):
    rig = rig_of(Oven(at=80), constant(37))
    rig.plant.faults = faults
    rig.command("start")
    started = rig.seconds
    rig.run(HOUR)
    assert (fastest(rig, 80, started) <= 1 + 1e-9, rig.plant.settings["oven.sp"]) == (True, 37)


def test_a_start_and_a_pause_that_the_service_missed_end_an_ending(rig_of):
    rig = rig_of(Oven(at=60), constant(60))
    rig.command("start")
    rig.run(10 * MINUTE)
    rig.command("stop")
    rig.run(2 * MINUTE)
    rig.kill_service()
    rig.command("start")
    rig.command("pause")
    since = rig.seconds
    rig.start_service()
    rig.run(10 * MINUTE)
    assert (rig.program()["state"], rig.written("oven.sp", since)) == ("paused", [])


def test_the_first_sign_of_a_change_to_one_set_point_holds_the_other_too(rig_of):
    rig = rig_of(Oven(), constant(60, humidity=85))
    rig.command("start")
    rig.run(10 * MINUTE)
    rig.plant.settings["oven.rhsp"] = 20
    since = rig.seconds
    rig.restart(away=MINUTE)
    rig.run(10 * MINUTE)
    assert (rig.program()["state"], rig.written("oven.sp", since)) == ("paused", [])


def test_a_set_point_changed_at_the_controller_pauses_but_one_wild_reading_of_it_does_not(rig_of):
    rig = rig_of(Oven(), constant(60))
    rig.command("start")
    rig.run(10 * MINUTE)
    rig.plant.faults = {"oven.sp": stuck_at(100)}
    rig.tick()
    rig.plant.faults = {}
    rig.run(10 * MINUTE)
    assert (rig.program()["state"], 40 < max(rig.written("oven.sp")) < 43) == ("running", True)
    rig.plant.settings["oven.sp"] = 25
    rig.run(HOUR)
    assert (rig.program()["state"], rig.plant.settings["oven.sp"]) == ("paused", 25)
    assert "is paused. oven.sp was set to 25 at the instrument" in rig.attention()
    rig.command("start")
    since = rig.seconds
    rig.run(40 * MINUTE)
    assert (rig.written("oven.sp", since)[0], rig.plant.settings["oven.sp"]) == (26, 60)


@pytest.mark.parametrize(
    ("at_end", "left"), [("", (23, 50)), ('at_end = "keep"', (60, 85)), ('at_end."oven.sp" = "30 degC"', (30, 50))]
)
def test_a_stop_ramps_to_what_the_file_says(rig_of, at_end, left):
    rig = rig_of(Oven(at=60), constant(60, humidity=85) + at_end)
    rig.command("start")
    rig.run(MINUTE)
    rig.command("stop")
    rig.run(10 * MINUTE)
    assert rig.plant.settings["oven.sp"] > 48
    rig.restart()
    rig.run(HOUR)
    assert tuple(rig.plant.settings.values()) == left
    assert rig.status()["benches"]["oven"]["control"]["ending"] == []
    rig.plant.settings["oven.sp"] = 70
    rig.command("stop")
    rig.run(HOUR)
    assert rig.plant.settings["oven.sp"] == 70, "a program that is over sets nothing"


@pytest.mark.parametrize("how", ["set", "panel"])
def test_a_person_outranks_an_ending(rig_of, how):
    rig = rig_of(Oven(at=60), constant(60))
    rig.command("start")
    rig.run(MINUTE)
    rig.command("stop")
    rig.run(5 * MINUTE)
    rig.set("oven.sp", 45) if how == "set" else rig.plant.take("oven.sp", 45)
    rig.run(HOUR)
    assert rig.plant.settings["oven.sp"] == 45


def test_only_the_last_specimen_pauses_it(rig_of):
    rig = rig_of(Oven(at=37), constant(37))
    rig.mount("a", "S1")
    rig.command("start")
    states = []
    for action in (
        ("move", "S1", None, "b", ""),
        ("mount", "s", "oven", "a", "S2"),
        ("unmount", "S1"),
        ("unmount", "S2"),
    ):
        rig.act(*action)
        rig.run(MINUTE)
        states.append(rig.program()["state"])
    assert states == ["running", "running", "running", "paused"]


def test_a_person_may_cool_a_blind_chamber_but_heats_it_only_on_their_word(rig_of):
    rig = rig_of(Oven(at=37))
    rig.plant.faults = {"oven.t": dead}
    rig.run(MINUTE)
    refused = rig.set("oven.sp", 50)
    assert (refused["outcome"], "--without-feedback" in refused["message"], rig.writes) == ("not sent", True, [])
    assert rig.set("oven.sp", 30)["outcome"] == "confirmed"
    assert rig.set("oven.sp", 50, without_feedback=True)["outcome"] == "confirmed"
    assert [entry.body["name"] for entry in rig.entries("refusal")] == ["kim"]


def test_a_warm_up_and_a_ramp_to_an_amended_profile_are_no_fault_and_earn_nothing(rig_of):
    rig = rig_of(Oven(), constant(37), '[interlocks.off]\nkind = "bench_fault"\nset = { "oven.sp" = "20 degC" }')
    rig.mount("a")
    rig.command("start")
    rig.run(10 * MINUTE)
    assert rig.status()["benches"]["oven"]["state"] == "on its way"
    rig.run(50 * MINUTE)
    assert rig.status()["studies"]["s"]["specimens"][0]["credited"] == pytest.approx(44 / 60, abs=0.03)
    rig.configure(constant(50), '[interlocks.off]\nkind = "bench_fault"\nset = { "oven.sp" = "20 degC" }')
    rig.act("amend", "s", "Hotter")
    rig.restart()
    rig.run(HOUR)
    assert (rig.findings(), rig.entries("interlock"), round(rig.plant.temperature)) == ([], [], 50)
