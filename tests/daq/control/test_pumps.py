"""A pump's program and its ceiling, against a loop with its own physics."""

import pytest

from tests.support.control.plants import Loop, dead, stuck_at

CURVE = 'reference_curve = "curve.csv"\n'


def program(*steps, more=""):
    tables = ", ".join(f'{{ duration = "3 min", {step} }}' for step in steps)
    return f"program = {{ steps = [{tables}]{more} }}\n"


TWO_SPEEDS = CURVE + program('speed = "2000 rpm"', 'speed = "2400 rpm"')
RISING = program('pressure = "100 mmHg"', 'pressure = "160 mmHg"', 'pressure = "215 mmHg"')


def highest_pressure(rig, seconds):
    pressures = []
    for _ in range(seconds):
        rig.tick()
        pressures.append(rig.plant.outlet)
    return max(pressures)


@pytest.mark.parametrize(
    "act",
    [
        lambda rig: rig.act("begin_maintenance", "pump", 120, "New tubing"),
        lambda rig: rig.act("unmount", "S1"),
        lambda rig: rig.act("withdraw", "S1", "Wrong lot"),
        lambda rig: rig.set("drive.rpm", 0),
        lambda rig: rig.command("pause"),
        lambda rig: None,
    ],
    ids=["maintain", "unmount", "withdraw", "set", "pause", "at the drive"],
)
def test_a_pump_that_a_person_has_stopped_stays_stopped_until_start(rig_of, act):
    rig = rig_of(Loop(), TWO_SPEEDS)
    rig.mount()
    rig.command("start")
    rig.run(60)
    assert rig.plant.speed == 2000
    act(rig)
    rig.plant.settings["drive.rpm"] = 0
    rig.run(700)
    rig.restart(away=30)
    rig.run(700)
    assert (rig.plant.speed, rig.program()["state"]) == (0, "paused")
    rig.command("start")
    rig.run(10)
    assert rig.plant.speed == 2000


@pytest.mark.parametrize("while_the_service_is_down", [False, True])
def test_the_drives_own_stop_button_pauses_the_program(rig_of, while_the_service_is_down):
    rig = rig_of(Loop(speed=3000), CURVE + RISING)
    rig.command("start")
    rig.run(100)
    if while_the_service_is_down:
        rig.kill_service()
    rig.plant.enabled = False
    rig.run(5)
    rig.restart()
    rig.run(5)
    rig.plant.enabled, since = True, rig.seconds
    rig.run(600)
    assert (rig.program()["state"], rig.written("valve.open", since)) == ("paused", [])
    assert "is paused. The pump stopped." in rig.attention()


def drifting(rig):
    began = rig.seconds
    return lambda true: true - 0.3 * (rig.seconds - began)


SENSOR_FAULTS = {
    "zero": lambda rig: stuck_at(0.0),
    "zero with noise": lambda rig: lambda _: rig.chance.gauss(0, 0.3),
    "frozen": lambda rig: stuck_at(round(rig.plant.outlet, 1)),
    "half": lambda rig: lambda true: true / 2,
    "open loop": lambda rig: stuck_at(-190.0),
    "bad": lambda rig: dead,
}


@pytest.mark.parametrize("curve", [CURVE, ""], ids=["curve", "no curve"])
@pytest.mark.parametrize("begins_at", [120, 300, 500])
@pytest.mark.parametrize("fault", SENSOR_FAULTS)
def test_a_faulty_pressure_sensor_does_not_close_the_valve(rig_of, fault, begins_at, curve):
    rig = rig_of(Loop(speed=3000), curve + RISING)
    rig.mount()
    rig.command("start")
    rig.run(begins_at)
    rig.plant.faults = {"loop.p_out": SENSOR_FAULTS[fault](rig)}
    assert highest_pressure(rig, 900) < 228
    if fault != "frozen":
        assert "set points of pump are being held" in rig.attention()
    elif begins_at < 500:  # Frozen at the highest step, it only ever makes the valve open.
        assert {entry.body["check"] for entry in rig.entries("refusal")} == {"blind"}


@pytest.mark.parametrize(
    ("fault", "curve"), [("zero", ""), ("zero with noise", ""), ("frozen", ""), ("half", CURVE), ("drifting", CURVE)]
)
def test_nor_one_that_is_faulty_from_the_start_through_restarts(rig_of, fault, curve):
    rig = rig_of(Loop(speed=3000), curve + program('pressure = "215 mmHg"'))
    rig.plant.faults = {"loop.p_out": SENSOR_FAULTS.get(fault, drifting)(rig)}
    rig.command("start")
    for _ in range(15):
        assert highest_pressure(rig, 60) < 228
        rig.restart()


@pytest.mark.parametrize("curve", [CURVE, ""], ids=["curve", "no curve"])
@pytest.mark.parametrize("loss", [0, 0.03])
def test_sound_sensors_are_believed(rig_of, curve, loss):
    steps = [
        'pressure = "90 mmHg"',
        'pressure = "220 mmHg"',
        'flow = "7 L/min"',
        'flow = "1 L/min", speed = "2200 rpm"',
    ]
    rig = rig_of(Loop(), curve + program(steps[0] + ', speed = "3000 rpm"', *steps[1:]))
    rig.loss = loss
    rig.command("start")
    assert highest_pressure(rig, 1700) <= 220
    first, second = (each.body["curve"] for each in rig.entries("cycle"))
    for points in (first, second):
        assert [point["outlet_mmhg"] for point in points[:2]] == pytest.approx([90, 218], abs=2)
        assert [point["flow_lpm"] for point in points[2:]] == pytest.approx([7, 1], abs=0.1)
    assert (rig.findings(), rig.program()["state"]) == ([], "running")


def test_the_stepped_pressure_cycle(rig_of):
    rig = rig_of(Loop(speed=3000), CURVE + 'program = "stepped-pressure"')
    rig.mount()
    rig.command("start")
    assert highest_pressure(rig, 4510) <= 220
    (cycle,) = rig.entries("cycle")
    # Wide open, this loop cannot go under about 83 mmHg.
    pressures = [point["outlet_mmhg"] for point in cycle.body["curve"]]
    assert pressures[3:] == pytest.approx([87.7, 114.16, 140.62, 167.08, 193.54, 218], abs=1.5)
    assert [point["from_reference"] for point in cycle.body["curve"]] == pytest.approx([0] * 9, abs=0.3)
    assert (rig.findings(), rig.station.benches["pump"].program.duration) == (["step_not_reached"], 50 * 3600)


@pytest.mark.parametrize("commands", [[], ["start"], ["start", "pause"]], ids=["idle", "running", "paused"])
def test_the_ceiling_acts_each_time_whether_or_not_a_program_runs(rig_of, commands):
    rig = rig_of(Loop(speed=2400, opening=30), CURVE + program('speed = "2400 rpm"', more=', ceiling = "170 mmHg"'))
    for command in commands:
        rig.command(command)
    rig.run(30)
    for _ in range(3):
        rig.plant.settings["valve.open"] = 12
        assert highest_pressure(rig, 1) > 180
        rig.run(5)
        assert highest_pressure(rig, 60) <= 170
    assert (rig.findings(), rig.plant.speed) == (["ceiling"] * 3, 2400)


@pytest.mark.parametrize("trouble", ["clamp", "valve unreachable"])
def test_the_speed_is_lowered_where_the_valve_cannot_relieve(rig_of, trouble):
    rig = rig_of(Loop(speed=3000), CURVE + program('speed = "3000 rpm"'))
    rig.command("start")
    rig.run(30)
    if trouble == "clamp":
        rig.plant.clamp = 100
    else:
        rig.plant.settings["valve.open"], rig.unreachable = 10, {"valve"}
    rig.plant.faults = {"loop.flow": dead}
    rig.run(15)
    assert (highest_pressure(rig, 900) <= 220, rig.plant.speed > 1500) == (True, True)
    assert "is paused. The speed had to be lowered" in rig.attention()


def test_one_wild_pressure_moves_nothing(rig_of):
    rig = rig_of(Loop(speed=2400, opening=50), TWO_SPEEDS)
    for wild in (850, 3276.7, 0):
        rig.run(20)
        rig.plant.faults = {"loop.p_out": stuck_at(wild)}
        rig.tick()
        rig.plant.faults = {}
    rig.run(20)
    assert (rig.writes, rig.findings()) == ([], [])


def test_the_valve_is_opened_before_a_speed_that_would_pass_the_ceiling(rig_of):
    steps = 'flow = "1 L/min", speed = "2000 rpm"', 'speed = "3200 rpm"'
    rig = rig_of(Loop(opening=5), CURVE + program(*steps))
    rig.command("start")
    assert (highest_pressure(rig, 300) <= 220, rig.plant.speed, rig.findings()) == (True, 3200, [])


def test_a_finished_program_stops_its_pump_and_that_needs_no_explaining(rig_of):
    rig = rig_of(Loop(), CURVE + program('pressure = "120 mmHg", speed = "2400 rpm"', more=', duration = "4 min"'))
    rig.mount()
    rig.command("start")
    rig.run(400)
    assert (rig.program()["state"], rig.plant.settings) == ("finished", {"drive.rpm": 0, "valve.open": 100})
    assert rig.findings() == []
    rig.set("drive.rpm", 2400)
    rig.run(60)
    rig.set("drive.rpm", 0)
    rig.run(60)
    assert rig.findings() == ["pump_stopped"]


def test_an_ending_does_not_start_a_pump_that_a_person_has_stopped(rig_of):
    rig = rig_of(Loop(), TWO_SPEEDS + 'at_end."drive.rpm" = "1500 rpm"')
    speeds = []
    for stopped_by_hand in (False, True):
        rig.command("start")
        rig.run(30)
        if stopped_by_hand:
            rig.set("drive.rpm", 0)
        rig.command("stop")
        rig.run(30)
        speeds.append(rig.plant.speed)
    assert speeds == [1500, 0]


def test_a_person_cannot_close_the_valve_on_a_pressure_over_the_ceiling(rig_of):
    rig = rig_of(Loop(speed=3000, opening=50), TWO_SPEEDS)
    rig.run(10)
    rig.plant.clamp = 30
    rig.tick()
    assert rig.set("valve.open", 20, without_feedback=True)["message"] == "the outlet pressure is over the ceiling"


def test_a_cycles_curve_shows_wear_since_the_first(rig_of):
    rig = rig_of(Loop(speed=3000), CURVE + RISING)
    rig.command("start")
    rig.run(542)
    rig.plant.faults = {"loop.p_in": lambda true: true + 3}
    rig.run(545)
    second = rig.entries("cycle")[1].body["curve"]
    assert [point["from_first"] for point in second] == pytest.approx([-3] * 3, abs=0.3)


def test_a_start_given_while_the_service_is_down_does_not_undo_a_stop_at_the_drive(rig_of):
    rig = rig_of(Loop(), TWO_SPEEDS)
    rig.command("start")
    rig.run(30)
    rig.kill_service()
    rig.command("pause")
    rig.command("start")
    rig.plant.settings["drive.rpm"] = 0
    rig.restart(away=30)
    rig.run(30)
    assert (rig.plant.speed, rig.program()["state"]) == (0, "paused")
    rig.kill_service()
    rig.command("start")
    rig.restart()
    rig.run(30)
    assert rig.plant.speed == 2000


def test_maintenance_does_not_cover_a_pause_that_nobody_asked_for(rig_of):
    rig = rig_of(Loop(), TWO_SPEEDS)
    rig.command("start")
    rig.act("begin_maintenance", "pump", 86400, "New tubing")
    rig.run(10)
    assert "paused" not in rig.attention()
    rig.command("start")
    rig.run(30)
    rig.plant.settings["drive.rpm"] = 0
    rig.run(10)
    assert "The program of pump is paused. drive.rpm was set to 0" in rig.attention()
