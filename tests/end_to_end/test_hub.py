"""Three services and a hub, as processes, through a real broker."""

import json

import pytest
from paho.mqtt.publish import single
from playwright.sync_api import expect

from tests.support.browser import fits
from tests.support.openapi import assert_described
from tests.support.processes import RUNOUT
from tests.support.published import heartbeat, part
from tests.support.servers import Rig
from tests.support.stations import BASE, QUICK, fatigue
from tests.support.waiting import until

# Three specimens: 0.5 ** 3 <= 1 - 0.87.
STUDY = '[studies.frame]\nplan = { kind = "attribute", reliability = 0.5, confidence = 0.87, life = "3000 cycles" }\n'


@pytest.fixture
def rigs():
    servers = [Rig(positions=2) for _ in range(3)]
    yield servers
    for server in servers:
        server.close()


def test_the_hub_pools_three_stations_while_one_is_killed_and_returns(
    rigs, mosquitto, webhook, page, spawn, runout, tmp_path
):
    broker = f'[mqtt]\nurl = "mqtt://127.0.0.1:{mosquitto.port}"\nheartbeat = "1 s"\n'
    paths = [tmp_path / name / "station.toml" for name in ("pc1", "pc2", "pc3", "hub")]
    for path in paths:
        path.parent.mkdir()
    for path, rig in zip(paths, rigs, strict=False):
        path.write_text(BASE.replace("pc1", path.parent.name) + fatigue(rig.port, QUICK, 2) + STUDY + broker)
        name = f"S{rig.port}"
        runout("mount", path, "--study", "frame", "--bench", "tester", "--position", 1, "--specimen", name)
    alerts = f'[alarms]\ndelay = "300 ms"\ngather = "100 ms"\n[people.boss.channels]\nhook = "json://127.0.0.1:{webhook.port}"\n'
    paths[3].write_text(BASE.replace("pc1", "hub") + broker + alerts)
    webhook.start()
    services, hub = [spawn(RUNOUT, "run", path) for path in paths[:3]], spawn(RUNOUT, "hub", paths[3])

    def pooled(**wanted):
        def matching():
            study = hub.status()["studies"].get("frame", {})
            return study if len(study.get("parts", ())) == 3 and wanted.items() <= study.items() else None

        return until(matching)

    until(lambda: all(service.status()["storage"]["frames"] > 20 for service in services))
    for rig, end in zip(rigs, (4000, 4000, 3900), strict=True):
        rig.stop_at, rig.running = end, True
    assert pooled(survivors=2, doubts=[])["verdict"] == "running"

    services[0].kill()
    rigs[2].stop_at = 4000
    assert "the part at pc1 is stale (it is offline)" in pooled(survivors=3, verdict="review")["reason"]
    until(lambda: [each for each in webhook.messages if "Station pc1 is offline" in each["message"]])
    page.goto(hub.url)
    expect(page.locator("[data-station=pc1]")).to_contain_text("offline")
    expect(page.locator("[data-study=frame] .verdict")).to_have_text("review")

    services[0] = spawn(RUNOUT, "run", paths[0])
    assert pooled(verdict="pass")["reason"].startswith("3 specimens reached 3,000 cycles")
    assert {service.status()["studies"]["frame"]["verdict"] for service in services} == {"running"}
    page.get_by_role("link", name="frame", exact=True).click()
    expect(page.locator(".verdict")).to_have_text("pass")
    assert (fits(page), page.complaints) == (True, [])

    paths[1].write_text(paths[1].read_text().replace('"3000 cycles" }', '"2000 cycles" }'))
    runout("amend", paths[1], "--study", "frame", "--reason", "Only here")
    assert "the plan at pc2 differs" in pooled(verdict="review")["reason"]
    mosquitto.process.stop()
    expect(page.locator("#stale")).to_contain_text("not connected to the broker")

    # The broker comes back empty, pc1 stays away, and the hub starts anew: it still knows that a part is missing.
    assert (hub.stop(), services[0].stop()) == (0, 0)
    mosquitto.start()
    hub = spawn(RUNOUT, "hub", paths[3])
    until(lambda: hub.status()["stations"]["pc3"]["state"] == "online")
    assert pooled()["parts"]["pc1"]["stale"]
    assert spawn(RUNOUT, "hub", paths[3], "--forget", "pc1", "--reason", "Retired").popen.wait() == 0
    until(lambda: "pc1" not in hub.status()["stations"])
    assert "Traceback" not in hub.output


def test_forgetting_a_station_does_not_drop_its_failure(mosquitto, spawn, tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(BASE.replace("pc1", "hub") + f'[mqtt]\nurl = "mqtt://127.0.0.1:{mosquitto.port}"\n')
    plan = {"kind": "attribute", "reliability": 0.5, "confidence": 0.75, "allowed_failures": 0, "life": 9, "unit": "h"}
    lives = {
        "a": [{"specimen": name, "credited": 9.0} for name in ("S1", "S2")],
        "b": [
            {"specimen": "S3", "credited": 5.0, "failed_by": 6.0, "classification": "relevant"},
            {"specimen": "S4", "credited": 5.0, "left_unexplained": True},
        ],
    }
    for station, its_lives in lives.items():
        for topic, message in (("studies/s", part(plan, its_lives)), ("status", heartbeat(["s"]))):
            single(
                f"runout/{station}/{topic}",
                json.dumps(message),
                qos=1,
                retain=True,
                hostname="127.0.0.1",
                port=mosquitto.port,
            )
    hub = spawn(RUNOUT, "hub", path)
    until(lambda: hub.status()["studies"].get("s", {}).get("parts", {}).keys() == {"a", "b"})
    until(lambda: spawn(RUNOUT, "hub", path, "--forget", "b", "--reason", "Retired").popen.wait() == 0)
    until(lambda: "b" not in hub.status()["stations"])
    study = hub.status()["studies"]["s"]
    assert (study["verdict"], study["untold_failures"]) == ("fail", {"b": ["S3"]})
    assert study["open_questions"] == ["S4 may be broken, and its station b is forgotten"]
    assert_described(hub)
    until(lambda: "fail:s" in [alarm["key"] for alarm in hub.status()["alarms"]])
