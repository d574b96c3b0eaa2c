"""People put things right, on the record, and none of it hides a true failure."""

import pytest

from config.errors import BadInput
from tests.support.mishaps import settled, study


@pytest.fixture
def lab(station):
    lab = settled(station)
    lab.catch_up()
    return lab


@pytest.fixture
def do(lab, runout, tmp_path):
    def run(command, *arguments):
        lab.catch_up()
        return runout(command, tmp_path / "station.toml", *arguments)

    return run


def at(second):
    return f"2027-01-15T08:{second // 60:02}:{second % 60:02}Z"


def look_at(lab):
    lab.act("record_check", None, [], "It looks sound", specimens=["S1"], method="inspection")


def reported(do, tmp_path):
    assert do("report", "--study", "a", "--output", tmp_path / "report.html").code == 0
    assert do("verify").code == 0
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_specimen_that_was_wrongly_called_broken_goes_on_with_its_credit(lab, do, tmp_path):
    lab.cycle(20, 2, 12)
    assert "Reinstated S1" in do("reinstate", "--specimen", "S1", "--reason", "The cell's plug was loose").out
    lab.cycle(920, 10, 12)
    assert (lab.verdict(), lab.specimen("S1")["failure"]) == ("pass", None)
    assert lab.exposure("S1")[0] <= 1000 + 9200
    assert "was a false finding" in reported(do, tmp_path)


def test_a_broken_one_that_is_reinstated_is_found_again(lab):
    lab.cycle(20, 6, 12)
    lab.catch_up()
    lab.act("reinstate", "S1", "It looks fine")
    lab.cycle(1100, 6, 12)
    assert (lab.verdict(), lab.exposure("S1")[0]) == ("review", 1000)
    lab.cycle(20, 1, 12)
    assert (lab.specimen("S1")["state"], lab.exposure("S1")[0]) == ("failed", 1000)


def test_classifying_that_away_takes_an_inspection_too(lab):
    lab.cycle(20, 3, 12)
    lab.catch_up()
    lab.act("reinstate", "S1", "It looks fine")
    lab.cycle(1100, 3, 12)
    lab.catch_up()
    with pytest.raises(BadInput, match="doubts that S1 is sound"):
        lab.act("accept", "S1", "out_of_condition", None, "It ran")
    lab.act("classify", "S1", "non-relevant", "It was only remounted")
    assert (study(lab)["verdict"], study(lab)["lacks"]) == ("review", "soundness")


def test_one_that_is_reinstated_after_its_life_must_be_seen_sound(lab):
    lab.cycle(910, 10, 12)
    lab.cycle(20, 2, 12)
    lab.act("unmount", "S1", "")
    lab.catch_up()
    lab.act("reinstate", "S1", "It looks fine")
    assert (study(lab)["verdict"], study(lab)["lacks"]) == ("review", "soundness")
    lab.act("record_check", None, [], "No crack at 20x", specimens=["S1"], method="inspection")
    assert lab.verdict() == "pass"


def test_a_failure_that_a_person_has_confirmed_cannot_be_reinstated(lab):
    lab.cycle(20, 2, 12)
    lab.catch_up()
    lab.act("classify", "S1", "relevant", "A strut")
    lab.act("record_check", None, ["S2"], "A crack", specimens=["S2"], method="inspection")
    for name, cause in (("S1", "is classed relevant"), ("S2", "a person found S2 failed")):
        with pytest.raises(BadInput, match=cause):
            lab.act("reinstate", name, "Please")


def test_an_excluded_specimen_counts_for_nothing(lab, do, tmp_path):
    lab.cycle(910, 10, 12)
    assert lab.verdict() == "pass"
    assert "inspect it first" in do("exclude", "--specimen", "S1", "--reason", "A set-up dummy").err
    assert lab.specimen("S1")["state"] != "excluded"
    lab.act("unmount", "S1", "Done")
    look_at(lab)
    assert "Excluded S1" in do("exclude", "--specimen", "S1", "--reason", "A set-up dummy").out
    assert (lab.verdict(), lab.specimen("S1")["state"]) == ("running", "excluded")
    assert "A set-up dummy" in reported(do, tmp_path)


def test_a_failed_specimen_cannot_be_excluded(lab, do):
    lab.cycle(20, 2, 12)
    result = do("exclude", "--specimen", "S1", "--reason", "A set-up dummy")
    assert (result.code, "which excluding it would hide" in result.err) == (2, True)


def test_nor_can_it_be_reinstated_and_then_excluded(lab):
    lab.cycle(20, 2, 12)
    lab.catch_up()
    lab.act("reinstate", "S1", "It looks fine")
    with pytest.raises(BadInput, match="has not been seen sound since"):
        lab.act("exclude", "S1", "A set-up dummy")


def test_nor_can_one_whose_exit_is_unexplained(lab):
    lab.act("withdraw", "S1", "It came off in two pieces")
    with pytest.raises(BadInput, match="may have been broken"):
        lab.act("exclude", "S1", "A set-up dummy")


def test_nor_can_one_be_excluded_just_before_its_failure_is_judged(lab):
    lab.cycle(20, 2, 12)
    look_at(lab)
    lab.act("exclude", "S1", "A set-up dummy")
    lab.act("mount", "a", "tester", "1", "S3")
    lab.cycle(1010, 10, 12)
    assert (lab.verdict(), lab.specimen("S1")["state"]) == ("review", "failed")


def test_a_discount_takes_back_an_amount_or_a_time(lab, do, tmp_path):
    lab.cycle(910, 10, 12)
    assert "Took back 600 cycles" in do("discount", "--specimen", "S1", "--amount", "600 cycles", "--reason", "Dry").out
    result = do("discount", "--specimen", "S2", "--from", at(200), "--to", at(300), "--reason", "Dry", "--json").json
    assert 1000 <= result["discounted"] <= 1020
    assert (lab.verdict(), lab.specimen("S1")["credited"]) == ("running", 9500)
    again = do("discount", "--specimen", "S2", "--from", at(250), "--reason", "Dry")
    assert (again.code, "has taken back some of that time already" in again.err) == (2, True)
    assert "Took back 600 cycles from S1" in reported(do, tmp_path)


def test_a_discount_moves_a_failure_earlier_and_never_away(lab):
    lab.cycle(950, 10, 12)
    lab.cycle(20, 2, 12)
    lab.catch_up()
    lab.act("classify", "S1", "relevant", "A strut")
    assert lab.verdict() == "pass"
    lab.act("discount", "S1", "The bath was dry", amount="2000 cycles")
    assert lab.verdict() == "fail"


def test_an_unmount_that_is_entered_late_takes_back_what_followed_it(lab, do, tmp_path):
    lab.cycle(400, 10, 12)
    lab.catch_up()
    lab.act("unmount", "S1", "Forgot to enter it", at=at(201))
    assert 1980 <= lab.specimen("S1")["credited"] <= 2000
    assert "Done at" in reported(do, tmp_path)


def test_an_unmount_cannot_be_dated_to_before_a_failure_to_be_rid_of_it(lab):
    lab.cycle(20, 2, 12)
    lab.catch_up()
    lab.act("unmount", "S1", "It was off by then", at=at(50))
    lab.act("mount", "a", "tester", "1", "S3")
    lab.cycle(1010, 10, 12)
    assert (study(lab)["verdict"], "S1" in study(lab)["reason"]) == ("review", True)


def test_the_drop_that_an_unentered_unmount_left_is_no_failure_once_it_is_inspected(lab):
    lab.cycle(20, 0.1, 12)
    lab.catch_up()
    lab.act("unmount", "S1", "Forgot to enter it", at=at(101))
    lab.act("record_check", None, [], "No crack at 20x", specimens=["S1"], method="inspection")
    lab.mount(1)
    lab.cycle(1010, 10, 12)
    assert lab.verdict() == "pass"


def test_maintenance_that_is_entered_late_explains_no_fracture(lab):
    lab.cycle(20, 2, 12)
    lab.catch_up()
    lab.act("begin_maintenance", "tester", 600, "Grips", at=at(50))
    assert (lab.verdict(), lab.specimen("S1")["failure"]["open"]) == ("review", True)


def test_an_inspection_that_is_entered_late_vouches_only_up_to_its_time(lab):
    lab.cycle(400, 10, 12)
    lab.act("unmount", "S1", "")
    lab.catch_up()
    lab.act("record_check", None, [], "From the paper form", specimens=["S1"], method="inspection", at=at(50))
    assert lab.specimen("S1")["left_unexplained"]


@pytest.mark.parametrize(("time", "cause"), [(at(3000), "in the future"), ("2027-01-14T08:00Z", "before its mount")])
def test_a_time_that_cannot_be_is_refused(lab, time, cause):
    with pytest.raises(BadInput, match=cause):
        lab.act("unmount", "S1", "Forgot", at=time)


def test_each_correction_can_be_retracted(lab, do):
    lab.cycle(910, 10, 12)
    lab.act("unmount", "S1", "Done")
    lab.catch_up()
    look_at(lab)
    for command, *more in (("discount", "--amount", "5000 cycles"), ("exclude",)):
        do(command, "--specimen", "S1", "--reason", "In error", *more)
        assert lab.verdict() == "running"
        entries = do("record", "--study", "a", "--json").json["entries"]
        number = next(each["number"] for each in reversed(entries) if each["kind"] in ("discount", "exclusion"))
        assert do("retract", "--entry", number, "--reason", "It was S9").code == 0
        assert lab.verdict() == "pass"
