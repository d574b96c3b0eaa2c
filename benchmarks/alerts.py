"""From the reading that confirms a fracture to an MQTT subscriber, at 10,000 readings a second with 900 specimens."""

import argparse
import json
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import paho.mqtt.client as mqtt
from load import WARM_UP, Bench
from load_devices import CHANNELS, DEVICES

from daq.ledger.store import Ledger
from tests.support.ledgers import as_stored
from tests.support.servers import Mosquitto
from tests.support.waiting import until


def measure(bench, count):
    broker, arrivals = Mosquitto(bench.spawn, bench.folder), {}
    broker.start("allow_anonymous true\nset_tcp_nodelay true")

    def note(client, userdata, message):
        now = time.time()
        for each in json.loads(message.payload)["alarms"]:
            arrivals.setdefault(each["finding"], now)

    subscriber = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    subscriber.on_message = note
    subscriber.connect("127.0.0.1", broker.port)
    subscriber.subscribe("runout/+/alarms", 1)
    subscriber.loop_start()
    service = bench.runout(monitors=True, extra=f'[mqtt]\nurl = "mqtt://127.0.0.1:{broker.port}"\n')
    time.sleep(WARM_UP + 5)
    bare = []
    for number in range(count):  # Between fractures, the peer: one bare publish through the same broker.
        bench.pipe.send((number % DEVICES + 1, 2 + number // DEVICES % (CHANNELS - 3)))
        time.sleep(0.337)
        began = time.time()
        subscriber.publish("runout/bare/alarms", json.dumps({"alarms": [{"finding": -number - 1}]}), 1)
        bare.append((-number - 1, began))
    until(lambda: sum(isinstance(key, int) and key > 0 for key in arrivals) >= count + 2)
    service.stop()
    subscriber.loop_stop()
    findings = [each for each in as_stored(Ledger(bench.path.parent / "data"), "finding") if each.body["devices"]]
    assert [each.body["kind"] for each in findings] == ["failure"] * count
    delays = np.array([arrivals[each.number] - each.body["confirmed"] / 1e6 for each in findings]) * 1000
    floor = np.median([arrivals[key] - began for key, began in bare]) * 1000
    median, high = np.percentile(delays, [50, 99])
    print(f"{count} fractures: median {median:.0f} ms, 99% within {high:.0f} ms, longest {delays.max():.0f} ms")
    print(f"A bare publish takes {floor:.1f} ms, so the median is {median / floor:.0f} times that.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fractures", type=int, default=300)
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        measure(Bench(Path(scratch), cleanup, 0), parser.parse_args().fractures)
