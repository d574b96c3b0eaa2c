"""A specimen's end is explained."""

import pytest

from tests.support.lab import Lab
from tests.support.mishaps import fatigue_station, noisy, settled, study
from tests.support.stations import PUMP


@pytest.fixture
def replaced(station):
    """S1 left after 1,000 cycles, and S2 and S3 have reached the design life."""
    lab = settled(station)
    lab.act("unmount", "S1", "It looked odd")
    lab.act("mount", "a", "tester", "1", "S3")
    lab.cycle(1010, 11, 12)
    return lab


def test_a_specimen_that_left_early_holds_the_verdict(replaced):
    assert (study(replaced)["verdict"], study(replaced)["lacks"]) == ("review", "end")
    assert "S1 left early, and may have been broken" in study(replaced)["reason"]


def test_withdrawing_it_explains_nothing(replaced):
    replaced.act("withdraw", "S1", "Not needed")
    assert replaced.verdict() == "review"


@pytest.mark.parametrize(("failed", "verdict"), [([], "pass"), (["S1"], "review")])
def test_an_inspection_explains_it(replaced, failed, verdict):
    replaced.act("record_check", None, failed, "At 20x", specimens=["S1"], method="inspection")
    assert (replaced.verdict(), replaced.specimen("S1")["left_unexplained"]) == (verdict, False)


@pytest.mark.parametrize(("word", "verdict"), [("non-relevant", "pass"), ("relevant", "fail")])
def test_and_so_does_a_classification(replaced, word, verdict):
    replaced.catch_up()
    replaced.act("classify", "S1", word, "Looked into")
    assert replaced.verdict() == verdict


def test_an_inspection_from_long_before_it_left_does_not(station):
    lab = settled(station)
    lab.catch_up()
    lab.act("record_check", None, [], "At 20x", specimens=["S1"], method="inspection")
    lab.cycle(400, 10, 12)
    lab.act("unmount", "S1", "")
    lab.act("mount", "a", "tester", "1", "S3")
    lab.cycle(1010, 11, 12)
    assert lab.verdict() == "review"


@pytest.mark.parametrize(("unseen", "is_unexplained"), [(0, False), (100, True)])
def test_one_just_before_it_left_does_unless_it_then_ran_unseen(station, unseen, is_unexplained):
    lab = settled(station)
    lab.cycle(5, 5, 6, amplitude=0.4)
    lab.catch_up()
    lab.act("record_check", None, [], "At 20x", specimens=["S1"], method="inspection")
    lab.cycle(unseen, None, 12)
    lab.act("unmount", "S1", "")
    assert lab.specimen("S1")["left_unexplained"] == is_unexplained
    lab.act("classify", "S1", "relevant", "It was in two pieces after all")
    assert lab.verdict() == "fail"


def test_a_lost_specimen_that_no_sensor_watched_can_be_classified(station):
    plan = '{ kind = "attribute", reliability = 0.5, confidence = 0.5, life = "1000 cycles" }'
    bench = '[benches.rotary]\nkind = "fatigue"\ncycles = "manual"\npositions = ["1", "2"]'
    lab = Lab(station(f"{bench}\n[studies.a]\nplan = {plan}"))
    for position, name in (("1", "A"), ("2", "B")):
        lab.act("mount", "a", "rotary", position, name)
    lab.act("count", "rotary", "0")
    lab.act("count", "rotary", "500")
    lab.act("unmount", "B", "Lost")
    lab.act("count", "rotary", "1200")
    lab.act("record_check", None, [], "At 20x", specimens=["A"], method="inspection")
    assert lab.verdict() == "review"
    lab.act("classify", "B", "non-relevant", "It was dropped")
    assert (lab.verdict(), lab.specimen("B")["credited"]) == ("pass", 0)


def test_one_that_was_mounted_by_mistake_and_never_cycled_needs_none(station):
    lab = Lab(station(fatigue_station()))
    lab.act("mount", "a", "tester", "1", "S9")
    lab.act("unmount", "S9", "Wrong label")
    lab.mount(1, 2)
    lab.cycle(1010, 10, 12)
    assert lab.verdict() == "pass"


@pytest.mark.parametrize(("seconds", "hz"), [(600, 0), (6, 10**7)], ids=["a dead counter", "a counter that leaps"])
def test_one_whose_cycles_were_not_counted_needs_one(station, seconds, hz):
    lab = Lab(station(fatigue_station()))
    lab.act("mount", "a", "tester", "1", "S9")
    lab.cycle(seconds, 10, 0, hz=hz)
    lab.act("unmount", "S9", "It looked odd")
    lab.mount(1, 2)
    lab.cycle(1020, 10, 12)
    assert (lab.verdict(), lab.specimen("S9")["left_unexplained"]) == ("review", True)


def test_one_that_leaves_after_its_design_life_needs_none(station):
    lab = settled(station)
    lab.cycle(910, 10, 12)
    lab.act("unmount", "S1", "")
    lab.cycle(5, 0, 12)
    assert lab.verdict() == "pass"


def test_a_load_that_sags_in_the_last_cycles_needs_an_inspection(station):
    lab = Lab(station(fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(900, noisy(10), noisy(12, 1))
    lab.cycle(110, lambda t: 10 - (t - 900) * 0.016, noisy(12, 2))
    assert (study(lab)["verdict"], study(lab)["lacks"], lab.findings()) == ("review", "end", [])
    lab.act("record_check", None, [], "No crack at 20x", specimens=["S1"], method="inspection")
    assert lab.verdict() == "pass"


def test_a_move_after_its_design_life_does_not_clear_that_sag(station):
    lab = Lab(station(fatigue_station(positions=3)))
    lab.mount(1, 2)
    lab.cycle(900, noisy(10), noisy(12, 1), 0)
    lab.cycle(110, lambda t: 10 - (t - 900) * 0.016, noisy(12, 2), 0)
    lab.act("unmount", "S1", "To make room")
    lab.act("mount", "a", "tester", "3", "S1")
    assert (study(lab)["verdict"], study(lab)["lacks"]) == ("review", "end")


def test_a_pump_that_stops_just_after_its_time_must_be_explained(station):
    lab = Lab(station(PUMP))
    lab.act("mount", "motor", "pump", None, "P1")
    lab.pump(365)
    lab.pump(30, head=0, flow=0, speed=0, current=0)
    assert lab.verdict("motor") == "review"
    lab.act("classify", "P1", "non-relevant", "Switched off at the end of the test")
    assert lab.verdict("motor") == "pass"
