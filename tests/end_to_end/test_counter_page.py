"""Recording a counter from the page and the API, at a station with no instrument."""

from datetime import UTC, datetime, timedelta, timezone

from playwright.sync_api import expect

from tests.support.browser import fits
from tests.support.counted import COUNTED
from tests.support.processes import RUNOUT, post

PASSWORD = "correct horse"
SHANGHAI = timezone(timedelta(hours=8))


def test_a_technician_records_the_counter_and_an_inspection(page, station_file, spawn, runout):
    path = station_file(COUNTED)
    assert runout("user", "add", path, "Mei", typed=f"{PASSWORD}\n").code == 0
    service = spawn(RUNOUT, "run", path)
    page.goto(f"{service.url}benches/rotary")
    expect(page.locator(".lead")).to_have_text("The counter has not been read yet.")
    dialog = page.locator("#count")

    def record(cycles):
        dialog.get_by_label("The counter shows").fill(cycles)
        dialog.get_by_role("button", name="Record").click()

    page.get_by_role("button", name="Record the counter").click()
    page.get_by_label("Name").fill("Mei")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    yesterday = (datetime.now(UTC) - timedelta(days=1)).replace(second=30, microsecond=0)
    dialog.get_by_label("When it was read").fill(f"{yesterday.astimezone(SHANGHAI):%Y-%m-%dT%H:%M:%S}")
    record("90 000")
    expect(page.locator(".lead")).to_contain_text("Counter 90,000 read by Mei")
    assert datetime.fromisoformat(service.status()["benches"]["rotary"]["last_count"]["time"]) == yesterday

    assert runout("mount", path, "--study", "wire", "--bench", "rotary", "--position", 1, "--specimen", "W1").code == 0
    expect(page.locator(".notice")).to_contain_text("Record the counter now.")
    page.get_by_role("button", name="Record the counter").click()
    record("1000")
    expect(dialog.get_by_role("alert")).to_contain_text("lower than the last count, 90,000")
    dialog.get_by_label("It was reset").check()
    record("1000")
    expect(page.locator("#toast")).to_have_text("Recorded. Counting starts here for W1. wire: running.")
    assert service.status()["concerns"] == []

    page.get_by_role("button", name="Record the counter").click()
    record("501,000")
    expect(page.locator("#toast")).to_have_text("Recorded. W1 earned 500,000 cycles. wire: review.")
    expect(page.locator("#counts")).to_contain_text("+500,000")
    page.get_by_role("button", name="Record a check").click()
    page.locator("#check").get_by_label("What was done").fill("At 20x: sound")
    page.locator("#check").get_by_role("button", name="Record").click()
    expect(page.locator("#toast")).to_have_text("Recorded. wire: pass.")
    assert (fits(page), page.locator(".chart").count()) == (True, 0)
    assert [each for each in page.complaints if "400" not in each] == []
    assert (service.stop(), runout("verify", path).code) == (0, 0)


def test_a_program_records_the_counter_with_a_token(station_file, spawn, runout):
    path = station_file(COUNTED)
    runout("user", "add", path, "tablet", "--no-password")
    token = runout("user", "token", path, "tablet").out.split()[0]
    runout("mount", path, "--study", "wire", "--bench", "rotary", "--position", 1, "--specimen", "W1")
    url = f"{spawn(RUNOUT, 'run', path).url}api/count"

    def count(cycles):
        return post(url, {"bench": "rotary", "cycles": cycles}, Authorization=f"Bearer {token}")

    assert post(url, {"bench": "rotary", "cycles": 0})[0] == 401
    assert [count(cycles)[0] for cycles in (-1, 1.5, True, 0)] == [400, 400, 422, 200]
    status, answer = count(1e5)
    assert (status, answer["by"], answer["specimens"][0]["cycles"]) == (200, "tablet", 100_000)
