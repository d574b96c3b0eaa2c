"""An owner puts the record right from the page."""

from playwright.sync_api import expect

from tests.support.browser import fits
from tests.support.lab import Lab
from tests.support.mishaps import fatigue_station
from tests.support.processes import RUNOUT

PASSWORD = "correct horse"


def test_reinstating_excluding_discounting_and_explaining_an_early_exit(page, station, spawn, runout, tmp_path):
    lab = Lab(station(fatigue_station(positions=4)))
    lab.mount(1, 2, 3, 4)
    lab.cycle(101, 10, 11, 12, 13)
    lab.act("unmount", "S3", "Its grip is worn")
    lab.cycle(60, 7, 7.7, 0, 9.1, amplitude=0.7)
    lab.cycle(1000, 10, 11, 0, 13)
    lab.cycle(10, 10, 2, 0, 13)
    lab.catch_up()
    path = tmp_path / "station.toml"
    assert runout("user", "add", path, "Mei", "--role", "owner", typed=f"{PASSWORD}\n").code == 0
    service = spawn(RUNOUT, "run", path)
    page.goto(f"{service.url}studies/a")
    page.get_by_role("button", name="Log in").click()
    page.get_by_label("Name", exact=True).fill("Mei")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")

    def row(specimen):
        return page.locator(f"tr[data-key={specimen}]")

    def do(action, specimen, **fields):
        button = row(specimen).locator(f"[data-open={action}]")
        expect(button).to_be_attached()
        if not button.is_visible():
            row(specimen).get_by_text("More").click()
        button.click()
        for name, value in ({"reason": "Looked into"} | fields).items():
            page.locator(f"#{action} [name={name}]").fill(value)
        page.locator(f"#{action} button.main").click()
        expect(page.locator(f"#{action}")).to_be_hidden()

    expect(row("S1")).to_contain_text("610 cycles without proof of the test conditions")
    do("inspect", "S4")
    do("exclude", "S4")
    expect(row("S4")).to_contain_text("excluded")
    do("discount", "S1", amount="300")
    expect(row("S1")).to_contain_text("300 cycles taken back")
    do("reinstate", "S2")
    expect(page.locator(".lead")).to_contain_text("S3 left early")
    do("inspect", "S3")
    expect(page.locator(".lead")).to_contain_text("S2 has not been seen sound since a finding was set aside")
    do("inspect", "S2")
    expect(page.locator("h1 .verdict")).to_have_text("pass")
    assert (fits(page), page.complaints) == (True, [])
    assert (service.stop(), runout("verify", path, "--readings").code) == (0, 0)
