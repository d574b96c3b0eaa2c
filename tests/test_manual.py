"""The manual's examples run, its links lead somewhere, and it names every key."""

import re
import subprocess
import tomllib

import pytest

from config.loader import check_station
from config.loading.schema import station_schema
from tests.support.manual import PAGES, ROOT, blocks, named_file
from tests.support.processes import RUNOUT
from tests.support.stations import BASE
from tests.support.waiting import until


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: text.split()[0])
def test_station_examples_are_valid(station_file, manual_driver, tmp_path, text):
    (tmp_path / "bath.toml").write_text(named_file("bath.toml"))
    assert tomllib.loads(text)
    assert check_station(station_file(text, base=BASE.partition("[web]")[0])).errors == []


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.split("\n")[0])
def test_python_examples_run(code):
    assert "assert" in code
    exec(code, {})


@pytest.fixture
def follow(tmp_path):
    def run(commands, remarks=""):
        script = commands.replace("runout ", f"{RUNOUT} ")
        done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, remarks)
        return done.stdout

    return run


def test_following_a_testers_log(follow, spawn, tmp_path):
    read, judge, check, start, finish = blocks("sh", [ROOT / "docs/follow-a-log.md"])
    printed = follow(read)
    broke_at = re.search(r"broke in cycle ([\d,]+)", printed)[1]
    assert "wavematrix" in printed
    judged = follow(judge, "Wrote the life table to lives.csv.\n")
    assert judged.count(" fracture ") == 3
    last_good, first_bad = re.search(r"plate-1.trends.csv +fracture +(\S+) +(\S+)", judged).groups()
    assert last_good < broke_at <= first_bad
    assert "Weibull" in judged
    assert (tmp_path / "tests.png").stat().st_size
    (tmp_path / "station.toml").write_text(named_file("station.toml").replace(":8470", ":0"))
    assert "The displacement ran away" in follow(check)
    service = spawn(RUNOUT, "run", tmp_path / "station.toml")
    service.status()
    assert re.search(r"reach +\d.* mm +good", follow(start))
    until(lambda: [each for each in service.status()["findings"] if each["kind"] == "failure"])
    assert "plate: fail." in follow(finish)
    assert "P-004" in (tmp_path / "plate.html").read_text()


def test_the_first_instrument(follow, spawn, tmp_path):
    write, probe, study = blocks("sh", [ROOT / "docs/first-instrument.md"])
    assert "is valid" in follow(write)
    address = spawn(RUNOUT, "simulate", "--port", 0).wait_for(r"TCP at (\S+),")[1]
    path = tmp_path / "station.toml"
    path.write_text(path.read_text().replace("127.0.0.1:5020", address).replace(":8470", ":0"))
    assert re.search(r"rig.load2 .* 1[0-3]\.\d+ +N +good", follow(probe))
    service = spawn(RUNOUT, "run", path)
    until(lambda: service.status()["storage"]["frames"])
    assert "mount 28 more" in follow(study)
    assert ",rig.load1,1" in (tmp_path / "load1.csv").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_key_is_in_the_manual():
    manual = " ".join(re.findall(r"(?<!`)`[^`\n]+`(?!`)", "".join(page.read_text() for page in PAGES)))
    keys = {key for section in station_schema()["$defs"].values() for key in section.get("properties", {})}
    assert {key for key in keys if not re.search(rf"\b{key}\b", manual)} == set()
