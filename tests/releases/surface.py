"""Prints all that the importable Runout offers to programs, a line for each thing. It runs on any release."""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
from importlib.resources import files
from pathlib import Path

import typer

import analysis
from daq.cli.main import app

LIVES = "time,status\n120,failed\n210,failed\n340,failed\n480,failed\n500,censored\n"
JSON_COMMANDS = [
    "status {station}",
    "check {station}",
    "verify {station}",
    "alarms list {station}",
    "verdict {station} --study a",
    "record {station} --study a",
    "fit {lives} --reliability 0.9 --life 50",
    "plan attribute --reliability 0.9 --confidence 0.95 --life '4e8 cycles' --rate '50 Hz' --positions 12",
    "plan assurance --passed 30 --failed 0 --samples 59",
    "plan exponential --standard 1 --mean-life '1000 h' --positions 4",
    "plan weibull --shape 2 --consumer-risk 0.1 --samples 10 --failures 0",
    "plan acceleration --activation-energy 0.7 --use-temperature 37 --test-temperature 60 --life '10 year'",
]


def commands(command, path):
    yield f"command {path}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"command {path} <argument {place}>" for place, _ in enumerate(arguments, 1))
    for each in command.params:
        if each not in arguments:
            yield from (f"command {path} {flag}" for flag in (*each.opts, *each.secondary_opts))
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}")


def library():
    for name in analysis.__all__:
        thing = getattr(analysis, name)
        yield f"analysis {name}"
        yield from parameters(name, thing)
        if inspect.isclass(thing):
            fields = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            for member in {*dir(thing), *fields} - {*dir(tuple), *dir(Exception)}:
                if not member.startswith("_"):
                    yield f"analysis {name}.{member}"
                    yield from parameters(f"{name}.{member}", getattr(thing, member, None))


def parameters(name, thing):
    with contextlib.suppress(TypeError, ValueError):  # It cannot be called.
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            at = "" if each.kind is each.KEYWORD_ONLY else f"{place}: "
            yield f"analysis {name}({at}{each.name})"


def station_keys(schema, node, path):
    """By their place in the file, whatever the classes are called."""
    if "$ref" in node:
        yield from station_keys(schema, schema["$defs"][node["$ref"].rpartition("/")[2]], path)
    for choice in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from station_keys(schema, choice, path)
    yield from (f"key {path} = {word}" for word in node.get("enum", [node["const"]] if "const" in node else []))
    for key, child in node.get("properties", {}).items():
        yield f"key {path}.{key}"
        yield from station_keys(schema, child, f"{path}.{key}")
    for child in (node.get("additionalProperties"), node.get("items"), *node.get("patternProperties", {}).values()):
        if isinstance(child, dict):
            yield from station_keys(schema, child, f"{path}.*")


def profiles():
    for file in files("config.profiles").iterdir():
        if file.name.endswith(".toml"):
            yield f"profile {file.name}"
            yield from (
                f"profile {file.name} {name}" for name in tomllib.loads(file.read_text("utf-8")).get("channels", ())
            )


def json_keys(value, path):
    if isinstance(value, dict):
        for key, child in value.items():
            yield f"{path}.{key}"
            yield from json_keys(child, f"{path}.{key}")
    elif isinstance(value, list):
        for child in value:
            yield from json_keys(child, f"{path}[]")


def printed(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        app(arguments, standalone_mode=False)
    return json.loads(output.getvalue())


def routes(station):
    """From a running service, whose instrument does not answer."""
    command = [sys.executable, "-c", "from daq.cli.main import main; main()", "run", station]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as service:
        try:
            url = next(word for line in service.stdout for word in line.split() if word.startswith("http://"))
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}openapi.json") as answer:
                description = json.load(answer)
        finally:
            service.terminate()
    schemas = {"$defs": description["components"]["schemas"]}
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} ?{each['name']}" for each in operation.get("parameters", ()))
            for body in operation.get("requestBody", {}).get("content", {}).values():
                yield from station_keys(schemas, body["schema"], f"{method} {path} ")


def surface(folder):
    station = shutil.copytree(Path(__file__).with_name("a91658f"), folder / "station") / "station.toml"
    lives = folder / "lives.csv"
    lives.write_text(LIVES)
    yield from commands(typer.main.get_command(app), "runout")
    yield from library()
    yield from profiles()
    schema = printed(["schema"])
    yield from station_keys(schema, schema, "station")
    for command in JSON_COMMANDS:
        arguments = [word.format(station=station, lives=lives) for word in shlex.split(command)]
        name = command.partition(" {")[0].partition(" --")[0]
        yield from json_keys(printed([*arguments, "--json"]), f"json {name} ")
    yield from routes(station)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print("\n".join(sorted(set(surface(Path(temporary))))))
