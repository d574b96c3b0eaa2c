"""What `runout check` refuses because it would protect nothing, and what a program leaves behind."""

import re

import pytest

from config.checks.possible_findings import built_in_findings
from config.endings import ending_of
from config.loader import check_station
from config.sections.rules import CRITERIA
from tests.support.stations import PUMP, fatigue

LAB = """
[links.l]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.c]
link = "l"
channels.t = { register = 0, type = "float32", unit = "degC" }
channels.sp = { register = 2, type = "float32", unit = "degC", writable = { min = -15, max = 90 } }
channels.sp_f = { register = 2, type = "float32", unit = "degF", writable = { min = 0, max = 200 } }
channels.rh = { register = 4, type = "float32", unit = "%" }
channels.rhsp = { register = 6, type = "float32", unit = "%", writable = { min = 10, max = 95 } }
channels.leak = { register = 0, table = "discrete" }
channels.level = { register = 8, type = "uint16", scale = 0.001, unit = "V" }
channels.power = { register = 9, type = "uint16", writable = { min = -5, max = 5 } }
channels.valve = { register = 10, type = "uint16", unit = "%", writable = { min = 5, max = 100 } }
channels.rpm = { register = 11, type = "uint16", unit = "rpm", writable = { min = 0, max = 3500 } }

[devices.c.channels.bath]
register = 12
type = "float32"
unit = "degC"
calibration = { kind = "table", points = [[20, 20.2], [40, 40.1]] }
"""
OVEN = '[benches.oven]\nkind = "chamber"\ntemperature = "c.t"\nsetpoint = "c.sp"\n'
LEAK = '[rules.leak]\nchannel = "c.leak"\nabove = 0.5\n'
OFF = '[interlocks.off]\nset = { "c.power" = 0 }\n'


def pump(keys):
    return PUMP.replace("[benches.pump]", f'[benches.pump]\nvalve = "c.valve"\nspeed_setpoint = "c.rpm"\n{keys}')


def constant(temperature, more=""):
    return OVEN + f'profile.segments = [{{ duration = "24 h", temperature = "{temperature} degC"{more} }}]\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LEAK + OFF + 'criterion = "leak"\nkind = "stop"', "leak is of kind warning, not stop"),
        (PUMP + LEAK + OFF + 'criterion = "leak"\nbench = "pump"', "leak belongs to no bench, not to pump"),
        (PUMP + OFF + 'criterion = "load_drop"', "no bench here is set up to find load_drop"),
        (PUMP + OFF + 'criterion = "min_flow"', "no bench here is set up to find min_flow"),
        (PUMP + OFF + 'criterion = "ceiling"', "no bench here is set up to find ceiling"),
        (PUMP + OFF + 'criterion = "head_loss"\nkind = "warning"', "head_loss is of kind failure, not warning"),
        (PUMP + OVEN + OFF + 'criterion = "head_loss"\nbench = "oven"', "head_loss belongs to pump, not to oven"),
        (OVEN + OFF + 'kind = "failure"', "nothing on this station can give a finding of kind failure"),
        (OVEN + OFF + 'criterion = "temperature"', "no bench here is set up to find temperature"),
        (
            '[rules.hot]\nchannel = "c.bath"\nabove = "45 degC"\n' + OFF + 'criterion = "hot"',
            "in rule hot, c.bath only reads from 20.2 to 40.1",
        ),
        (
            '[rules.hot]\nchannel = "c.t"\nabove = "45 degC"\nenabled_if = { channel = "c.t", below = "40 degC" }\n'
            + OFF
            + 'criterion = "hot"',
            "in rule hot, c.t is only judged from",
        ),
        (LEAK.replace("0.5", "1") + OFF + 'criterion = "leak"', "in rule leak, c.leak only reads from 0 to 1"),
        (LEAK.replace("above = 0.5", "below = 0") + OFF + 'kind = "warning"', "in rule leak, c.leak only reads"),
        (LEAK.replace("above = 0.5", "bit = 1") + OFF + 'criterion = "leak"', "in rule leak, c.leak has no bit 1"),
        (
            '[rules.high]\nchannel = "c.level"\nabove = "70 V"\n' + OFF + 'criterion = "high"',
            "in rule high, c.level only reads from 0 to 65.535",
        ),
        (
            LEAK
            + 'enabled_if = { channel = "c.t", above = "40 degC", below = "30 degC" }\n'
            + OFF
            + 'kind = "warning"',
            "in rule leak, no reading of c.t meets enabled_if",
        ),
    ],
)
def test_an_interlock_that_cannot_trip_is_refused(station_file, runout, text, cause):
    checked = runout("check", station_file(LAB + text))
    assert checked.code == 2
    assert re.search(rf"station.toml:\d+: .*interlocks.off: this can never trip: {cause}", checked.err)


@pytest.mark.parametrize(
    "text",
    [
        LEAK + OFF + 'criterion = "leak"',
        LEAK + 'enabled_if = { channel = "c.power", above = 0 }\n' + OFF + 'kind = "warning"',
        PUMP + LEAK + 'bench = "pump"\nkind = "stop"\n' + OFF + 'bench = "pump"\nkind = "stop"',
        PUMP + OFF + 'criterion = "locked_rotor"',
        fatigue() + OFF + 'kind = "failure"\nbench = "tester"',
        constant(37) + OFF + 'criterion = "temperature"',
    ],
)
def test_one_that_can_is_accepted(station_file, text):
    assert check_station(station_file(LAB + text)).errors == []


def test_every_criterion_can_trip_an_interlock_on_some_bench(station):
    keys = """
target_frequency = "10 Hz"
fault = "c.leak"
continuity = { 1 = "c.leak" }
resistance = { 1 = "c.level" }
fault_bits = { 1 = "c.power" }
"""
    forced = """
[links.logs]
protocol = "file"
address = "*.csv"
[devices.log]
link = "logs"
channels = { n = { column = "N" }, f = { column = "F", unit = "N" }, d = { column = "D", unit = "mm" } }
[benches.forced]
kind = "fatigue"
control = "force"
cycles = "log.n"
positions = { 1 = "log.f" }
displacement = { 1 = "log.d" }
"""
    loop = pump('program = "stepped-pressure"\nmin_flow = "1 L/min"\nmin_pressure = "9 mmHg"')
    oven = constant(37, ', humidity = "50 %"') + 'humidity = "c.rh"\nprofile.checks = ["1 h"]\n'
    everything = station(LAB + fatigue(bench=keys) + forced + loop + oven)
    assert {each.criterion for each in built_in_findings(everything)} == set(CRITERIA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEAK + OFF.replace("= 0", "= 6") + 'criterion = "leak"', "outside the writable limits of c.power, -5 to 5"),
        (LEAK + OFF.replace("= 0", "= -1") + 'criterion = "leak"', "-1 does not fit c.power"),
        (constant(95), "95 degC is outside the writable limits of c.sp"),
        (pump('program.steps = [{ duration = "1 h", speed = "4000 rpm" }]'), "outside the writable limits of c.rpm"),
        (constant(37) + 'at_end = { "c.sp" = "95 degC" }', "outside the writable limits of c.sp"),
        (constant(37) + 'at_end = { "c.power" = 0 }', "c.power is not this bench's program's to set; it drives c.sp"),
        (constant(37) + 'at_end = "off"', 'give "keep", or a value for each channel'),
        (constant(37) + constant(50).replace("oven", "twin"), "the program of oven writes c.sp too"),
        (
            constant(37) + constant(50).replace("oven", "twin").replace("c.sp", "c.sp_f"),
            "the program of oven writes c.sp_f too",
        ),
        (pump('program = "stepped-pressure"').replace("c.valve", "c.rpm"), "would write c.rpm in two roles"),
    ],
)
def test_values_outside_a_channels_limits_and_two_programs_on_one_are_refused(station_file, text, message):
    assert message in check_station(station_file(LAB + text)).errors[0].message


def test_two_interlocks_that_disagree_get_a_warning(station_file):
    second = OFF.replace("off", "low").replace("= 0", "= 1") + 'criterion = "leak"'
    warnings = check_station(station_file(LAB + LEAK + OFF + 'criterion = "leak"\n' + second)).warnings
    assert "interlock off sets c.power to 0; while both are tripped, the lower value holds" in warnings[0].message


@pytest.mark.parametrize(
    ("text", "bench", "left"),
    [
        (OVEN + 'profile = "yyt-class-4"', "oven", {"c.sp": 23}),
        (OVEN.replace("c.sp", "c.sp_f") + 'profile = "yyt-class-4"', "oven", {"c.sp_f": 73.4}),
        (constant(37), "oven", {"c.sp": 37}),
        (constant(-10), "oven", {"c.sp": 23}),
        (
            constant(85, ', humidity = "85 %"') + 'humidity = "c.rh"\nhumidity_setpoint = "c.rhsp"',
            "oven",
            {"c.rhsp": 50, "c.sp": 23},
        ),
        (constant(85) + 'at_end = { "c.sp" = "86 degF" }', "oven", {"c.sp": 30}),
        (constant(85) + 'at_end = "keep"', "oven", {}),
        (constant(85).replace('setpoint = "c.sp"', ""), "oven", {}),
        (pump('program = "stepped-pressure"'), "pump", {"c.valve": 100}),
        (pump('program = "stepped-pressure"\nat_end = { "c.rpm" = "0 rpm" }'), "pump", {"c.valve": 100, "c.rpm": 0}),
        (pump('program.steps = [{ duration = "1 h", speed = "2000 rpm" }]'), "pump", {"c.rpm": 0}),
        (
            pump('program.steps = [{ duration = "1 h", speed = "2000 rpm" }]\nat_end = { "c.rpm" = "keep" }'),
            "pump",
            {},
        ),
    ],
)
def test_what_a_program_leaves_behind(station, text, bench, left):
    assert ending_of(station(LAB + text), bench) == pytest.approx(left)
