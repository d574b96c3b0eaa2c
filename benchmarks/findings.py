"""The memory that the service and the commands take with 55,000 findings in the ledger, against that with 1,000."""

import argparse
import logging
import re
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.logs import MEASURE
from config.loader import load_station
from daq.ledger.store import Ledger
from tests.support.lab import Lab
from tests.support.ledgers import as_stored
from tests.support.processes import RUNOUT
from tests.support.stations import BASE, fatigue
from tests.support.waiting import until

_FEW = 1000
_AT_ONCE = 1000


def fill(path, findings):
    """By the monitors, so that each has its readings: the tester's counter is reset every third second."""
    path.write_text(BASE + fatigue(positions=2, interval="1 s"))
    lab = Lab(load_station(path))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    for number in range(1, findings + 1):
        lab.cycles = 0
        lab.cycle(3, 10, 12)
        if number % _AT_ONCE == 0:
            lab.catch_up()
    return lab.station.data_dir


def peak_of(*arguments):
    """In MiB."""
    command = [sys.executable, "-c", MEASURE, RUNOUT, *map(str, arguments)]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1])


def peak_of_the_service(path, ledger):
    """By the time that it has raised the alarms of all the findings."""
    entries, _ = ledger.head()
    with subprocess.Popen([RUNOUT, "run", path], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as service:
        try:
            until(lambda: ledger.checkpoint("alarms").get("entry", 0) >= entries, 600)
            return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{service.pid}/status").read_text())[0]) / 1024
        finally:
            service.terminate()


def measure(findings):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "station.toml")
        with closing(Ledger(fill(path, findings))) as ledger:
            assert sum(1 for _ in as_stored(ledger, "finding")) == findings
            return {
                "run": peak_of_the_service(path, ledger),
                "status": peak_of("status", path),
                "verify": peak_of("verify", path),
                "report": peak_of("report", path, "--study", "a", "--output", Path(folder, "a.html")),
            }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--findings", type=int, default=55_000, help="a multiple of 1,000")
    many = parser.parse_args().findings
    logging.disable(logging.CRITICAL)
    before, after = measure(_FEW), measure(many)
    for command, peak in after.items():
        few = before[command]
        print(f"{command}: {few:.0f} MiB with {_FEW:,}, and {peak:.0f} with {many:,}; {peak / few:.2f} times")


if __name__ == "__main__":
    main()
