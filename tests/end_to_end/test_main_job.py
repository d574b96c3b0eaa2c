"""The service as a process, between a Modbus server and an influxd that the project did not write."""

import csv
import io
import signal
from datetime import datetime

from tests.support.openapi import assert_described
from tests.support.processes import RUNOUT
from tests.support.stations import QUICK, fatigue
from tests.support.waiting import until


def mount(runout, path, study, position):
    result = runout(
        "mount", path, "--study", study, "--bench", "tester", "--position", position, "--specimen", f"S{position}"
    )
    assert result.code == 0, result.err


def wait_for_frames(service, count=5):
    target = service.status()["storage"]["frames"] + count
    until(lambda: service.status()["storage"]["frames"] >= target)


def exported(runout, path):
    """The good readings, by their time in nanoseconds and their channel."""
    rows = csv.DictReader(io.StringIO(runout("export", path).out))
    return {
        (round(datetime.fromisoformat(row["time"]).timestamp() * 1e6) * 1000, row["channel"]): float(row["value"])
        for row in rows
        if row["quality"] == "good"
    }


def in_influxdb(influxd):
    points = influxd.query("SELECT * FROM readings WHERE station = 'pc1' AND device = 'rig'")
    fields = ("cycles", "amplitude", "load1", "load2", "load3", "load4")
    return {(point["time"], f"rig.{field}"): point[field] for point in points for field in fields}


def test_from_registers_to_verdicts(rig, influxd, station_file, spawn, runout):
    path = station_file(fatigue(rig.port, QUICK) + f'[influxdb]\nurl = "{influxd.url}"\ndatabase = "lab"\n')
    service = spawn(RUNOUT, "run", path)
    for position, study in enumerate("aabb", 1):
        mount(runout, path, study, position)
    wait_for_frames(service, 20)

    def verdict(study):
        return runout("verdict", path, "--study", study, "--json").json

    # The counter stands at 1,000 at the mount, and the first specimen's load is down from 5,000 on.
    rig.breaks_at[0], rig.stop_at, rig.running = 5000, 4000, True
    until(lambda: verdict("a")["specimens"][0]["credited"] == 3000)
    assert (verdict("a")["verdict"], verdict("b")["verdict"]) == ("running", "running")

    rig.stop_at = 9000
    until(lambda: verdict("a")["verdict"] == "review")
    (finding,) = service.status()["findings"]
    assert (finding["kind"], finding["criterion"], finding["specimen"]) == ("failure", "load_drop", "S1")
    assert (finding["last_good"]["exposure"], finding["first_bad"]["exposure"]) == (3900, 4000)
    assert (finding["value"], finding["limit"]) == (4.5, 0.8 * 10.25)

    assert runout("classify", path, "--specimen", "S1", "--as", "relevant", "--reason", "Strut broke").code == 0
    assert verdict("a")["verdict"] == service.status()["studies"]["a"]["verdict"] == "fail"

    rig.stop_at = 10900
    until(lambda: verdict("b")["specimens"][0]["credited"] == 9900)
    assert verdict("b")["verdict"] == "running"
    rig.stop_at = 11000
    until(lambda: verdict("b")["verdict"] == "pass")

    until(lambda: service.status()["studies"]["a"]["fit"] == verdict("a")["fit"])
    assert verdict("a")["fit"]["parameters"]["shape"] > 0
    until(lambda: runout("status", path, "--json").json["studies"] == service.status()["studies"])
    assert_described(service)
    from_api, from_command = service.status(), runout("status", path, "--json").json
    assert from_command.keys() == from_api.keys()
    assert (from_command["service"]["state"], from_command["service"]["started"]) == (
        "running",
        from_api["service"]["started"],
    )
    assert from_command["findings"] == from_api["findings"]

    assert service.stop() == 0
    assert "Traceback" not in service.output
    stored = exported(runout, path)
    assert {value for (_, channel), value in stored.items() if channel == "rig.cycles"} == set(range(1000, 11001, 100))
    assert {value for (_, channel), value in stored.items() if channel == "rig.load1"} == {10.25, 4.5}
    assert in_influxdb(influxd) == stored
    assert runout("status", path, "--json").json["service"]["state"] == "stopped"
    assert (verdict("a")["verdict"], verdict("b")["verdict"]) == ("fail", "pass")


def test_an_outage_and_a_kill_lose_nothing(rig, influxd, station_file, spawn, runout):
    path = station_file(fatigue(rig.port, QUICK) + f'[influxdb]\nurl = "{influxd.url}"\ndatabase = "lab"\n')
    mount(runout, path, "a", 1)
    service = spawn(RUNOUT, "run", path)
    until(lambda: in_influxdb(influxd))
    influxd.process.stop()
    rig.breaks_at[0], rig.stop_at, rig.running = 5000, 9000, True
    until(lambda: service.status()["findings"])
    assert until(lambda: [item for item in service.status()["attention"] if "cannot reach InfluxDB" in item])
    service.kill()

    service = spawn(RUNOUT, "run", path)
    wait_for_frames(service)
    influxd.start()
    until(lambda: not service.status()["service"]["tasks"]["forwarder"]["error"])
    (finding,) = service.status()["findings"]
    assert finding["last_good"]["exposure"] == 3900
    assert service.stop() == 0
    assert in_influxdb(influxd) == exported(runout, path)


def test_a_reload_takes_a_good_file_and_survives_a_bad_one(rig, station_file, spawn):
    service = spawn(RUNOUT, "run", station_file(fatigue(rig.port)))
    wait_for_frames(service)

    station_file(fatigue(rig.port).replace("unit_id", "unitid"))
    service.popen.send_signal(signal.SIGHUP)
    assert "did you mean 'unit_id'" in until(lambda: service.status()["service"]["reload_error"])
    wait_for_frames(service)

    station_file(fatigue(rig.port), base=f'[station]\nname = "pc1"\n[web]\nlisten = "127.0.0.1:{rig.port}"\n')
    service.popen.send_signal(signal.SIGHUP)
    service.wait_for(r"(?s)already in use.*status page at")
    assert "already in use" in service.status()["service"]["reload_error"]

    station_file(fatigue(rig.port).replace("studies.b", "studies.c"))
    service.popen.send_signal(signal.SIGHUP)
    service.wait_for(r"(?s)(status page at.*){3}")
    assert list(service.status()["studies"]) == ["a", "c"]
    assert service.status()["service"]["reload_error"] is None
