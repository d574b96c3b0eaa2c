"""The pages, in Chromium."""

import re
import signal
from contextlib import closing

from playwright.sync_api import expect

from daq.ledger.store import Ledger
from tests.support.browser import fits
from tests.support.ledgers import as_stored
from tests.support.processes import RUNOUT
from tests.support.servers import free_port
from tests.support.stations import BASE, QUICK, fatigue
from tests.support.waiting import until

MARKUP = '<img src=x onerror="alert(1)">&amp;'
PASSWORD = "correct horse"
OVEN = """
[benches.oven]
kind = "chamber"
temperature = "rig.temperature"
profile = "yyt-class-3"
"""


def log_in(page, password=PASSWORD):
    """By keyboard alone."""
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type("night shift")
    page.keyboard.press("Tab")
    page.keyboard.type(f"{password}\n")


def test_a_technician_mounts_sees_the_fracture_classifies_it_and_is_told_when_the_service_is_gone(
    page, rig, station_file, spawn, runout
):
    text = fatigue(rig.port, QUICK).replace(
        "load1 = {", 'temperature = { register = 2, type = "float32", unit = "degC" }\nload1 = {'
    )
    path = station_file(text + OVEN)
    assert runout("user", "add", path, "night shift", typed=f"{PASSWORD}\n").code == 0
    service = spawn(RUNOUT, "run", path)
    page.goto(service.url)
    expect(page.locator("[data-bench=tester]")).to_contain_text("Counter 1,000")
    expect(page.locator("[data-link=lan] .good")).to_be_visible()
    expect(page.locator(".attention h1")).to_have_text("All is well")
    expect(page.locator(".clock")).to_contain_text("GMT+8")

    page.get_by_role("link", name="tester", exact=True).click()
    page.get_by_role("button", name="Mount at position 1").press("Enter")
    log_in(page)
    expect(page.locator("#mount").get_by_label("Study")).to_have_value("")
    page.locator("#mount").get_by_label("Study").select_option("a")
    page.locator("#mount").get_by_label("Specimen").fill(MARKUP)
    page.locator("#mount").get_by_role("button", name="Mount").click()
    expect(page.locator("#positions")).to_contain_text(MARKUP)
    page.get_by_role("button", name="Record a check").click()
    page.locator("#check").get_by_label("Results").fill("Leak; none; none; pass")
    page.locator("#check").get_by_label("What was done").fill("Before the start")
    page.locator("#check").get_by_role("button", name="Record").click()
    expect(page.locator("#toast")).to_have_text("Recorded. a: running.")

    page.goto(service.url)
    expect(page.locator(".attention")).to_contain_text("tester earns nothing at position 1, which is paused.")
    rig.breaks_at[0], rig.running = 5000, True
    expect(page.locator("[data-study=a] .verdict")).to_have_text("review")
    expect(page.locator(".attention")).to_contain_text(
        f"Failure of {MARKUP}, at position 1 of tester, after 3,900 cycles"
    )
    assert fits(page)

    page.locator(".attention .what a").first.click()
    expect(page.locator(".chart .scatterlayer .trace")).to_have_count(4)
    page.get_by_role("button", name="Acknowledge").press("Enter")
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    expect(page.locator("main :focus")).to_have_count(1)
    page.get_by_label("Relevant counts").check()
    page.locator("#classify").get_by_label("Why").fill("<b>Strut</b>")
    page.get_by_role("button", name="Classify").click()
    expect(page.locator("[data-study=a] .verdict")).to_have_text("fail")
    expect(page.locator(".class")).to_have_text("relevant, by night shift: <b>Strut</b>")

    page.get_by_role("link", name="tester, position 1").click()
    expect(page.locator(".note")).to_contain_text("Not live")
    loads = page.evaluate("document.querySelector('.chart').data.find((line) => line.name == 'load 1').y")
    assert set(loads) - {None} == {10.25, 4.5}
    page.get_by_role("button", name="1 year").click()
    expect(page.locator(".note")).to_contain_text("Live.")

    page.goto(f"{service.url}studies/a")
    until(lambda: page.evaluate("document.querySelector('.figure')?.naturalWidth > 1"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Report", exact=True).click()
    assert "Final test report" in download.value.path().read_text()
    assert (fits(page), page.locator("img[src=x]").count()) == (True, 0)

    page.goto(f"{service.url}benches/oven")
    expect(page.locator("[data-reference] .scatterlayer .trace")).to_have_count(3)
    for command, offered in (("Start", "Pause"), ("Stop", "Start")):
        page.locator("#heading").get_by_role("button", name=command).click()
        page.locator("dialog[open]").get_by_role("button", name=command).click()
        expect(page.locator("#heading").get_by_role("button", name=offered)).to_be_visible()

    page.get_by_role("link", name=re.compile("^Alarms")).click()
    failed = page.locator("[data-alarm]", has_text="Study a has failed")
    failed.get_by_role("button", name="Shelve").click()
    page.locator("#shelve").get_by_label("Why").fill("Owner is away")
    page.locator("#shelve").get_by_role("button", name="Shelve").click()
    expect(failed).to_contain_text("shelved by night shift")
    assert (page.complaints, page.hosts) == ([], {service.url.split("/")[2]})
    assert {entry["by"] for entry in runout("record", path, "--study", "a", "--json").json["entries"]} == {
        "night shift",
        "runout",
    }

    expect(page.locator("#stale")).to_be_hidden()
    service.kill()
    expect(page.locator("#stale")).to_contain_text("No contact with the service")


def test_by_a_name_of_the_network_the_page_asks_for_a_login_first(page, station_file, spawn, runout):
    path = station_file()
    runout("user", "add", path, "night shift", "--role", "viewer", typed=PASSWORD)
    service = spawn(RUNOUT, "run", path)
    page.set_extra_http_headers({"X-Forwarded-For": "proxy"})
    assert page.goto(f"{service.url}devices").status == 401
    log_in(page, "not the password")
    expect(page.locator("#login .error")).to_have_text("The name or the password is wrong")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("names no device yet")
    runout("user", "remove", path, "night shift")
    expect(page.locator("#stale")).to_contain_text("Logged out")


def test_what_was_typed_outlasts_the_end_of_a_session(page, station_file, spawn, runout):
    base = BASE.replace(":0", f":{free_port()}")
    path = station_file(fatigue(), base)
    runout("user", "add", path, "night shift", typed=PASSWORD)
    service = spawn(RUNOUT, "run", path)
    page.set_extra_http_headers({"X-Forwarded-For": "proxy"})
    page.goto(f"{service.url}benches/tester")
    log_in(page)
    page.get_by_role("button", name="Note").click()
    page.locator("#note").get_by_label("Note").fill("A long story")
    runout("user", "set", path, "night shift", "--role", "owner")
    expect(page.locator("#stale")).to_contain_text("Logged out")
    page.locator("#note").get_by_role("button", name="Add").click()
    log_in(page)
    expect(page.locator("#toast")).to_contain_text("Recorded.")
    with closing(Ledger(path.parent / "data")) as ledger:
        assert "A long story" in str(list(as_stored(ledger, "note")))

    station_file("", base)
    service.popen.send_signal(signal.SIGHUP)
    expect(page.locator("#stale")).to_contain_text("no longer in the station")
