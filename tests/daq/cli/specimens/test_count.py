"""`runout count`, with the service stopped."""

import shlex

import pytest

from tests.support.counted import COUNTED
from tests.support.stations import PUMP, fatigue


@pytest.fixture
def do(runout, station_file, tmp_path):
    station_file(COUNTED)

    def run(command):
        name, *options = shlex.split(command)
        return runout(name, tmp_path / "station.toml", *options)

    return run


@pytest.fixture
def mounted(do):
    assert "Record the counter of rotary now" in do("mount --study wire --bench rotary --position 1 --specimen W1").out
    assert "Counting starts here for W1." in do("count --bench rotary --cycles 1,000").out


def test_counts_and_an_inspection_lead_to_a_pass_that_verifies(do, mounted):
    counted = do("count --bench rotary --cycles 501000 --by Mei --reason Friday --json").json
    assert counted["specimens"] == [{"specimen": "W1", "study": "wire", "cycles": 500_000, "effect": "earned"}]
    assert counted["studies"][0]["verdict"] == "review"
    assert "wire: pass." in do("inspect --bench rotary --reason Sound").out
    assert "end at the count of" in do("unmount --specimen W1").out

    last = do("status --json").json["benches"]["rotary"]["last_count"]
    assert (last["entry"], last["cycles"], last["by"]) == (counted["entry"], 501_000, "Mei")
    assert "counted by hand; 501,000 at" in do("status").out
    entry = next(each for each in do("record --study wire --json").json["entries"] if each["by"] == "Mei")
    assert (entry["text"], entry["reason"]) == ("Recorded the counter of rotary: 501,000 cycles.", "Friday")
    assert do("verify --json").json["verdicts"] == {"wire": "pass"}


def test_a_typo_is_retracted(do, mounted):
    typo = do("count --bench rotary --cycles 1010000 --json").json["entry"]
    assert f"retract entry {typo}" in do("count --bench rotary --cycles 101000").err
    assert "wire: running." in do(f"retract --entry {typo} --reason Typo").out
    assert "W1 earned 100,000 cycles." in do("count --bench rotary --cycles 101000").out


def test_the_report_lists_the_counts_and_claims_no_limit_that_was_not_read(do, mounted, tmp_path):
    do("count --bench rotary --cycles 201000")
    do("inspect --bench rotary --reason Sound")
    do("inspect --bench rotary --failed W1 --reason Cracked")
    report = tmp_path / "wire.html"
    assert do(f"report --study wire --output {report}").code == 0
    for expected in ("Counter readings", "201,000", "200,000 cycles or later", "a pass rests on inspections"):
        assert expected in report.read_text()
    do("count --bench rotary --cycles 301000")
    do(f"report --study wire --output {report}")
    assert ("300,000 cycles" in report.read_text(), "or later" in report.read_text()) == (True, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--bench rotary --cycles=-5", "'-5' is not a count"),
        ("--bench rotary --cycles 999", "say so with --reset"),
        ("--bench rotary --cycles 2000 --at 2999-01-01", "is in the future"),
        ("--bench rotary --cycles 2000 --at 2001-01-01", "is before the last count"),
        ("--bench rotary --cycles 2000 --at Friday", "is not a time"),
        ("--bench rotory --cycles 2000", "rotary"),
        ("--bench tester --cycles 2000", "has no counter that a person reads"),
        ("--bench pump --cycles 2000", "has no counter that a person reads"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(do, mounted, station_file, options, message):
    station_file(fatigue() + PUMP + COUNTED)
    before = do("verify --json").json["head"]
    result = do(f"count {options}")
    assert (result.code, result.out, message in result.err) == (2, "", True), result.err
    assert do("verify --json").json["head"] == before


def test_nothing_is_counted_on_a_bench_with_a_rule_that_could_bar_it(do, mounted, station_file):
    rule = '[rules.hot]\nchannel = "rig.amplitude"\nabove = "2 mm"\nbench = "rotary"\nkind = "bench_fault"\n'
    station_file(fatigue() + COUNTED + rule)
    result = do("count --bench rotary --cycles 2000")
    assert (result.code, "hot" in result.err) == (2, True), result.err
