"""What the hub makes of messages, on a clock that the test moves."""

import json

import pytest

from config.loader import load_station
from daq.clock import Clock
from daq.hub.lab import pools_of, states_of
from daq.hub.stations import Stations
from daq.ledger.entries.station import KnownOfAStation
from tests.end_to_end.test_plans import STUDIES
from tests.support.published import heartbeat, part

TWO = {"kind": "attribute", "reliability": 0.5, "confidence": 0.75, "allowed_failures": 0, "life": 100.0, "unit": "h"}
SURVIVOR = {"specimen": "S", "credited": 100.0}
FAILED = {"specimen": "S", "credited": 5.0, "failed_by": 6.0, "classification": "relevant"}
LOST = "the part at c is stale (it has lost part of its record)."


class Hub:
    def __init__(self):
        self.now, self.clock = 0.0, Clock()
        self.clock.steady = lambda: self.now
        self.stations = Stations(self.clock, {})
        self.questions = {}

    def restart(self):
        kept = json.dumps({name: heard.to_keep().as_json() for name, heard in self.stations.all().items()})
        known = {name: KnownOfAStation.from_json(each) for name, each in json.loads(kept).items()}
        self.stations = Stations(self.clock, known)

    def hear(self, station, topic, message, retained=False):
        self.stations.hear(f"runout/{station}/{topic}", json.dumps(message).encode(), retained=retained)

    def publish(self, station, lives=(SURVIVOR,), plan=TWO, retained=False, **more):
        """A specimen that is called S gets a name of its own."""
        named = [
            life | {"specimen": f"{station}{at}"} if life["specimen"] == "S" else life for at, life in enumerate(lives)
        ]
        self.hear(station, "studies/s", part(plan, named) | more, retained)
        self.hear(station, "status", heartbeat(["s"]), retained)

    def study(self):
        heard = self.stations.all()
        states = states_of(heard, self.now, connected=True)
        return pools_of(heard, states, {}, questions=self.questions)["s"].status(None, 0).as_json()

    def says(self):
        return self.study()["verdict"], self.study()["reason"]


@pytest.fixture
def hub():
    hub = Hub()
    hub.publish("a")
    hub.publish("b")
    assert hub.says()[0] == "pass"
    return hub


def test_a_station_that_only_falls_silent_holds_back_the_pass(hub):
    hub.now = 16
    hub.publish("a")
    assert hub.says()[0] == "pass"
    hub.now = 18
    assert hub.says() == ("review", "The plan is met, but the part at b is stale (it has gone silent).")


def test_what_the_broker_has_kept_is_no_sign_of_life(hub):
    hub.publish("c", retained=True)
    assert hub.says()[0] == "review"


@pytest.mark.parametrize(
    ("topic", "message"),
    [
        ("status", heartbeat(["s"], published="2030-01-01T00:00:00.000000Z")),
        ("status", heartbeat(["s"]) | {"service": {"tasks": {"monitor": {"state": "stalled"}}}}),
        ("online", False),
        ("studies/s", "nonsense"),
        ("studies/s", part(TWO, [{"specimen": "S", "credited": "much"}])),
        ("studies/s", part({"kind": "newer"}, [SURVIVOR])),
        ("studies/s", part(TWO | {"life": 50.0}, [SURVIVOR] * 2)),
        ("studies/s", part(TWO, [SURVIVOR]) | {"doubt": "Part of the ledger was lost."}),
        ("studies/s", part(TWO, [SURVIVOR | {"failed_by": 101.0}])),
        ("studies/s", part(TWO, [SURVIVOR | {"failed_by": 101.0, "classification": "hazardous"}])),
        ("studies/s", part(TWO, [SURVIVOR | {"classification": "relevant"}])),
        ("studies/s", part(TWO, [SURVIVOR | {"credited": -5}])),
        ("studies/s", part(TWO, [SURVIVOR | {"suspect": True}])),
        ("studies/s", part(TWO, [SURVIVOR]) | {"verdict": "fail"}),
        ("studies/s", part(TWO | {"stations": 3}, [SURVIVOR])),
        ("studies/s", part(TWO | {"slope": 2**64}, [SURVIVOR])),
        ("studies/s", part(TWO, [])),
        ("status", heartbeat([])),
    ],
)
def test_no_pass_stands_on_a_part_in_doubt(hub, topic, message):
    hub.publish("c")
    hub.hear("c", topic, message)
    assert hub.says()[0] == "review"


def test_a_plan_with_a_term_that_the_hub_does_not_know_is_not_judged(hub):
    hub.publish("c", plan=TWO | {"newer": 1})
    assert "the hub does not know newer" in hub.stations.all()["c"].problem


@pytest.mark.parametrize("kind", STUDIES)
def test_the_hub_reads_every_kind_of_plan_as_a_station_freezes_it(hub, kind, station_file):
    path = station_file(f'[studies.s]\nplan = {{ kind = "{kind}", {STUDIES[kind][0]} }}\nstations = ["pc1", "c"]')
    hub.publish("c", [], load_station(path).studies["s"].terms())
    assert hub.stations.all()["c"].parts["s"].plan.kind == kind


def test_the_odd_plan_out_fails_nothing(hub):
    hub.publish("a", [FAILED], TWO | {"life": 200.0})
    hub.publish("c")
    assert hub.says() == ("review", "It cannot be pooled: the plan at a differs from that at the others.")


def test_a_part_counts_though_no_heartbeat_lists_it(hub):
    hub.hear("c", "status", heartbeat([]))
    hub.hear("c", "studies/s", part(TWO, [FAILED]))
    assert hub.says()[0] == "fail"


@pytest.mark.parametrize(("lives", "entries"), [([], 32), ([SURVIVOR], 4)])
def test_a_station_that_comes_back_knowing_less_never_brings_a_pass(hub, lives, entries):
    def publish(lives, entries, retained=False):
        beat = heartbeat(["s"])
        hub.hear("c", "studies/s", part(TWO, lives), retained)
        hub.hear("c", "status", beat | {"storage": beat["storage"] | {"ledger_entries": entries}}, retained)

    publish([SURVIVOR | {"credited": 5.0}], 32)
    publish(lives, entries, retained=True)
    assert not hub.stations.all()["c"].lost
    hub.restart()
    publish(lives, entries)
    hub.restart()
    publish([SURVIVOR], 99)
    hub.publish("a")
    assert hub.says() == (
        "review",
        "The plan is met, but the part at b is stale (it has not been heard from yet); " + LOST,
    )


def test_a_failure_anywhere_counts(hub):
    hub.publish("c", [FAILED])
    assert hub.says() == ("fail", "1 relevant failure before 100 h (c0 (c)); the plan allows none.")


def test_a_station_that_the_plan_names_is_waited_for(hub):
    for station in "ab":
        hub.publish(station, plan=TWO | {"stations": ["a", "b", "c"]})
    assert "the part at c is stale (it has never been heard from)" in hub.says()[1]


def test_a_study_on_one_station_keeps_that_stations_verdict_while_it_is_heard():
    hub = Hub()
    hub.publish("a", verdict="pass", finished=True, reason="As it knows.")
    assert hub.says() == ("pass", "As it knows.")
    hub.hear("a", "online", False)
    assert hub.says()[0] == "review"


def test_a_link_from_a_station_is_only_ever_a_web_address(hub):
    hub.hear("c", "status", heartbeat([]) | {"url": "javascript:alert(1)//"})
    assert (hub.stations.all()["c"].beat, "url" in hub.stations.all()["c"].problem) == (None, True)


def test_a_specimen_that_was_at_two_stations_counts_once():
    hub = Hub()
    for station in "ab":
        hub.publish(station, [SURVIVOR | {"specimen": "S1"}])
    assert (hub.says()[0], hub.study()["at_two_stations"]) == ("running", ["S1"])


def test_its_failure_at_either_counts():
    hub = Hub()
    hub.publish("a", [SURVIVOR | {"specimen": "S1"}, SURVIVOR | {"specimen": "S2"}])
    hub.publish("b", [FAILED | {"specimen": "S1"}])
    assert hub.says()[0] == "fail"


def test_a_failure_that_a_station_no_longer_tells_of_still_counts(hub):
    hub.publish("c", [FAILED | {"specimen": "S9"}])
    hub.restart()
    for station in "ab":
        hub.publish(station)
    hub.publish("c", [SURVIVOR | {"specimen": "S9"}])
    assert (hub.says()[0], hub.study()["untold_failures"]) == ("fail", {"c": ["S9"]})


def test_stations_with_different_criteria_cannot_pass_together():
    hub = Hub()
    hub.publish("a", criteria=[{"kind": "fatigue", "load_drop": "20 %"}])
    hub.publish("b", criteria=[{"kind": "fatigue", "load_drop": "60 %"}])
    assert hub.says() == ("review", "The plan is met, but the criteria at b differ from those at a, in load_drop.")
    hub.publish("b", criteria=[{"kind": "fatigue", "load_drop": "20 %"}])
    assert hub.says()[0] == "pass"


LEFT_EARLY = {"specimen": "S9", "credited": 40.0, "left_unexplained": True}


def forget(hub, name):
    """By way of JSON, as the hub's ledger holds it."""
    known = KnownOfAStation.from_json(json.loads(json.dumps(hub.stations.all()[name].to_keep().as_json())))
    hub.stations.hear(f"runout/{name}/online", b"", retained=False)
    hub.questions = {study: {name: lives} for study, lives in known.questions.items()}


@pytest.mark.parametrize(
    ("life", "verdict"),
    [
        (LEFT_EARLY, "review"),
        ({"specimen": "S9", "credited": 40.0, "running": True, "unexplained_stops": [40.0]}, "review"),
        ({"specimen": "S9", "credited": 140.0, "awaits_proof": True}, "review"),
        (LEFT_EARLY | {"credited": 100.0}, "pass"),
        (LEFT_EARLY | {"left_unexplained": False}, "pass"),
    ],
)
def test_forgetting_a_station_answers_no_question_about_its_specimens(hub, life, verdict):
    hub.publish("c", [life])
    forget(hub, "c")
    assert hub.says()[0] == verdict


def test_an_inspection_at_another_station_does(hub):
    hub.publish("c", [LEFT_EARLY])
    forget(hub, "c")
    hub.publish("d", [{"specimen": "S9", "credited": 100.0, "running": True}])
    assert hub.says() == ("review", "The plan is met, but S9 may be broken, and its station c is forgotten.")
    hub.publish("d", [{"specimen": "S9", "credited": 100.0}])
    assert hub.says()[0] == "pass"


def test_a_specimen_that_moves_to_another_station_must_be_inspected_at_the_first(hub):
    """Its baseline does not go with it, so the second would not see that it broke on the way."""
    hub.publish("c", [LEFT_EARLY])
    hub.publish("d", [{"specimen": "S9", "credited": 100.0}])
    assert hub.says() == ("review", "The plan is met, but S9 has left c without an inspection.")
    hub.publish("c", [LEFT_EARLY | {"left_unexplained": False}])
    assert hub.says()[0] == "pass"
