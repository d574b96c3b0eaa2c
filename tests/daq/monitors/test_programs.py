"""How a program's cycles are judged. The monitor's state goes through JSON, as at a restart."""

import json

import pytest

from config.loader import check_station
from daq.monitors.exposure import Exposure
from daq.monitors.findings import CycleResult, Finding
from daq.monitors.kinds import make_monitor, place_in_chambers, save_state
from daq.monitors.samples import Sample
from simulators.chamber import Chamber
from tests.support.stations import PUMP

HOUR = 3600
OVEN = """
[links.l]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.c]
link = "l"
interval = "10 s"
channels.t = { register = 0, type = "float32", unit = "degC" }
channels.sp = { register = 2, type = "float32", unit = "degC", writable = { min = -15, max = 55 } }
channels.rh = { register = 4, type = "float32", unit = "%RH" }
channels.rhsp = { register = 6, type = "float32", unit = "%RH", writable = { min = 10, max = 95 } }

[benches.oven]
kind = "chamber"
temperature = "c.t"
positions = ["shelf"]
"""
DRIVEN = OVEN + 'setpoint = "c.sp"\n'


class Loop:
    def __init__(self, station, name):
        self.station, self.name, self.now, self.events = station, name, 0, []
        self.monitor = make_monitor(station, name)
        self.monitor.mount(station.benches[name].position_names[0], Exposure())

    def show(self, values):
        if self.now % 7000 == 0:
            self.monitor = make_monitor(self.station, self.name, json.loads(save_state(self.monitor)))
        self.events += self.monitor.observe(Sample(self.now * 10**6, self.now, values, values))

    @property
    def findings(self):
        return [(e.criterion, round(e.time / 3.6e9, 1)) for e in self.events if isinstance(e, Finding)]

    @property
    def cycles(self):
        return [e.body for e in self.events if isinstance(e, CycleResult)]


class Oven(Loop):
    def __init__(self, station):
        super().__init__(station, "oven")
        self.chamber, self.humidity = Chamber("x"), 45
        self.chamber.set(22, 0)

    def run(self, hours, error=0, own=None, lost=lambda: False):
        """`own` gives the set point at each time."""
        for _ in range(round(hours * 360)):
            self.now += 10
            values = {"temperature": self.chamber.measured(self.now) + error, "humidity": self.humidity}
            self.show({} if lost() else values)
            if own and own(self.now) != self.chamber.setpoint(self.now):
                self.chamber.set(own(self.now), self.now)


def test_a_driven_program_keeps_its_place_through_a_pause_and_an_outage(station):
    oven = Oven(station(DRIVEN + 'profile = "yyt-class-1"'))
    oven.run(1, own=lambda _: 37)
    oven.monitor.command("start")
    oven.run(10)
    oven.monitor.command("pause")
    oven.run(5)
    oven.monitor.command("start")
    oven.run(1)
    oven.now += 20 * HOUR
    oven.run(1)
    oven.run(2, lost=lambda: True)
    oven.run(1)
    assert oven.monitor.state.run.seconds == pytest.approx(13 * HOUR, abs=60)
    assert list(oven.monitor.exposure("shelf").parts().values()) == pytest.approx([13, 22, 6], abs=0.03)


@pytest.mark.parametrize("text", [OVEN, DRIVEN], ids=["watched", "driven"])
def test_a_few_lost_polls_cost_a_cycle_neither_time_nor_its_conformance(station, text):
    oven = Oven(station(text + 'profile = "yyt-class-1"'))
    oven.run(1, own=lambda _: 37)
    oven.monitor.command("stop")
    oven.monitor.command("start")
    oven.run(24.01, lost=lambda: oven.now % 330 == 0)
    assert [(cycle["conforms"], round(cycle["conforming_h"], 1)) for cycle in oven.cycles] == [(True, 24)]


def test_a_watched_chamber_is_judged_by_the_same_profile(station):
    def own(seconds):
        hour = seconds / HOUR % 24
        start, begins, end = (
            (22 if seconds < 24 * HOUR else 40, 0, 5) if hour < 2.5 else (5, 2.5, 25) if hour < 21.5 else (25, 21.5, 40)
        )
        rate = 60 if seconds < 48 * HOUR else 600
        return round(start + max(min(end - start, (hour - begins) * rate), -(hour - begins) * rate), 1)

    oven = Oven(station(OVEN + 'profile = "yyt-class-3"'))
    oven.monitor.command("start")
    for hours, error in ((30, 0), (2, 3), (16.1, 0), (24, 0)):
        oven.run(hours, error, own)
    assert [(c["conforms"], round(c["out_of_condition_h"], 1), round(c["worst_k"])) for c in oven.cycles][:2] == [
        (True, 0, 0),
        (False, 2, 1),
    ]
    assert (oven.cycles[2]["conforms"], oven.findings[3], oven.findings[4][0]) == (
        False,
        ("temperature", 30),
        "ramp_rate",
    )


def test_a_custom_profile_with_humidity(station):
    segments = '{ duration = "12 h", temperature = "30 degC", humidity = "80 %" }, '
    segments += '{ duration = "12 h", temperature = "20 degC" }'
    keys = f'humidity = "c.rh"\nprofile = {{ segments = [{segments}], ramp = "0.5 K/min" }}\n'

    def own(seconds):
        return min(22 + seconds // 120, 30) if seconds < 12 * HOUR else max(30 - (seconds - 12 * HOUR) // 120, 20)

    for humidity, findings in ((80, []), (45, [("humidity", 0.8)])):
        oven = Oven(station(DRIVEN + keys))
        oven.humidity = humidity
        oven.monitor.command("start")
        oven.run(24.1, own=own)
        assert (oven.findings, oven.cycles[0]["conforms"]) == (findings, not findings)


def test_a_bench_inside_a_chamber_earns_only_while_that_conforms(station):
    loaded = station(
        OVEN + 'profile = "yyt-class-1"\n' + PUMP.replace('kind = "pump"', 'kind = "pump"\ninside = "oven"')
    )
    monitors = {name: make_monitor(loaded, name) for name in loaded.benches}
    place_in_chambers(loaded, monitors)
    monitors["oven"].command("start")
    monitors["pump"].mount("1", Exposure())
    readings = {"inlet_pressure": 0, "outlet_pressure": 100, "flow": 4, "speed": 2000, "current": 0.6}
    for second in range(1, 401):
        if second < 300:
            values = {"temperature": 40 if 100 < second <= 200 else 37}
            list(monitors["oven"].observe(Sample(second * 10**6, second, values, values)))
        assert list(monitors["pump"].observe(Sample(second * 10**6, second, readings, readings))) == []
    exposure = monitors["pump"].exposure("1")
    assert [round(hours * HOUR) for hours in exposure.parts().values()] == [218, 71, 110]


def test_a_set_point_that_takes_few_writes(station_file):
    text = (
        DRIVEN.replace("writable = { min = -15", "write_endurance = 100000, writable = { min = -15")
        + 'profile = "yyt-class-4"\n'
    )
    (warning,) = check_station(station_file(text)).warnings
    assert "a year would use 43,800 of its 100,000 writes; raise setpoint_step" in warning.message
    assert check_station(station_file(text + 'setpoint_step = "5 K"')).warnings == []
    assert (
        "outside the writable limits"
        in check_station(station_file(text.replace("max = 55", "max = 45"))).errors[0].message
    )
