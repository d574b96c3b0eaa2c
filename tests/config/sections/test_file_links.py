"""The station file's side of a tester's log."""

import tomllib
from datetime import UTC
from zoneinfo import ZoneInfo

import jsonschema
import pytest

from config.loader import check_station, load_station
from config.loading.schema import station_schema
from config.sections import links
from config.sections.devices.plugin import PluginDevice
from drivers.instruments import Instruments
from tests.support.stations import BASE

LOGGED = """
[links.logs]
protocol = "file"
address = "tester/*.csv"

[devices.rig]
link = "logs"
cycle_column = "Total Cycles"
timezone = "Europe/Berlin"
decimal_mark = ","

[devices.rig.channels]
load = { formula = "peak / 2", unit = "N" }
cycles = { column = 1 }
peak = { column = "Load", per_cycle = "max", unit = "N" }
"""


def test_a_logged_device(station):
    loaded = station(LOGGED + '[links.again]\nprotocol = "file"\naddress = "tester/*.csv"')
    device = loaded.devices["rig"]
    assert list(device.channels) == ["load", "cycles", "peak"]
    assert {name: each.column for name, each in device.measured.items()} == {"cycles": "1", "peak": "Load"}
    assert device.zone == ZoneInfo("Europe/Berlin")
    assert loaded.is_logged("rig")
    assert loaded.is_logged("rig.peak")
    assert not loaded.links["logs"].is_serial


def test_the_zone_is_this_pcs_unless_told(station):
    assert station(LOGGED.replace('timezone = "Europe/Berlin"', "")).devices["rig"].zone is None
    assert station(LOGGED.replace("Europe/Berlin", "UTC")).devices["rig"].zone is UTC


def test_a_log_has_no_driver(station):
    instruments = Instruments(station(LOGGED))
    assert (instruments.drivers, instruments.health) == ({}, {})


@pytest.mark.parametrize(
    ("address", "folder", "pattern"),
    [
        ("log.csv", "{station}", "log.csv"),
        ("frame 2/test 7.csv", "{station}/frame 2", "test 7.csv"),
        ("tester/run?/steps/*.csv", "{station}/tester", "run?/steps/*.csv"),
        ("tester/[ab]/log.csv", "{station}/tester", "[ab]/log.csv"),
        ("../logs/**/*.csv", "{station}/../logs", "**/*.csv"),
        ("/mnt/tester/*.csv", "/mnt/tester", "*.csv"),
        (r"D:\Test Data\*.dat", "D:/Test Data", "*.dat"),
        (r"\\frame2\results\2027\*.csv", "//frame2/results/2027", "*.csv"),
    ],
)
def test_an_address_is_a_folder_and_a_pattern(tmp_path, address, folder, pattern):
    path = tmp_path / "lab [old]" / "station.toml"
    path.parent.mkdir()
    path.write_text(BASE + LOGGED.replace('"tester/*.csv"', f"'{address}'"))
    link = load_station(path).links["logs"]
    assert link.is_file
    assert link.folder.as_posix() == folder.format(station=path.parent.as_posix())
    assert link.pattern == pattern


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"tester/*.csv"', '"tester/"', "names a folder"),
        ('"tester/*.csv"', '""', "not a file or a pattern"),
        ('"tester/*.csv"', r'"C:\tester.csv"', "forward slashes"),
        ('"tester/*.csv"', '"smb://frame/log.csv"', "is a URL"),
        ('"tester/*.csv"', '"tester/**.csv"', "between slashes"),
        ('"file"', '"files"', "did you mean 'file'?"),
        ('"Europe/Berlin"', '"Berlin"', "not a known time zone"),
        ('","', '";"', "';' is not one of '.', ','"),
        ("column = 1", "column = 1.5", "text in quotes"),
        ("column = 1", 'column = " "', "give the column's heading"),
        ("column = 1", "column = 1, writable = { min = 0, max = 1 }", "only reads"),
        ("cycles = {", "log_time = {", "kept for the log's own time"),
        ('"peak / 2"', '"peak / 2", per_cycle = "max"', "a formula cannot be per_cycle"),
        ('"max"', '"maximum"', "not one of max, min, mean, range, amplitude"),
    ],
)
def test_a_mistake_is_named_with_its_line(station_file, right, wrong, message):
    (error,) = check_station(station_file(LOGGED.replace(right, wrong))).errors
    assert message in error.message
    assert error.line == (BASE + LOGGED).partition(right)[0].count("\n") + 1


def test_per_cycle_needs_a_cycle_column(station_file):
    (error,) = check_station(station_file(LOGGED.replace('cycle_column = "Total Cycles"', ""))).errors
    assert "devices.rig.channels.peak.per_cycle" in str(error)
    assert "give the device a cycle_column" in error.message


def test_a_driver_named_file_keeps_its_links(station, monkeypatch):
    monkeypatch.setattr(links, "plugins", lambda: {"file": None})
    monkeypatch.setattr("config.sections.devices.plugins", links.plugins)
    loaded = station(
        '[links.own]\nprotocol = "file"\naddress = "x"\noptions.y = 1\n[devices.d]\nlink = "own"\nchannels.a = {}'
    )
    assert isinstance(loaded.devices["d"], PluginDevice)
    assert not loaded.is_logged("d")
    assert loaded.links["own"].address == "x"


def test_the_schema_knows_logs_and_formulas():
    schema = station_schema()
    jsonschema.validate(tomllib.loads(BASE + LOGGED), schema)
    for right, wrong in (('"max"', '"most"'), ('"peak / 2"', '"peak", scale = 2'), ("column = 1", "colum = 1")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(tomllib.loads(BASE + LOGGED.replace(right, wrong)), schema)
