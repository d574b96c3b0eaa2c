"""Stations and signals for the tests of what a pass rests on."""

import random

from tests.support.lab import Lab
from tests.support.stations import fatigue

SIGNS = """
closed = { register = 40, type = "uint16" }
ohms = { register = 42, type = "float32", unit = "ohm" }
[benches.tester]"""


def noisy(level, seed=0, noise=0.004):
    chance = random.Random(seed)
    return lambda _: level * (1 + chance.gauss(0, noise))


def fatigue_station(settings="", positions=2):
    """It runs at 10 Hz and is read each second. Study a needs two specimens to reach 10,000 cycles."""
    return fatigue(bench=settings, positions=positions, interval="1 s")


def with_signs(settings):
    """After the two loads come a continuity wire and a resistance."""
    return fatigue_station(settings).replace("\n[benches.tester]", SIGNS)


def settled(station, text=None):
    """With 1,000 cycles on each of S1 and S2, which carry 10 N and 12 N."""
    lab = Lab(station(text or fatigue_station()))
    lab.mount(1, 2)
    lab.cycle(101, 10, 12)
    return lab


def study(lab, name="a"):
    return lab.judge()["studies"][name]


def criteria(lab, kind):
    return [criterion for its_kind, criterion, _ in lab.findings() if its_kind == kind]
