import json
import subprocess
import sys
import tomllib

import jsonschema
import pytest

from config.examples import example
from tests.support.stations import BASE, PUMP, fatigue


def test_init_writes_a_valid_file_and_never_overwrites(runout, tmp_path):
    path = tmp_path / "lab" / "pc.toml"
    assert runout("init", path).code == 0
    assert runout("check", path, "--json").json == {"ok": True, "errors": [], "warnings": []}
    assert json.loads((path.parent / "station.schema.json").read_text()) == runout("schema").json
    path.write_text("mine")
    assert (runout("init", path).code, path.read_text()) == (2, "mine")


def test_check_gives_errors_as_json(runout, station_file):
    path = station_file("[mqt]\n")
    result = runout("check", path, "--json")
    error = {"file": str(path), "line": 6, "key": "mqt", "message": "unknown key; did you mean 'mqtt'?"}
    assert (result.code, json.loads(result.out)) == (2, {"ok": False, "errors": [error], "warnings": []})


def test_the_schema_takes_good_files_and_refuses_bad_ones(runout):
    schema = runout("schema").json
    jsonschema.Draft202012Validator.check_schema(schema)
    good = BASE + fatigue() + PUMP
    for text in (good, example("starter", name="pc")):
        jsonschema.validate(tomllib.loads(text), schema)
    for right, wrong in (("register", "registr"), ('"50 ms"', "50"), ('"50 ms"', '"50"'), ("uint32", "u32")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(tomllib.loads(good.replace(right, wrong)), schema)


def test_help_imports_nothing_heavy():
    code = "import sys, daq.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "pint", "pydantic", "fastapi", "pymodbus"} & set(loaded)
