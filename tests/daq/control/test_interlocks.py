"""An interlock is a state: it holds until its cause is gone and a person has reset it."""

import sqlite3

import pytest

from config.errors import BadInput
from tests.support.control.plants import Loop, Oven, dead

PUMP = 'reference_curve = "curve.csv"\nprogram.steps = [{ duration = "1 h", speed = "2400 rpm" }]\n'
OFF = '[interlocks.off]\nset = { "drive.rpm" = "0 rpm" }\n'
WET = '[rules.leak]\nchannel = "floor.wet"\nabove = 0.5\ndelay = "3 s"\n'
LEAK = WET + OFF + 'criterion = "leak"\n'


@pytest.fixture
def tripped(rig_of):
    rig = rig_of(Loop(), PUMP, LEAK)
    rig.command("start")
    rig.run(30)
    rig.plant.wet = 1
    rig.run(30)
    assert (rig.written("drive.rpm"), rig.plant.speed) == ([2400, 0], 0)
    return rig


def reset(rig, **options):
    rig.act("reset_interlock", "off", "Mended", **options)


def test_start_and_unsafe_writes_are_refused_while_the_leak_is_there(tripped):
    rig = tripped
    with pytest.raises(BadInput, match="interlock off has tripped"):
        rig.command("start")
    refused = rig.set("drive.rpm", 1000, without_feedback=True)
    assert (refused["outcome"], refused["message"]) == (
        "not sent",
        "interlock off holds drive.rpm at 0 until it is reset",
    )
    assert (rig.set("drive.rpm", 0)["outcome"], rig.set("valve.open", 80)["outcome"]) == ("confirmed", "confirmed")
    with pytest.raises(BadInput, match=r"cannot be reset: floor\.wet still meets the rule leak"):
        reset(rig)
    refusals = [(entry.body["action"], entry.body["name"]) for entry in rig.entries("refusal")]
    assert (refusals, rig.plant.speed) == ([("start", "kim"), ("write", "kim"), ("reset", "kim")], 0)


@pytest.mark.parametrize("how", ["at once", "after an outage", "while the service is down", "once it is dry"])
def test_a_drive_that_reboots_to_its_old_speed_is_stopped_again(tripped, how):
    rig = tripped
    for _ in range(3):
        rig.plant.wet = float(how != "once it is dry")
        if how == "after an outage":
            rig.unreachable = {"drive"}
        if how == "while the service is down":
            rig.kill_service()
        rig.run(30)
        rig.plant.settings["drive.rpm"], rig.unreachable = 2400, set()
        if rig.service is None:
            rig.start_service()
        rig.run(4)
        assert (rig.plant.settings["drive.rpm"], rig.plant.speed) == (0, 0)
    assert (len(rig.entries("interlock")), len(rig.entries("interlock_done"))) == (1, 1)


def test_only_a_reset_and_then_a_start_bring_the_pump_back(tripped):
    rig = tripped
    rig.plant.wet = 0
    rig.run(600)
    with pytest.raises(BadInput, match="once its cause is mended, reset it"):
        rig.command("start")
    shown = rig.status()["interlocks"]["off"]
    assert [shown[key] for key in ("tripped", "in_place", "obstacle")] == [True, True, None]
    assert shown["cause"] == "floor.wet is 1, above its limit of 0.5000."
    reset(rig)
    rig.run(600)
    (entry,) = rig.entries("interlock_reset")
    assert (entry.author, entry.reason, rig.plant.speed) == ("kim", "Mended", 0)
    rig.command("start")
    rig.run(10)
    assert rig.plant.speed == 2400
    rig.plant.wet = 1
    rig.run(10)
    assert (rig.plant.speed, len(rig.entries("interlock"))) == (0, 2)


@pytest.mark.parametrize("specimen", ["none", "unmounted", "failed", "sound"])
@pytest.mark.parametrize("match", ['criterion = "leak"', 'kind = "stop"'])
def test_a_rule_of_kind_stop_is_judged_with_or_without_a_specimen(rig_of, specimen, match):
    rig = rig_of(Loop(speed=2400), PUMP, WET + 'kind = "stop"\nbench = "pump"\n' + OFF + match)
    if specimen != "none":
        rig.mount()
    rig.run(30)
    if specimen == "unmounted":
        rig.act("unmount", "S1")
    if specimen == "failed":
        rig.plant.faults = {"loop.p_out": lambda true: true - 9}
    rig.run(30)
    assert ("head_loss" in rig.findings(), rig.plant.speed) == (specimen == "failed", 2400)
    rig.plant.wet = 1
    rig.run(8)
    assert (rig.plant.speed, len(rig.entries("interlock"))) == (0, 1)


def test_a_pumps_own_criterion_trips_it_without_a_specimen(rig_of):
    rig = rig_of(Loop(speed=2400), PUMP + 'min_flow = "2 L/min"', OFF + 'criterion = "min_flow"')
    rig.run(30)
    rig.plant.clamp = 100
    rig.run(20)
    assert (rig.plant.speed, rig.findings()) == (0, [])
    rig.run(60)
    reset(rig)
    rig.set("drive.rpm", 2400)
    rig.run(30)
    assert (rig.plant.speed, len(rig.entries("interlock"))) == (0, 2), "the clamp is still on"


def test_a_failure_must_be_dealt_with_before_the_reset(rig_of):
    rig = rig_of(Loop(speed=2400), PUMP, OFF + 'kind = "failure"')
    rig.mount()
    rig.run(30)
    rig.plant.faults = {"loop.p_out": lambda true: true - 9}
    rig.run(90)
    with pytest.raises(BadInput, match="the failure of S1 has to be classified, or the specimen unmounted"):
        reset(rig)
    rig.act("classify", "S1", "relevant", "Worn")
    reset(rig)
    assert not rig.status()["interlocks"]["off"]["tripped"]


def test_a_blind_interlock_is_an_alarm_even_in_maintenance(rig_of):
    rig = rig_of(Loop(speed=2400), PUMP, LEAK)
    rig.act("begin_maintenance", "pump", 3600, "New tubing")
    rig.run(30)
    rig.plant.faults = {"floor.wet": dead}
    rig.run(30)
    worst = rig.status()["concerns"][0]
    assert worst["message"] == "Interlock off cannot do its job: there is no good reading of floor.wet."
    assert worst["severity"] == "critical"


def test_it_cannot_be_reset_blind_or_with_the_service_stopped(tripped):
    rig = tripped
    rig.plant.wet = 0
    rig.run(5)
    rig.unreachable = {"floor"}
    rig.run(30)
    with pytest.raises(BadInput, match=r"no good reading of floor\.wet"):
        reset(rig)
    rig.kill_service()
    with pytest.raises(BadInput, match="start the service"):
        reset(rig)


def test_stopping_the_pump_does_not_dry_the_floor(rig_of):
    enabler = 'enabled_if = { channel = "drive.speed", above = "100 rpm" }\n'
    rig = rig_of(Loop(speed=2400), PUMP, WET + enabler + OFF + 'criterion = "leak"')
    rig.plant.wet = 1
    rig.run(30)
    rig.restart()
    rig.run(30)
    with pytest.raises(BadInput, match="still meets the rule"):
        reset(rig)


LOW_FLOW = '[rules.low]\nchannel = "loop.flow"\nbelow = "1 L/min"\ndelay = "3 s"\n'


def test_but_it_explains_a_low_flow(rig_of):
    enabler = 'enabled_if = { channel = "drive.speed", above = "100 rpm" }\n'
    rig = rig_of(Loop(speed=2400), PUMP, LOW_FLOW + enabler + OFF + 'criterion = "low"')
    rig.plant.clamp = 1000
    rig.run(30)
    reset(rig)
    assert (rig.plant.speed, len(rig.entries("interlock_reset"))) == (0, 1)


@pytest.mark.parametrize(("clamp", "speed"), [(0, 2400), (1000, 0)])
def test_a_bypass_lets_a_bench_start_and_then_runs_out(rig_of, clamp, speed):
    rig = rig_of(Loop(), PUMP, LOW_FLOW + OFF + 'criterion = "low"')
    rig.plant.clamp = clamp
    rig.run(30)
    reset(rig, bypass=60)
    rig.command("start")
    rig.run(50)
    assert (rig.plant.speed, "Interlock off is bypassed" in rig.attention()) == (2400, True)
    rig.run(20)
    assert rig.plant.speed == speed
    assert rig.entries("interlock_reset")[0].body["despite"] == "loop.flow still meets the rule low"


def test_taking_it_out_of_the_file_does_not_release_it(tripped):
    rig = tripped
    rig.configure(PUMP)
    rig.plant.settings["drive.rpm"] = 2400
    rig.restart()
    rig.run(10)
    assert (rig.plant.speed, rig.status()["interlocks"]["off"]["tripped"]) == (0, True)
    reset(rig)
    assert rig.status()["interlocks"] == {}


def test_of_two_safe_values_the_lower_holds(rig_of):
    slow = WET.replace("leak", "damp").replace("0.5", "0.2").replace("3 s", "6 s")
    slow += '[interlocks.slow]\ncriterion = "damp"\nset = { "drive.rpm" = "1000 rpm" }\n'
    rig = rig_of(Loop(speed=2400), PUMP, LEAK + slow)
    rig.plant.wet = 1
    rig.run(30)
    assert (rig.written("drive.rpm"), len(rig.entries("interlock"))) == ([0], 2)


def test_a_dead_instrument_does_not_hold_up_the_other_safe_values(rig_of):
    both = LEAK.replace('{ "drive.rpm"', '{ "valve.open" = "100 %", "drive.rpm"')
    rig = rig_of(Loop(speed=2400, opening=50), PUMP, both)
    rig.unreachable, rig.plant.wet = {"valve"}, 1
    rig.run(60)
    assert (rig.plant.speed, rig.entries("interlock_done")) == (0, [])
    assert "Interlock off has not been able to set valve.open to 100: no connection." in rig.attention()
    rig.unreachable = set()
    rig.run(6)
    assert (rig.plant.settings["valve.open"], len(rig.entries("interlock_done")), len(rig.entries("order"))) == (
        100,
        1,
        2,
    )


def test_it_acts_while_the_ledger_cannot_be_written_and_is_recorded_afterwards(rig_of, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    rig = rig_of(Loop(), PUMP, LEAK)
    rig.command("start")
    rig.run(30)
    with monkeypatch.context() as patched:
        patched.setattr("daq.ledger.store.Ledger.add_entry", full)
        patched.setattr(rig.service, "step", rig.service.writer.step)
        rig.plant.wet = 1
        rig.run(3)
        for _ in range(10):
            with pytest.raises(sqlite3.OperationalError):
                rig.tick()
            rig.plant.wet = 0
        assert rig.plant.speed == 0
    rig.run(30)
    assert [(entry.reason, entry.body["value"]) for entry in rig.entries("order")][1:] == [("Interlock off", 0)]
    assert (rig.status()["interlocks"]["off"]["tripped"], rig.program()["state"]) == (True, "paused")


def test_a_chamber_that_is_still_too_hot_cannot_be_reset(rig_of):
    hot = '[interlocks.off]\ncriterion = "temperature"\nset = { "oven.sp" = "36 degC" }'
    rig = rig_of(Oven(at=37), 'profile = "yyt-class-1"', hot)
    rig.command("start")
    rig.run(600)
    rig.plant.faults = {"oven.t": lambda true: true + 8}
    rig.run(600)
    with pytest.raises(BadInput, match="the criterion temperature is still met on oven"):
        reset(rig)
    rig.plant.faults = {}
    rig.run(60)
    reset(rig)
    rig.command("start")
    rig.run(600)
    assert (rig.plant.settings["oven.sp"], len(rig.entries("interlock"))) == (37, 1)


TOO_HOT = '[interlocks.off]\ncriterion = "temperature"\nset = { "oven.rhsp" = "10 %" }'


@pytest.mark.parametrize("commands", [[], ["start", "pause"], ["start", "stop"]], ids=["idle", "paused", "stopped"])
def test_a_chamber_that_runs_away_trips_it_although_no_program_runs(rig_of, commands):
    rig = rig_of(Oven(at=37), 'profile = "yyt-class-1"', TOO_HOT)
    for command in commands:
        rig.command(command)
        rig.run(60)
    rig.run(600)
    began = rig.seconds
    rig.plant.faults = {"oven.t": lambda true: true + (rig.seconds - began) / 30}
    rig.run(120)
    assert "beyond all that its profile and set point allow" in rig.entries("interlock")[0].reason


def test_but_not_one_that_a_person_heats_and_lets_cool(rig_of):
    rig = rig_of(Oven(at=37), 'profile = "yyt-class-1"', TOO_HOT)
    for setpoint in (90, 20, -10, 37):
        rig.plant.settings["oven.sp"] = setpoint
        rig.run(3600)
    assert rig.entries("interlock") == []


MIN_FLOW = PUMP + 'min_flow = "5 L/min"', OFF + 'criterion = "min_flow"'


@pytest.mark.parametrize("is_mounted", [False, True])
def test_a_loop_that_runs_dry_trips_min_flow_whatever_else_it_is_called(rig_of, is_mounted):
    rig = rig_of(Loop(speed=2400), *MIN_FLOW)
    if is_mounted:
        rig.mount()
    rig.run(30)
    rig.plant.faults = {each: lambda _: rig.chance.gauss(0, 0.01) for each in ("loop.flow", "loop.p_out", "loop.p_in")}
    rig.run(25)
    assert rig.plant.speed == 0


@pytest.mark.parametrize("curve", [True, False])
def test_a_soft_start_is_neither_a_failure_nor_a_trip(rig_of, curve):
    rig = rig_of(Loop(), MIN_FLOW[0] if curve else MIN_FLOW[0].partition("\n")[2], MIN_FLOW[1])
    advance = rig.plant.advance
    rig.plant.advance = lambda seconds: advance(seconds / 50)
    rig.mount()
    rig.command("start")
    rig.run(150)
    assert (rig.plant.speed, set(rig.findings()) - {"outside_curves"}) == (2400, set())


def test_a_loop_that_has_been_mended_does_not_trip_again(rig_of):
    rig = rig_of(Loop(speed=2400), *MIN_FLOW)
    rig.mount()
    for trips in (1, 2, 3):
        rig.command("start")
        rig.run(60)
        rig.plant.clamp = 100
        rig.run(35)
        rig.plant.clamp = 0
        rig.act("classify", "S1", "non-relevant", "A kink")
        reset(rig)
        assert len(rig.entries("interlock")) == trips


def test_nothing_is_started_into_a_leak_whose_delay_is_still_running(rig_of):
    rig = rig_of(Loop(), PUMP, LEAK.replace("3 s", "60 s"))
    rig.plant.wet = 1
    rig.run(5)
    assert "may be there, although it has not tripped yet" in rig.set("drive.rpm", 2000)["message"]
    rig.command("start")
    rig.run(90)
    assert rig.written("drive.rpm") == [0]
