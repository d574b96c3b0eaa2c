"""Two studies that release a91658f passed, although a specimen of each had left early. Study a is signed off."""

import shutil
from pathlib import Path

import pytest

from config.loader import load_station
from tests.support.lab import Lab


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(Path(__file__).with_name("a91658f-verdicts"), tmp_path / "station") / "station.toml"


def differences(runout, path):
    found = runout("verify", path, "--readings", "--json").json
    return [(each["study"], each["recorded"], each["today"], each["signed"]) for each in found["differences"]]


def test_it_verifies_and_says_where_todays_rules_differ(path, runout):
    assert differences(runout, path) == [("a", "pass", "review", True), ("b", "pass", "review", False)]
    said = runout("verify", path, "--readings").out
    assert "a is at pass by version 1 of the rules. Today's give review: The plan is met, but S1 left early" in said
    assert "only counted: 141 frames" in said


def test_the_signed_verdict_stands_and_the_other_changes_on_the_record(path, runout):
    lab = Lab(load_station(path))
    lab.seconds, lab.cycles = 141, 1910
    lab.cycle(5, 10, 11, 12, 13)
    studies = lab.judge()["studies"]
    assert {name: (each["verdict"], each["rules"]) for name, each in studies.items()} == {
        "a": ("pass", 1),
        "b": ("review", 2),
    }
    assert differences(runout, path) == [("a", "pass", "review", True)]


def test_the_report_of_the_signed_one_gives_both(path, runout, tmp_path):
    assert runout("report", path, "--study", "a", "--output", tmp_path / "a.html").code == 0
    assert "This verdict was signed under version 1 of the rules" in (tmp_path / "a.html").read_text(encoding="utf-8")
