import re
import string
import tomllib

import pytest
from playwright.sync_api import sync_playwright

from config.loader import load_station
from config.sections.rules import CRITERIA
from daq.reports.document import catalogue_of, write_report
from tests.support.manual import ROOT
from tests.support.phrases import templates
from tests.support.reported import MARKUP, TEXT, reported_lab
from tests.support.servers import tool
from tests.support.stations import BASE, CURVE


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reported")
    (folder / "curve.csv").write_text(CURVE)
    (folder / "station.toml").write_text(BASE + TEXT)
    reported_lab(lambda _: load_station(folder / "station.toml"))
    return folder


def test_every_sentence_has_its_chinese_with_the_same_parts():
    def parts(text):
        return {name for _, name, *_ in string.Formatter().parse(text) if name is not None}

    catalogue = tomllib.loads((ROOT / "daq/reports/zh.toml").read_text())
    assert [
        text for text in [*templates(), *(each.replace("_", " ") for each in CRITERIA)] if text not in catalogue
    ] == []
    assert [english for english, chinese in catalogue.items() if parts(english) != parts(chinese)] == []


def test_the_report_holds_the_record_needs_nothing_else_and_prints_on_a4(folder, runout):
    made = runout(
        "report", folder / "station.toml", "--study", "frame", "--output", folder / "frame.html", "--json"
    ).json
    assert (made["kind"], made["verdict"]) == ("final", "pass")
    assert runout("verify", folder / "station.toml", "--head", made["head"]).code == 0
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=tool("chromium")).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": 681, "height": 900})  # The 180 mm between the margins.
        page.goto((folder / "frame.html").as_uri())
        text, figures = page.inner_text("body"), page.locator("figure svg").count()
        assert (page.locator("script").count(), page.evaluate("document.documentElement.scrollWidth")) == (0, 681)
        pdf = page.pdf(prefer_css_page_size=True)
    assert (len(requests), figures) == (1, 3 + 6)
    assert {(round(float(w)), round(float(h))) for w, h in re.findall(rb"MediaBox \[0 0 (\S+) ([\d.]+)", pdf)} == {
        (595, 842)
    }
    for expected in (
        made["head"],
        MARKUP,
        "Calibration overdue during the test: rig.amplitude.",
        "Coarser than a third of the tolerance: rig.amplitude.",
        "oven: 1 of 2 finished cycles conformed.",
        "Radial force\tat least 8 N\t11.9 N\tpass",
        "Corrected SF-08: lot L-2612.",
        "The grip was sound after all",
        "Tighten the melt specification",
        "Release for design verification",
        "SF-07\ttester 7",
    ):
        assert expected in text
    assert "W9" not in text


@pytest.mark.parametrize(("study", "result"), [("wire", "已完成"), ("rate", "合格"), ("a", "进行中")])
def test_the_chinese_report_has_no_english_of_its_own(folder, study, result, monkeypatch):
    class Watchful(dict):
        def get(self, key, default=None):
            missed.update([key] * (key not in self))
            return super().get(key, default)

    missed, catalogue = set(), Watchful(catalogue_of("zh"))
    monkeypatch.setattr("daq.reports.document.catalogue_of", lambda _: catalogue)
    write_report(load_station(folder / "station.toml"), study, folder / f"{study}.html", "zh")
    page = (folder / f"{study}.html").read_text()
    assert (missed, f"<strong>{result}</strong>" in page, "<script" in page) == (set(), True, False)


def test_a_signature_is_superseded_by_what_follows_and_only_a_report_is_replaced(station, runout, tmp_path):
    lab = reported_lab(station)
    command = ("report", tmp_path / "station.toml", "--study", "rate", "--output")
    lab.act("sign_off", "rate", "Owner", "Approved")
    lab.act("note", "Filed", "rate")
    assert (runout(*command, tmp_path / "r.html").code, "has changed since" in (tmp_path / "r.html").read_text()) == (
        0,
        False,
    )
    lab.act("correct", "P1", "Misread", lot="7")
    assert (runout(*command, tmp_path / "r.html").code, "has changed since" in (tmp_path / "r.html").read_text()) == (
        0,
        True,
    )
    assert "is no report" in runout(*command, tmp_path / "station.toml").err
