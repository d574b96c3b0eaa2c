"""Each program in a closed loop with the simulator's physics. Its state goes through JSON, as at a restart."""

import json
from itertools import pairwise

import pytest

from config.loader import check_station
from daq.monitors.exposure import Exposure
from daq.monitors.findings import CycleResult, Finding
from daq.monitors.kinds import make_monitor, place_in_chambers, save_state
from daq.monitors.samples import Sample
from simulators import pump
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
        self.station, self.name, self.now, self.events, self.writes = station, name, 0, [], []
        self.monitor = make_monitor(station, name)
        self.monitor.mount(station.benches[name].position_names[0], Exposure())

    def show(self, values):
        if self.now % 7000 == 0:
            self.monitor = make_monitor(self.station, self.name, json.loads(save_state(self.monitor)))
        self.events += self.monitor.observe(Sample(self.now * 10**6, self.now, values, values))
        return self.monitor.demands()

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

    def run(self, hours, error=0, own=None):
        for _ in range(round(hours * 360)):
            self.now += 10
            wanted = self.show({"temperature": self.chamber.measured(self.now) + error, "humidity": self.humidity})
            self.humidity = wanted.get("humidity_setpoint", self.humidity)
            setpoint = own(self.now) if own else wanted.get("setpoint")
            if setpoint not in (None, self.chamber.setpoint(self.now)):
                self.chamber.set(setpoint, self.now)
                self.writes.append((self.now, setpoint))
        return self.chamber.temperature(self.now)


@pytest.mark.parametrize(("number", "temperatures"), [(2, (10, 25, 30)), (3, (5, 25, 40)), (4, (-10, 30, 50))])
def test_the_classes_of_annex_f(station, number, temperatures):
    oven = Oven(station(DRIVEN + f'profile = "yyt-class-{number}"\ncycles = 3'))
    oven.run(1)
    assert oven.writes == []
    oven.monitor.command("start")
    assert [oven.run(hours) for hours in (2.4, 19, 2.5) + (2.5, 19, 2.5) * 2] == pytest.approx(
        temperatures * 3, abs=0.1
    )
    oven.run(5)
    assert all(abs(b - a) <= (t2 - t1) / 60 + 1e-9 for (t1, a), (t2, b) in pairwise([(HOUR, 22), *oven.writes]))
    assert len(oven.writes) <= 3 * 2 * (temperatures[2] - temperatures[0])
    assert oven.findings == [("check_due", 1 + day + hour) for day in (0, 48) for hour in (1, 20.5, 22.5)]
    assert [(cycle["conforms"], cycle["conforming_h"]) for cycle in oven.cycles] == [(True, pytest.approx(24))] * 3
    assert (oven.monitor.state.run.state, oven.monitor.exposure("shelf").credited) == (
        "finished",
        pytest.approx(72, abs=0.01),
    )


def test_a_pause_or_an_outage_keeps_the_place_and_ramps_again_from_the_present(station):
    oven = Oven(station(DRIVEN + 'profile = "yyt-class-3"'))
    oven.monitor.command("start")
    oven.run(10)
    oven.monitor.command("pause")
    written = len(oven.writes)
    oven.run(5)
    oven.monitor.command("start")
    assert len(oven.writes) == written
    oven.run(1)
    oven.chamber.set(10, oven.now)
    oven.now += 20 * HOUR
    oven.run(1)
    assert [round(value) for _, value in oven.writes[written:]] == list(range(11, 26))
    assert oven.monitor.state.run.seconds == pytest.approx(12 * HOUR, abs=60)
    exposure = oven.monitor.exposure("shelf")
    assert (exposure.unobserved, 5.2 < exposure.out_of_condition < 5.4) == (pytest.approx(20, abs=0.01), True)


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
    assert oven.monitor.demands() == {}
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
    for setpoint, findings in (('humidity_setpoint = "c.rhsp"', []), ("", [("humidity", 0.8)])):
        oven = Oven(station(DRIVEN + keys + setpoint))
        oven.monitor.command("start")
        oven.run(24.1)
        assert (oven.findings, oven.cycles[0]["conforms"], oven.writes[-1][1]) == (
            findings,
            not findings,
            pytest.approx(22, abs=1),
        )


def test_a_bench_inside_a_chamber_earns_only_while_that_conforms(station):
    loaded = station(
        OVEN + 'profile = "yyt-class-1"\n' + PUMP.replace('kind = "pump"', 'kind = "pump"\ninside = "oven"')
    )
    monitors = {name: make_monitor(loaded, name) for name in loaded.benches}
    place_in_chambers(loaded, monitors)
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


class Circuit(Loop):
    def __init__(self, station, station_file, program):
        channels = 'valve = { register = 9, type = "int16", unit = "%", writable = { min = 5, max = 100 } }\n'
        channels += (
            'rpm = { register = 10, type = "int16", unit = "rpm", writable = { min = 0, max = 3500 } }\n[benches.pump]'
        )
        text = PUMP.replace(
            "[benches.pump]", channels + f'\nvalve = "loop.valve"\nspeed_setpoint = "loop.rpm"\nprogram = {program}'
        )
        rows = [(n, q, pump.head(q, n), pump.current(q, n)) for n in (1800, 2100, 3000) for q in range(14)]
        curve = "speed_rpm,flow_lpm,head_mmhg,current_a\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
        (station_file().parent / "own.csv").write_text(curve)
        super().__init__(station(text.replace("curve.csv", "own.csv")), "pump")
        self.loop, self.pressures = pump.PumpLoop("x"), []
        self.loop.opening, self.loop.wear_starts = 0.9, 1e9

    def run(self, seconds):
        for _ in range(seconds):
            self.now += 1
            point, noise, speed = self.loop.operating_point(self.now), self.loop.noise(self.now).gauss, self.loop.speed
            self.pressures.append(point.head - 40)
            values = {
                "inlet_pressure": noise(-40, 0.2),
                "outlet_pressure": noise(point.head - 40, 0.3),
                "speed": noise(speed, 2),
            }
            values |= {
                "flow": noise(point.flow, 0.015),
                "current": pump.current(point.flow, speed),
                "valve": 100 * point.opening,
            }
            wanted = self.show(values)
            self.loop.opening = round(wanted.get("valve", 100 * point.opening), 1) / 100
            self.loop.speed = wanted.get("speed_setpoint", speed)


def test_the_stepped_pressure_cycle(station, station_file):
    circuit = Circuit(station, station_file, '"stepped-pressure"')
    circuit.loop.speed, circuit.loop.opening = 3100, 1.0
    circuit.run(10)
    assert circuit.loop.opening == 1
    circuit.monitor.command("start")
    circuit.run(4501)
    circuit.loop.wear = lambda _: 0.01
    circuit.run(4500)
    first, second = (cycle["curve"] for cycle in circuit.cycles)
    # Wide open, this loop cannot go under about 70 mmHg.
    assert [point["outlet_mmhg"] for point in first[3:8]] == pytest.approx(
        [87.7, 114.16, 140.62, 167.08, 193.54], abs=1.5
    )
    assert (first[8]["outlet_mmhg"] > 216, max(circuit.pressures) <= 220) == (True, True)
    assert [point["from_reference"] for point in first] == pytest.approx([0] * 9, abs=0.3)
    assert [point["from_first"] for point in second] == pytest.approx([-0.01 * 128 * (31 / 21) ** 2] * 9, abs=0.3)
    assert [criterion for criterion, _ in circuit.findings] == ["step_not_reached"]
    assert circuit.station.benches["pump"].program.duration == 50 * HOUR


def test_custom_steps_of_flow_and_speed_and_the_ceiling(station, station_file):
    steps = '{ duration = "5 min", flow = "3 L/min", speed = "2100 rpm" }, { duration = "5 min", speed = "2900 rpm" }'
    circuit = Circuit(station, station_file, f'{{ steps = [{steps}], duration = "10 min", ceiling = "150 mmHg" }}')
    circuit.monitor.command("start")
    circuit.run(700)
    slow, fast = circuit.cycles[0]["curve"]
    assert (slow["flow_lpm"], fast["speed_rpm"]) == (pytest.approx(3, abs=0.06), pytest.approx(2900, abs=1))
    assert (sum(pressure > 150 for pressure in circuit.pressures) <= 2, circuit.findings) == (True, [("ceiling", 0.1)])
    assert (circuit.monitor.state.run.state, circuit.monitor.demands()) == ("finished", {})


def test_a_ramp_waits_while_writes_do_not_arrive(station):
    oven = Oven(station(DRIVEN + 'profile = "yyt-class-3"'))
    oven.monitor.command("start")
    for oven.now in range(10, HOUR, 10):
        held = oven.chamber.setpoint(oven.now)
        wanted = oven.show({"temperature": oven.chamber.measured(oven.now), "setpoint": held})["setpoint"]
        if not 200 < oven.now < 1100 and wanted != held:
            oven.chamber.set(wanted, oven.now)
            oven.writes.append(wanted - held)
    assert (min(oven.writes), oven.chamber.setpoint(HOUR), oven.findings) == (pytest.approx(-2), 5, [])


def test_a_ramp_from_a_held_temperature_does_not_begin_with_its_noise(station):
    oven = Oven(station(DRIVEN + 'profile = "yyt-class-3"'))
    oven.monitor.command("start")
    oven.run(2)
    written = len(oven.writes)
    oven.run(2, error=-0.2)
    assert [value for _, value in oven.writes[written:]] == list(range(6, 26))
