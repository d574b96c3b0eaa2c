"""The main job on a tester's log: the service as a process, with influxd and a broker, and a kill on the way."""

import csv
import os

import pytest

from tests.support.followed import FORCE, HEADER, logged_station, rows
from tests.support.processes import RUNOUT
from tests.support.recordings import recordings
from tests.support.servers import tool
from tests.support.waiting import until

STATION = """
[influxdb]
url = "{influxdb}"
database = "lab"

[mqtt]
url = "mqtt://127.0.0.1:{broker}"

[links.logs]
protocol = "file"
address = "tester/*.csv"

[devices.rig]
link = "logs"
cycle_column = "Machine_N_cycles"

[devices.rig.channels]
cycles = {{ column = "Machine_N_cycles" }}
load = {{ column = "Machine_Load", per_cycle = "amplitude", unit = "kN" }}
reach = {{ column = "Machine_Displacement", per_cycle = "max", unit = "mm" }}

[benches.frame]
kind = "fatigue"
control = "force"
cycles = "rig.cycles"
positions = {{ 1 = "rig.load" }}
displacement = {{ 1 = "rig.reach" }}

[studies.a]
plan = {{ kind = "attribute", reliability = 0.5, confidence = 0.5, life = "1e6 cycles" }}
"""


def made_up_log():
    """In the layout of the public ones, for where those are not to be had."""
    lines = ["Machine_N_cycles,Machine_Load,Machine_Displacement,Crack_length\n"]
    for n in [*range(1, 101), *range(500, 12_001, 500), *range(12_108, 12_208)]:
        for share in (0.1, 0.55, 1.0, 0.55):
            load, reach = (0.01 * share, 20 * (n - 12_204) + share) if n > 12_205 else (5 * share, n**0.2 + share)
            lines.append(f"{n},{load + n % 7 / 1000:.4f},{reach:.4f},\n")
    return "".join(lines)


@pytest.mark.parametrize("source", ["public", "made up"])
def test_from_a_log_to_a_report(source, influxd, mosquitto, station_file, spawn, runout, tmp_path):
    text = (recordings() / "epfl" / "khalooei-04.csv").read_text() if source == "public" else made_up_log()
    lines = text.splitlines(keepends=True)
    cycles = list(dict.fromkeys(float(row["Machine_N_cycles"]) for row in csv.DictReader(lines)))
    path = station_file(STATION.format(influxdb=influxd.url, broker=mosquitto.port))
    listener = spawn(tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", mosquitto.port, "-t", "#")
    (tmp_path / "tester").mkdir()
    service = spawn(RUNOUT, "run", path)
    assert "no file matches" in until(lambda: service.status()["devices"]["rig"]["problem"])
    assert runout("mount", path, "--study", "a", "--bench", "frame", "--specimen", "S1").code == 0

    def credited():
        return service.status()["studies"]["a"]["specimens"][0]["credited"]

    with (tmp_path / "tester" / "S1.csv").open("w", buffering=1) as log:
        for number, line in enumerate(lines):
            log.write(line)
            if number == len(lines) // 3:
                until(credited)
            elif number == len(lines) // 2:
                service.kill()
            elif number == 3 * len(lines) // 4:
                service = spawn(RUNOUT, "run", path)
                until(lambda: credited() > 12_000)

    (finding,) = until(lambda: service.status()["findings"])
    assert (finding["kind"], finding["criterion"], finding["specimen"]) == ("failure", "runaway", "S1")
    assert (finding["last_good"]["cycle"], credited()) == (12_205, 12_205)
    assert 12_206 <= finding["first_bad"]["cycle"] <= 12_207
    listener.wait_for(r"Failure of S1, at position 1 of frame, after 12,205 cycles")
    until(lambda: [each for each in service.status()["attention"] if "has stopped growing" in each])

    assert runout("verdict", path, "--study", "a", "--json").json["verdict"] == "review"
    assert runout("classify", path, "--specimen", "S1", "--as", "relevant", "--reason", "Broke").code == 0
    assert runout("report", path, "--study", "a", "--output", tmp_path / "a.html", "--json").json["verdict"] == "fail"
    assert "The displacement ran away" in (tmp_path / "a.html").read_text()
    until(lambda: [point["cycles"] for point in influxd.query("SELECT cycles FROM readings")] == cycles)
    assert (service.stop(), runout("verify", path).code) == (0, 0)
    assert "Traceback" not in service.output


@pytest.fixture
def bench(station_file, runout, tmp_path):
    class Bench:
        path = station_file(logged_station(FORCE))
        folder = tmp_path / "tester"

        def write(self, name, text):
            self.folder.mkdir(exist_ok=True)
            with (self.folder / name).open("a") as file:
                file.write(text)

        def mount(self, specimen):
            return runout("mount", self.path, "--study", "a", "--bench", "tester", "--specimen", specimen)

        def specimens(self):
            found = runout("verdict", self.path, "--study", "a", "--json").json["specimens"]
            return {each["specimen"]: (each["credited"], bool(each["failure"])) for each in found}

    return Bench()


def test_specimens_that_are_changed_while_the_service_is_down_each_get_their_own_rows(bench, spawn, runout):
    assert bench.mount("S1").code == 0
    bench.write("1.csv", HEADER + rows(range(1, 501)) + rows(range(501, 540), 0, 9))
    assert runout("unmount", bench.path, "--specimen", "S1").code == 0
    assert bench.mount("S2").code == 0
    bench.write("2.csv", HEADER + rows(range(1, 301), 1.1))
    service = spawn(RUNOUT, "run", bench.path)
    until(lambda: bench.specimens() == {"S1": (500, True), "S2": (300, False)})
    assert [each["criterion"] for each in service.status()["findings"]] == ["runaway"]


def test_a_finished_tests_log_earns_a_new_specimen_nothing(bench, spawn):
    bench.write("last week.csv", HEADER + rows(range(1, 2 * 10**6, 1000)))
    os.utime(bench.folder / "last week.csv", (1.7e9, 1.7e9))
    assert bench.mount("S1").code == 0
    bench.write("today.csv", HEADER + rows(range(1, 101), 1.1))
    spawn(RUNOUT, "run", bench.path)
    until(lambda: bench.specimens()["S1"][0])
    assert bench.specimens() == {"S1": (100, False)}


@pytest.mark.parametrize("leaves_a_folder", [False, True])
def test_a_specimen_is_not_taken_off_while_its_log_is_out_of_reach(bench, spawn, runout, leaves_a_folder):
    assert bench.mount("S1").code == 0
    bench.path.write_text(bench.path.read_text().replace('link = "logs"', 'link = "logs"\nstale_after = "1 h"'))
    bench.write("1.csv", HEADER + rows(range(1, 101)))
    service = spawn(RUNOUT, "run", bench.path)
    until(lambda: bench.specimens()["S1"][0])
    away = bench.folder.rename(bench.folder.with_name("away"))
    if leaves_a_folder:
        bench.folder.mkdir()
    for _ in ("running", "stopped"):
        refusal = runout("unmount", bench.path, "--specimen", "S1")
        assert (refusal.code, "the log of rig must be read first" in refusal.err) == (1, True)
        service.stop()
    assert runout("unmount", bench.path, "--specimen", "S1", "--without-log").code == 0
    assert "with the log of rig unread" in " ".join(runout("record", bench.path, "--study", "a").out.split())
    away.replace(bench.folder)
    assert bench.mount("S2").code == 0


def test_a_test_that_is_running_at_the_very_first_mount_is_that_specimens_and_the_person_is_told(bench, spawn):
    bench.write("running.csv", HEADER + rows(range(1, 101)))
    assert "running.csv is being written, and is taken as this test" in bench.mount("S1").err
    spawn(RUNOUT, "run", bench.path)
    until(lambda: bench.specimens() == {"S1": (100, False)})
