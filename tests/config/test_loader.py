import codecs

import pytest

from config.errors import BadInput
from config.loader import check_station
from config.loading.key_lines import key_lines
from config.values.units import conversion
from tests.support.stations import BASE, PUMP, fatigue

GOOD = BASE + fatigue(positions=2) + PUMP + '[influxdb]\nurl = "http://127.0.0.1:8086"\ndatabase = "lab"\n'
MISTAKES = [
    ('name = "pc1"', 'name = "a/b"', "cannot be a name"),
    ('listen = "127.0.0.1:0"', 'listen = "pc1"', "not a host and port"),
    ('listen = "127.0.0.1:0"', "listen = 8470", "not a host and port"),
    ('protocol = "modbus-tcp"', 'protocol = "modbus_tcp"', "did you mean 'modbus-tcp'?"),
    ('address = "127.0.0.1:1"', 'address = "127.0.0.1"', 'as in "127.0.0.1:502"'),
    ('address = "127.0.0.1:1"', 'adress = "127.0.0.1:1"', "unknown key; did you mean 'address'?"),
    ('timeout = "20 s"', "timeout = 20", "not a number with its unit"),
    ('timeout = "20 s"', 'timeout = "2,5 s"', "not a number with its unit"),
    ('timeout = "20 s"', 'timeout = "20 mm"', "'mm' is not a unit of time"),
    ('timeout = "20 s"', 'timeout = "2 h"', "from 1 ms to 60 s"),
    ('timeout = "20 s"', "baud = 9600", "no serial settings"),
    ('link = "lan"', 'link = "lann"', "there is no link 'lann'; did you mean 'lan'?"),
    ("unit_id = 2", "unit_id = 256", "at most 255"),
    ("unit_id = 2", 'unit_id = "2"', "a whole number, without quotes"),
    ('interval = "50 ms"', 'interval = "-1 s"', "greater than zero"),
    ('interval = "50 ms"', 'interval = "5 m"', "did you mean 'min'?"),
    ('register = 0, type = "uint32"', 'register = 65535, type = "uint32"', "runs past the last register"),
    ('register = 0, type = "uint32"', "register = 0", "'type' is missing"),
    ('type = "uint32"', 'type = "uint32", scale = 0', "scale of 0"),
    ('type = "uint32"', 'type = "uint32", scale = nan', "a finite number"),
    ('type = "uint32"', 'type = "uint32", invalid = [-1]', "a uint32 never reads -1"),
    ('type = "uint32"', 'type = "uint32", invalid = ["x"]', "a number, without quotes"),
    ('type = "uint32"', 'type = "uint32", writable = { min = 2, max = 1 }', "swap them"),
    ('unit = "mm" }', 'unit = "mmm2" }', "not a known unit"),
    ('unit = "mm" }', 'unit = "m^9^9^9" }', "not a known unit"),
    ("load1 = {", 'time = { register = 9, type = "int16" } #', "InfluxDB keeps 'time'"),
    ('kind = "fatigue"', 'kind = "fatige"', "did you mean 'fatigue'?"),
    ('cycles = "rig.cycles"', 'cycles = "rig.cycle"', "did you mean 'rig.cycles'?"),
    ('target_amplitude = "1.0 mm"', 'target_amplitude = "1 N"', "'mm' cannot be converted to N"),
    ('target_amplitude = "1.0 mm"', "load_drop = 0.2", 'as in "20 %"'),
    ('2 = "rig.load2"', '2 = "rig.load1"', "both read rig.load1"),
    ('speed = "loop.speed"', 'speed = "rig.cycles"', 'has no unit; give it one, as in unit = "rpm"'),
    ('reference_curve = "curve.csv"', 'reference_curve = "none.csv"', "none.csv: no such file"),
    ("reliability = 0.5", "reliability = 90", "for 90% write 0.9"),
    ('life = "10000 cycles"', 'life = "400 Mcycles"', 'as in "400e6 cycles"'),
    ('type = "uint32"', 'type = "uint32", bit = 32', "a uint32 has no bit 32"),
    ('type = "uint32"', 'type = "uint32", table = "coil"', "one bit; remove this key"),
    ('type = "uint32"', 'table = "discrete", writable = { min = 0, max = 1 }', "can be written"),
    ('type = "uint32"', 'type = "uint32", valid_if.x = { register = 1, iss = [0] }', "did you mean 'is'?"),
    ('type = "uint32"', 'type = "uint32", source_unit = "degF"', "nothing to convert degF to"),
    ('unit = "mm" }', 'unit = "mm", source_unit = { register = 1, units = { 1 = "N" } } }', "cannot be converted"),
    ('unit = "mm" }', 'unit = "mm", calibration = { kind = "polynomial", coefficients = [0, 1] } }', "'range' is"),
    ('unit = "mm" }', 'unit = "mm", calibration = { kind = "table", points = [[0, 0], [1, 3], [2, 2]] } }', "against"),
    ('unit = "mm" }', 'unit = "mm", calibration = { kind = "linear", due = "1/3/27" } }', "not a date"),
    ('unit = "mm" }', 'unit = "mm", calibration = { kind = "linear", accuracy = "1 N" } }', "cannot be converted"),
    ('url = "http://127.0.0.1:8086"', 'url = "http://me:pw@127.0.0.1:8086"', "keep passwords"),
    ('url = "http://127.0.0.1:8086"', 'url = "127.0.0.1:8086"', "not a usable URL"),
    ('timeout = "20 s"', "timeout = 20 s", "not valid TOML"),
    ('timeout = "20 s"', "timeout = “20 s”", "curly quotes"),
]


def line_of(text):
    return GOOD[: GOOD.index(text)].count("\n") + 1


@pytest.fixture
def check(station_file):
    return lambda text: check_station(station_file(base=text))


@pytest.mark.parametrize(("right", "wrong", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_line(check, right, wrong, message):
    error, *others = check(GOOD.replace(right, wrong, 1)).errors
    assert (error.line, message in error.message) == (line_of(right), True), error
    assert len(others) == wrong.startswith("time =")


def test_all_mistakes_come_at_once(check):
    text, lines = GOOD, set()
    for right, wrong, _ in MISTAKES[:-2]:
        if line_of(right) not in lines and not right.startswith(("kind", "load1", "address", "target")):
            text = text.replace(right, wrong, 1)
            lines.add(line_of(right))
    assert len(lines) > 12
    assert [error.line for error in check(text).errors] == sorted(lines)


def test_only_the_station_is_required(check, tmp_path):
    station = check('[station]\nname = "pc1"').require()
    assert (station.data_dir, str(station.web.listen), station.influxdb) == (tmp_path / "data", "127.0.0.1:8470", None)
    assert [error.message for error in check("").errors] == ["add a [station] section, with its name"]


def test_quantities_and_defaults(check):
    checked = check(GOOD.replace('"50 ms"', '"0.5min"'))
    assert checked.warnings == []
    station = checked.require()
    assert (station.devices["rig"].interval, station.max_gap_of("tester"), station.max_gap_of("pump")) == (30, 90, 10)
    assert (station.benches["tester"].settle, station.benches["tester"].load_drop) == (60, 0.2)
    assert (station.studies["motor"].plan.terms()["life"], station.studies["motor"].plan.terms()["unit"]) == (0.1, "h")


@pytest.mark.parametrize(
    ("right", "doubtful", "message"),
    [
        ("register = 6", "register = 5", "shares a register with 'load1'"),
        ('target_amplitude = "1.0 mm"', "", "credited at any amplitude"),
        ('target_amplitude = "1.0 mm"', 'target_amplitude = "1 mm"\nmax_gap = "10 ms"', "nothing will be credited"),
        ('type = "uint32"', 'type = "uint16"', "goes round every 65,536"),
        ('type = "uint32"', 'type = "float32"', "only to 16,777,216"),
        ('unit = "mm"', 'unit = "mm", calibration = { kind = "linear", due = 2020-01-01 }', "has passed"),
        ('current = "loop.current"', "", "the current is not judged"),
        ('database = "lab"', 'bucket = "lab"\ntoken_env = "NO_SUCH_VARIABLE"', "NO_SUCH_VARIABLE is not set"),
    ],
)
def test_warnings(check, right, doubtful, message):
    (warning,) = check(GOOD.replace(right, doubtful, 1)).warnings
    assert message in warning.message


@pytest.mark.parametrize(
    ("source", "target", "value", "expected"),
    [
        ("kPa", "mmHg", 101.325, 760),
        ("psi", "mmHg", 1, 51.7149),
        ("mL/s", "L/min", 50, 3),
        ("lpm", "L/min", 5, 5),
        ("m^3/h", "L/min", 0.3, 5),
        ("Hz", "rpm", 35, 2100),
        ("1/min", "rpm", 2100, 2100),
        ("rad/s", "rpm", 6.283185, 60),
        ("Hz", "RPM", 50, 3000),
        ("1/min", "r/min", 50, 50),
        ("rpm", "Hz", 3000, 50),
        ("kHz", "Hz", 1, 1000),
        ("degF", "degC", 98.6, 37),
        ("°C", "K", 37, 310.15),
    ],
)
def test_conversions(source, target, value, expected):
    factor, offset = conversion(source, target)
    assert value * factor + offset == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_as_windows_saves_them(station_file, encoding):
    path = station_file()
    path.write_bytes(GOOD.replace("\n", "\r\n").replace("pc1", "prüfstand").encode(encoding))
    assert check_station(path).require().name == "prüfstand"


def test_a_legacy_code_page_is_named(station_file):
    path = station_file()
    path.write_bytes(codecs.encode('[station]\nname = "prüfstand"', "cp1252"))
    with pytest.raises(BadInput, match=r":2: this is not UTF-8"):
        check_station(path).require()


def test_a_huge_file_is_refused(station_file):
    with pytest.raises(BadInput, match="limit of 2 MiB"):
        check_station(station_file("#" * 3_000_000))


def test_key_lines_are_not_misled_by_values():
    text = r'''a = """
        [b]
        x = \""" """ # [c]
        d = [
          { e = '}' },
        ]
        [ f . "g.h" ]
        i.j = { k = 1.5, l = 2 }
        m = 1'''
    lines = key_lines(text)
    assert {".".join(key): line for key, line in lines.items()} == {
        "a": 1,
        "d": 4,
        "d.e": 5,
        "f": 7,
        "f.g.h": 7,
        **dict.fromkeys(["f.g.h.i", "f.g.h.i.j", "f.g.h.i.j.k", "f.g.h.i.j.l"], 8),
        "f.g.h.m": 9,
    }
