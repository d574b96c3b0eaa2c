import json
import random
import sqlite3
from contextlib import ExitStack, closing

import pytest

from daq.clock import Clock
from daq.forwarding.forwarder import follower_name
from daq.housekeeping.housekeeper import Housekeeper
from daq.ledger.store import Ledger
from daq.readings.deliveries import Deliveries
from daq.readings.history import history
from daq.readings.log import ReadingLog
from daq.readings.pruning import used_bytes
from daq.studies.keeper import RecordKeeper
from tests.support.lab import START, Lab
from tests.support.ledgers import as_stored
from tests.support.stations import fatigue

INFLUXDB = '[influxdb]\nurl = "http://127.0.0.1:1"\ndatabase = "lab"\n'


class Kept(Clock):
    """Twelve hours of readings, with a fracture at half past two. It is also the housekeeper's clock."""

    def __init__(self, station, stack):
        self.lab, self.now, self.error, noise = Lab(station), 0, 0, random.Random(1)
        self.lab.mount(1, 2)
        self.lab.cycle(12 * 3600, lambda t: noise.gauss(10 if t < 9000 else 4, 0.1), lambda _: noise.gauss(12, 0.1))
        self.lab.store()
        self.log = stack.enter_context(closing(ReadingLog(station.data_dir)))
        self.ledger = stack.enter_context(closing(Ledger(station.data_dir)))
        follower = station.influxdb and follower_name(station.influxdb)
        self.deliveries = Deliveries(self.log, follower)
        self.keeper = Housekeeper(station.retention, self.log, RecordKeeper(self.ledger, self), self, follower)
        self.tidy()

    def utc(self):
        return START + (12 * 3600 + self.error) * 10**6

    def steady(self):
        return self.now

    def tidy(self, *, max_size=None):
        if max_size:  # Under the least that a station file takes, to keep the test small.
            self.keeper._retention.__dict__["max_size"] = max_size
        while self.keeper.step():
            pass
        return " ".join(warning for warning in self.keeper.warnings if "disk" not in warning)

    def hours(self):
        return sorted({(frame.id - 1) // 3601 for frame in self.log.between(0, 2**62, ["rig"])})


@pytest.fixture
def kept(station):
    with ExitStack() as stack:
        yield lambda text: Kept(station(fatigue(positions=2, interval="1 s") + text), stack)


def test_nothing_is_pruned_unless_told(kept):
    store = kept("")
    store.lab.judge()
    store.now = store.error = 10**9
    assert (store.tidy(), store.hours()) == ("", list(range(12)))


def test_by_age_with_warning_and_sparing_findings_and_roll_ups(kept):
    store = kept('[retention]\nmax_age = "5 h"')
    store.now = 3600
    assert (store.tidy(), store.hours()) == ("", list(range(12))), "what is not judged yet stays"
    store.now = 0
    store.lab.judge()
    assert (store.tidy(), store.hours()) == (
        "Raw readings reach their max_age on 2027-01-15, and are pruned from then on.",
        list(range(12)),
    )
    store.now = 3600
    assert (store.tidy(), store.hours()) == ("", [2, 6, 7, 8, 9, 10, 11])
    store.error = 10**9
    assert (store.tidy(), store.hours()) == ("", [2, 6, 7, 8, 9, 10, 11]), "a step of the clock makes nothing old"

    first_hour = history(store.log, "rig.load1", START, START + 3600 * 10**6, 1000)
    assert (first_hour["seconds"], sum(point["count"] for point in first_hour["points"])) == (60, 3599)
    assert history(store.log, "rig.load1", START + 8900 * 10**6, START + 9100 * 10**6, 200)["seconds"] == 1
    assert [entry.body["frames"] for entry in as_stored(store.ledger) if entry.kind == "pruning"] == [5 * 3601]
    assert store.lab.exposure("S2")[0] == 12 * 36000 - 10


def test_the_readings_verify_when_packed_and_when_pruned_but_not_when_a_chunk_is_deleted(kept, runout, tmp_path):
    def verify():
        result = runout("verify", tmp_path / "station.toml", "--readings", "--json")
        return result.code, json.loads(result.out)["readings"]

    store = kept('[retention]\nmax_age = "5 h"')
    store.lab.judge()
    assert verify() == (0, {"checked": 12 * 3600, "unsealed": 0, "pruned": 0})
    store.tidy()
    store.now = 3600
    store.tidy()
    code, counts = verify()
    assert (code, counts["checked"] >= 4 * 3600, counts["checked"] + counts["pruned"]) == (0, True, 12 * 3600)
    with closing(sqlite3.connect(tmp_path / "data" / "readings.sqlite")) as readings, readings:
        readings.execute("DELETE FROM chunks WHERE rowid = (SELECT max(rowid) FROM chunks)")
    assert verify()[0] == 1


def test_by_age_never_takes_what_influxdb_has_not(kept):
    store = kept(f'[retention]\nmax_age = "5 h"\n{INFLUXDB}')
    store.lab.judge()
    store.now = 3600
    store.deliveries.advance(2 * 3601, [(5000, "400: refused")])
    store.deliveries.skip_to(5 * 3601)
    store.deliveries.advance(12 * 3600)
    store.tidy()
    assert store.hours() == [1, 2, 3, 4, 6, 7, 8, 9, 10, 11]


def test_by_size_what_is_unsent_goes_last_and_is_counted(kept):
    store = kept(f'[retention]\nmax_size = "1 GB"\n{INFLUXDB}')
    store.lab.judge()
    used = used_bytes(store.log)
    assert "InfluxDB has not taken; they may be lost" in store.tidy(max_size=1.1 * used)
    store.deliveries.advance(3601)
    assert "is at 91% of its max_size" in store.tidy(max_size=1.1 * used)
    store.deliveries.skip_to(5 * 3601)
    store.deliveries.advance(7 * 3601)

    store.tidy(max_size=used - 130_000)
    assert (store.hours(), store.log.fact("pruned unsent")) == ([1, 2, 3, 4, 7, 8, 9, 10, 11], 0)
    store.tidy(max_size=used_bytes(store.log) - 1000)
    assert store.hours() == [2, 3, 4, 7, 8, 9, 10, 11]
    assert "3,601 frames had to be pruned before InfluxDB took them." in store.lab.judge()["attention"]
    assert [entry.body["unsent"] for entry in as_stored(store.ledger) if entry.kind == "pruning"][-1] == 3601
    assert "all that is left must be kept" in store.tidy(max_size=1000)
    assert store.hours() == [2, 11]
