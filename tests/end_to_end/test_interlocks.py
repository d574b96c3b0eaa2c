"""An interlock from its trip to its reset, by the command line and the page. mbpoll is the hand at the instrument."""

import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.browser import fits
from tests.support.processes import RUNOUT, post
from tests.support.servers import tool
from tests.support.waiting import until

PASSWORD = "correct horse"
LOOP = """
[links.lan]
protocol = "modbus-tcp"
address = "{address}"
timeout = "20 s"

[devices.loop]
link = "lan"
interval = "200 ms"

[devices.loop.channels]
pt1 = {{ register = 0, type = "int16", scale = 0.1, unit = "mmHg" }}
pt2 = {{ register = 1, type = "int16", scale = 0.01, unit = "kPa" }}
flow = {{ register = 2, table = "input", type = "float32", order = "CDAB", unit = "L/min" }}
speed = {{ register = 4, type = "uint16", unit = "rpm" }}
valve = {{ register = 9, type = "uint16", scale = 0.1, unit = "%", writable = {{ min = 5, max = 100 }} }}
rpm = {{ register = 10, type = "uint16", unit = "rpm", writable = {{ min = 0, max = 3000 }} }}

[devices.floor]
link = "lan"
unit_id = 3
interval = "200 ms"
channels.wet = {{ register = 6, type = "float32", unit = "%" }}

[benches.pump]
kind = "pump"
inlet_pressure = "loop.pt1"
outlet_pressure = "loop.pt2"
flow = "loop.flow"
speed = "loop.speed"
valve = "loop.valve"
speed_setpoint = "loop.rpm"
program.steps = [{{ duration = "1 h", speed = "2300 rpm" }}]

[rules.leak]
channel = "floor.wet"
above = "90 %"
delay = "0 s"
kind = "stop"
bench = "pump"

[interlocks.dry]
criterion = "leak"
set = {{ "loop.rpm" = "0 rpm" }}
"""


class Bench:
    def __init__(self, spawn, station_file):
        self._mbpoll = tool("mbpoll")
        self._address = spawn(RUNOUT, "simulate", "--port", 0, "--speed", 0).wait_for(r"TCP at (\S+),")[1]
        self.path = station_file(LOOP.format(address=self._address))
        self._spawn = spawn

    def run(self):
        self.service = self._spawn(RUNOUT, "run", self.path)
        until(lambda: self.speed() is not None)

    def by_hand(self, *options, value):
        host, port = self._address.split(":")
        subprocess.run([self._mbpoll, "-0", "-1", "-o", "10", "-p", port, *options, host, str(value)], check=True)

    def wet(self, percent):
        self.by_hand("-a", "3", "-r", "6", "-t", "4:float", "-B", value=percent)

    def speed(self):
        return self.service.status()["devices"]["loop"]["channels"].get("rpm", {}).get("value")

    def interlock(self):
        return self.service.status()["interlocks"]["dry"]


@pytest.fixture
def bench(spawn, station_file):
    return Bench(spawn, station_file)


def test_from_the_command_line(bench, runout):
    path = bench.path
    start, reset = ("start", path, "--bench", "pump"), ("reset", path, "--interlock", "dry", "--reason", "Mopped")
    speed_up = ("set", path, "--channel", "loop.rpm", "--value", "2000")
    assert runout(*speed_up).code == 0, "without the service it looks at the sensors itself"
    bench.run()
    assert "has not tripped" in runout(*reset).err
    runout(*start)
    until(lambda: bench.speed() == 2300)
    bench.wet(99)
    until(lambda: bench.interlock()["in_place"] and bench.interlock()["obstacle"])
    assert [runout(*command).code for command in (start, speed_up, reset)] == [2, 1, 2]

    bench.service.kill()
    assert "not sent; interlock dry holds loop.rpm at 0" in runout(*speed_up).err
    bench.by_hand("-a", "1", "-r", "10", value=2300)
    bench.run()
    until(lambda: bench.speed() == 0)
    bench.wet(45)
    until(lambda: runout(*reset).code == 0)
    assert (bench.speed(), runout(*start).code) == (0, 0)
    until(lambda: bench.speed() == 2300)
    assert runout(*speed_up).out.splitlines() == [
        "loop.rpm: confirmed; it reads back as 2000.",
        "The program of pump is paused; only runout start lets it go on.",
    ]
    assert "at its end it leaves" in " ".join(runout("status", path).out.split())
    assert (bench.service.stop(), runout("verify", path).code) == (0, 0)


def test_from_the_page(bench, runout, page):
    runout("user", "add", bench.path, "Mei", typed=f"{PASSWORD}\n")
    token = runout("user", "token", bench.path, "Mei").out.split()[0]
    bench.run()
    page.goto(f"{bench.service.url}benches/pump")
    card, dialog = page.locator("#control"), page.locator("#set")
    expect(card).to_contain_text("it leaves loop.valve as it is and loop.rpm at 0 rpm.")
    bench.wet(99)
    expect(card).to_contain_text("It cannot be reset yet: floor.wet still meets the rule leak.")

    def set_speed():
        dialog.get_by_label("Channel").select_option("loop.rpm")
        dialog.get_by_label("Value", exact=True).fill("1900")
        dialog.get_by_role("button", name="Set").click()

    page.get_by_role("button", name="Set a value").click()
    page.get_by_label("Name").fill("Mei")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    set_speed()
    expect(dialog.get_by_role("alert")).to_have_text("Not sent: interlock dry holds loop.rpm at 0 until it is reset")
    dialog.get_by_role("button", name="Cancel").click()
    expect(card).to_contain_text("Mei: loop.rpm to 1900.")
    for action, form in (
        ("reset", {"interlock": "dry", "reason": "Hurry", "bypass": "1 h"}),
        ("set", {"channel": "loop.rpm", "value": 1, "reason": "Hurry", "without_feedback": True}),
    ):
        assert post(f"{bench.service.url}api/{action}", form, Authorization=f"Bearer {token}")[0] == 403

    bench.wet(45)
    expect(card).to_contain_text("It can be reset.")
    card.get_by_role("button", name="Reset").click()
    page.locator("#reset").get_by_label("What was found").fill("A loose hose")
    page.locator("#reset").get_by_role("button", name="Reset").click()
    expect(card).to_contain_text("armed")
    page.get_by_role("button", name="Set a value").click()
    set_speed()
    expect(page.locator("#toast")).to_have_text("Recorded. loop.rpm: it reads back as 1900.")
    assert (fits(page), [each for each in page.complaints if "409" not in each]) == (True, [])
