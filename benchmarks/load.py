"""10,000 readings a second, stored and forwarded to a real influxd: Runout beside the script that a lab would write."""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import psutil
from load_devices import CHANNELS, DEVICES, INTERVAL, serve

from config.loader import load_station
from daq.clock import Clock
from daq.ledger.entries.findings import FindingMade
from daq.studies.actions.all import acting
from tests.support.processes import RUNOUT, Process
from tests.support.servers import Influxd
from tests.support.waiting import until

WARM_UP = 8


def station_text(port, url, monitors, interval=INTERVAL):
    text = f'[station]\nname = "runout"\n[web]\nlisten = "127.0.0.1:0"\n[influxdb]\nurl = "{url}"\ndatabase = "lab"\n'
    text += '[studies.s]\nplan = { kind = "attribute", reliability = 0.9, confidence = 0.95, life = "1e9 cycles" }\n'
    for unit in range(1, DEVICES + 1):
        text += f'[links.l{unit}]\nprotocol = "modbus-tcp"\naddress = "127.0.0.1:{port}"\n'
        text += f'[devices.d{unit}]\nlink = "l{unit}"\nunit_id = {unit}\ninterval = "{interval} s"\n'
        text += "".join(
            f'channels.c{n} = {{ register = {2 * n}, type = "float32", unit = "mm" }}\n' for n in range(CHANNELS)
        )
        if monitors:
            text += f'[benches.b{unit}]\nkind = "fatigue"\ncycles = "d{unit}.c0"\namplitude = "d{unit}.c1"\n'
            text += 'target_amplitude = "1 mm"\nsettle = "5 s"\n'
            text += "".join(f'positions.{n} = "d{unit}.c{n}"\n' for n in range(2, CHANNELS))
    return text


def mount_all(path):
    """Every position. Two specimens have failed before, so that the study is being fitted all the time."""
    station = load_station(path)
    with acting(station, Clock(), "benchmark") as actions:
        for name, bench in station.benches.items():
            for position in bench.position_names:
                actions.mount("s", name, position, f"{name}-{position}")
        for mount, cycles in zip(
            list(actions._record.mounts)[CHANNELS - 3 :: CHANNELS - 2], (10.0, 30.0), strict=False
        ):
            marks = {"last_good": {"time": 1, "exposure": cycles}, "first_bad": {"time": 2, "exposure": cycles + 1}}
            about = {
                "bench": "b1",
                "devices": [],
                "position": None,
                "criterion": "load_drop",
                "message": "",
                "unit": "",
            }
            body = {"mount": mount, "kind": "failure", "time": 2, "confirmed": 2, "value": None, "limit": None}
            actions._keeper.enter(FindingMade.from_json(body | about | marks))


def family(process):
    parent = psutil.Process(process.popen.pid)
    return [parent, *parent.children(recursive=True)]


def cpu_seconds(process):
    return sum(sum(each.cpu_times()[:4]) for each in family(process))


def mebibytes(process):
    with suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in family(process)) / 2**20
    return 0


def lateness(arrivals):
    """The 99th percentile in ms, as the devices saw it. The schedule is the grid on which the earliest requests lie."""
    late = []
    for times in map(np.array, arrivals.values()):
        turns = np.exp(2j * np.pi * times / INTERVAL)
        phase = np.angle(turns / complex(np.median(turns.real), np.median(turns.imag))) / (2 * np.pi) * INTERVAL
        phase = np.where(phase < -0.025, phase + INTERVAL, phase)
        missed = round((times[-1] - times[0]) / INTERVAL) + 1 - times.size
        late += [*(phase - phase.min()), *[INTERVAL] * max(missed, 0)]
    return np.percentile(late, 99) * 1000


class Bench:
    def __init__(self, folder, stack, seconds):
        self.folder, self.stack, self.seconds, self.count = folder, stack, seconds, 0
        self.pipe, theirs = multiprocessing.Pipe()
        multiprocessing.Process(target=serve, args=(theirs,), daemon=True).start()
        self.port = self.pipe.recv()
        self.influxd = Influxd(self.spawn, folder)
        self.influxd.start()
        self.influxd.query("CREATE DATABASE lab")

    def spawn(self, *command):
        self.count += 1
        process = Process(command, self.folder / f"{self.count}.log", self.folder)
        self.stack.callback(process.kill)
        return process

    def runout(self, monitors=False, interval=INTERVAL, extra=""):
        self.path = self.folder / f"station-{self.count}" / "station.toml"
        self.path.parent.mkdir()
        self.path.write_text(station_text(self.port, self.influxd.url, monitors, interval) + extra)
        if monitors:
            mount_all(self.path)
        service = self.spawn(RUNOUT, "run", self.path)
        assert service.url
        return service

    def arrivals(self):
        self.pipe.send(None)
        return self.pipe.recv()

    def measure(self, name, process, seconds=None, meanwhile=lambda: None, baseline=None):
        self.arrivals()
        began, memory = cpu_seconds(process), []
        for _ in range(seconds or self.seconds):
            meanwhile()
            time.sleep(1)
            memory.append(mebibytes(process))
        used, arrivals = cpu_seconds(process) - began, self.arrivals()
        cost = used / (sum(map(len, arrivals.values())) * CHANNELS) * 1e6
        ratio = f"{cost / baseline:.2f}" if baseline else ""
        print(f"{name:<34}{cost:>8.2f}{ratio:>7}{lateness(arrivals):>9.1f}{max(memory):>7.0f}", flush=True)
        return cost

    def stored(self, station):
        return self.influxd.query(f"SELECT count(c19) FROM readings WHERE station = '{station}'")[0]["count"]


def compare(bench, quick):
    print(f"{'':<34}{'CPU s/M':>8}{'ratio':>7}{'p99 ms':>9}{'MiB':>7}")
    script = bench.spawn(sys.executable, Path(__file__).with_name("load_baseline.py"), bench.port, bench.influxd.url)
    time.sleep(WARM_UP)
    baseline = bench.measure("The script", script, min(bench.seconds, 40))
    script.kill()
    assert bench.stored("script") > 10_000

    service = bench.runout()
    time.sleep(WARM_UP)
    bench.measure("Runout", service, baseline=baseline)
    if not quick:
        exports = []

        def keep_exporting():
            if not exports or exports[-1].popen.poll() is not None:
                exports.append(bench.spawn("sh", "-c", f'exec "{RUNOUT}" export "{bench.path}" > /dev/null'))

        bench.measure("  during an export", service, 20, keep_exporting, baseline)
        exports[-1].kill()
        bench.influxd.process.stop()
        bench.measure("  during an InfluxDB outage", service, baseline=baseline)
        bench.influxd.start()
        bench.measure("  while the backlog drains", service, 10, baseline=baseline)
        until(lambda: service.status()["influxdb"]["backlog"] < 1000)
    assert service.stop() == 0
    with subprocess.Popen([RUNOUT, "export", bench.path, "--channel", "*.c19"], stdout=subprocess.PIPE) as export:
        assert sum(line.endswith(b"good\n") for line in export.stdout) == bench.stored("runout")

    service = bench.runout(monitors=True)
    time.sleep(WARM_UP)
    bench.measure("With 900 specimens and a live fit", service, min(bench.seconds, 40), baseline=baseline)
    assert until(lambda: service.status()["studies"]["s"]["fit"])["parameters"]
    service.stop()


def soak(bench, seconds):
    """Ten times the rate asked for, or as fast as the machine goes, with the log at its size limit."""
    service = bench.runout(interval=INTERVAL / 10, extra='[retention]\nmax_size = "40 MB"\n')
    figures = []
    for part in range(6):
        if part == 4:
            bench.influxd.process.stop()
        figures.append(max(time.sleep(1) or mebibytes(service) for _ in range(seconds // 6)))
    readings = service.status()["storage"]["frames"] * CHANNELS / 1e6
    print(f"Soak of {readings:.0f} million readings, the last third in an outage. Peak MiB in each sixth:", end=" ")
    print(*(f"{each:.0f}" for each in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=70, help="of each run; the log is packed every 66 s")
    parser.add_argument("--quick", action="store_true", help="only the CPU figures")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        compare(running := Bench(Path(scratch), cleanup, options.seconds), options.quick)
        if not options.quick:
            soak(running, 180)
