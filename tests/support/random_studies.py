"""A study under any order of events, restarts and corrections, beside the truth of what befell its specimens."""

import random
from contextlib import closing, suppress
from dataclasses import dataclass, field

from config.errors import BadInput
from config.loader import load_station
from daq.ledger.store import Ledger
from daq.studies.audit.ledger import audit
from tests.support.lab import Lab
from tests.support.ledgers import as_stored
from tests.support.stations import BASE, fatigue

LIFE = 400
# Each with the specimens that it needs, the failures that it allows, and its total time.
PLANS = {
    "attribute": (
        f'{{ kind = "attribute", reliability = 0.5, confidence = 0.75, life = "{LIFE} cycles" }}',
        2,
        0,
        None,
    ),
    "one allowed": (
        f'{{ kind = "attribute", reliability = 0.5, confidence = 0.5, allowed_failures = 1, life = "{LIFE} cycles" }}',
        3,
        1,
        None,
    ),
    "exponential": ('{ kind = "exponential", standard = 7, mean_life = "1000 cycles" }', None, 0, 1200),
}


@dataclass
class Truth:
    breaks_at: int
    cycles: int = 0
    """Borne unbroken."""
    in_sight: int = 0
    """Of those, at the right amplitude and with the service looking."""
    broke_at_total: int | None = None
    accepted: dict = field(default_factory=dict)
    cracked: set = field(default_factory=set)
    """The inspections that found it so."""
    verdicts: dict = field(default_factory=dict)
    """The class last given to each of its findings."""
    loaded: bool = False
    """It was seen to carry its load. One that breaks before that cannot be told from an empty position."""
    seen_broken: bool = False


class RandomStudy:
    def __init__(self, folder, plan, seed):
        self.chance, (text, self.required, self.allowed, self.total) = random.Random(seed), PLANS[plan]
        self.path, self.truth, self.at, self.passes = folder / "station.toml", {}, {}, 0
        self.text = BASE + fatigue(positions=3, interval="1 s", bench='settle = "3 s"\nload_drop = "20 %"')
        self.text += f"[studies.s]\nplan = {text}\n"
        self.path.write_text(self.text)
        self.lab = Lab(load_station(self.path))

    def play(self, steps):
        """Gives how often the verdict was a pass."""
        moves = [self.run] * 6 + [self.mount] * 4 + [self.look] * 4 + [self.classify] * 3
        moves += [self.blind, self.sag, self.unmount, self.move, self.withdraw, self.accept, self.inspect, self.retract]
        moves += [self.reinstate, self.exclude, self.discount, self.explain, self.explain]
        for _ in range(steps):
            with suppress(BadInput):
                self.chance.choice([*moves, self.loosen])()
        self.finish()
        with closing(Ledger(self.lab.station.data_dir)) as ledger, ledger.transaction(write=False):
            assert audit(ledger).problems == []
        return self.passes

    def finish(self):
        """With sound specimens in the free positions, so that only what went before can stand in the way of a pass."""
        for position in sorted(set("123") - set(self.at)):
            name = f"S{len(self.truth)}"
            with suppress(BadInput):
                self.lab.act("mount", "s", "tester", position, name)
                self.truth[name], self.at[position] = Truth(10**6), name
        self.run(seconds=60)
        self.explain()
        self.look()

    def any(self):
        return self.chance.choice(list(self.truth) or ["nobody"])

    def run(self, amplitude=1.0, seen=True, seconds=None):
        for _ in range(seconds or self.chance.choice([1, 2, 8, 25, 45])):
            for each in map(self.truth.get, self.at.values()):
                if each.cycles + 10 < each.breaks_at:
                    each.cycles, each.in_sight = each.cycles + 10, each.in_sight + 10 * (seen and amplitude == 1)
                    each.loaded |= each.in_sight > 100
                elif each.broke_at_total is None:
                    each.broke_at_total = sum(self.credit(other) for other in self.truth.values())
                each.seen_broken |= each.broke_at_total is not None and each.loaded and seen and amplitude == 1
            loads = [self.truth[self.at[p]] if p in self.at else None for p in "123"]
            loads = [0 if t is None else amplitude * (10 if t.broke_at_total is None else 4) for t in loads]
            if seen:
                self.lab.cycle(1, *loads, amplitude=amplitude)
            else:
                self.lab.seconds, self.lab.cycles = self.lab.seconds + 1, self.lab.cycles + 10

    def blind(self):
        self.run(seen=False, seconds=30)

    def sag(self):
        self.run(amplitude=0.9)

    def mount(self):
        name = self.any() if self.chance.random() < 0.2 else f"S{len(self.truth)}"
        position = self.chance.choice("123")
        if name == "nobody" or (name in self.truth and self.truth[name].broke_at_total is not None):
            return  # Nobody puts a broken specimen back.
        self.lab.act("mount", "s", "tester", position, name)
        self.truth.setdefault(name, Truth(self.chance.choice([250, 390, 410, 600, 900, 10**6, 10**6, 10**6])))
        self.at[position] = name
        self.run(seconds=12)

    def take_off(self, action):
        self.lab.act(action, name := self.any(), "by chance")
        self.at = {position: each for position, each in self.at.items() if each != name}

    def unmount(self):
        self.take_off("unmount")

    def withdraw(self):
        self.take_off("withdraw")

    def move(self):
        name, position = self.any(), self.chance.choice("123")
        if name in self.truth and self.truth[name].broke_at_total is None:
            self.lab.act("move", name, None, position, "by chance")
            self.at = {at: each for at, each in self.at.items() if each != name} | {position: name}

    def classify(self):
        name, how = self.any(), self.chance.choice(["relevant"] * 4 + ["non-relevant"] * 5 + ["critical"])
        found = self.lab.act("classify", name, how, "by chance")
        self.truth[name].verdicts[found.entry.body.check or -found.entry.number] = how

    def accept(self):
        known, amount = self.lab.act(
            "accept", self.any(), self.chance.choice(["unobserved", "out_of_condition"]), None, "x"
        )
        self.truth[known.name].accepted[self.entries("acceptance")[-1]] = amount

    def inspect(self):
        name, cracked = self.any(), self.chance.random() < 0.4
        if name in self.truth and (cracked or self.truth[name].broke_at_total is None):
            entry = self.lab.act("record_check", None, [name] * cracked, "by chance", [name], method="inspection")
            self.truth[name].cracked |= {entry.number} if cracked else set()

    def explain(self):
        """Each whole specimen that is off the bench is inspected."""
        for name, each in self.truth.items():
            if each.broke_at_total is None and name not in self.at.values():
                with suppress(BadInput):
                    self.lab.act("record_check", None, [], "by chance", [name], method="inspection")

    def reinstate(self):
        """Whether it is broken or not."""
        self.lab.act("reinstate", self.any(), "by chance")

    def exclude(self):
        self.take_off("exclude")

    def discount(self):
        self.lab.act("discount", self.any(), "by chance", amount="30 cycles")

    def retract(self):
        number = self.chance.choice(
            [0, *self.entries("acceptance"), *self.entries("check"), *self.entries("withdrawal")]
        )
        self.lab.act("retract", number, "by chance")
        for each in self.truth.values():
            each.accepted.pop(number, None)
            each.verdicts.pop(number, None)
            each.cracked.discard(number)

    def loosen(self):
        """In the file alone, with no amendment."""
        if self.truth:
            self.path.write_text(
                self.text.replace('"20 %"', '"90 %"').replace(f"{LIFE} cy", "10 cy").replace("1000 cy", "9 cy")
            )
            self.lab.station = load_station(self.path)

    def entries(self, kind):
        with closing(Ledger(self.lab.station.data_dir)) as ledger:
            return [entry.number for entry in as_stored(ledger, kind)]

    @staticmethod
    def credit(each):
        """The most that can honestly be credited."""
        return min(each.in_sight + sum(each.accepted.values()), each.cycles)

    def look(self):
        if self.lab.verdict("s") != "pass":
            return
        self.passes, specimens = self.passes + 1, list(self.truth.values())
        assert not any("critical" in each.verdicts.values() for each in specimens)
        assert all(number in each.verdicts for each in specimens for number in each.cracked)
        counted = [each for each in specimens if "non-relevant" not in each.verdicts.values()]
        if self.total:
            assert sum(map(self.credit, specimens)) >= self.total
            # Where the record credits less than the truth, it reaches the total later, which can only count more.
            assert not [each for each in counted if each.seen_broken and each.broke_at_total < self.total]
        else:
            failed = [each for each in counted if each.seen_broken and self.credit(each) < LIFE]
            others = [each for each in counted if each.cracked and each not in failed and self.credit(each) < LIFE]
            assert len(failed + others) <= self.allowed
            assert sum(self.credit(each) >= LIFE for each in specimens) >= self.required - self.allowed
