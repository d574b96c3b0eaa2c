"""Whatever happens to the tester's files, or to the service, each row is stored once."""

import os
import random
import shutil

import pytest

from daq.errors import Unavailable
from tests.support.followed import HEADER, FollowedLab, logged_station, rows


def upto(last, first=1):
    return list(range(first, last + 1))


@pytest.fixture
def lab(station):
    lab = FollowedLab(station(logged_station()))
    lab.feed(HEADER + rows(upto(300)))
    assert lab.stored() == upto(300)
    return lab


def test_the_file_is_not_changed_or_held_open(lab):
    path = lab.folder / "a.csv"
    before = path.stat().st_mtime_ns, path.read_bytes()
    lab.fall_silent()
    open_files = {os.path.realpath(f"/proc/self/fd/{each}") for each in os.listdir("/proc/self/fd")}  # noqa: PTH208
    assert ((path.stat().st_mtime_ns, path.read_bytes()), str(path) in open_files) == (before, False)


def test_a_half_written_line_waits_however_long(lab):
    line = rows([301], reach=2.5)
    lab.feed(line[:-7])
    lab.fall_silent()
    lab.restart()
    lab.look()
    assert lab.stored() == upto(300)
    lab.feed(line[-7:])
    assert (lab.stored(), lab.stored("reach")[-1]) == (upto(301), pytest.approx(2.5, abs=1e-3))


def test_rows_written_while_the_service_was_down(lab):
    lab.write(rows(upto(400, 301)))
    lab.seconds += 5
    lab.write(HEADER + rows(upto(500, 401)), "b.csv")
    lab.restart()
    lab.look()
    assert lab.stored() == upto(500)


@pytest.mark.parametrize("last", [310, 900], ids=["shorter", "longer"])
def test_a_file_that_is_emptied_and_begun_again(lab, last):
    lab.feed("", mode="w")
    lab.feed(HEADER + rows(upto(last, 301)))
    assert lab.stored() == upto(last)


def test_a_new_test_under_the_same_name_is_read_from_its_start(lab):
    lab.feed(HEADER + rows(upto(400), load=1.5), mode="w")
    assert lab.stored() == upto(300) + upto(400)


def test_a_file_that_is_replaced_by_a_longer_copy(lab):
    lab.write(HEADER + rows(upto(350)), "draft.tmp").replace(lab.folder / "a.csv")
    lab.look()
    assert lab.stored() == upto(350)


def test_a_file_that_is_slowly_copied_over_itself(lab):
    text = HEADER + rows(upto(350))
    lab.feed("", mode="w")
    for start in range(0, len(text), 777):
        lab.feed(text[start : start + 777])
    assert lab.stored() == upto(350)


def test_a_file_that_a_spreadsheet_has_saved_again(lab):
    lab.feed((HEADER + rows(upto(320))).replace("\r\n", "\n").replace(",", ";").replace(".", ","), mode="w")
    assert lab.stored() == upto(320)


def test_a_file_that_loses_its_last_rows_and_goes_on(lab):
    """After a power cut the tester runs those cycles again, and they are new rows."""
    lab.feed(HEADER + rows(upto(280)), mode="w")
    lab.feed(rows(upto(330, 281), load=1.01))
    assert lab.stored() == upto(300) + upto(330, 281)


def test_a_file_that_loses_most_of_its_rows_gives_no_cycle_twice(lab):
    lab.feed(HEADER + rows(upto(40)), mode="w")
    lab.feed(rows(upto(330, 301)))
    assert lab.stored() == upto(330)


@pytest.mark.parametrize("renamed", ["a-1.csv", "a.old"])
def test_the_last_rows_of_a_file_that_is_renamed_and_begun_again(lab, renamed):
    lab.write(rows(upto(320, 301))).rename(lab.folder / renamed)
    lab.seconds += 1
    lab.feed(HEADER + rows(upto(340, 321)))
    lab.feed(rows([341]))
    assert lab.stored() == upto(341)


def test_a_copy_beside_the_log_adds_nothing(lab):
    shutil.copy(lab.folder / "a.csv", lab.folder / "a - Copy.csv")
    lab.look()
    lab.feed(rows(upto(320, 301)))
    lab.feed(HEADER + rows(upto(100)), "part of a.csv")
    lab.feed(rows(upto(340, 321)))
    assert (lab.stored(), lab.task.problem) == (upto(340), None)


@pytest.mark.parametrize("first", [1, 200], ids=["from the start", "the latest rows"])
def test_exports_that_overlap(lab, first):
    lab.feed(HEADER + rows(upto(450, first)), "b.csv")
    assert lab.stored() == upto(450)


def test_a_share_that_goes_away(lab):
    away = lab.folder.rename(lab.folder.with_name("away"))
    lab.fall_silent()
    assert "cannot be read" in lab.task.problem
    assert set(lab.task.latest.qualities) == {2}
    with (away / "a.csv").open("a") as file:
        file.write(rows(upto(400, 301)))
    away.rename(lab.folder)
    lab.look()
    assert (lab.stored(), lab.task.problem) == (upto(400), None)


def test_a_share_whose_mount_point_stays_behind_empty(lab):
    away = lab.folder.rename(lab.folder.with_name("away"))
    lab.folder.mkdir()
    lab.fall_silent()
    assert "no file matches" in lab.task.problem
    lab.folder.rmdir()
    away.rename(lab.folder)
    lab.feed(rows([301]))
    assert lab.stored() == upto(301)


def test_rows_that_cannot_be_stored_are_read_again(lab, monkeypatch):
    def refuse(*_):
        raise Unavailable("the disk is full")

    lab.write(rows(upto(400, 301)))
    with monkeypatch.context() as patch:
        patch.setattr(lab.task, "_store", refuse)
        with pytest.raises(Unavailable):
            lab.look()
    lab.look()
    assert lab.stored() == upto(400)


def test_a_kill_in_the_middle_of_a_backlog(lab):
    lab.write(rows(upto(20_000, 301)))
    for _ in range(3):
        lab.restart()
        assert lab.task.step()
    assert 300 < len(lab.stored()) < 20_000
    lab.restart()
    lab.look()
    assert lab.stored() == upto(20_000)


def test_a_lost_reading_log_does_not_have_the_rows_credited_again(station):
    lab = FollowedLab(station(logged_station()))
    lab.mount(1)
    lab.feed(HEADER + rows(upto(300)))
    assert lab.exposure("S1") == (300, 0, 0)
    for file in lab.station.data_dir.glob("readings.*"):
        file.unlink()
    lab.restart()
    lab.feed(rows(upto(350, 301)))
    assert (lab.stored(), lab.exposure("S1")) == (upto(350, 301), (350, 0, 0))


def test_earlier_tests_in_the_folder_are_left_alone(station):
    lab = FollowedLab(station(logged_station()))
    lab.write(HEADER + rows(upto(900), load=3), "last month.csv", age=30 * 86400)
    lab.feed(HEADER + rows(upto(50)))
    lab.write(HEADER + rows(upto(900), load=4), "from the archive.csv", age=86400)
    lab.feed((HEADER + rows(upto(900), load=3)).replace("\r\n", "\n"), "last month.csv", mode="w")
    lab.feed(rows([51]))
    assert lab.stored() == upto(51)


def test_an_earlier_test_that_is_taken_up_again_gives_its_new_rows(station):
    lab = FollowedLab(station(logged_station()))
    lab.write(HEADER + rows(upto(900), load=3), "last month.csv", age=30 * 86400)
    lab.feed(HEADER + rows(upto(50)))
    lab.fall_silent()
    lab.feed(rows(upto(910, 901), load=3), "last month.csv")
    assert lab.stored() == upto(50) + upto(910, 901)


def test_two_testers_under_one_address_are_not_mixed(lab):
    lab.feed(HEADER + rows(upto(10), load=2), "b.csv")
    for cycle in range(11, 20):
        lab.write(rows([cycle + 290]))
        lab.feed(rows([cycle], load=2), "b.csv")
    assert lab.stored() == upto(300) + upto(19)
    assert "both being written" in lab.task.problem


@pytest.mark.parametrize("seed", range(12))
def test_random_histories(station, seed):
    """Four rows a cycle, written in pieces of any size, with kills, outages, copies and new files between them."""
    chance = random.Random(seed)
    device, load = 'cycle_column = "Total Cycles"', 'column = "Load", per_cycle = "range", unit = "N"'
    lab = FollowedLab(station(logged_station(device=device, load=load)))
    last = 0
    for part in range(4):
        name = chance.choice(["a.csv", f"part {part}.csv"])
        cycles = upto(last + chance.randint(20, 60), last + 1)
        last = cycles[-1]
        text = HEADER + "".join(f"{n + k / 4},{n},{(0, n, 0, -1)[k]},{k}\r\n" for n in cycles for k in range(4))
        lab.write("", name, mode="w")
        written = 0
        while written < len(text):
            piece = text[written : written + chance.choice([1, 7, 100, 900])]
            written += len(piece)
            lab.write(piece, name)
            event = chance.choice(["look"] * 4 + ["nothing", "kill", "copy", "rewrite"])
            if event == "kill":
                lab.restart()
            elif event == "copy":
                lab.write(text[:written], "copy.tmp", mode="w").replace(lab.folder / name)
            elif event == "rewrite":
                lab.feed(text[: chance.randrange(written)], name, mode="w")
                lab.write(text[:written], name, mode="w")
            if event != "nothing":
                lab.look(after=0.01)
        lab.look(after=0.01)
    lab.fall_silent()
    assert lab.stored() == upto(last)
    assert lab.stored("load") == [1000 * (n + 1) for n in upto(last)]
