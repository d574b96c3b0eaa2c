"""A ledger that a91658f wrote over 400 frames: a leak tripped an interlock, and the program was started again."""

import shutil
from pathlib import Path

import pytest

from tests.support.control.plants import Loop
from tests.support.control.rig import Rig

PROGRAM = """
reference_curve = "curve.csv"
program.steps = [{ duration = "1 min", speed = "2000 rpm" }, { duration = "1 min", speed = "2400 rpm" }]
"""
INTERLOCK = """
[rules.leak]
channel = "floor.wet"
above = 0.5
delay = "3 s"

[interlocks.off]
criterion = "leak"
set = { "drive.rpm" = "0 rpm" }
"""


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path, Loop(speed=2400), PROGRAM, INTERLOCK)
    rig.kill_service()
    shutil.copy(Path(__file__).with_name("a91658f-program") / "ledger.sqlite", rig.station.data_dir)
    rig.seconds, rig.frames = 1100.0, [None] * 400
    yield rig
    rig.kill_service()


def test_its_interlock_stays_over_and_its_program_goes_on_from_its_place(rig, runout):
    rig.start_service()
    rig.run(60)
    assert (rig.status()["interlocks"]["off"]["tripped"], rig.written("drive.rpm")) == (False, [2400, 2000])
    (cycle,) = rig.entries("cycle")
    assert [round(point["speed_rpm"], -1) for point in cycle.body["curve"]] == [2000, 2400]
    assert runout("verify", rig.folder / "station.toml").code == 0


def test_a_pump_that_was_stopped_for_the_upgrade_is_not_started(rig):
    rig.plant.settings["drive.rpm"] = 0
    rig.run(60)
    rig.start_service()
    rig.run(200)
    assert (rig.writes, rig.program()["state"]) == ([], "paused")
