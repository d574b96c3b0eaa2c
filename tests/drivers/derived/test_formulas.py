"""The values of formulas. Each expected one was worked out by hand."""

import math

import pytest

from drivers.derived import Formulas
from drivers.quality import Quality

READINGS = {
    "peak": (1.5, "kN"),
    "valley": (-500.0, "N"),
    "area": (12.5, "mm^2"),
    "cell 2": (30.0, "N"),
    "cell-3": (40.0, "N"),
    "inlet": (35.0, "degC"),
    "outlet": (102.2, "degF"),  # 39 degC
    "cold": (77.0, "K"),
    "strain": (2.0, "%"),
    "n": (3.0, ""),
    "zero": (0.0, ""),
    "cycles": (1000.0, "cycles"),
    "halves": (7.0, "segments"),
    "speed": (1800.0, "rpm"),
    "温度": (20.0, "℃"),
}
DEVICE = """
[links.logs]
protocol = "file"
address = "log.csv"
[devices.rig]
link = "logs"
cycle_column = "cycles"
[devices.rig.channels]
"""
MEASURED = "".join(f'"{name}" = {{ column = "{name}", unit = "{unit}" }}\n' for name, (_, unit) in READINGS.items())


@pytest.fixture
def compute(station):
    def run(bad=None, **formulas):
        """Each formula's value or quality. They come first in the file, before the channels that they need."""
        lines = [f'{name} = {{ formula = "{text}", unit = "{unit}" }}\n' for name, (text, unit) in formulas.items()]
        device = station(DEVICE + "".join(lines) + MEASURED).devices["rig"]
        values = [0.0] * len(formulas) + [value for value, _ in READINGS.values()]
        qualities = bytearray((bad or {}).get(name, Quality.GOOD) for name in device.channels)
        Formulas(device).fill(values, qualities)
        results = list(zip(values, qualities, strict=True))[: len(formulas)]
        assert all(math.isnan(value) == bool(quality) for value, quality in results)
        return [Quality(quality).label if quality else value for value, quality in results]

    return run


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("2 + n * 4", "", 14),
        ("10 - n - 2", "", 5),
        ("36 / n / 2", "", 6),
        ("-n ** 2", "", -9),
        ("n * -2 ** 2", "", -12),
        ("2 ** n ** 2", "", 512),
        ("n ** -1", "", 1 / 3),
        ("n - -.5e1", "", 8),
        ("(peak - valley) / 2", "N", 1000),
        ("(valley + peak) / 2", "kN", 0.5),
        ("peak / area", "MPa", 120),
        ("peak / 12.5 mm^2", "MPa", 120),
        ("peak / (pi * (2 mm) ** 2)", "MPa", 375 / math.pi),
        ("valley - 5 N", "N", -505),
        ("valley - 1 lbf", "N", -504.4482216152605),
        ("valley / 250 [N/mm]", "um", -2000),
        ("abs(valley)", "kN", 0.5),
        ("max(valley, 0)", "N", 0),
        ("min(peak, 'cell 2', 0.1 kN)", "N", 30),
        ("sqrt('cell 2' ** 2 + 'cell-3' ** 2)", "N", 50),
        ("sqrt(area * 2)", "cm", 0.5),
        ("valley / peak", "", -1 / 3),
        ("'cell 2' / peak", "%", 2),
        ("strain * 50 mm", "mm", 1),
        ("peak / area * (100 % + strain)", "MPa", 122.4),
        ("n * 2.5 N", "N", 7.5),
        ("cycles + 500 cycles", "cycles", 1500),
        ("cycles + halves", "cycles", 1003.5),
        ("n / 2", "cycles", 1.5),
        ("cycles / 50 s", "Hz", 20),
        ("speed", "Hz", 30),
        ("speed * 2 [mL/cycle]", "L/min", 3.6),
        ("speed * 1 [N*m] / 1 rad", "W", 60 * math.pi),
        ("outlet - inlet", "K", 4),
        ("outlet - inlet", "degC", 4),
        ("outlet - inlet", "degF", 7.2),
        ("(inlet + outlet) / 2", "degC", 37),
        ("(inlet + outlet + 温度) / 3", "K", 94 / 3 + 273.15),
        ("0.25 * inlet + 0.75 * outlet", "degF", 100.4),
        ("inlet + 2 K", "degC", 37),
        ("inlet - -5 degC", "K", 40),
        ("max(inlet, outlet, 50 °F)", "degC", 39),
        ("abs(inlet - 37 degC)", "K", 2),
        ("valley - 0.5 [N/K] * (inlet - 37 degC)", "N", -499),
        ("2 ** ((inlet - 15 degC) / 10 K)", "", 4),
        ("cold * 2", "K", 154),
        pytest.param(" + ".join(["n"] * 100), "", 300, id="the longest"),
    ],
)
def test_values(compute, text, unit, expected):
    assert compute(x=(text, unit)) == [pytest.approx(expected, rel=1e-11)]


def test_a_conversion_adds_no_rounding_of_its_own(compute):
    assert compute(x=("valley / area", "MPa")) == [-40.0]


def test_formulas_use_each_other_in_any_order(compute):
    found = compute(stress=("load / size", "MPa"), load=("(peak - valley) / 2", "kN"), size=("4 mm^2", "mm^2"))
    assert found == pytest.approx([250, 1, 4])


def test_a_difference_of_temperatures_stays_one_in_the_next_formula(compute):
    found = compute(rise=("outlet - inlet", "degF"), double=("rise * 2", "K"), again=("inlet + rise", "degC"))
    assert found == pytest.approx([7.2, 8, 39])


def test_the_range_of_a_temperature_is_a_difference(station):
    channels = 'swing = { column = 1, per_cycle = "range", unit = "degF" }\nx = { formula = "swing", unit = "K" }'
    values = [9.0, math.nan]
    Formulas(station(DEVICE + channels).devices["rig"]).fill(values, bytearray(2))
    assert values == pytest.approx([9, 5])


@pytest.mark.parametrize(
    ("text", "quality"),
    [
        ("n / zero", "not_finite"),
        ("zero / zero", "not_finite"),
        ("zero ** -1", "not_finite"),
        ("sqrt(-n)", "not_finite"),
        ("(-n) ** 0.5", "not_finite"),
        ("n * 1e308", "overload"),
        ("n * 1e38", "overload"),
        ("10 ** (n * 1000)", "overload"),
        ("1 / (n * 1e308)", "overload"),
        ("min(1, n * 1e308)", "overload"),
    ],
)
def test_what_has_no_result_is_a_bad_reading(compute, text, quality):
    assert compute(x=(text, ""), next=("x * 0", ""), other=("n", "")) == [quality, quality, 3]


def test_a_bad_input_gives_its_own_quality(compute):
    found = compute({"valley": Quality.OUT_OF_RANGE}, a=("max(peak, valley)", "N"), b=("a", "N"), c=("peak", "N"))
    assert found == ["out_of_range", "out_of_range", 1500]


def test_a_constant_does_not_make_a_dead_device_look_alive(compute):
    assert compute({"peak": Quality.INVALID}, x=("4 mm", "mm")) == [4]
    assert compute(dict.fromkeys(READINGS, Quality.TIMEOUT), x=("4 mm", "mm")) == ["timeout"]


def test_it_is_false_without_formulas(station):
    assert not Formulas(station(DEVICE + MEASURED).devices["rig"])
    assert Formulas(station(DEVICE + MEASURED + 'x = { formula = "n" }').devices["rig"])
