"""Twenty open pages beside 10,000 readings a second. Each asks for what a browser would, when it would."""

import argparse
import http.client
import multiprocessing
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from load import WARM_UP, Bench

# What each asks for, and the pause after it.
PAGES = [[("/", 1)]] * 10 + [[("/alarms", 1)], [("/devices", 1)], [("/studies/s", 1)], [("/studies/s", 1)]]
BENCHES = [[(f"/benches/b{n}", 1), (f"/charts/benches/b{n}/trends?last=600&points=400", 2)] for n in range(1, 7)]
DEVICES = [[(f"/devices/d{n}", 1), (f"/charts/devices/d{n}/trends?last=600&points=400", 2)] for n in range(1, 7)]


def ask(connection, route):
    began = time.perf_counter()
    connection.request("GET", route)
    response = connection.getresponse()
    assert (bool(response.read()), response.status) == (True, 200), route
    return (time.perf_counter() - began) * 1000


def browse(address, pages, seconds, pipe):
    """Sends the times of the status, and of the pages."""
    end, times = time.monotonic() + seconds, {}

    def follow(route, pause, delay):
        time.sleep(delay)
        connection = http.client.HTTPConnection(address)
        while time.monotonic() < end:
            times.setdefault(route, []).append(ask(connection, route))
            time.sleep(pause)

    requests = [("/api/status", 0.53), *(request for page in pages for request in page)]
    threads = [threading.Thread(target=follow, args=(*each, n / len(requests))) for n, each in enumerate(requests)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    pipe.send((times.pop("/api/status"), [each for route in times.values() for each in route]))


def compare(bench, monitors):
    service = bench.runout(monitors=monitors)
    time.sleep(WARM_UP)
    baseline = None
    for name, pages in (("no page", []), ("20 pages", PAGES + (BENCHES if monitors else DEVICES))):
        ours, theirs = multiprocessing.Pipe()
        multiprocessing.Process(target=browse, args=(service.url.split("/")[2], pages, bench.seconds, theirs)).start()
        cost = bench.measure(f"{'900 specimens' if monitors else 'No specimen'}, {name}", service, baseline=baseline)
        baseline, (status, others) = baseline or cost, ours.recv()
        print("  /api/status: median {:.0f} ms, 99% within {:.0f} ms".format(*np.percentile(status, [50, 99])), end="")
        print("; pages and charts: {:.0f} and {:.0f} ms".format(*np.percentile(others, [50, 99])) if others else "")
    print(f"  Polls missed: {sum(device['overruns'] for device in service.status()['devices'].values())}")
    service.stop()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        running = Bench(Path(scratch), cleanup, parser.parse_args().seconds)
        print(f"{'':<34}{'CPU s/M':>8}{'ratio':>7}{'p99 ms':>9}{'MiB':>7}")
        for with_specimens in (False, True):
            compare(running, with_specimens)
