"""Names and units from headings, and the column that a person means."""

import pytest

from config.errors import BadInput
from config.values import unit_spellings
from config.values.unit_spellings import known_unit
from config.values.units import conversion, parse_unit
from drivers.files.columns import find_column
from drivers.files.headings import column_from


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Load(8800 (0,3):Load) (kN)", "Load(8800 (0,3):Load)", "kN"),
        ("Load [daN]", "Load", "daN"),
        ("Strain(mm/mm)", "Strain", "mm/mm"),
        ("Load / N", "Load", "N"),
        ("load_N", "load", "N"),
        ("Max Stress Mpa", "Max Stress", "Mpa"),
        ("Time (min)", "Time", "min"),
    ],
)
def test_a_unit_in_a_heading(heading, name, unit):
    column = column_from(heading)
    assert (column.heading, column.name, column.unit) == (heading, name, unit)


@pytest.mark.parametrize(
    "heading",
    ["Excitation (Trigger)", "Load (min)", "load_min", "Probe A", "Flow in", "Total Cycles", "Cycle N", "ai[0]", "N"],
)
def test_what_is_no_unit_stays_in_the_name(heading):
    column = column_from(heading)
    assert (column.name, column.unit) == (heading, "")


def test_a_heading_and_a_row_of_units_that_disagree():
    assert column_from("Load (N)", "Volts").known_unit == ""
    assert column_from("Load (N)", "Newtons").known_unit == "N"


@pytest.mark.parametrize(
    ("spelled", "target", "one_is"),
    [
        ("Sec", "s", 1),
        ("g", "N", 0.00980665),
        ("kg", "N", 9.80665),
        ("lbs", "N", 4.4482216),
        ("kip", "N", 4448.2216),
        ("KN", "N", 1000),
        ("mN", "N", 0.001),
        ("Newtons", "N", 1),
        ("Mpa", "Pa", 1e6),
        ("C", "K", 274.15),
        ("\u02daC", "K", 274.15),
        ("Deg C", "K", 274.15),
        ("*F", "degC", -17.222222),
        ("µm", "mm", 0.001),
        ("in", "mm", 25.4),
        ("Nm", "N*m", 1),
        ("in-lbf", "N*m", 0.11298483),
        ("N/mm²", "MPa", 1),
        ("ml/min", "L/min", 0.001),
    ],
)
def test_a_known_unit_means_the_same(spelled, target, one_is):
    factor, offset = conversion(known_unit(spelled, "Load"), target)
    assert factor + offset == pytest.approx(one_is)


def test_every_known_unit_is_one_for_the_station_file():
    for unit in {*unit_spellings._EXACT.values(), *unit_spellings._IN_ANY_CASE}:
        assert parse_unit(unit) is not None


@pytest.mark.parametrize("spelled", ["g", "ticks", "S", "", "N/", "°C/min"])
def test_a_unit_that_is_not_known(spelled):
    assert known_unit(spelled, "Sensor") == ""


COLUMNS = [
    column_from(heading)
    for heading in (
        "Total Cycles",
        "Load(8800 (0,3):Load):Maximum (N)",
        "Strain(8800 (0,3):Strain 1) (%)",
        "Strain(8800 (0,3):Strain 2) (%)",
        "Stroke (mm)",
        "Stroke (in)",
    )
]


@pytest.mark.parametrize(
    ("wanted", "index"),
    [
        ("total  cycles", 0),
        ("Load:Maximum", 1),
        ("load: maximum [N]", 1),
        ("Load(8800 (0,3):Load):Maximum", 1),
        ("Strain(8800 (0,3):Strain 2)", 3),
        ("stroke(in)", 5),
    ],
)
def test_finding_a_column(wanted, index):
    assert find_column(COLUMNS, wanted) == index


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("Load:Max", "did you mean 'Load:Maximum'"),
        ("Load:Maximum (kN)", "did you mean 'Load:Maximum'"),
        ("xyz", "choose from Total Cycles, Load:Maximum"),
        ("Strain", r"could be 'Strain.*Strain 1.* and 'Strain.*Strain 2"),
        ("Stroke", r"could be 'Stroke \(mm\)' \(column 5\) and 'Stroke \(in\)'"),
    ],
)
def test_no_column_or_two(wanted, message):
    with pytest.raises(BadInput, match=message):
        find_column(COLUMNS, wanted)
