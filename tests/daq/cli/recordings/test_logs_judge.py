"""`runout logs judge`, on tests whose truth is known: public ones, and ones made from textbook behaviour."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from daq.replay.logs.thinning import KEPT_IN_FULL
from tests.support.fatigue_tests import FatigueTest, force_test, strain_test
from tests.support.recordings import recordings


@pytest.fixture
def judge(runout, tmp_path):
    def run(*texts, options=()):
        files = [tmp_path / f"test {number}.csv" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
        return runout("logs", "judge", *files, *options, "--json")

    return run


def is_within(found, truth):
    """2%, or 20 cycles."""
    return abs(found - truth) <= max(0.02 * truth, 20)


def test_the_public_tests_get_their_labs_outcomes_and_a_fit(runout, tmp_path):
    folder = recordings() / "epfl"
    truths = list(csv.DictReader((folder / "outcomes.csv").read_text().splitlines()))
    files = [folder / each["file"] for each in truths]
    options = ("--output", tmp_path / "lives.csv", "--plot", tmp_path / "tests.svg")
    tests = runout("logs", "judge", *files, *options, "--json").json["tests"]
    for test, truth in zip(tests, truths, strict=True):
        expected = {"broke": "fracture", "runout": "intact"}[truth["outcome"]]
        assert test["outcome"] == ("doubt" if truth["file"] == "liu-13.csv" else expected), truth
        assert (test["control"], test["last_cycle"]) == ("force", int(truth["last_cycle"]))
        assert test["last_cycle"] - 5 <= test["last_good"] <= (test["first_bad"] or test["last_cycle"])
    assert (tmp_path / "tests.svg").read_text().count('id="axes_') == 4 * len(truths)
    fit = runout("fit", tmp_path / "lives.csv", "--json").json
    assert (fit["specimens"], fit["failures"]) == (14, 13)


@pytest.mark.parametrize("name", ["khalooei-04", "khalooei-21", "liu-04", "liu-11"])
def test_a_public_test_that_is_cut_off_well_before_its_break_is_intact(judge, name):
    lines = (recordings() / "epfl" / f"{name}.csv").read_text().splitlines(keepends=True)
    cuts = ["".join(lines[: round(share * len(lines))]) for share in (0.05, 0.5, 0.53)]
    assert [test["outcome"] for test in judge(*cuts).json["tests"]] == ["intact"] * 3


@pytest.mark.parametrize("breaks", [True, False])
def test_force_controlled_tests_of_every_kind(judge, breaks):
    made = [force_test(seed, breaks=breaks) for seed in range(1000, 1040)]
    tests = judge(*(each.text(timed=n % 2) for n, each in enumerate(made))).json["tests"]
    assert [test["outcome"] for test in tests] == ["fracture" if breaks else "intact"] * len(made)
    for test, truth in zip(tests, made, strict=True):
        assert not breaks or test["last_good"] < truth.fails_at <= test["first_bad"]


@pytest.mark.parametrize("strain", ["Strain", None])
@pytest.mark.parametrize("breaks", [True, False])
def test_strain_controlled_tests_of_every_kind(judge, breaks, strain):
    made = [strain_test(seed, breaks=breaks) for seed in range(1000, 1030)]
    tests = judge(*(each.text(timed=n % 2, displacement=strain) for n, each in enumerate(made))).json["tests"]
    assert [test["outcome"] for test in tests] == ["fracture" if breaks else "intact"] * len(made)
    for test, truth in zip(tests, made, strict=True):
        nearest = min(max(truth.fails_at or 0, test["last_good"]), test["first_bad"] or 0)
        assert not breaks or is_within(nearest, truth.fails_at)


def steady(count, breaks_at=None, seed=0):
    """Under displacement control, with every cycle logged."""
    n, noise = np.arange(1, count + 1), np.random.default_rng(seed).normal(1, 0.003, (4, count))
    load = np.where(n >= (breaks_at or count + 1), 40.0, 100.0)
    return FatigueTest(n, n / 30, (load * noise[0], -load * noise[1]), (noise[2], -noise[3]), breaks_at)


def test_a_long_log_is_thinned_without_blurring_its_break(judge):
    breaks_at = KEPT_IN_FULL + 12_345
    (test,) = judge(steady(KEPT_IN_FULL + 20_000, breaks_at).text()).json["tests"]
    assert (test["last_good"], test["first_bad"], test["last_cycle"]) == (breaks_at - 1, breaks_at, 120_000)


def test_a_peak_table_of_stresses(judge):
    test = strain_test(3, breaks=True)
    lines = [f"A-1,{n},{high:.1f},{low:.1f},{n * 20},." for n, high, low in zip(test.cycles, *test.load, strict=True)]
    text = "\n".join(["Specimen,Cycle,Max Stress Mpa,Min Stress Mpa,Time Max Stress Sec,Note", *lines, ""])
    (found,) = judge(text).json["tests"]
    assert (found["outcome"], found["columns"]["load"]) == ("fracture", "Stress, peak")
    assert is_within(found["first_bad"], test.fails_at)


def test_a_drop_that_the_specimen_goes_on_to_disprove_is_no_fracture(judge):
    test = steady(3000)
    test.load[0][1000:1100] *= 0.5
    broken = replace(test, load=(np.where(test.cycles >= 2500, 30, test.load[0]), test.load[1]))
    doubtful, later = judge(test.text(), broken.text()).json["tests"]
    assert (doubtful["outcome"], doubtful["first_bad"], "carries its load again" in doubtful["reason"]) == (
        "doubt",
        1001,
        True,
    )
    assert (later["outcome"], later["first_bad"]) == ("fracture", 2500)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (steady(4).text(), "too few cycles"),
        (steady(200).text().replace("\n100,", "\n100,x,"), "Line 101 is damaged"),
        (steady(200).text() + "201,9.9E+37,-100,1,-1,7\n", "ends in bad readings"),
        (replace(steady(200), load=(np.zeros(200), np.zeros(200))).text(), "never seen to carry"),
    ],
    ids=["short", "damaged", "overloaded", "empty"],
)
def test_a_record_that_does_not_settle_it_is_doubt(judge, text, reason):
    (test,) = judge(text).json["tests"]
    assert (test["outcome"], reason in test["reason"]) == ("doubt", True)


def test_columns_and_control_can_be_named(judge):
    test = forced()
    test.displacement[0][-1] += 2
    text = "a,b,c\n" + "".join(
        f"{n},{f},{d}\n" for n, f, d in zip(test.cycles, test.load[0], test.displacement[0], strict=True)
    )
    assert "name one with --cycles" in judge(text).err
    assert "name one with --load" in judge(text, options=("--cycles", "a")).err
    named = ("--cycles", "a", "--load", "b", "--control", "force")
    assert "--displacement" in judge(text, options=named).err
    assert judge(text, options=(*named, "--displacement", "c")).json["tests"][0]["outcome"] == "fracture"
    assert (judge(text, options=("--cycles", "x")).code, judge("no table at all").code) == (2, 2)


def test_several_loads_are_not_guessed_between(judge):
    text = "Cycles,Load 1 (N),Load 2 (N)\n" + "".join(f"{n},10,{12 if n < 200 else 3}\n" for n in range(1, 300))
    assert "could be 'Load 1' or 'Load 2'" in judge(text).err
    outcomes = [judge(text, options=("--load", name)).json["tests"][0]["outcome"] for name in ("Load 1", "Load 2")]
    assert outcomes == ["intact", "fracture"]


def test_the_life_table(runout, tmp_path):
    again = steady(700, 600)
    restarted = steady(1000).text() + again.text().partition("\n")[2]
    texts = {"=broke.csv": steady(900, 800).text(), "ran out.csv": steady(2000).text(), "restarted.csv": restarted}
    texts["unclear.csv"] = steady(300, 300).text(displacement=None)
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    files, table = [tmp_path / name for name in texts], tmp_path / "lives.csv"
    result = runout("logs", "judge", *files, "--output", table)
    assert "unclassified failures: unclear.csv" in result.err
    assert "restarted.csv: the counter began again, after 1,000 cycles" in result.out
    assert table.read_text().splitlines() == [
        "specimen,time,status,time_from,unit,class",
        "'=broke.csv,800,failed,799,cycles,",
        "ran out.csv,2000,survived,,cycles,",
        "restarted.csv,1600,failed,1599,cycles,",
        "unclear.csv,300,failed,299,cycles,unclassified",
    ]
    assert "exists already" in runout("logs", "judge", *files, "--output", table).err
    assert "named twice" in runout("logs", "judge", files[0], files[0], "--output", tmp_path / "b.csv").err


def forced(count=3000, ratio=0.1):
    """Under force control, with a tenth of creep."""
    n, noise = np.arange(1, count + 1), np.random.default_rng(0).normal(0, 0.001, (4, count))
    creep = 0.1 * n / count
    return FatigueTest(
        n, n / 10, (1 + noise[0], ratio + noise[1]), (1 + creep + noise[2], ratio + creep + noise[3]), None
    )


def outcome_of(judge, text):
    (test,) = judge(text).json["tests"]
    return test["outcome"], test["first_bad"]


def test_a_position_that_counts_the_other_way(judge):
    test = forced()
    test.displacement[0][-1] += 2
    mirrored = replace(test, displacement=(-test.displacement[1], -test.displacement[0]))
    assert outcome_of(judge, mirrored.text()) == ("fracture", 3000)


def test_a_reversed_test_that_buckles(judge):
    test = forced(ratio=-1)
    test.displacement[1][-1] -= 3
    test.load[1][-1] = -0.15
    assert outcome_of(judge, test.text()) == ("fracture", 3000)


def test_an_unplugged_strain_gauge_is_not_taken_for_what_was_held(judge):
    test = forced()
    test.displacement[0][-1] += 2
    header, *lines = test.text().splitlines()
    text = "\n".join([f"{header},Strain (%)", *(f"{line},0.5" for line in lines), ""])
    assert outcome_of(judge, text) == ("fracture", 3000)


def test_an_overshoot_in_the_last_cycle_is_no_fracture(judge):
    test = forced()
    test.load[0][-1] *= 1.1
    test.displacement[0][-1] += 0.1
    assert outcome_of(judge, test.text())[0] != "fracture"


@pytest.mark.parametrize("rows", [1, 3])
def test_a_final_pull_does_not_undo_a_fracture(judge, rows):
    test = steady(600)
    test.load[0][540:-rows] *= np.linspace(1, 0.5, 60 - rows) ** 1.5
    outcome, first_bad = outcome_of(judge, test.text(displacement=None))
    assert (outcome, is_within(first_bad, 557)) == ("fracture", True)


def test_hardening_after_a_rest_is_not_the_trend(judge):
    test = steady(3000)
    test.load[0][2400:] *= 1 + 0.3 * np.exp(-np.arange(600) / 15)
    assert outcome_of(judge, test.text()) == ("intact", None)


def test_a_break_in_the_first_cycles(judge):
    test = steady(3000)
    test.load[0][11:] *= 0.75
    assert outcome_of(judge, test.text()) == ("fracture", 12)


@pytest.mark.parametrize(("heading", "size"), [("Half Cycles", 0.5), ("Segment Count", 0.5), ("Cycles (x1000)", 1000)])
def test_a_counter_whose_size_is_only_in_its_heading(judge, heading, size):
    text = f"{heading},Fmax (N),Fmin (N)\n" + "".join(f"{n / size},{9 if n < 800 else 4},1\n" for n in range(1, 900))
    assert outcome_of(judge, text) == ("fracture", 800)


def test_a_table_with_its_newest_row_first_is_refused_and_the_others_are_still_shown(runout, tmp_path):
    (tmp_path / "good.csv").write_text(steady(300).text())
    (tmp_path / "sorted.csv").write_text(steady(300, 290).only(slice(None, None, -1)).text())
    result = runout("logs", "judge", tmp_path / "good.csv", tmp_path / "sorted.csv", "--output", tmp_path / "lives.csv")
    assert (result.code, "does not count upwards" in result.err, "intact" in result.out) == (2, True, True)
    assert not (tmp_path / "lives.csv").exists()


def rows_under(headings, cycles, load):
    return headings + "\n" + "".join(f"{cycle},{load + cycle % 7 / 1000}\n" for cycle in cycles)


def test_a_log_that_goes_on_under_other_headings_is_not_intact(judge):
    first_part = rows_under("Cycles,Load (kN)", range(1, 2001), 5)
    second_part = rows_under("Cycles,Force (kN)", range(2001, 3001), 0.1)
    whole, renamed = judge(first_part, first_part + second_part).json["tests"]
    assert whole["outcome"] == "intact"
    assert (renamed["outcome"], renamed["last_good"]) == ("doubt", 2000)
    assert "goes on to cycle 3,000 under other headings" in renamed["reason"]


def test_a_fracture_names_an_earlier_loss_of_load(judge):
    test = steady(3000)
    test.load[0][1000:1100] *= 0.5
    test.load[0][2500:] *= 0.1
    (found,) = judge(test.text()).json["tests"]
    assert found["outcome"] == "fracture"
    assert "also lost its load at cycle 1,001" in found["reason"]
