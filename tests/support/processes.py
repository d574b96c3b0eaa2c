"""The `runout` command, as a user runs it."""

import io
import json
import os
import re
import subprocess
import sys
import urllib.request
from dataclasses import dataclass
from pathlib import Path

import pytest

from daq.cli.main import main
from tests.support.waiting import PATIENCE, until

RUNOUT = str(Path(sys.executable).with_name("runout"))
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def post(url, body, **headers):
    """The status and the answer."""
    headers = {"Content-Type": "application/json"} | {key.replace("_", "-"): value for key, value in headers.items()}
    status, text = fetch(url, json.dumps(body).encode(), headers)
    return status, json.loads(text)


def fetch(url, data=None, headers=None):
    """The status and the body."""
    try:
        response = _DIRECT.open(urllib.request.Request(url, data, headers or {}), timeout=PATIENCE)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        return response.status, response.read().decode()


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def runout(monkeypatch, capfd):
    """Runs a command through the real entry point, in this process."""

    def run(*arguments, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["runout", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Result(ended.value.code or 0, *capfd.readouterr())

    return run


class Process:
    def __init__(self, command, log, cwd, env=None):
        self._log = log
        with log.open("wb") as file:
            self.popen = subprocess.Popen(
                list(map(str, command)), stdout=file, stderr=file, cwd=cwd, env=env and os.environ | env
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, pattern):
        def found():
            ended = self.popen.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, self.output
            return match

        return until(found)

    @property
    def url(self):
        self.wait_for(r"(?:at|Open) https?://\S+/\n")
        return re.findall(r"(?:at|Open) (https?://\S+/)\n", self.output)[-1]

    def status(self):
        return json.loads(fetch(f"{self.url}api/status")[1])

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(PATIENCE)

    def kill(self):
        self.popen.kill()
        self.popen.wait()


@pytest.fixture
def spawn(tmp_path):
    started = []

    def start(*command, env=None):
        started.append(Process(command, tmp_path / f"process-{len(started)}.log", tmp_path, env))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        print(process.output[-3000:])
