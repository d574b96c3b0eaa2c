"""Programs and interlocks, through the service and real sockets."""

import asyncio
from contextlib import closing

from config.loader import load_station
from daq.clock import Clock, FastClock
from daq.ledger.store import Ledger
from daq.service.lifecycle import running
from daq.status.builder import StatusBuilder
from daq.studies.actions.all import acting
from simulators.chamber import Chamber
from simulators.modbus import Responder
from simulators.ports import SocketPort
from tests.support.ledgers import as_stored
from tests.support.processes import RUNOUT
from tests.support.waiting import eventually, until

OVEN = """
[links.lan]
protocol = "modbus-tcp"
address = "{address}"
timeout = "{timeout}"

[devices.c]
link = "lan"
unit_id = 3
interval = "{interval}"
channels.t = {{ register = 0, type = "float32", unit = "degC" }}
channels.sp = {{ register = 2, type = "float32", unit = "degC", writable = {{ min = -15, max = 150 }} }}
channels.rh = {{ register = 4, type = "float32", unit = "%RH" }}

[benches.oven]
kind = "chamber"
temperature = "c.t"
setpoint = "c.sp"
profile = "yyt-class-3"
max_gap = "10 h"
"""
INTERLOCK = """
[rules.wet]
channel = "c.rh"
above = "90 %"
delay = "0 s"
kind = "bench_fault"

[interlocks.dry]
criterion = "wet"
set = { "c.sp" = "86 degF" }
"""


def entries(station, *kinds):
    with closing(Ledger(station.data_dir)) as ledger:
        return [entry for entry in as_stored(ledger) if entry.kind in kinds]


def test_a_program_writes_only_once_started_and_keeps_its_place_across_a_kill(spawn, station_file, runout):
    address = spawn(RUNOUT, "simulate", "--port", 0, "--speed", 0).wait_for(r"TCP at (\S+),")[1]
    segments = '{ duration = "2 h", temperature = "5 degC" }, { duration = "22 h", temperature = "25 degC" }'
    text = OVEN.format(address=address, timeout="20 s", interval="100 ms")
    path = station_file(text.replace('"yyt-class-3"', f'{{ segments = [{segments}], ramp = "30 K/min" }}'))
    service = spawn(RUNOUT, "run", path)

    def oven():
        status = service.status()
        return status["benches"]["oven"]["program"] or {}, status["devices"]["c"]["channels"].get("sp", {}).get("value")

    until(lambda: service.status()["storage"]["frames"] > 20)
    assert oven() == ({"state": "idle", "hours": 0, "cycle": 1, "step": 1}, 5)
    assert "is not running" in runout("pause", path, "--bench", "oven").err
    assert runout("start", path, "--bench", "oven", "--at", "3 h").out == "The program of oven is started.\n"
    until(lambda: oven()[1] != 5)
    first = entries(load_station(path), "order")[0].body["value"]
    assert 6 <= first <= 11, "the ramp begins at the set point, and not at the 22 degC that the chamber is at"
    assert "running already" in runout("start", path, "--bench", "oven").err
    before = until(lambda: oven()[0]["hours"] > 3 and oven()[0]["hours"])
    service.kill()
    service = spawn(RUNOUT, "run", path)
    assert until(lambda: oven()[0]["hours"] > before and oven()[0])["step"] == 2
    runout("pause", path, "--bench", "oven")
    until(lambda: "The program of oven is paused, by " in " ".join(service.status()["attention"]))
    assert "program paused: cycle 1, step 2, 3.0 h in" in runout("status", path).out
    assert runout("stop", path, "--bench", "oven").out == "The program of oven is stopped. It leaves c.sp at 23 degC.\n"
    until(lambda: oven()[0]["state"] == "idle")
    assert runout("cycles", path, "--bench", "oven").out == "No cycle has finished yet.\n"


async def test_a_driven_cycle_is_written_judged_and_recorded(station, runout, tmp_path):
    clock, chamber = FastClock(7200), Chamber("x")
    chamber.set(22, 0)
    async with SocketPort(lambda: Responder({3: chamber}, "modbus-tcp", clock.steady)) as port:
        loaded = station(OVEN.format(address=port.address, timeout="20 s", interval="3 min") + "cycles = 1")
        with acting(loaded, clock, "tester") as actions:
            actions.command_program("oven", "start")
        async with running(loaded, clock):
            await eventually(lambda: entries(loaded, "cycle"))
    values = [entry.body["value"] for entry in entries(loaded, "order")]
    assert (min(values), 25 in values, 25 < max(values) <= 40) == (5, True, True)
    assert {entry.body["outcome"] for entry in entries(loaded, "order_result")} == {"confirmed"}
    path = tmp_path / "station.toml"
    (cycle,) = runout("cycles", path, "--bench", "oven", "--json").json["cycles"]
    assert cycle["conforming_h"] + cycle["out_of_condition_h"] + cycle["unobserved_h"] > 23.99
    assert len(runout("status", path, "--json").json["benches"]["oven"]["checks_due"]) == 3
    assert runout("record-check", path, "--bench", "oven", "--reason", "All well").code == 0
    assert runout("status", path, "--json").json["benches"]["oven"]["checks_due"] == []
    assert runout("start", path, "--bench", "oven").code == 0, "a finished program can be started again"


async def test_an_interlock_keeps_trying_alarms_and_survives_a_restart(station):
    chamber = Chamber("x")
    chamber.set(5, 0)
    async with SocketPort(lambda: Responder({3: chamber}, "modbus-tcp", lambda: 0)) as port:
        loaded = station(OVEN.format(address=port.address, timeout="20 s", interval="50 ms") + INTERLOCK)
        with acting(loaded, Clock(), "tester") as actions:
            actions.command_program("oven", "start")
        async with running(loaded, Clock()) as service:
            await eventually(lambda: entries(loaded, "order_result"))
            chamber.write_functions, chamber.humidity_setpoint, tries = set(), 99, chamber.requests[16]
            await eventually(lambda: chamber.requests[16] >= tries + 3)
            with closing(StatusBuilder(loaded, Clock())) as builder:
                attention = " ".join(builder.status(service.pipeline.live()).attention)
            assert "Interlock dry has not been able to set c.sp to 30: it reads back as" in attention
            assert "The program of oven is paused." in attention
        chamber.write_functions = {16}
        async with running(loaded, Clock()):
            (done,) = await eventually(lambda: entries(loaded, "interlock_done"))
            written = chamber.requests[16]
            await asyncio.sleep(0.5)
    assert (done.body, chamber.setpoint(0), chamber.requests[16]) == (
        {"name": "dry", "safe": True, "held": True},
        30,
        written,
    )
    assert len(entries(loaded, "interlock")) == 1


async def test_a_program_whose_bench_leaves_the_file_is_paused_and_told_of(station, runout, tmp_path):
    text = OVEN.format(address="127.0.0.1:1", timeout="1 s", interval="1 s")
    with acting(station(text), Clock(), "tester") as actions:
        actions.command_program("oven", "start")
    renamed = station(text.replace("benches.oven", "benches.kiln"))
    async with running(renamed, Clock()):
        await eventually(
            lambda: any("oven has left the station file" in str(e.body) for e in entries(renamed, "alarm"))
        )
    assert entries(renamed, "program")[-1].body["command"] == "pause"
    assert "was not running, so nothing is written" in runout("stop", tmp_path / "station.toml", "--bench", "kiln").out
