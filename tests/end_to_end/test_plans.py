"""One service takes each kind of plan to each of its verdicts. A study is one bench, with a spare specimen."""

import math

import pytest

from config.loader import load_station
from daq.clock import Clock
from daq.studies.actions.all import acting
from tests.support.grafana import queries
from tests.support.processes import RUNOUT
from tests.support.servers import Rig
from tests.support.stations import QUICK, fatigue
from tests.support.waiting import until

EARLY, NEVER = (None, 2500), (None, math.inf)
# The plan, and each specimen's level and life. The first one breaks too early.
STUDIES = {
    "attribute": ('reliability = 0.5, confidence = 0.75, life = "12000 cycles"', [EARLY, NEVER, NEVER]),
    "weibull": ('shape = 2, consumer_risk = 0.1, samples = 2, mean_life = "10000 cycles"', [EARLY, NEVER, NEVER]),
    "exponential": ('standard = 7, mean_life = "20000 cycles"', [EARLY, NEVER, NEVER]),
    "determination": ('samples = 2, duration = "12000 cycles"', [EARLY, (None, 8000), NEVER]),
    "variables": (
        'levels = "3@1, 3@0.8, 2@0.4", use_stress = 0.4, life = "12000 cycles", reliability = 0.9, confidence = 0.9',
        [
            (0.4, 2500),
            *((1.0, n) for n in (1500, 1800, 2000)),
            *((0.8, n) for n in (7000, 8000, 9500)),
            *[(0.4, math.inf)] * 2,
        ],
    ),
}
SPECIMENS = [(study, n, *specimen) for study, (_, each) in STUDIES.items() for n, specimen in enumerate(each)]
SHELF = """
[benches.shelf]
kind = "chamber"
temperature = "rig.temperature"
positions = [1, 2]

[studies.acceptability]
plan = { kind = "acceptability", acceptable = "2e3 /h", unacceptable = "9e3 /h", total_time = "5 s", confidence = 0.9 }
"""


@pytest.fixture
def rig():
    server = Rig(positions=len(SPECIMENS))
    yield server
    server.close()


def test_each_kind_of_plan_reaches_each_of_its_verdicts(rig, influxd, station_file, spawn, runout):
    text = fatigue(rig.port, QUICK, len(SPECIMENS)) + SHELF + f'[influxdb]\nurl = "{influxd.url}"\ndatabase = "lab"\n'
    text = text.replace("load1 = {", 'temperature = { register = 2, type = "float32", unit = "degC" }\nload1 = {')
    path = station_file(
        text + "".join(f'[studies.{k}]\nplan = {{ kind = "{k}", {p} }}\n' for k, (p, _) in STUDIES.items())
    )
    kinds, odd = [*STUDIES, "acceptability"], 'P, "2" \\'

    def act():
        return acting(load_station(path), Clock(), "test")

    def verdicts():
        return {name: study["verdict"] for name, study in service.status()["studies"].items() if name in kinds}

    def classify_the_first(how):
        for study in kinds:
            assert runout("classify", path, "--specimen", f"{study}0", "--as", how, "--reason", 'a "b"\nc \\').code == 0

    with act() as actions:
        for position, (study, number, level, _) in enumerate(SPECIMENS, 1):
            actions.mount(study, "tester", str(position), f"{study}{number}", level=level)
        actions.mount("acceptability", "shelf", "1", "acceptability0")
        actions.record_check(None, ["acceptability0"], "Dead on arrival")
        actions.mount("acceptability", "shelf", "2", odd)
        actions.classify("acceptability0", "non-relevant", "Until the others have begun")
        assert {actions.verdict(study).verdict for study in kinds} == {"running"}
    service = spawn(RUNOUT, "run", path)
    until(lambda: service.status()["storage"]["frames"] > 20)
    rig.breaks_at, rig.stop_at, rig.running = [1000 + life for *_, life in SPECIMENS], 14000, True
    assert (
        until(lambda: service.status()["studies"]["attribute"]["expected_finish"])
        > service.status()["service"]["started"][:16]
    )
    until(lambda: service.status()["studies"]["attribute"]["specimens"][1]["credited"] == 13000)
    until(lambda: verdicts() == dict.fromkeys(kinds, "review"))

    with act() as actions:
        for study, number, _, life in SPECIMENS:
            if life < math.inf:
                actions.classify(f"{study}{number}", "relevant", "Fracture")
        actions.record_check(None, [], "Sound", [odd], method="inspection")
    classify_the_first("relevant")
    assert verdicts() == dict.fromkeys(kinds, "fail") | {"determination": "running"}
    classify_the_first("critical")
    assert verdicts() == dict.fromkeys(kinds, "fail")
    classify_the_first("non-relevant")
    assert verdicts() == dict.fromkeys(kinds, "pass") | {"determination": "running"}
    assert service.status()["studies"]["determination"]["finished"]

    def in_influxdb(query):
        return until(lambda: influxd.query(query))

    assert (
        in_influxdb("SELECT last(strength_lower) FROM studies WHERE study = 'variables' AND verdict = 'pass'")[0][
            "last"
        ]
        > 0.4
    )
    told = in_influxdb("SELECT verdict FROM verdicts WHERE study = 'attribute' AND station = 'pc1'")
    assert [point["verdict"] for point in told] == ["running", "review", "fail", "pass"]
    assert in_influxdb("SELECT last(reason) FROM events WHERE kind = 'classification'")[0]["last"] == 'a "b" c \\'
    assert (
        in_influxdb("SELECT last(credited), specimen FROM exposure WHERE position = '2' AND bench = 'shelf'")[0][
            "specimen"
        ]
        == 'P, "2" /'
    )
    for query in queries(station="pc1", study="(attribute|variables)", device="rig", channel="load1"):
        assert any(value is not None for row in in_influxdb(query) for key, value in row.items() if key != "time"), (
            query
        )
    assert (service.stop(), runout("verify", path).code) == (0, 0)
