"""What the hub makes of messages, on a clock that the test moves."""

import json

import pytest

from daq.clock import Clock
from daq.hub.lab import pools_of, states_of
from daq.hub.stations import Stations
from tests.support.published import heartbeat, part

TWO = {"kind": "attribute", "reliability": 0.5, "confidence": 0.75, "allowed_failures": 0, "life": 100.0, "unit": "h"}
SURVIVOR = {"specimen": "S", "credited": 100.0}


class Hub:
    def __init__(self):
        self.now, clock = 0.0, Clock()
        clock.steady = lambda: self.now
        self.stations = Stations(clock, {})

    def hear(self, station, topic, message, retained=False):
        self.stations.hear(f"runout/{station}/{topic}", json.dumps(message).encode(), retained=retained)

    def publish(self, station, lives=(SURVIVOR,), plan=TWO, retained=False, **more):
        self.hear(station, "studies/s", part(plan, lives) | more, retained)
        self.hear(station, "status", heartbeat(["s"]), retained)

    def study(self):
        heard = self.stations.all()
        return pools_of(heard, states_of(heard, self.now, connected=True), {})["s"].status(None, 0)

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
    ],
)
def test_no_pass_stands_on_a_part_in_doubt(hub, topic, message):
    hub.publish("c")
    hub.hear("c", topic, message)
    assert hub.says()[0] == "review"


def test_a_failure_anywhere_counts(hub):
    hub.publish("c", [{"specimen": "S", "credited": 5.0, "failed_by": 6.0, "classification": "relevant"}])
    assert hub.says() == ("fail", "1 relevant failure before 100 h (S (c)); the plan allows none.")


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
