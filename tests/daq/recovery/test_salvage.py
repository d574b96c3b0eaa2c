import random
import sqlite3
from contextlib import closing

import pytest

from daq.clock import Clock
from daq.ledger.store import Ledger
from daq.readings.log import ReadingLog
from daq.readings.packing import pack_some
from daq.recovery.salvage import make_sound
from daq.service.resuming import resume
from daq.storage.database import Damaged
from daq.studies.keeper import RecordKeeper
from tests.support.lab import START, Lab
from tests.support.stations import fatigue

SECONDS = 40_000


@pytest.fixture
def lab(station):
    """Eleven hours, most of them packed. Study a has passed."""
    lab, noise = Lab(station(fatigue(positions=2, interval="1 s"))), random.Random(1)
    lab.mount(1, 2)
    lab.cycle(SECONDS, lambda _: noise.gauss(10, 0.1), 12)
    lab.judge()
    with closing(ReadingLog(lab.station.data_dir)) as log, closing(Ledger(lab.station.data_dir)) as ledger:
        resume(lab.station, log, RecordKeeper(ledger, Clock()), Clock())
        while pack_some(log):
            pass
        lab.truth = {frame.id: list(frame.values) for frame in log.between(0, 2**62, ["rig"])}
    return lab


def overwrite(path, where, size=4096):
    data = bytearray(path.read_bytes())
    data[where : where + size] = random.Random(2).randbytes(size)
    path.write_bytes(data)


def place_of(path, query):
    with closing(sqlite3.connect(path)) as database:
        (value,) = database.execute(query).fetchone()
    return (
        (value - 1) * 4096
        if isinstance(value, int)
        else path.read_bytes().index(value if isinstance(value, bytes) else value.encode())
    )


DAMAGE = {
    "the first page": (lambda path: overwrite(path, 0), SECONDS),
    "a bit of a chunk": (
        lambda p: overwrite(p, place_of(p, "SELECT substr(data, 9000, 30) FROM chunks WHERE id = 4"), 1),
        SECONDS - 3601,
    ),
    "a bit of a row": (
        lambda p: overwrite(p, place_of(p, "SELECT data FROM frames WHERE id = 39900") + 20, 1),
        SECONDS - 1,
    ),
    "the layouts": (
        lambda p: overwrite(p, place_of(p, "SELECT rootpage FROM sqlite_master WHERE name = 'layouts'")),
        SECONDS,
    ),
    "an index": (
        lambda p: overwrite(p, place_of(p, "SELECT rootpage FROM sqlite_master WHERE name = 'chunks_by_time'")),
        SECONDS,
    ),
    "all rows": (
        lambda p: overwrite(p, place_of(p, "SELECT rootpage FROM sqlite_master WHERE name = 'frames'")),
        11 * 3601,
    ),
    "everything": (lambda path: overwrite(path, 0, path.stat().st_size), 0),
}


def read_all(folder):
    with closing(ReadingLog(folder)) as log:
        return {frame.id: list(frame.values) for frame in log.between(0, 2**62, ["rig"])}


@pytest.mark.parametrize("what", DAMAGE)
def test_a_damaged_log_gives_up_all_that_it_can_and_nothing_wrong(lab, what):
    folder, (damage, left) = lab.station.data_dir, DAMAGE[what]
    damage(folder / "readings.sqlite")
    damaged = (folder / "readings.sqlite").read_bytes()
    with pytest.raises(Damaged):
        read_all(folder)
    make_sound(folder, START)
    saved = read_all(folder)
    assert (len(saved), saved.items() <= lab.truth.items()) == (left, True)
    assert (folder / "readings.damaged-2027-01-15T080000.sqlite").read_bytes() == damaged
    (notice,) = lab.judge()["storage"]["notices"]
    assert notice["message"].endswith("Missing: nothing.") == (left == SECONDS)
    if what == "a bit of a chunk":
        assert "readings between 2027-01-15T10:00:03.000000Z and 2027-01-15T13:00:05.000000Z." in notice["message"]
    make_sound(folder, START)
    assert (len(list(folder.glob("*damaged*.sqlite"))), lab.verdict()) == (1, "pass")


@pytest.mark.parametrize("seed", range(4))
def test_damage_at_random_or_a_file_cut_short(lab, seed):
    folder, chance = lab.station.data_dir, random.Random(seed)
    path = folder / "readings.sqlite"
    for _ in range(3 * seed):
        overwrite(path, chance.randrange(path.stat().st_size - 9000), chance.choice([10, 512, 9000]))
    path.write_bytes(path.read_bytes()[: None if seed else 200_000])
    (folder / "readings.suspect").touch()
    make_sound(folder, START)
    saved = read_all(folder)
    assert saved.items() <= lab.truth.items()
    assert len(saved) == SECONDS or "readings between" in lab.judge()["storage"]["notices"][0]["message"]


@pytest.mark.parametrize(
    ("text", "missing"),
    [('"specimen":"S1"', "the entries between 2 and 4"), ('"chained_at"', "the monitors' baselines")],
)
def test_a_ledger_that_has_lost_something_lets_no_pass_stand(lab, text, missing):
    folder = lab.station.data_dir
    path = folder / "ledger.sqlite"
    path.write_bytes(path.read_bytes().replace(text.encode(), b"?" * len(text)))
    make_sound(folder, START)
    lab.cycle(100, 10, 12)
    status = lab.judge()
    assert status["storage"]["notices"][0]["message"].endswith(f"Missing: {missing}.")
    assert status["studies"]["a"]["verdict"] != "pass"
    assert SECONDS * 10 <= lab.exposure("S2")[0] <= SECONDS * 10 + 990
    if "baselines" in missing:
        lab.act("amend", "a", "Checked against the paper log")
        assert lab.verdict() == "pass"


def test_a_ledger_whose_first_page_is_gone_loses_nothing(lab):
    overwrite(lab.station.data_dir / "ledger.sqlite", 0)
    make_sound(lab.station.data_dir, START)
    assert (lab.verdict(), lab.judge()["storage"]["notices"][0]["message"][-17:]) == ("pass", "Missing: nothing.")
