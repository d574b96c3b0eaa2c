"""Whole studies, from random lives through the ledger to a verdict. Specimens are left running after the end."""

import math
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from config.loader import load_station
from daq.clock import Clock
from daq.ledger.entries.findings import FindingMade
from daq.ledger.store import Ledger
from daq.monitors.exposure import Exposure, Mark
from daq.monitors.findings import Finding
from daq.studies.actions.all import Actions
from daq.studies.keeper import RecordKeeper
from tests.support.stations import BASE, CURVE, PUMP, fatigue


def weibull(shape, at, reliability):
    return lambda chance, level: at * (chance.exponential() / -math.log(reliability)) ** (1 / shape)


def exponential(mean):
    return lambda chance, level: chance.exponential(mean)


def basquin(strength):
    """90% reach a million cycles at this stress."""
    return lambda chance, level: (strength / level) ** 8 * weibull(2, 1e6, 0.9)(chance, level)


ATTRIBUTE = '{ kind = "attribute", reliability = 0.9, confidence = 0.95, allowed_failures = %d, life = "1e6 cycles" }'
STANDARD = '{ kind = "exponential", standard = 2, mean_life = "1e6 cycles" }'
SOLVED = '{ kind = "exponential", producer_risk = 0.1, consumer_risk = 0.1, ratio = 3, mean_life = "1e6 cycles" }'
WEIBULL = (
    '{ kind = "weibull", shape = 2, consumer_risk = 0.1, samples = 10, allowed_failures = 1, mean_life = "1e6 cycles" }'
)
FREQUENCY = '{ kind = "acceptability", acceptable = "1e-4 /h", unacceptable = "1e-3 /h", total_time = "30000 h" }'
VARIABLES = """{ kind = "variables", levels = "6@1.0, 6@0.8, 6@0.6, 2@0.5", use_stress = 0.5, survivors = 0, life = "1e6 cycles", reliability = 0.9, confidence = 0.95 }"""  # noqa: E501

# The plan, the truth, the chance of passing, and the specimens with the exposure of each, or with the total.
CASES = {
    "Attribute 95/90, true reliability 0.90": (ATTRIBUTE % 0, weibull(2, 1e6, 0.9), 0.9**29, [None] * 29, 1e6, None),
    "Attribute 95/90, true reliability 0.99": (ATTRIBUTE % 0, weibull(2, 1e6, 0.99), 0.74717, [None] * 29, 1e6, None),
    "The same with one failure allowed": (ATTRIBUTE % 1, weibull(2, 1e6, 0.99), 0.92247, [None] * 46, 1e6, None),
    "Exponential plan 2, lowest mean life": (STANDARD, exponential(1e6), 0.0884, [None] * 4, None, 5.5e6),
    "Exponential plan 2, good mean life": (STANDARD, exponential(5e6), 1 - 0.0996, [None] * 4, None, 5.5e6),
    "Exponential solved, lowest mean life": (SOLVED, exponential(1e6), 0.1, [None] * 4, None, 9.2747e6),
    "Weibull, lowest mean life": (WEIBULL, weibull(2, 1e6, math.exp(-math.pi / 4)), 0.1, [None] * 10, 0.7232e6, None),
    "Acceptability, on the boundary": (FREQUENCY, exponential(1e4), 4 * math.exp(-3), [None], None, 3e4),
    "Variables, strength at the use level": (VARIABLES, basquin(0.5), 0.05, [1.0, 0.8, 0.6] * 6 + [0.5] * 2, 1e6, None),
}


def pass_rate(case, runs):
    """With the chance that the plan states."""
    plan, draw, stated, levels, each, total = CASES[case]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "curve.csv").write_text(CURVE)
        (path := Path(scratch, "station.toml")).write_text(
            f"{BASE}{fatigue(positions=46)}{PUMP}[studies.s]\nplan = {plan}\n"
        )
        station, chance = load_station(path), np.random.default_rng(list(CASES).index(case))
        verdicts = [_Study(station, lambda level: draw(chance, level)).run(levels, each, total) for _ in range(runs)]
    assert set(verdicts) <= {"pass", "fail"}
    return verdicts.count("pass") / runs, stated


class _Study:
    def __init__(self, station, draw):
        self.keeper, self.draw, self.lives = RecordKeeper(Ledger(station.data_dir), Clock()), draw, {}
        self.actions = Actions(station, self.keeper, None, 0, 0, "simulation")
        self.bench = "pump" if station.studies["s"].plan.kind == "acceptability" else "tester"

    def run(self, levels, each, total):
        with closing(self.keeper.ledger), self.keeper.locked() as record:
            for position, level in enumerate(levels, 1):
                self.mount(str(position), level)
            for goal in (total * 1.00001, total * 1.5) if total else (each, each * 1.5):
                while self.advance(goal, in_all=bool(total)):
                    pass
                self.keeper.record_verdicts()
            return record.verdict_of("s")

    def mount(self, position, level=None):
        self.actions.mount("s", self.bench, position, f"S{self.keeper.record.last}", level=level)
        self.lives[self.keeper.record.mounts[self.keeper.record.last]] = self.draw(level)

    def advance(self, goal, in_all):
        """To the next failure, or else to the goal. Under a total time, one that fails is replaced."""
        if not self.lives:
            return False
        first = min(self.lives, key=lambda mount: self.lives[mount] - mount.exposure.credited)
        spent = sum(mount.exposure.credited for mount in self.keeper.record.mounts.values())
        to_goal = (goal - spent) / len(self.lives) if in_all else goal - first.exposure.credited
        step = min(to_goal, to_failure := self.lives[first] - first.exposure.credited)
        for mount in self.lives:
            mount.exposure = Exposure(mount.exposure.credited + step if in_all or step < to_goal else goal)
        if to_failure < to_goal:
            self.fail(first, replace=in_all)
        return to_failure < to_goal

    def fail(self, mount, replace):
        mark = Mark(0, self.lives.pop(mount))
        failure = Finding("failure", "load_drop", "It broke.", 0, last_good=mark, first_bad=mark)
        self.keeper.enter(FindingMade.of(failure, mount=mount.number, bench=self.bench, confirmed=0))
        self.actions.classify(mount.specimen, "relevant", "simulated")
        if replace:
            self.actions.unmount(mount.specimen)
            self.mount(mount.position)
