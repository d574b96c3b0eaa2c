"""Moves, withdrawals, checks, inspections, maintenance and their corrections."""

import csv
import io
import os
import subprocess
from contextlib import closing

import pytest

from daq.ledger.store import Ledger
from daq.monitor_runner.runner import MonitorRunner
from daq.readings.log import ReadingLog
from daq.studies.keeper import RecordKeeper
from tests.support.lab import Lab
from tests.support.processes import RUNOUT
from tests.support.stations import PUMP, fatigue

TEXT = fatigue(positions=3, interval="1 s") + PUMP


@pytest.fixture
def lab(station):
    lab = Lab(station(TEXT))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 0)
    lab.catch_up()
    return lab


@pytest.fixture
def do(runout, tmp_path):
    return lambda command, *more: runout(command.split()[0], tmp_path / "station.toml", *command.split()[1:], *more)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("move --specimen S1 --position 2", "holds S2"),
        ("move --specimen S1 --position 1", "S1 is there already"),
        ("withdraw --specimen S1 --reason=", "--reason is empty"),
        ("correct --specimen S1 --reason x", "changes nothing"),
        ("correct --specimen S1 --reason x --earlier 5h", "counts life in cycles"),
        ("correct --specimen S1 --reason x --level nan", "not a stress or strain above 0"),
        ("mount --study a --bench tester --position 3 --specimen X --earlier 50", "say where it comes from"),
        ("mount --study a --bench tester --position 3 --specimen X --earlier -5 --reason x", "not an exposure"),
        ("inspect --reason x", "with --bench or --specimen"),
        ("inspect --bench pump --failed S1 --reason x", "on pump there is no sound specimen 'S1'"),
        ("record-check --bench tester --result Flow;5 --reason x", "pass or fail"),
        ("maintain --bench pump --reason x", "give --for"),
        ("maintain --bench pump --for 8d --reason x", "at most 7 days"),
        ("maintain --bench pump --end", "not under maintenance"),
        ("note --text x", "one of --study, --specimen and --bench"),
        ("analyse --specimen S1 --reason x", "no failure or stop to analyse"),
        ("sign-off --study a --reason x", "not finished"),
        ("retract --entry 3 --reason x", "is none of these"),
        ("verify --head abc", "is not a hash"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(lab, do, command, message):
    before = do("verify --json").json["head"]
    result = do(command)
    assert (result.code, result.out, message in result.err) == (2, "", True), result.err
    assert do("verify --json").json["head"] == before


def test_a_moved_specimen_keeps_its_exposure_and_a_withdrawn_one_must_be_replaced(lab, do):
    assert do("move --specimen S1 --position 3 --json").json["position"] == "3"
    lab.cycle(101, 0, 12, 10)
    assert lab.exposure("S1") == (2000, 0, 0)
    assert do("withdraw --specimen S1 --reason Dropped --json").json["more_needed"] == 1
    assert "was withdrawn" in do("mount --study a --bench tester --position 1 --specimen S1").err
    withdrawal = next(e["number"] for e in do("record --study a --json").json["entries"] if e["kind"] == "withdrawal")
    assert do(f"retract --entry {withdrawal} --reason Mixed-up").code == 0
    assert lab.specimen("S1")["state"] == "unmounted"
    assert "RETRACTED: Withdrew S1." in do("record --study a").out


def test_a_table_brings_lot_level_and_earlier_exposure(station_file, do, tmp_path):
    station_file(TEXT)
    (table := tmp_path / "new.csv").write_text(
        "Specimen;Position;Batch;Strain (%);Earlier\nA;1;L-7;0,25 %;9,5e3 cycles\nB;2;;;\n"
    )
    assert do(f"mount --study a --bench tester --file {table} --reason Other-lab").code == 0
    assert do("correct --specimen A --earlier 9000 --reason Typing").code == 0
    found = do("verdict --study a --json").json["specimens"]
    assert [(s["lot"], s["level"], s["earlier"], s["credited"]) for s in found] == [
        ("L-7", 0.25, 9000, 9000),
        ("", None, 0, 0),
    ]


def test_an_inspection_reaches_back_to_the_last_clean_one_and_so_can_undo_a_pass(lab, do):
    clean = do("inspect --bench tester --reason Microscope --json").json["entry"]
    lab.cycle(950, 10, 12, 0)
    assert lab.verdict() == "pass"
    assert do("record-check --bench tester --reason Flow").code == 0  # Which could not have seen a crack.
    lab.act("unmount", "S2")
    found = do("inspect --failed S2 --stage after --reason Crack --json").json
    assert found["studies"][0]["verdict"] == "review"

    def interval():
        return [lab.specimen("S2")["failure"][end]["exposure"] for end in ("last_good", "first_bad")]

    assert interval() == [1000, 10500]
    assert do(f"retract --entry {clean} --reason Not-done").code == 0
    assert interval() == [0, 10500]
    assert do("classify --specimen S2 --as relevant --reason Strut --json").json["verdict"] == "fail"
    assert do(f"retract --entry {found['entry']} --reason Other-stent --json").json["studies"][0]["verdict"] == "pass"
    assert do("verify").code == 0


def test_a_result_that_does_not_pass_is_a_failure(lab, do, tmp_path):
    (table := tmp_path / "r.csv").write_text(
        "specimen,item,requirement,result,verdict\nS1,Leak,<1,0.2,pass\nS2,Leak,<1,3,FAIL\n"
    )
    found = do(f"record-check --file {table} --reason Weekly --json").json
    assert (found["passed"], found["failed"], found["studies"][0]["verdict"]) == (["S1"], ["S2"], "review")


def test_a_specimen_that_no_sensor_watches_must_be_inspected_for_a_pass(station, do):
    lab = Lab(station(TEXT.replace('{ 1 = "rig.load1", 2 = "rig.load2", 3 = "rig.load3" }', "[1, 2]")))
    lab.mount(1, 2)
    lab.cycle(500, 0, 0, 0)
    lab.catch_up()
    assert do("inspect --bench tester --reason Early").code == 0
    lab.cycle(600, 0, 0, 0)
    assert lab.verdict() == "review"
    assert do("inspect --bench tester --reason Final --json").json["studies"][0]["verdict"] == "pass"


def test_planned_maintenance_explains_only_the_stops_within_it(station):
    lab = Lab(station(TEXT))
    lab.act("mount", "motor", "pump", None, "P")
    lab.pump(100)
    window = lab.act("begin_maintenance", "pump", 120, "Filter change")
    lab.pump(60, head=0, flow=0, speed=0, current=0)
    lab.pump(400)
    assert (lab.verdict("motor"), lab.findings()) == ("pass", [("stop", "pump_stopped", "1")])
    lab.act("retract", window.number, "It was not planned")
    assert lab.verdict("motor") == "review"


def test_a_stop_that_began_before_the_maintenance_is_not_explained_by_it(station):
    lab = Lab(station(TEXT))
    lab.act("mount", "motor", "pump", None, "P")
    lab.pump(100)
    lab.pump(3, head=0, flow=0, speed=0, current=0)
    lab.act("begin_maintenance", "pump", 600, "Filter change")
    lab.pump(60, head=0, flow=0, speed=0, current=0)
    assert lab.verdict("motor") == "review"


def test_frozen_criteria_rule_the_bench_until_they_are_amended(lab, station, do):
    lab.station = station(fatigue(positions=3, interval="1 s", bench='load_drop = "70 %"') + PUMP)
    assert lab.judge()["studies"]["a"]["criteria_differ"] == ["tester: load_drop 20 % → 70 %"]
    assert (
        "study a is on tester under other criteria"
        in do("mount --study b --bench tester --position 3 --specimen X").err
    )
    lab.cycle(10, 5, 12, 0)
    assert lab.findings() == [("failure", "load_drop", "1")]
    assert do("amend --study a --reason Protocol-B").code == 0
    lab.cycle(10, 5, 6, 0)
    assert (len(lab.findings()), lab.judge()["studies"]["a"]["criteria_differ"]) == (1, [])
    assert "Amended the criteria of tester: load_drop 20 % → 70 %." in do("record --study a").out


def test_criteria_that_the_wiring_no_longer_serves_hold_back_the_pass(lab, station, do):
    lab.station = station(TEXT.replace('amplitude = "rig.amplitude"\ntarget_amplitude = "1.0 mm"\n', ""))
    lab.cycle(1000, 10, 12, 0, amplitude=0.1)
    lab.catch_up()
    lab.station = station(TEXT)
    assert lab.verdict() == "review"
    assert do("amend --study a --reason Checked-by-camera --json").json["verdict"] == "pass"


def test_a_factor_for_heat_needs_a_bench_that_is_kept_hot(station_file, do):
    heat = 'acceleration = { kind = "arrhenius", activation_energy = 0.7, use_temperature = "37 degC", test_temperature = "60 degC" }\n'  # noqa: E501
    station_file(TEXT + heat)
    assert (
        "accelerated by 60 degC, but pump has no target_temperature"
        in do("mount --study motor --bench pump --specimen P").err
    )


def test_the_life_table_is_safe_in_a_spreadsheet_and_gives_the_same_verdict(lab, do, tmp_path):
    lab.act("mount", "a", "tester", "3", '=HYPERLINK("x");@A', lot="-L")
    lab.cycle(1100, 10, lambda second: 12 if second <= 500 else 2, 11)
    lab.catch_up()
    lab.act("classify", "S2", "relevant", "Strut")
    assert do(f"export --study a --output {tmp_path / 'lives.csv'}").code == 0
    rows = list(csv.DictReader(io.StringIO(do("export --study a").out)))
    assert [(r["specimen"], r["lot"], r["time_from"], r["time"], r["status"], r["censored"]) for r in rows] == [
        ("S1", "", "", "12000", "survived", "1"),
        ("S2", "", "4990", "5000", "failed", "0"),
        ("'=HYPERLINK(\"x\");'@A", "'-L", "", "10990", "survived", "1"),
    ]
    live, table = (do(f"verdict --study a --json {more}").json for more in ("", f"--data {tmp_path / 'lives.csv'}"))
    assert (table["verdict"], table["failures"], table["fit"]) == ("fail", 1, live["fit"])


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        ("10000,survived,2,", "pass"),
        ("9999,survived,50,", "running"),
        ("10000,survived,1,\n10001,failed,1,", "pass"),
        ("10000,survived,50,\n10000,failed,1,", "fail"),
        ("10000,survived,50,\n12000,failed,1,9000", "fail"),
    ],
)
def test_a_table_is_judged_by_the_plan(station_file, do, tmp_path, rows, verdict):
    station_file(TEXT)
    (table := tmp_path / "lives.csv").write_text(f"time,status,count,time_from\n{rows}\n")
    assert do(f"verdict --study a --data {table} --json").json["verdict"] == verdict
    assert do(f"verdict --study a --data {table}").out.startswith(f"a: {verdict}. ")


@pytest.mark.parametrize(("accuracy", "share"), [("0.016 mm", 0.32), ("17 um", 0.34), ("2 %", 0.4)])
def test_an_instrument_may_err_by_a_third_of_its_tolerance(station, do, accuracy, share):
    calibration = f'unit = "mm", calibration = {{ kind = "linear", accuracy = "{accuracy}" }} }}'
    status = Lab(station(TEXT.replace('unit = "mm" }', calibration))).judge()
    found = status["calibrations"]["rig.amplitude"]
    assert (found["error_share"], found["coarse"]) == (pytest.approx(share), share > 1 / 3)
    assert any("coarser" in item for item in status["attention"]) == ("coarser" in do("check").err) == found["coarse"]


HOT = 'temperature = "rig.heat"\ntarget_temperature = "%s degC"'
HEAT = 'kind = "arrhenius", activation_energy = 0.7, use_temperature = "37 degC", test_temperature = "60 degC"'


def heated(degrees, accelerated):
    text = fatigue(positions=3, interval="1 s", bench=HOT % degrees) + f"acceleration = {{ {HEAT} }}\n" * accelerated
    return text.replace(
        "[benches.tester]", 'heat = { register = 20, type = "float32", unit = "degC" }\n[benches.tester]'
    )


@pytest.mark.parametrize(
    ("before", "after", "amended"), [((60, True), (37, True), "a"), ((37, False), (60, True), "b")]
)
def test_no_amendment_gives_a_factor_for_heat_to_exposure_without_it(station, do, before, after, amended):
    lab = Lab(station(heated(*before)))
    lab.mount(1)
    lab.mount(2, study="b")
    lab.cycle(100, 10, 12, 0, before[0])
    lab.catch_up()
    station(heated(*after))
    assert (
        "study b is accelerated by 60 degC, but tester is or was held at 37"
        in do(f"amend --study {amended} --reason x").err
    )


def test_a_specimen_that_loses_its_sensor_must_be_seen_at_the_end(lab, station, do):
    lab.station = station(TEXT.replace('{ 1 = "rig.load1", 2 = "rig.load2", 3 = "rig.load3" }', "[1, 2]"))
    assert do("amend --study a --reason No-load-cells").code == 0
    lab.cycle(1000, 0, 0, 0)
    assert lab.verdict() == "review"
    assert (
        do("record-check --bench tester --stage before --reason Late-paperwork --json").json["studies"][0]["verdict"]
        == "review"
    )
    assert do("inspect --bench tester --stage after --reason Sound --json").json["studies"][0]["verdict"] == "pass"


def test_a_fracture_counts_although_an_earlier_failure_was_non_relevant(lab, do):
    lab.mount(3)
    assert (
        do("inspect --failed S1 --reason Scratch").code + do("classify --specimen S1 --as non-relevant --reason x").code
        == 0
    )
    lab.cycle(200, 10, 12, 11)
    lab.cycle(1000, 2, 12, 11)
    assert lab.verdict() == "review"
    assert do("classify --specimen S1 --as relevant --reason Strut --json").json["verdict"] == "fail"


def test_a_specimen_earns_again_when_its_failure_is_retracted(lab, do):
    lab.mount(3)
    entry = do("inspect --failed S3 --reason Wrong-one --json").json["entry"]
    lab.cycle(101, 10, 12, 11)
    lab.catch_up()
    assert (do(f"retract --entry {entry} --reason x").code, lab.exposure("S3")) == (0, (1000, 0, 0))


def test_an_action_that_leaves_the_verdict_standing_leaves_it_verifiable(lab, station, do):
    lab.cycle(1000, 10, 12, 0)
    lab.catch_up()
    lab.cycle(700, 10, 12, 0)
    lab.store()
    with closing(ReadingLog(lab.station.data_dir)) as log, closing(Ledger(lab.station.data_dir)) as ledger:
        MonitorRunner(lab.station, log, RecordKeeper(ledger, lab.clock)).step(save_now=True)
    station(TEXT.replace("10000 cycles", "15000 cycles"))
    assert (do("amend --study a --reason Longer --json").json["verdict"], do("verify").code) == ("pass", 0)


def test_an_exported_tables_class_and_unit_are_heeded(station_file, do, tmp_path):
    station_file(TEXT)
    (table := tmp_path / "lives.csv").write_text(
        "time,status,unit,class\n2e4,survived,cycles,\n2e4,failed,cycles,critical\n"
    )
    assert do(f"verdict --study a --data {table} --json").json["verdict"] == "fail"
    assert (
        "column time: it is in cycles, and the plan counts life in h" in do(f"verdict --study motor --data {table}").err
    )


def test_a_terminal_that_lacks_a_letter_does_not_fail_what_was_recorded(station_file):
    mount = ["--study", "a", "--bench", "tester", "--position", "1", "--specimen", "S\u00e9"]
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [RUNOUT, "mount", station_file(fatigue()), *mount], env=ascii_only, capture_output=True, check=True
    )
    assert done.stdout.startswith(rb"Mounted S\xe9 at position 1")
