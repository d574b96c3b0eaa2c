"""Kills, stops, full disks, damage and backups, with the service as a process."""

import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from tests.support.kills import kill_repeatedly
from tests.support.lab import Lab
from tests.support.processes import RUNOUT, fetch
from tests.support.stations import QUICK, fatigue
from tests.support.waiting import until

MOUNT = ("--study", "a", "--bench", "tester", "--position", 1, "--specimen", "S1")


def counts(runout, path):
    return [int(row.split(",")[2]) for row in runout("export", path, "--channel", "rig.cycles").out.splitlines()[1:]]


def test_kills_neither_double_nor_drop_exposure_or_findings(spawn, rig, station_file):
    """How long a stretch of readings each loses is a matter of speed, which the benchmark measures."""
    lost, stored = kill_repeatedly(spawn, rig, station_file(fatigue(rig.port, QUICK)), kills=5, seed=3)
    assert (len(lost), max(stored)) == (5, rig.cycles)


def test_sigterm_and_sighup_lose_no_reading_that_came(spawn, rig, station_file, runout):
    path, rig.running = station_file(fatigue(rig.port, interval="10 ms")), True
    service = spawn(RUNOUT, "run", path)
    until(lambda: service.status()["storage"]["frames"] > 20)
    service.popen.send_signal(signal.SIGHUP)
    service.wait_for(r"(?s)(status page at.*){2}")
    seen = until(lambda: service.status()["devices"]["rig"]["channels"].get("cycles", {}).get("value"))
    assert service.stop() == 0
    stored = counts(runout, path)
    assert stored[-1] >= seen
    assert sorted(set(stored)) == stored
    assert len(rig.served) - len(stored) <= 2, "only a request that was still on its way at each of the two"


def test_a_backup_of_a_running_service_restores_whole(spawn, rig, station_file, runout, tmp_path):
    path, copy = station_file(fatigue(rig.port, QUICK)), tmp_path / "backups" / "monday"
    runout("mount", path, *MOUNT)
    service = spawn(RUNOUT, "run", path)
    until(lambda: service.status()["storage"]["frames"] > 5)
    rig.running = True
    until(lambda: rig.cycles > 4000)
    head = runout("backup", path, "--output", copy, "--json").json["ledger_head"]
    assert runout("backup", path, "--output", copy).code == 2
    assert "another Runout is running" in runout("restore", path, "--from", copy).err
    rig.breaks_at[0] = rig.cycles + 300
    until(lambda: service.status()["findings"])
    assert service.stop() == 0
    assert "holds both stores" in runout("restore", path, "--from", copy).err
    everything, before = counts(runout, path), runout("verdict", path, "--study", "a", "--json").json

    # With the ledger alone restored, the monitors find again all that followed the backup.
    (tmp_path / "data/ledger.sqlite").unlink()
    assert runout("restore", path, "--from", copy, "--json").json == {"restored": ["ledger.sqlite"]}
    assert runout("verdict", path, "--study", "a", "--json").json["verdict"] == "running"
    service = spawn(RUNOUT, "run", path)
    (again,) = until(lambda: service.status()["findings"])
    assert (again["last_good"], service.stop()) == (before["specimens"][0]["failure"]["last_good"], 0)

    shutil.rmtree(tmp_path / "data")
    assert runout("restore", path, "--from", copy).code == 0
    restored = counts(runout, path)
    assert (restored, restored[-1] > 2000) == (everything[: len(restored)], True)
    with closing(sqlite3.connect(tmp_path / "data/ledger.sqlite")) as ledger:
        (last,) = ledger.execute("SELECT number FROM entries WHERE hash = ?", (head,)).fetchone()
        added = ledger.execute("SELECT kind FROM entries WHERE number > ? ORDER BY number", (last,)).fetchall()
    assert added == [("exposure",), ("restore",)], "a person's action first chains the running exposure"
    assert (copy / "station.toml").read_bytes() == path.read_bytes()


def test_damage_met_while_running_is_salvaged_and_judging_goes_on(spawn, rig, station, runout, tmp_path):
    lab, path = Lab(station(fatigue(rig.port, QUICK))), tmp_path / "station.toml"
    lab.seconds = -1e8
    lab.cycle(8000, 1, 1, 1, 1, hz=0)
    lab.judge()
    with closing(ReadingLog(lab.station.data_dir)) as log:
        assert [pack_some(log), pack_some(log)] == [True, True]
        with log.session(write=True) as database:
            database.execute("UPDATE chunks SET data = zeroblob(500) WHERE id = 1")
    runout("mount", path, *MOUNT)
    service = spawn(RUNOUT, "run", path)
    assert service.url
    failed = runout("export", path)
    assert (failed.code, "is damaged" in failed.err) == (1, True)
    service.wait_for(r"(?s)(status page at.*){2}")
    assert any("The reading log was damaged, and is kept as" in item for item in service.status()["attention"])
    assert counts(runout, path).count(500) == 8000 - 3601
    rig.breaks_at[0], rig.running = 9000, True
    assert until(lambda: [f for f in service.status()["findings"] if f["kind"] == "failure"])


def test_on_a_full_disk_it_keeps_judging_and_then_catches_up(spawn, rig, station_file, runout, tmp_path):
    (tmp_path / "data").mkdir()
    private = ("unshare", "--map-root-user", "--mount", "sh", "-ec")
    mount = "mount -t tmpfs -o size=48m none data"
    if not shutil.which("unshare") or subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("test_on_a_full_disk_it_keeps_judging_and_then_catches_up needs the right to mount a tmpfs")
    path = station_file(fatigue(rig.port, QUICK))
    service = spawn(*private, f"{mount}; {RUNOUT} mount {path} {' '.join(map(str, MOUNT))}; exec {RUNOUT} run {path}")
    until(lambda: service.status()["storage"]["frames"] > 5)
    disk = Path(f"/proc/{service.popen.pid}/root{tmp_path}/data")
    with (disk / "hog").open("wb", buffering=0) as hog:
        os.posix_fallocate(hog.fileno(), 0, shutil.disk_usage(disk).free - 200_000)
    until(lambda: any("is full; free some space" in item for item in service.status()["attention"]))
    assert fetch(f"{service.url}healthz")[0] == 503

    rig.breaks_at[0], rig.stop_at, rig.running = 5000, 9000, True
    assert until(lambda: service.status()["findings"])[0]["last_good"]["exposure"] == 3900
    (disk / "hog").unlink()
    until(lambda: fetch(f"{service.url}healthz")[0] == 200 and rig.cycles == 9000)

    def stored():
        chart = fetch(f"{service.url}api/history?channel=rig.load1&from=2020-01-01&to=2100-01-01")[1]
        return int(chart.split('"count":')[1].split(",")[0])

    served = len(rig.served)
    until(lambda: stored() >= served)
    assert (service.status()["service"]["dropped_frames"], service.output.count("is full"), service.stop()) == (0, 1, 0)
