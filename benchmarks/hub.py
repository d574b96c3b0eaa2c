"""A hub with 200 simulated stations, beside a subscriber that only parses the same messages."""

import argparse
import http.client
import json
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt
from load import cpu_seconds, mebibytes
from pages import ask

from daq.clock import Clock, iso
from tests.support.processes import RUNOUT, Process
from tests.support.published import heartbeat, part
from tests.support.servers import Mosquitto
from tests.support.waiting import until

STATIONS, SPECIMENS, BEAT = 200, 12, 5
PLAN = {
    "kind": "attribute",
    "reliability": 0.9,
    "confidence": 0.95,
    "allowed_failures": 1,
    "life": 4e8,
    "unit": "cycles",
}
PEER = """
import json, sys
from paho.mqtt import subscribe
subscribe.callback(lambda c, u, m: json.loads(m.payload), "runout/#", 1, hostname="127.0.0.1", port=int(sys.argv[1]))
"""


def publish(client, number, beat):
    """Each has a study of its own, and a part of one that it shares with nine others. All change with every beat."""
    studies, now = [f"own-{number}", f"shared-{number // 10}"], iso(Clock().utc())
    lives = [
        {"specimen": f"S{number}-{n}", "credited": 1e8 + 250 * beat + n, "running": True, "awaited": True}
        for n in range(SPECIMENS)
    ]
    if number % 10 == 0:
        lives[0] = {"specimen": "S0", "credited": 4e7, "failed_by": 4.1e7, "classification": "relevant"}
    for study in studies:
        message = part(PLAN, lives) | {"time": now, "rates": {life["specimen"]: 180_000 for life in lives}}
        client.publish(f"runout/pc{number:03}/studies/{study}", json.dumps(message), 1, retain=True)
    rest = {
        "time": now,
        "devices": {f"d{n}": {"state": "ok", "problem": None} for n in range(100)},
    }  # To a real one's size.
    client.publish(f"runout/pc{number:03}/status", json.dumps(heartbeat(studies, now) | rest), 1, retain=True)


def run(folder, stack, seconds):
    def spawn(*command):
        stack.callback((process := Process(command, folder / f"{time.time_ns()}.log", folder)).kill)
        return process

    (broker := Mosquitto(spawn, folder)).start()
    hub = spawn(RUNOUT, "hub", "--broker", f"mqtt://127.0.0.1:{broker.port}", "--listen", "127.0.0.1:0")
    peer, client = spawn(sys.executable, "-c", PEER, broker.port), mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    until(lambda: hub.status()["broker"]["connected"])
    connection, times, online = http.client.HTTPConnection(hub.url.split("/")[2]), {"/": [], "/api/status": []}, []

    def beat_once(beat, stations):
        began = time.monotonic()
        for number in stations:
            time.sleep(max(began + BEAT * number / STATIONS - time.monotonic(), 0))
            publish(client, number, beat)
            if number % 20 == 0:
                times[route := list(times)[number // 20 % 2]].append(ask(connection, route))
        online.append(sum(each["state"] == "online" for each in hub.status()["stations"].values()))

    for beat in range(2):
        beat_once(beat, range(STATIONS))
    began, before = time.monotonic(), (cpu_seconds(hub), cpu_seconds(peer))
    for beat in range(2, 2 + seconds // BEAT):
        beat_once(beat, range(STATIONS))
    ours, theirs = (
        (cpu_seconds(each) - at) / (time.monotonic() - began) for each, at in zip((hub, peer), before, strict=True)
    )
    print(f"Fewest online: {min(online[1:])}. With a page open: {ours:.1%} of a core, {ours / theirs:.1f} of the peer")
    print(
        f"{mebibytes(hub):.0f} MiB.",
        *(f"{route}: median {np.median(t):.0f} ms, longest {max(t):.0f}." for route, t in times.items()),
    )
    for beat in range(8):
        beat_once(100 + beat, range(1, STATIONS))
    print("One falls silent:", *(each["message"] for each in hub.status()["alarms"]))
    hub.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        run(Path(scratch), cleanup, parser.parse_args().seconds)
