import json
import math

import pytest
from typer.testing import CliRunner

from config.errors import BadInput
from daq.cli.main import app
from tests.support.manual import named_file


def run(*arguments):
    result = CliRunner().invoke(app, ["risk", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "risk.toml").write_text(text)
        return tmp_path / "risk.toml"

    return write


def test_the_example(write, tmp_path):
    path = write(run("--example"))
    found = json.loads(run(path, "--json"))
    designs = found["designs"].values()
    assert [each["rate"] for each in designs] == pytest.approx([5.00147e-2, 3.34805e-3, 1.823e-5], rel=2e-6)
    assert [each["region"] for each in designs] == ["unacceptable", "unacceptable", "acceptable"]
    assert found["designs"]["second"]["events"]["pump"]["upper"] == pytest.approx(-math.log(0.05) / 300)
    text = run(path, "--plot", tmp_path / "chart.png")
    assert [each for each in ("0.06694", "93.31%", "0.2671", "0.005445", "99.46%") if each not in text] == []
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_file_with_an_and_gate(write):
    design = json.loads(run(write(named_file("risk.toml")), "--json"))["designs"]["dual-battery"]
    hours = 2 * 8766
    both_fail = (1 - math.exp(-2e-5 * hours)) ** 2
    assert design["rate"] == pytest.approx(1 / 50_000 - math.log(1 - both_fail) / hours)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('rate = "1.823e-5 /h"', "rate = 1.823e-5", "is not a rate"),
        ('rate = "1.823e-5 /h"', 'rat = "1.823e-5 /h"', "did you mean 'rate'"),
        ('failures = 1, exposure = "20 h"', "failures = 1", "either rate, or both"),
        ('"20 h"', '"20 cycles"', "is not a time"),
        ("confidence = 0.95", "confidence = 95", "write 0.95"),
        ('["power",', '["powr",', "did you mean 'power'"),
        ('["power",', '["motor",', "feeds 'electrics' already"),
        ('["power",', '["electrics",', "feeds itself"),
        ('kind = "or"', 'kind = "and"', "mission"),
        ("electrics = { kind", "pump = { kind", "an event has this name"),
        ("slope = 1", "slope = one", "not valid TOML"),
        ("[\n  { success = 0.99", "[\n  { success = 99", "barriers.1.success: .*write 0.99"),
    ],
)
def test_errors_name_the_line(write, old, new, message):
    text = run("--example")
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(BadInput, match=f"risk.toml:{line}: .*{message}"):
        run(write(text.replace(old, new)))


def test_what_is_missing_is_named(write, tmp_path):
    with pytest.raises(BadInput, match="--example"):
        run()
    with pytest.raises(BadInput, match=r"add a \[designs"):
        run(write(""))
    with pytest.raises(BadInput, match=r"needs an \[acceptability\]"):
        run(write('[designs.a.events]\nx = { rate = "2 per year" }'), "--plot", tmp_path / "chart.svg")
