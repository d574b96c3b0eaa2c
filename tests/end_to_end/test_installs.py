"""A wheel, and an install from a git URL, each run the demo outside the checkout."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.processes import fetch, post
from tests.support.servers import tool
from tests.support.waiting import until

ROOT = Path(__file__).parents[2]


def call(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(tmp_path, what):
    """Into a new environment, so that a dependency that only the tests bring is missed."""
    call(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    pip = (sys.executable, "-m", "pip", "--python", tmp_path / "env/bin/python")
    call(*pip, "install", "--no-compile", "--constraint", ROOT / "requirements.txt", what)
    return tmp_path / "env/bin/runout"


def test_the_demo_from_a_wheel_tells_its_whole_story(tmp_path, spawn):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    demo = spawn(install(tmp_path, next(tmp_path.glob("*.whl"))), "demo", "--port", 0)
    first = demo.status()
    assert {study["verdict"] for study in first["studies"].values()} == {"running"}
    assert "stent-overload" in fetch(demo.url)[1]
    assert {
        fetch(demo.url + page)[0] for page in ("static/live.js", "plotly.js", "studies/stent/report.html?lang=zh")
    } == {200}
    assert post(f"{demo.url}api/login", {"name": "demo", "password": demo.wait_for(r"password (\S+)")[1]})[0] == 200

    def ended():
        status = demo.status()
        return status if all(study["verdict"] != "running" for study in status["studies"].values()) else None

    status = until(ended, patience=400)
    assert {name: study["verdict"] for name, study in status["studies"].items()} == {
        "stent": "pass",
        "stent-overload": "review",
        "blood-pump": "review",
        "bone-plate": "review",
    }
    failures = {(f["bench"], f["criterion"]) for f in status["findings"] if f["kind"] == "failure"}
    assert failures == {("overload-tester", "load_drop"), ("pump", "head_loss"), ("force-tester", "runaway")}
    assert until(lambda: demo.status()["studies"]["stent-overload"]["fit"])["parameters"]["shape"] > 1

    suggested = re.search(r"^ +(\S+ classify .*)$", demo.output, re.MULTILINE)[1]
    assert "blood-pump: fail." in call("sh", "-c", suggested, cwd=tmp_path)
    assert demo.stop() == 0
    assert not Path(suggested.split()[2]).parent.exists()


def test_the_demo_from_a_git_url_starts(tmp_path, spawn):
    git, copy = tool("git"), tmp_path / "repository"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__"))
    call(git, "init", cwd=copy)
    call(git, "add", "--all", cwd=copy)
    call(git, "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--message", "All", cwd=copy)
    demo = spawn(install(tmp_path, f"git+{copy.as_uri()}"), "demo", "--port", 0)
    assert until(lambda: demo.status()["studies"]["stent"]["specimens"][0]["credited"]) > 0
    assert "stent-overload" in fetch(demo.url)[1]
    assert demo.stop() == 0
