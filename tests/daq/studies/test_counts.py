"""What specimens earn by a counter that a person reads."""

from contextlib import closing

import pytest

from config.errors import BadInput
from daq.clock import iso
from daq.forwarding.study_lines import entry_lines
from daq.ledger.store import Ledger
from daq.studies.actions.counting import read_count
from daq.studies.audit.ledger import audit
from daq.studies.keeper import RecordKeeper
from tests.support.lab import Lab

HOUR = 3600
ONE_SPECIMEN = '{ kind = "attribute", reliability = 0.5, confidence = 0.5, life = "1e6 cycles" }'
RIG = """
[links.lan]
protocol = "modbus-tcp"
address = "127.0.0.1:502"
[devices.rig]
link = "lan"
channels.cycles = { register = 0, type = "uint32" }
channels.temperature = { register = 2, type = "float32", unit = "degC" }
"""


def bench(more="", plan=ONE_SPECIMEN, cycles="manual"):
    return f"""
[studies.a]
plan = {plan}
[benches.tester]
kind = "fatigue"
cycles = "{cycles}"
positions = ["1", "2"]
{more}
"""


class CountedLab(Lab):
    """A minute passes before each action."""

    def act(self, action, *arguments, **options):
        self.seconds += 60
        return super().act(action, *arguments, **options)

    def count(self, cycles, **options):
        return self.act("count", "tester", str(cycles), **options)

    def inspect(self, *failed, specimens=()):
        bench = None if specimens else "tester"
        return self.act("record_check", bench, failed, "At 20x", specimens, method="inspection")

    def retract(self, entry):
        self.act("retract", entry.number, "A slip")

    def now(self):
        return iso(self.clock.utc())

    def credited(self, name="S1"):
        return self.specimen(name)["credited"]

    def interval(self, name="S1"):
        failure = self.specimen(name)["failure"]
        return failure["last_good"]["exposure"], failure["first_bad"]["exposure"]

    def position(self, at="1"):
        return self.judge()["benches"]["tester"]["positions"][at]["state"]

    def run_rig(self, seconds, temperature=37):
        for _ in range(seconds):
            self.seconds += 1
            self.cycles += 10
            self.emit("rig", self.cycles, temperature)


@pytest.fixture
def open_lab(station):
    """Each test's ledger must also give its own verdicts again."""
    labs = []

    def make(text):
        labs.append(CountedLab(station(text)))
        return labs[-1]

    yield make
    with closing(Ledger(labs[-1].station.data_dir)) as ledger, ledger.transaction(write=False):
        assert audit(ledger).problems == []


@pytest.fixture
def lab(open_lab):
    lab = open_lab(bench())
    lab.mount(1)
    lab.count(1000)
    return lab


def effects(recorded):
    return {earning.specimen: (earning.effect, earning.cycles) for earning in recorded.earnings}


@pytest.mark.parametrize(
    "text", ["1000000", "1e6", "1.0E+6", "1,000,000", "1 000 000", "1\u202f000\u202f000", "1.000.000", "1e6 cycles"]
)
def test_a_count_may_be_written_as_people_do(text):
    assert read_count(text) == 1_000_000


@pytest.mark.parametrize("text", ["", "-5", "nan", "inf", "1.5", "1,5", "501.000", "10,00,000", "1,000.000", "1e99"])
def test_what_is_no_whole_count_is_refused(text):
    with pytest.raises(BadInput, match="--cycles"):
        read_count(text)


def test_only_cycles_between_two_counts_of_a_stay_are_earned(lab):
    lab.mount(2)
    assert lab.position("2") == "needs a count"
    assert effects(lab.count(501_000)) == {"S1": ("earned", 500_000), "S2": ("starts", 0)}
    lab.act("unmount", "S1")
    assert effects(lab.count(601_000)) == {"S1": ("unmounted", 0), "S2": ("earned", 100_000)}
    assert effects(lab.count(602_000)) == {"S2": ("earned", 1000)}
    lab.mount(1)
    lab.count(700_000)
    lab.count(700_007)
    assert (lab.credited("S1"), lab.credited("S2"), lab.position("2")) == (500_007, 199_007, "counted")


def test_a_stated_time_places_a_count_before_a_mount_or_an_unmount(lab):
    lab.seconds += HOUR
    read_at = lab.now()
    lab.act("move", "S1", None, "2", "")
    lab.act("mount", "a", "tester", "1", "S2")
    assert effects(lab.count(5000, at=read_at)) == {"S1": ("earned", 4000), "S2": ("not yet mounted", 0)}
    assert effects(lab.count(9000)) == {"S1": ("starts", 0), "S2": ("starts", 0)}
    assert (lab.credited("S1"), lab.credited("S2")) == (4000, 0)


def test_a_pass_needs_an_inspection_after_the_count(lab):
    lab.inspect()
    lab.count(1_001_000)
    assert lab.verdict() == "review"
    lab.inspect()
    assert lab.verdict() == "pass"


def test_an_inspection_does_not_vouch_for_the_cycles_of_a_retracted_count(lab):
    lab.count(101_000)
    typo = lab.count(5_010_000)
    lab.inspect()
    assert lab.verdict() == "pass"
    lab.retract(typo.count.entry)
    assert (lab.verdict(), lab.credited()) == ("running", 100_000)
    lab.count(1_001_000)
    assert lab.verdict() == "review"
    lab.inspect("S1")
    assert lab.interval() == (100_000, 1_000_000)


def test_a_total_time_reached_by_a_retracted_count_was_never_reached(open_lab):
    lab = open_lab(bench(plan='{ kind = "exponential", standard = 2, mean_life = "1000 cycles" }'))
    lab.mount(1)
    lab.count(0)
    lab.retract(lab.count(9_000_000).count.entry)
    assert lab.verdict() == "running"
    lab.count(100_000)
    lab.inspect()
    lab.count(200_000)
    assert lab.verdict() == "pass"


def test_a_reset_must_be_owned_to_and_earns_nothing(lab):
    lab.count(5000)
    with pytest.raises(BadInput, match=r"lower than the last count, 5,000.*--reset"):
        lab.count(200)
    reset = lab.count(200, reset=True)
    assert effects(reset) == {"S1": ("reset", 0)}
    lab.count(700)
    assert lab.credited() == 4500
    lab.retract(reset.count.entry)
    assert lab.credited() == 4000


def test_a_target_frequency_refuses_what_the_time_cannot_explain(open_lab):
    lab = open_lab(bench('target_frequency = "30 Hz"'))
    lab.mount(1)
    lab.count(0)
    lab.seconds += 10 * HOUR
    with pytest.raises(BadInput, match="10 h at 30 Hz cannot explain"):
        lab.count(10_800_000)
    lab.count(1_080_000)
    replaced = lab.count(900_000_000, reset=True)
    lab.count(900_000_500)
    with pytest.raises(BadInput, match=r"retract entry \d+ first"):
        lab.retract(replaced.count.entry)
    assert lab.credited() == 1_080_500


def test_a_failure_lies_between_the_last_clean_inspection_and_its_count(lab):
    lab.count(301_000)
    lab.inspect()
    lab.count(1_201_000)
    found = lab.inspect("S1")
    assert effects(lab.count(1_501_000)) == {"S1": ("failed", 0)}
    assert (lab.interval(), lab.credited(), lab.position()) == ((300_000, 1_200_000), 300_000, "failed")
    lab.act("classify", "S1", "relevant", "Cracked")
    assert lab.verdict() == "fail"
    lab.retract(found)
    assert (lab.credited(), lab.verdict()) == (1_500_000, "review")


@pytest.mark.parametrize("has_an_old_count", [False, True])
def test_a_failure_without_its_count_reaches_to_the_next(open_lab, has_an_old_count):
    lab = open_lab(bench(plan='{ kind = "determination", samples = 2, duration = "1e6 cycles" }'))
    lab.mount(1, 2)
    lab.count(0)
    lab.count(300_000)
    lab.inspect()
    if has_an_old_count:
        lab.count(400_000)
        lab.seconds += 24 * HOUR
    lab.inspect("S1", "S2")
    for name in ("S1", "S2"):
        lab.act("classify", name, "relevant", "Cracked")
    assert "the next count ends its interval" in lab.specimen("S1")["failure"]["message"]
    assert "the counter was not read when S1 was found failed" in lab.judge()["studies"]["a"]["reason"]
    lab.count(800_000)
    lab.count(900_000)
    assert (lab.interval(), lab.judge()["studies"]["a"]["finished"]) == ((300_000, 800_000), True)


def test_a_failure_found_off_the_bench_ends_at_the_count_before_the_unmount(lab):
    lab.count(401_000)
    lab.act("unmount", "S1")
    lab.seconds += 48 * HOUR
    lab.count(901_000)
    lab.inspect("S1", specimens=["S1"])
    assert lab.interval() == (0, 400_000)


def test_a_rule_that_only_warns_is_judged_and_takes_no_credit(open_lab):
    rule = '[rules.warm]\nchannel = "rig.temperature"\nabove = "39 degC"\nbench = "tester"\nposition = 1\n'
    lab = open_lab(RIG + bench('temperature = "rig.temperature"') + rule)
    lab.mount(1)
    lab.count(0)
    lab.run_rig(30, temperature=45)
    lab.count(5000)
    assert (lab.findings(), lab.exposure("S1")) == ([("warning", "warm", "1")], (5000, 0, 0))


def test_nothing_is_counted_under_frozen_criteria_that_could_bar_it(open_lab, station):
    warm = 'temperature = "rig.temperature"\ntarget_temperature = "37 degC"'
    lab = open_lab(RIG + bench(warm, cycles="rig.cycles"))
    lab.mount(1)
    lab.station = station(RIG + bench())
    with pytest.raises(BadInput, match="has frozen target_temperature for tester"):
        lab.mount(2)
    lab.act("amend", "a", "The bath is gone")
    lab.mount(2)
    assert lab.position("2") == "needs a count"


def test_a_specimen_earns_only_in_the_way_that_it_was_mounted_for(open_lab, station):
    lab = open_lab(RIG + bench(cycles="rig.cycles"))
    lab.mount(1)
    lab.run_rig(101)
    assert lab.credited("S1") == 1000

    lab.station = station(RIG + bench())
    lab.mount(2)
    lab.count(0)
    lab.run_rig(50)
    assert effects(lab.count(7000)) == {"S1": ("mount again", 0), "S2": ("earned", 7000)}
    assert (lab.credited("S1"), lab.credited("S2"), lab.position("1")) == (1000, 7000, "mount again")

    lab.station = station(RIG + bench(cycles="rig.cycles"))
    lab.run_rig(101)
    assert (lab.credited("S1"), lab.credited("S2"), lab.position("2")) == (2000, 7000, "mount again")


def test_influxdb_gets_each_count_and_the_exposure_that_follows(lab):
    lab.retract(lab.count(51_000).count.entry)
    lab.count(6000)
    with closing(Ledger(lab.station.data_dir)) as ledger, RecordKeeper(ledger, lab.clock).reading() as record:
        lines = [line.decode() for entry in ledger.entries() for line in entry_lines("pc", record, entry)]
    counts = [line for line in lines if "kind=count" in line]
    exposures = [line.split()[1].split(",")[0] for line in lines if line.startswith("exposure,")]
    assert 'text="Recorded the counter of tester: 6,000 cycles.",cycles=6000.0' in counts[-1]
    assert (len(counts), exposures[-2:]) == (3, ["credited=0.0", "credited=5000.0"])
