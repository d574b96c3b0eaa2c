"""The manual's examples. One whose first line names a file is that file."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

from config.sections.links import plugins

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def _all(language, pages):
    return [text for page in pages for text in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


def blocks(language, pages=PAGES):
    return [text for text in _all(language, pages) if not re.match(r"# \S+\.\w+\n", text)]


def named_file(name):
    return next(text for text in _all(r"\w+", PAGES) if text.startswith(f"# {name}\n"))


@pytest.fixture
def manual_driver(tmp_path, monkeypatch):
    """The manual's driver package, laid out as an installer would."""
    project = tomllib.loads(named_file("pyproject.toml"))["project"]
    info = tmp_path / "site" / "acme_driver-1.0.dist-info"
    info.mkdir(parents=True)
    (info.parent / "acme_driver.py").write_text(named_file("acme_driver.py"))
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n")
    ((group, points),) = project["entry-points"].items()
    (info / "entry_points.txt").write_text(f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in points.items()))
    monkeypatch.syspath_prepend(info.parent)
    plugins.cache_clear()
    yield info.parent
    plugins.cache_clear()
    sys.modules.pop("acme_driver", None)
