"""What the station file takes and refuses of formulas and per_cycle."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.formulas.checking import Input, check
from config.formulas.plan import Formula
from config.formulas.recorded import RecordedFormula
from config.formulas.syntax import parse
from config.loader import check_station
from config.values.units import conversion
from tests.support.stations import BASE

RIG = """
[links.lan]
protocol = "modbus-tcp"
address = "127.0.0.1:1"

[devices.rig]
link = "lan"
channels.count = { register = 0, type = "uint32", unit = "cycles" }
channels.load = { register = 2, type = "int16", unit = "N" }
channels.stroke = { register = 3, type = "int16", unit = "mm" }
channels.bath = { register = 4, type = "int16", unit = "degC" }
channels.cold = { register = 5, type = "int16", unit = "K" }
channels.damp = { register = 6, type = "int16", unit = "%" }
channels.cell-2 = { register = 7, type = "int16", unit = "N" }
channels.speed = { register = 8, type = "int16", unit = "rpm" }
channels.t = { register = 9, type = "int16" }
"""
NEXT_LINE = (BASE + RIG).count("\n") + 1
PEAK = 'channels.peak = { register = 2, type = "int16", unit = "N", per_cycle = "max" }\n'


def formula(name, text, unit=""):
    return f'channels.{name} = {{ formula = {json.dumps(text)}, unit = "{unit}" }}\n'


def bench(name, counter):
    return f'[benches.{name}]\nkind = "fatigue"\ncycles = "rig.{counter}"\npositions = [1]\n'


@pytest.fixture
def errors(station_file):
    return lambda text: check_station(station_file(RIG + text)).errors


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("", "N", "this is empty"),
        ("load +", "N", "missing before the end"),
        ("(load", "N", "'(' at character 1 is not closed"),
        ("load)", "N", "')' at character 5 closes nothing"),
        ("load * 1,5", "N", "decimals with a point"),
        ("load stroke", "N", "missing before 'stroke' at character 6"),
        ("load^2", "N^2", "write a power as **"),
        ("load ^ 2", "N^2", "write a power as **"),
        ("rig.load", "N", "without the device"),
        ("laod", "N", "did you mean 'load'?"),
        ("cell-2", "N", "as in 'cell-2'"),
        ("load / 3 L/min", "N", "goes in brackets"),
        ("2 t", "", "write 2 * t to multiply"),
        ("load / 5 mm**2", "MPa", "write 5 mm^2"),
        ("load - 5 newtn", "N", "not a known unit"),
        ("log(load)", "N", "there is no function 'log'"),
        ("max(load)", "N", 'per_cycle = "max"'),
        ("abs(load, load)", "N", "takes one value"),
        ("__import__('os')", "", "there is no function '__import__'"),
        ("load if t else 0", "N", "missing before 'if'"),
        # Units
        ("load + stroke", "N", "cannot join a value in N and a value in mm"),
        ("load - 5", "N", "as in 5 [N]"),
        ("count + 5", "cycles", "as in 5 [cycles]"),
        ("damp - 5", "%", "write it in %"),
        ("load / stroke", "MPa", "a value in N/mm, which cannot be converted to MPa"),
        ("load / stroke", "", 'as in unit = "N/mm"'),
        ("t * 2", "N", "a plain number"),
        ("count / 2", "", 'as in unit = "cycles"'),
        ("load * stroke * speed", "W", "1 rad or by 1 cycle"),
        ("100 * load / 'cell-2'", "%", "remove the 100"),
        ("load ** stroke", "N", "must be a plain number"),
        ("load ** t", "N", "must be a fixed number"),
        ("t * 3 dB", "", "logarithmic"),
        # Temperatures
        ("bath * 2", "degC", "neither a temperature nor a difference"),
        ("bath + 2 degC", "degC", "as in bath + 2 K"),
        ("bath - 37", "degC", "as in 37 [degC]"),
        ("max(bath, 0)", "degC", "as in 0 [degC]"),
        ("max(bath, 310 K)", "degC", "a temperature with a difference"),
        ("load / bath", "N/K", "where its scale has its zero"),
        ("abs(bath)", "degC", "where its scale has its zero"),
        ("bath - cold", "K", "'cold' could hold a temperature or a difference"),
        ("cold", "degC", "'cold' could hold a temperature or a difference"),
        ("bath", "delta_degC", "the result is a temperature"),
        # Limits
        ("load / (1 - 1)", "N", "divides by zero"),
        ("t * sqrt(-1)", "", "root of a negative"),
        ("t * 1e999", "", "too large"),
        ("t * (1e300 * 1e300)", "", "too large"),
        ("t * 9 ** 9 ** 9 ** 9", "", "is beyond 12"),
        ("(load ** 12) ** 12", "", "a power beyond 12"),
        ("t * 1 m^99", "", "not a known unit"),
        pytest.param("(" * 90 + "t" + ")" * 90, "", "nested over 20 deep", id="parentheses"),
        pytest.param("-" * 150 + "t", "", "nested over 20 deep", id="signs"),
        pytest.param("t+" * 200 + "t", "", "over 200 names", id="tokens"),
        pytest.param("t + " * 5000 + "t", "", "longer than 1,000", id="characters"),
        ("x + 1", "", "x needs x"),
    ],
)
def test_a_bad_formula_is_named_with_its_line(errors, text, unit, message):
    (error,) = errors(formula("x", text, unit))
    assert message in error.message
    assert error.line == NEXT_LINE
    assert "devices.rig.channels.x.formula" in str(error)


UNITS = ["", "N", "kN", "Ym", "%", "degC", "degF", "K", "degC/min", "dB", "dB/m", "dBm", "cycles", "rpm", "Hz", "pH"]
ATOMS = st.sampled_from(["a", "b", "0", "0.5", "-3", "12", "1e300", "1e-320", "pi", *(f"2 [{u}]" for u in UNITS[1:])])
FORMS = ["({} + {})", "({} - {})", "({} * {})", "({} / {})", "({}) ** ({})", "max({}, {})", "sqrt({})", "-abs({})"]
FORMULAS = st.recursive(ATOMS, lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts), max_leaves=6)


@given(FORMULAS | st.text("ab12.e+-*/^()[]', %", max_size=12), st.tuples(*[st.sampled_from(UNITS)] * 3), st.floats())
def test_any_formula_is_refused_in_words_or_gives_a_number_or_a_bad_reading(text, units, value):
    try:
        checked = check(parse(text), units[0], {"a": Input(units[1]), "b": Input(units[2])})
    except ValueError as error:
        if type(error) is ValueError:  # Pint's own errors are not worded for a station file.
            return
        raise
    values = [value, 2.0, None]
    RecordedFormula(Formula("x", checked.term, ("a", "b"), ("a", "b")), ["a", "b", "x"]).fill(values)
    assert math.isnan(values[2]) or abs(values[2]) < 9.8e37


def test_a_circle_is_spelled_out(errors):
    (error,) = errors(formula("a", "b") + formula("b", "c") + formula("c", "a"))
    assert "a needs b needs c needs a" in error.message


def test_each_bad_formula_is_reported_but_not_those_that_only_use_it(errors):
    found = errors(formula("a", "load + stroke", "N") + formula("b", "a", "mm") + formula("c", "load", "mm"))
    assert [error.line for error in found] == [NEXT_LINE, NEXT_LINE + 2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("writable = { min = 0, max = 1 }", "cannot be set"),
        ("scale = 2", "multiply in the formula"),
        ('source_unit = "kN"', "converted to its unit unasked"),
        ('calibration = { kind = "linear" }', "not measured"),
        ('per_cycle = "max"', "give per_cycle to the channels that it names"),
        ("register = 3", "unknown key"),
    ],
)
def test_a_formula_has_no_keys_of_a_measurement(errors, keys, message):
    (error,) = errors(f'channels.x = {{ formula = "load", unit = "N", {keys} }}')
    assert (error.line, message in error.message) == (NEXT_LINE, True), error


def test_a_device_cannot_be_all_formulas(errors):
    (error,) = errors('[devices.sums]\nlink = "lan"\n' + formula("x", "1"))
    assert "needs a measured channel" in error.message


def test_the_counter_is_the_one_named_or_cycles_or_the_benchs(station):
    def counter(text):
        return station(RIG + PEAK + text).devices["rig"].cycle_channel

    cycles = formula("cycles", "count", "cycles")
    assert counter(bench("a", "count")) == "count"
    assert counter(cycles + bench("a", "count")) == "cycles"
    assert counter(cycles + 'cycle_channel = "t"') == "t"


@pytest.mark.parametrize(
    ("text", "key", "message"),
    [
        (PEAK, "peak.per_cycle", "nothing says which polls make one cycle"),
        (PEAK + bench("a", "count") + bench("b", "t"), "peak.per_cycle", "benches count by count and t"),
        (PEAK + 'cycle_channel = "cont"', "rig.cycle_channel", "did you mean 'count'?"),
        (PEAK + 'cycle_channel = "peak"', "rig.cycle_channel", "cannot be per_cycle"),
        (PEAK + formula("cycles", "peak / 1 N"), "peak.per_cycle", "nor be computed from a channel that is"),
        (PEAK.replace(" }", ", writable = { min = 0, max = 1 } }"), "channels.peak", "cannot be set"),
    ],
)
def test_per_cycle_that_cannot_work(errors, text, key, message):
    (error,) = errors(text)
    assert message in error.message
    assert f"{key}:" in str(error)


@pytest.mark.parametrize("name", ["segments", "segment", "half_cycles", "half cycles"])
def test_a_segment_is_exactly_half_a_cycle(name):
    assert conversion(name, "cycles") == (0.5, 0)
    assert conversion("cycles", name) == (2, 0)


def test_a_counter_of_segments_wraps_and_sticks_in_cycles(station):
    counter = station(RIG.replace('unit = "cycles"', 'source_unit = "segments", unit = "cycles"')).channel("rig.count")
    assert counter.wraps_at == 2_147_483_648
    assert counter.sticks_at == 2_147_483_647.5


def test_the_meaning_of_a_plain_channel_is_as_it_has_been_stored(station):
    assert station(RIG).channel("rig.load").meaning() == {
        "register": "2",
        "table": "'holding'",
        "type": "'int16'",
        "order": "'ABCD'",
        "scale": "1.0",
        "offset": "0.0",
        "unit": "'N'",
        "source_unit": "''",
    }


@pytest.mark.parametrize(
    ("before", "after", "is_the_same"),
    [
        ("half * 3", "half*3", True),
        ("register = 3", "register = 13", True),
        ("half * 3", "half * 4", False),
        ("peak / 2", "peak / 3", False),
        ('"max"', '"min"', False),
        ("register = 2", "register = 12", False),
    ],
)
def test_a_formulas_meaning_follows_all_that_it_is_computed_from(station, before, after, is_the_same):
    text = RIG + PEAK + formula("half", "peak / 2", "N") + formula("x", "half * 3", "N") + 'cycle_channel = "count"'
    stored = json.loads(json.dumps(station(text).channel("rig.x").meaning()))
    assert (station(text.replace(before, after)).channel("rig.x").meaning() == stored) == is_the_same


def test_a_profile_may_hold_formulas_and_be_given_them(station, tmp_path):
    (tmp_path / "cell.toml").write_text(
        '[about]\ntitle = "Cell"\nfamily = "modbus"\n[channels]\n'
        'gross = { register = 0, type = "int16", unit = "N" }\n'
        'tare = { register = 1, type = "int16", unit = "N" }\n'
        'net = { formula = "gross - tare", unit = "N" }\n'
    )
    own = 'channels.net.unit = "kN"\n' + formula("tare", "5 N", "N")
    device = station(f'{RIG}[devices.cell]\nlink = "lan"\nprofile = "cell.toml"\n{own}').devices["cell"]
    assert list(device.measured) == ["gross"]
    assert list(device.formulas) == ["tare", "net"]
    assert device.channels["net"].unit == "kN"
