"""Connecting, probing, writing and calibrating, by the command line."""

import json
import re
from contextlib import closing

import pytest

from config.loader import load_station
from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.studies.actions.all import acting
from tests.support.ledgers import as_stored
from tests.support.processes import RUNOUT
from tests.support.stations import BASE
from tests.support.waiting import until


@pytest.fixture
def oven(spawn, station_file):
    serial = spawn(RUNOUT, "simulate", "--profile", "watlow-f4", "--port", 0, "--speed", 0).wait_for(r"on (\S+)\.\n")[1]
    text = f'[links.bus]\nprotocol = "modbus-rtu"\naddress = "{serial}"\ntimeout = "1 s"\n'
    text += '[devices.oven]\nlink = "bus"\nprofile = "watlow-f4"\ninterval = "200 ms"\n'
    return station_file(text + "channels.setpoint.writable = { min = -15, max = 55 }\n")


def entries(path, *kinds):
    with closing(Ledger(path.parent / "data")) as ledger:
        return [entry for entry in as_stored(ledger) if entry.kind in kinds]


def test_writes_are_on_the_record_with_or_without_the_service(oven, spawn, runout):
    write = ("set", oven, "--channel", "oven.setpoint", "--by", "night shift", "--value")
    assert runout(*write, "-10.04", "--reason", "Cold soak").out == "oven.setpoint: confirmed; it reads back as -10.\n"
    for value, message in (
        ("56", "outside the limits"),
        ("warm", "not a number"),
        ("5 mm", "not a unit of temperature"),
    ):
        refused = runout(*write, value)
        assert (refused.code, message in refused.err) == (2, True)
    with acting(load_station(oven), Clock(), "earlier") as actions:
        actions.ask_to_write("oven.setpoint", 50, "Left over", Clock().utc() + 10**9)

    service = spawn(RUNOUT, "run", oven)
    setpoint = until(lambda: service.status()["devices"]["oven"]["channels"].get("setpoint", {}).get("value"))
    assert setpoint == -10
    assert runout(*write, "98.6 degF", "--json").json["read_back"] == 37
    oven.write_text(oven.read_text().replace("max = 55", "max = 90"))
    stale = runout(*write, "80")
    assert (stale.code, "not sent; the service runs on other settings" in stale.err) == (1, True)

    assert [(e.author, e.reason, e.body["value"]) for e in entries(oven, "write")] == [
        ("night shift", "Cold soak", -10.04),
        ("earlier", "Left over", 50),
        ("night shift", "", 37),
        ("night shift", "", 80),
    ]
    outcomes = [(e.body["outcome"], e.body["read_back"]) for e in entries(oven, "write_result")]
    assert outcomes == [("confirmed", -10), ("unconfirmed", None), ("confirmed", 37), ("not sent", None)]
    link = service.status()["links"]["bus"]
    assert (link["connected"], link["requests"] > 0, link["latency_s"] > 0, link["bad_frames"]) == (True, True, True, 0)


def test_a_calibration_is_recorded_and_rewrites_nothing(oven, spawn, runout):
    plain = oven.read_text()
    calibration = '{ kind = "linear", intercept = 100, certificate = "K-1", due = 2020-01-01, accuracy = "0.2 K" }'
    for text in (plain, f"{plain}channels.temperature.calibration = {calibration}", plain):
        oven.write_text(text)
        service = spawn(RUNOUT, "run", oven)
        until(lambda: service.status()["devices"]["oven"]["state"] == "ok")  # noqa: B023
        overdue = "The calibration of oven.temperature was due on 2020-01-01."
        assert (overdue in service.status()["attention"]) == (text != plain)
        assert service.stop() == 0
    values = [row.split(",")[2] for row in runout("export", oven, "--channel", "oven.temperature").out.splitlines()[1:]]
    assert re.fullmatch("a+b+a+", "".join("b" if float(value) > 100 else "a" for value in values if value))
    made = [(e.body["channel"], (e.body["calibration"] or {}).get("certificate")) for e in entries(oven, "calibration")]
    assert made == [("oven.temperature", "K-1"), ("oven.temperature", None)]


@pytest.fixture
def loop(spawn, station_file):
    """Its flow is really low word first."""
    address = spawn(RUNOUT, "simulate", "--port", 0, "--speed", 0).wait_for(r"TCP at (\S+),")[1]
    return station_file(
        f'[links.lan]\nprotocol = "modbus-tcp"\naddress = "{address}"\ntimeout = "20 s"\n[devices.loop]\nlink = "lan"\n'
        'channels.pt1 = { register = 0, type = "int16", scale = 0.1, unit = "mmHg" }\n'
        'channels.flow = { register = 2, table = "input", type = "float32", unit = "L/min" }\n'
    )


def test_probe_shows_raw_values_and_explains_a_doubtful_one(loop, runout):
    found = runout("probe", loop, "--json").json["devices"]["loop"]
    assert found["channels"]["pt1"]["value"] == found["channels"]["pt1"]["raw"] / 10
    (doubt,) = found["doubts"]
    assert (doubt["channel"], doubt["register"]["values"]["float32"]["CDAB"]) == ("flow", pytest.approx(3.2, abs=0.1))
    assert re.search(r"float32 +\S+ +3\.\d+ ", runout("probe", loop).out)
    speed = runout("probe", loop, "--register", 4, "--json").json["devices"]["loop"]["register"]
    assert (len(speed["values"]), speed["values"]["uint16"]["ABCD"]) == (8, pytest.approx(2100, abs=10))
    missing = runout("probe", loop, "--register", 2)
    assert (missing.code, "no such register" in missing.out) == (1, True)
    assert not (loop.parent / "data").exists()


def test_probe_watches_until_stopped(loop, spawn):
    watching = spawn(RUNOUT, "probe", loop, "--watch", "--json")
    watching.wait_for(r'"requests": [6-9]')
    assert watching.stop() == 0
    assert json.loads(watching.output.splitlines()[-1])["devices"]["loop"]["channels"]["pt1"]["quality"] == "good"


@pytest.mark.parametrize(("baud", "warned"), [(9600, True), (19200, False)])
def test_check_warns_of_a_line_that_cannot_carry_the_polling(station_file, runout, baud, warned):
    """A request of 8 bytes, a reply of 85 and two gaps of 3.5 take 104 ms at 9600 baud."""
    text = f'[links.bus]\nprotocol = "modbus-rtu"\naddress = "port"\nbaud = {baud}\n'
    text += '[devices.d]\nlink = "bus"\ninterval = "100 ms"\n'
    text += "".join(f'channels.c{n} = {{ register = {2 * n}, type = "float32" }}\n' for n in range(20))
    result = runout("check", station_file(text, base=BASE))
    assert (result.code, "links.bus: polling needs about 109% of this line's time" in result.err) == (0, warned)
    assert bool(result.err) == warned


@pytest.mark.parametrize("name", ["a,b", 'a"b', "a\nb", "a\\", "a+b", "a#", "a/b", "=a", " a", "a=b"])
def test_a_name_that_could_not_make_the_round_trip_is_refused(station_file, runout, name):
    quoted = json.dumps(name)
    text = f'[links.l]\nprotocol = "modbus-tcp"\naddress = "127.0.0.1:1"\n[devices.{quoted}]\nlink = "l"\n'
    result = runout(
        "check",
        station_file(text + f'channels.{quoted} = {{ register = 0, type = "int16" }}', f"station.name = {quoted}\n"),
    )
    assert (result.code, result.err.count("cannot be a name")) == (2, 3)


def test_profiles_are_listed_and_printed(runout):
    assert "Watlow F4T chamber controller" in runout("profiles").out
    assert runout("profiles", "--json").json["profiles"]["watlow-f4"]["channels"] == ["temperature", "setpoint"]
    assert 'send = "MON?"' in runout("profiles", "espec-p300").out
    assert runout("profiles", "espec").code == 2
