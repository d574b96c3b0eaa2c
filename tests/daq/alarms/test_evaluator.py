"""The alarm task on a clock that the test moves, over the real stores."""

from contextlib import closing
from datetime import datetime

import pytest

from daq.alarms.causes import Condition
from daq.alarms.evaluator import AlarmEvaluator, Observation
from daq.alarms.recorder import recording_alarms
from daq.ledger.store import Ledger
from daq.status.builder import StatusBuilder
from daq.status.conditions import conditions
from daq.status.live import LiveStatus
from daq.status_object.service import ServiceStatus
from daq.studies.keeper import RecordKeeper
from tests.support.lab import START, Lab
from tests.support.ledgers import as_stored
from tests.support.stations import PUMP, fatigue

PEOPLE = "".join(
    f'[people.{name}]\nchannels.mail = "mailto://127.0.0.1?to={name}@lab.test"\n' for name in ("owner", "other", "boss")
)
TEXT = fatigue(positions=3, interval="1 s").replace("[studies.a]", '[studies.a]\nowner = "owner"')
TEXT = f'{TEXT}owner = "other"\n{PUMP}{PEOPLE}[alarms]\nsupervisor = "boss"\n'
DEAD = Condition("link:lan", "critical", "Link lan is dead.", studies=("a",), extent=frozenset("x"))
MINUTE, HOUR = 60, 3600


class Watch:
    """Each wait is by a new task, so every test also shows that the state survives a restart."""

    def __init__(self, lab):
        self.lab, self._told = lab, 0
        lab.clock.steady = lambda: lab.seconds
        lab.catch_up()

    def status(self):
        with closing(StatusBuilder(self.lab.station, self.lab.clock)) as status_builder:
            now = datetime.fromtimestamp(self.lab.clock.utc() / 1e6).astimezone().isoformat()
            return status_builder.status(LiveStatus(time=now, service=ServiceStatus(state="running"), outlooks={}))

    def wait(self, seconds, present=None, step=5):
        """`present` gives the conditions, perhaps by the time; unless told they are the status's."""
        self.lab.catch_up()
        status, end = self.status(), self.lab.seconds + seconds
        present = conditions(status) if present is None else present

        def look():
            return Observation(status, present(self.lab.seconds) if callable(present) else present)

        with closing(Ledger(self.lab.station.data_dir)) as ledger:
            evaluator = AlarmEvaluator(self.lab.station, RecordKeeper(ledger, self.lab.clock), "http://pc1/", look)
            while self.lab.seconds < end:
                evaluator._look_at = 0
                evaluator.step()
                self.lab.seconds += step
            told = list(as_stored(ledger, "alert", after=self._told))
        self._told = told[-1].number if told else self._told
        self.texts = [entry.body["text"] for entry in told]
        self.minutes = [round((entry.time - START) / 6e7) for entry in told]
        return [(entry.body["to"], entry.body["subject"].removeprefix("[pc1] ")) for entry in told]

    def states(self):
        return {alarm.key.partition(":")[0]: alarm.state for alarm in self.status().alarms}

    def do(self, action, *arguments):
        with recording_alarms(self.lab.station, self.lab.clock, "night shift") as (recorder, by):
            getattr(recorder, action)(list(recorder.register.open), *arguments, by, "Seen to")


@pytest.fixture
def lab(station):
    return Lab(station(TEXT))


@pytest.fixture
def watch(lab):
    return Watch(lab)


def test_a_failure_is_one_message_to_its_owner_and_latches_until_it_is_classified(lab, watch):
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 0)
    lab.cycle(10, 2, 12, 0)
    assert watch.wait(MINUTE) == [("owner", "Critical: Failure of S1, at position 1 of tester, after 1,000 cycles")]
    for expected in ("The load fell 80%", "Study a: review. S1 failed before 10,000 cycles", "http://pc1/findings/"):
        assert expected in watch.texts[0]
    assert watch.states() == {"finding": "latched"}
    watch.do("acknowledge")
    assert (watch.wait(5 * HOUR, step=300), watch.states()) == ([], {"finding": "acknowledged"})
    lab.act("classify", "S1", "relevant", "Strut")
    assert (watch.wait(MINUTE), watch.states()) == ([("owner", "Critical: Study a has failed")], {"verdict": "latched"})
    watch.do("acknowledge")
    assert watch.states() == {}


def test_an_alarm_is_repeated_then_escalated_then_told_ever_more_seldom(watch):
    told = [(who, subject.partition(":")[0]) for who, subject in watch.wait(12 * HOUR, [DEAD], step=10)]
    assert list(zip(watch.minutes, told, strict=True)) == [
        (0, ("owner", "Critical")),
        (30, ("owner", "Reminder")),
        (60, ("owner", "Reminder")),
        (90, ("owner", "Escalated")),
        (90, ("boss", "Escalated")),
        (210, ("owner", "Reminder")),
        (210, ("boss", "Reminder")),
        (690, ("owner", "Reminder")),
        (690, ("boss", "Reminder")),
    ]


def test_the_states_of_a_condition(watch):
    assert (watch.wait(10, [DEAD]), watch.wait(MINUTE, []), watch.states()) == ([], [], {})
    assert (len(watch.wait(MINUTE, [DEAD])), watch.states()) == (1, {"link": "active"})
    assert (watch.wait(HOUR, []), watch.states()) == (
        [("owner", "Returned to normal: Link lan is dead")],
        {"link": "returned"},
    )
    assert (watch.wait(10 * MINUTE, [DEAD]), watch.states()) == ([], {"link": "active"})
    assert watch.wait(25 * MINUTE, [DEAD]) == [("owner", "Reminder: Link lan is dead")]
    watch.do("acknowledge")
    assert (watch.wait(HOUR, [DEAD], step=60), watch.states()) == ([], {"link": "acknowledged"})
    wider = Condition(**vars(DEAD) | {"extent": frozenset("xy"), "message": "More is dead."})
    assert (watch.wait(MINUTE, [wider]), watch.states()) == ([("owner", "Critical: More is dead")], {"link": "active"})
    watch.do("acknowledge")
    assert (watch.wait(MINUTE, []), watch.states()) == ([("owner", "Returned to normal: More is dead")], {})


def test_a_value_that_flaps_all_night_pages_no_more_than_one_that_stays(watch):
    told = watch.wait(8 * HOUR, lambda now: [DEAD] * (now % 180 < 90), step=15)
    assert 0 < sum(who == "owner" for who, _ in told) <= 6
    assert watch.status().alarms[0].count > 100


def test_a_shelved_alarm_is_silent_until_its_time(lab, watch):
    watch.wait(MINUTE, [DEAD])
    watch.do("shelve", lab.clock.utc() + 10 * HOUR * 10**6)
    assert (watch.wait(9.9 * HOUR, lambda now: [DEAD] * (now % 7200 < 3600), step=60), watch.states()) == (
        [],
        {"link": "shelved"},
    )
    assert watch.status().as_json()["attention"] == []
    assert (watch.wait(0.2 * HOUR, [DEAD]), watch.states()) == (
        [("owner", "Off the shelf: Link lan is dead")],
        {"link": "active"},
    )


def test_a_burst_is_one_message_for_each_person(watch):
    links = [Condition(f"link:{n}", "warning", f"Link {n} is dead.", studies=("a",) * (n < 30)) for n in range(100)]
    told = watch.wait(2 * MINUTE, lambda now: links[: round(10 * now)], step=1)
    assert told == [
        ("owner", "Warning: Link 0 is dead (and 29 more)"),
        ("boss", "Warning: Link 30 is dead (and 69 more)"),
    ]


def test_a_bench_fault_goes_to_the_owners_of_what_is_on_it_and_explains_the_idle_bench(lab, watch):
    lab.mount(1)
    lab.mount(2, study="b")
    lab.cycle(101, 10, 12, 0)
    lab.cycle(30, 9, 11, 0, amplitude=0.9)
    assert watch.wait(20 * MINUTE) == [("owner", "Warning: Fault on tester"), ("other", "Warning: Fault on tester")]
    watch.do("acknowledge")
    assert (watch.wait(HOUR, step=30), watch.states()) == ([], {"fault": "acknowledged"})
    lab.cycle(30, 10, 12, 0)
    assert (watch.wait(MINUTE), watch.states()) == ([], {})


def test_a_bench_that_stands_still_is_an_alarm_unless_it_is_under_maintenance(lab, watch):
    lab.mount(1)
    lab.cycle(101, 10, 0, 0)
    lab.act("begin_maintenance", "tester", HOUR, "Bath change")
    lab.cycle(30, 10, 0, 0, hz=0)
    assert watch.wait(HOUR, step=60) == []
    assert watch.wait(5 * MINUTE) == [("owner", "Warning: tester earns nothing at position 1, which is paused")]


def test_the_digest_comes_once_a_day_with_its_readers_studies(station):
    at = datetime.fromtimestamp(START / 1e6 + HOUR).astimezone().strftime("%H:%M")
    watch = Watch(Lab(station(TEXT.replace("[people.other]", f'digest = "{at}"\n[people.other]'))))
    assert watch.wait(47 * HOUR, [], step=600) == [("owner", "Daily digest: nothing open")] * 2
    assert (watch.minutes, "Study a: running" in watch.texts[0], "Study b" in watch.texts[0]) == (
        [60, 1500],
        True,
        False,
    )


def test_the_commands(watch, runout, tmp_path):
    watch.wait(MINUTE, [DEAD])
    path = tmp_path / "station.toml"
    (number,) = (alarm["alarm"] for alarm in runout("alarms", path, "--json").json["alarms"])
    for command, message in (
        (("ack", path), "give --alarm"),
        (("ack", path, "--alarm", 999), f"choose from {number}"),
        (("shelve", path, "--alarm", number, "--for", "8 h"), "--reason is empty"),
        (("shelve", path, "--alarm", number, "--for", "40 d", "--reason", "x"), "next 31 days"),
        (("shelve", path, "--alarm", number, "--end"), "is not shelved"),
    ):
        assert (runout(*command).code, message in runout(*command).err) == (2, True)
    assert runout("shelve", path, "--alarm", number, "--for", "8 h", "--reason", "New cable tomorrow").code == 0
    assert "shelved until" in runout("alarms", path).out
    assert runout("shelve", path, "--alarm", number, "--end", "--json").json["alarms"][0]["state"] == "active"
    assert (
        runout("ack", path, "--all", "--by", "late shift", "--json").json["alarms"][0]["acknowledged"]["by"]
        == "late shift"
    )
    assert runout("verify", path).code == 0


def test_a_link_that_is_dead_nearly_always_is_not_left_as_returned(watch):
    watch.wait(MINUTE, [DEAD])
    assert watch.wait(2 * MINUTE, []) == [("owner", "Returned to normal: Link lan is dead")]
    assert watch.wait(45 * MINUTE, lambda now: [DEAD] * (now % 1500 > 90)) == [("owner", "Reminder: Link lan is dead")]


def test_an_acknowledged_alarm_hides_neither_a_relapse_nor_a_study_that_comes_later(watch):
    def bad(channels, *studies):
        return [Condition("device:rig", "warning", f"Bad: {channels}.", studies=studies, extent=frozenset(channels))]

    assert watch.wait(MINUTE, bad("xy")) == [("boss", "Warning: Bad: xy")]
    watch.do("acknowledge")
    assert (watch.wait(HOUR, bad("y"), step=60), watch.wait(MINUTE, bad("xy"))) == ([], [("boss", "Warning: Bad: xy")])
    watch.do("acknowledge")
    assert watch.wait(MINUTE, bad("xy", "a")) == [("owner", "Warning: Bad: xy")]


def test_a_fault_that_comes_again_has_its_new_facts_and_reaches_a_new_owner(lab, watch):
    lab.mount(1)
    lab.cycle(101, 10, 12, 0)
    lab.cycle(30, 9, 11, 0, amplitude=0.9)
    watch.wait(MINUTE)
    lab.mount(2, study="b")
    lab.cycle(101, 10, 12, 0)
    lab.cycle(30, 7, 8.4, 0, amplitude=0.7)
    assert ([who for who, _ in watch.wait(MINUTE)], "0.7000 mm" in watch.texts[1]) == (["owner", "other"], True)


def test_a_study_that_fails_beside_a_new_finding_is_still_critical(lab, watch):
    lab.mount(1, 2, 3)
    lab.cycle(101, 10, 12, 11)
    lab.cycle(10, 2, 12, 11)
    lab.catch_up()
    lab.act("classify", "S1", "relevant", "Strut")
    lab.cycle(10, 2, 3, 11)
    watch.wait(MINUTE)
    assert "Critical: Study a has failed." in watch.texts[0]


def subjects(watch, seconds, step=30):
    return " ".join(subject for _, subject in watch.wait(seconds, step=step)) + " ".join(watch.texts)


def test_a_study_whose_time_is_up_says_what_holds_it_back(lab, watch):
    lab.mount(1, 2)
    lab.cycle(201, 10, 12, 0)
    lab.cycle(300, 7, 8.4, 0, amplitude=0.7)
    lab.cycle(550, 10, 12, 0)
    said = subjects(watch, 20 * MINUTE)
    assert "The time of S1, S2 is up, but it does not all count: 3,010 cycles without proof of the test cond" in said


def test_a_mounted_specimen_that_earns_nothing_for_long_is_an_alarm_whatever_the_reason(lab, watch):
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 0)
    for _ in range(1400):  # The counter moves, but each reading is too far from the last to count.
        lab.seconds += 20
        lab.cycle(1, 10, 12, 0)
    lab.catch_up()
    assert "has had no credit since" in subjects(watch, 2 * HOUR, step=300)


@pytest.mark.parametrize("hush", ["shelving", "maintenance"])
def test_no_shelving_or_maintenance_silences_a_new_failure(lab, watch, hush):
    lab.mount(1, 2, 3)
    lab.cycle(101, 10, 12, 11)
    lab.cycle(10, 2, 12, 11)
    watch.wait(MINUTE)
    if hush == "shelving":
        watch.do("shelve", lab.clock.utc() + 8 * HOUR * 10**6)
    else:
        lab.act("begin_maintenance", "tester", 8 * HOUR, "Grips")
    lab.cycle(20, 2, 12, 11)
    lab.cycle(10, 2, 3, 11)
    assert "Failure of S2" in subjects(watch, 5 * MINUTE)


def test_nor_does_maintenance_silence_a_specimen_that_comes_back_from_it_weaker(lab, watch):
    lab.mount(1, 2)
    lab.cycle(101, 10, 12, 0)
    lab.act("begin_maintenance", "tester", 8 * HOUR, "Grips")
    lab.act("unmount", "S1", "")
    lab.mount(1)
    lab.cycle(100, 5, 12, 0)
    assert "Critical: Stop of S1" in subjects(watch, 5 * MINUTE)
