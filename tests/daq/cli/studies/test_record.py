import getpass
from contextlib import closing

import pytest

from daq.ledger.store import Ledger
from tests.support.lab import Lab
from tests.support.ledgers import as_stored
from tests.support.stations import PUMP, fatigue

TEXT = fatigue(positions=2, interval="1 s") + PUMP


@pytest.fixture
def lab(station):
    """S1 has broken and S2 is running."""
    lab = Lab(station(TEXT))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.cycle(10, 2, 12)
    lab.judge()
    return lab


@pytest.fixture
def path(tmp_path):
    return tmp_path / "station.toml"


def entries(path):
    with closing(Ledger(path.parent / "data")) as ledger:
        return list(as_stored(ledger))


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("mount --study aa --bench pump --specimen X", "there is no study 'aa'; did you mean 'a'?"),
        ("mount --study a --bench testr --specimen X", "did you mean 'tester'?"),
        ("mount --study a --bench tester --specimen X", "several positions; name one of 1, 2"),
        ("mount --study a --bench tester --position 3 --specimen X", "no position '3'; choose from 1, 2"),
        ("mount --study a --bench tester --position 2 --specimen X", "holds S2; unmount that first"),
        ("mount --study a --bench pump --specimen X", "counts life in cycles, but bench pump in h"),
        ("mount --study motor --bench pump --specimen S2", "S2 is at position 2 of tester"),
        ("mount --study motor --bench pump", "give --specimen"),
        ("mount --study motor --bench pump --specimen a\x1b[0m", "one line of 1 to 100 characters"),
        ("mount --study motor --bench pump --specimen X --by runout", "the service's name"),
        ("unmount --specimen S9", "there is no specimen 'S9'"),
        ("classify --specimen S2 --as relevant --reason x", "no failure or stop to classify"),
        ("classify --specimen S1 --as relevant --reason=", "--reason is empty"),
        ("classify --specimen S1 --as relevant --reason x --finding 1", "no failure or stop 1"),
        ("classify --specimen S1 --as minor --reason x", "non-relevant"),
        ("amend --study a --reason x", "edit the file first"),
        ("verdict --study c", "there is no study 'c'; choose from a, b, motor"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(lab, path, runout, command, message):
    before = entries(path)
    name, *options = command.split(" ")
    result = runout(name, path, *options)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert entries(path) == before


def test_a_classification_has_who_and_why_and_a_correction_is_a_new_entry(lab, path, runout):
    classify = ("classify", path, "--specimen", "S1", "--json", "--as")
    assert runout(*classify, "non-relevant", "--reason", "Grip slipped").json["verdict"] == "running"
    assert runout(*classify, "relevant", "--reason", "No: 断裂", "--by", "second shift").json["verdict"] == "fail"
    made = [(e.author, e.reason, e.body["as"]) for e in entries(path) if e.kind == "classification"]
    assert made == [(getpass.getuser(), "Grip slipped", "non-relevant"), ("second shift", "No: 断裂", "relevant")]
    assert [e.body["verdict"] for e in entries(path) if e.kind == "verdict"] == ["running", "review", "running", "fail"]


def test_a_failed_specimen_cannot_start_again(lab, path, runout):
    assert runout("unmount", path, "--specimen", "S1").code == 0
    for study, message in (("a", "has failed"), ("b", "belongs to study a")):
        assert (
            message
            in runout("mount", path, "--study", study, "--bench", "tester", "--position", 1, "--specimen", "S1").err
        )


def test_the_frozen_plan_rules_until_it_is_amended(lab, path, station_file, runout):
    station_file(TEXT.replace("10000 cycles", "500 cycles"))
    study = runout("verdict", path, "--study", "a", "--json").json
    assert (study["verdict"], study["plan"]["life"], study["plan_differs"]) == ("review", 10000, True)
    assert runout("amend", path, "--study", "a", "--reason", "Typing error", "--json").json["verdict"] == "review"
    assert (
        runout("classify", path, "--specimen", "S1", "--as", "relevant", "--reason", "x", "--json").json["verdict"]
        == "pass"
    )


def test_a_table_is_mounted_whole_or_not_at_all(station_file, runout, tmp_path):
    path, table = station_file(TEXT), tmp_path / "specimens.csv"
    mount = ("mount", path, "--study", "a", "--bench", "tester", "--file", table)
    table.write_text("Specimen ID;Position\n007;1\n008;1\n")
    assert f"{table}, row 3: position 1 of tester holds 007" in runout(*mount).err
    table.write_bytes("specimen,position\nОбразец,1\n".encode("cp1251"))  # noqa: RUF001
    assert "save it as CSV UTF-8" in runout(*mount).err
    assert entries(path) == []
    table.write_text("Specimen ID;Position\n007;1\n008;2.0\n")
    assert [(m["specimen"], m["position"]) for m in runout(*mount, "--json").json["mounted"]] == [
        ("007", "1"),
        ("008", "2"),
    ]


def test_the_terminal_shows_text_as_text(lab, path, runout):
    lab.act("mount", "motor", "pump", None, "[red]P[/red]")
    assert "[red]P[/red]" in runout("verdict", path, "--study", "motor").out
    shown = runout("status", path).out
    assert "! The service is stopped: nothing is being recorded." in shown
    assert "The load fell 80% below its baseline of 10 N." in shown
    assert "1,000 cycles" in runout("verdict", path, "--study", "a").out


def test_looking_makes_no_files(station_file, runout):
    path = station_file(TEXT)
    assert runout("verdict", path, "--study", "a", "--json").json["verdict"] == "running"
    assert runout("status", path, "--json").json["service"]["state"] == "stopped"
    assert runout("export", path).out == "time,channel,value,quality\n"
    assert not (path.parent / "data").exists()


def test_uncredited_exposure_can_be_accepted_but_only_where_it_was_survived(station, path, runout):
    lab = Lab(station(TEXT))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    lab.seconds, lab.cycles = lab.seconds + 1000, lab.cycles + 9990
    lab.cycle(11, 2, 12)
    assert lab.exposure("S2") == (1100, 10000, 0)

    def accept(specimen, *options):
        return runout(
            "accept", path, "--specimen", specimen, "--exposure", "unobserved", "--reason", "Paper log", *options
        )

    assert "no unobserved exposure after which it was seen sound" in accept("S1").err
    assert "at most 10000" in accept("S2", "--amount", 10001).err
    assert accept("S2", "--amount", 4000, "--by", "owner").out.startswith("Accepted 4,000 cycles for S2.")
    assert (lab.exposure("S2"), lab.specimen("S2")["accepted"]) == ((5100, 6000, 0), 4000)
    assert (accept("S2", "--json").json["accepted"], accept("S2").code, lab.specimen("S2")["state"]) == (
        6000,
        2,
        "runout",
    )
    assert next((e.author, e.reason) for e in entries(path) if e.kind == "acceptance") == ("owner", "Paper log")


def test_a_finding_carries_the_readings_around_it(lab, path, runout):
    number = lab.judge()["findings"][0]["number"]
    for file in path.parent.glob("data/readings.*"):
        file.unlink()
    found = runout("finding", path, "--number", number, "--json").json
    assert list(found["readings"]) == ["rig.cycles", "rig.amplitude", "rig.load1"]
    assert [point["min"] for point in found["readings"]["rig.load1"]["points"]] == [10] * 30 + [2] * 4
    assert "Last good: 2027-01-15T08:01:41.000000Z, 1,000 cycles" in runout("finding", path, "--number", number).out
    assert runout("finding", path, "--number", 1).code == 2


def test_a_failed_check_is_a_failure_since_the_last_one_passed(lab, path, runout):
    check = ("record-check", path, "--bench", "tester", "--reason", "Microscope", "--json")
    assert runout(*check).json["passed"] == ["S2"]
    lab.cycle(50, 2, 12)
    lab.judge()
    assert runout(*check, "--failed", "S1").code == 2
    assert runout(*check, "--failed", "S2").json["passed"] == []
    failure = lab.specimen("S2")["failure"]
    assert (failure["criterion"], failure["last_good"]["exposure"], failure["first_bad"]["exposure"]) == (
        "functional_check",
        1100,
        1600,
    )
