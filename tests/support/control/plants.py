"""A chamber and a pump loop with physics of their own. They share nothing with the product or its simulators."""

import math
import random
from typing import ClassVar

LINK = '[links.lan]\nprotocol = "modbus-tcp"\naddress = "127.0.0.1:1"\n'


def _device(name, unit_id, interval, **channels):
    lines = [f'[devices.{name}]\nlink = "lan"\nunit_id = {unit_id}\ninterval = "{interval} s"']
    for at, (label, (unit, limits)) in enumerate(channels.items()):
        keys = f'register = {2 * at}, type = "float32"' + (f', unit = "{unit}"' if unit else "")
        keys += f", writable = {{ min = {limits[0]}, max = {limits[1]} }}" if limits else ""
        lines.append(f"channels.{label} = {{ {keys} }}")
    return "\n".join(lines) + "\n"


class Plant:
    """`settings` are the registers that can be written. A fault maps a channel's true value to its reading."""

    def __init__(self, seed=0):
        self.chance = random.Random(seed)
        self.faults = {}
        self.wet = 0.0

    def read(self, channel):
        true = self.settings[channel] if channel in self.settings else self.measure(channel)
        return self.faults.get(channel, lambda value: value)(true)

    def take(self, channel, value):
        """Gives what the register then holds."""
        self.settings[channel] = self.rounded(channel, value)
        return self.settings[channel]

    def rounded(self, channel, value):
        return float(round(value)) if channel.endswith("rpm") else round(value, 1)


class Oven(Plant):
    """The air follows the set point with a lag of three minutes."""

    poll = 10
    limits: ClassVar = {"oven.sp": (-40, 120), "oven.rhsp": (10, 95)}
    devices = LINK + _device("oven", 1, poll, t=("degC", None), sp=("degC", (-40, 120)), rhsp=("%", (10, 95)))
    devices += _device("probe", 2, poll, rh=("%", None)) + _device("floor", 3, poll, wet=("", None))
    bench = """
[benches.oven]
kind = "chamber"
temperature = "oven.t"
setpoint = "oven.sp"
humidity = "probe.rh"
humidity_setpoint = "oven.rhsp"
positions = ["a", "b"]
"""
    name = "oven"

    def __init__(self, seed=0, at=22.0):
        super().__init__(seed)
        self.settings = {"oven.sp": at, "oven.rhsp": 50.0}
        self.temperature, self.humidity = at, 50.0

    def advance(self, seconds):
        share = 1 - math.exp(-seconds / 180)
        self.temperature += share * (self.settings["oven.sp"] - self.temperature)
        self.humidity += share * (self.settings["oven.rhsp"] - self.humidity)

    def measure(self, channel):
        if channel == "floor.wet":
            return self.wet
        return self.chance.gauss(self.temperature if channel == "oven.t" else self.humidity, 0.05)


def head_of(flow, speed):
    """300 mmHg at shut-off and 3,000 rpm."""
    return 300 * (speed / 3000) ** 2 - 1.1 * flow * speed / 3000 - 2.2 * flow**2


def curve():
    rows = [(n, q / 2, head_of(q / 2, n)) for n in (1500, 2200, 3000, 3300) for q in range(24)]
    return "speed_rpm,flow_lpm,head_mmhg\n" + "".join(f"{n},{q},{h:.2f}\n" for n, q, h in rows if h > 0)


class Loop(Plant):
    """A centrifugal pump, a valve and some tubing. The drive takes two seconds to come to its speed."""

    poll = 1
    limits: ClassVar = {"valve.open": (5, 100), "drive.rpm": (0, 3300)}
    devices = LINK + _device("loop", 1, poll, p_in=("mmHg", None), p_out=("mmHg", None), flow=("L/min", None))
    devices += _device("drive", 2, poll, speed=("rpm", None), rpm=("rpm", (0, 3300)))
    devices += _device("valve", 3, poll, open=("%", (5, 100))) + _device("floor", 4, poll, wet=("", None))
    bench = """
[benches.pump]
kind = "pump"
inlet_pressure = "loop.p_in"
outlet_pressure = "loop.p_out"
flow = "loop.flow"
speed = "drive.speed"
valve = "valve.open"
speed_setpoint = "drive.rpm"
"""
    name = "pump"

    def __init__(self, seed=0, speed=0.0, opening=100.0):
        super().__init__(seed)
        self.settings = {"drive.rpm": speed, "valve.open": opening}
        self.speed = speed
        self.enabled = True
        """The drive's own stop button."""
        self.clamp = 0.0
        """Resistance that somebody has added to the tubing."""
        self.advance(0)

    def advance(self, seconds):
        wanted = self.settings["drive.rpm"] * self.enabled
        self.speed += max(min(wanted - self.speed, 1500 * seconds), -1500 * seconds)
        resistance = 2.2 + 0.4 + self.clamp + 0.6 / (self.settings["valve.open"] / 100) ** 2
        linear = 1.1 * self.speed / 3000
        self.flow = (math.sqrt(linear**2 + 4 * resistance * head_of(0, self.speed)) - linear) / (2 * resistance)
        self.inlet = 10 - 0.2 * self.flow**2
        self.outlet = self.inlet + head_of(self.flow, self.speed)

    def measure(self, channel):
        if channel == "floor.wet":
            return self.wet
        true, noise = {
            "loop.p_in": (self.inlet, 0.2),
            "loop.p_out": (self.outlet, 0.3),
            "loop.flow": (self.flow, 0.015),
            "drive.speed": (self.speed, 1.5),
        }[channel]
        return self.chance.gauss(true, noise)


def dead(_):
    """A reading that the driver marks as bad."""


def stuck_at(value):
    return lambda _: value
