"""Whole fatigue tests, from textbook behaviour. They share nothing with the monitors, and each knows its own truth."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class FatigueTest:
    """Each logged cycle's extremes."""

    cycles: np.ndarray
    seconds: np.ndarray
    load: tuple[np.ndarray, np.ndarray]
    displacement: tuple[np.ndarray, np.ndarray]
    fails_at: int | None
    """The cycle of the break; or under strain control, the first that is 20% under the stable trend."""

    def only(self, rows):
        load, displacement = ((high[rows], low[rows]) for high, low in (self.load, self.displacement))
        return replace(self, cycles=self.cycles[rows], seconds=self.seconds[rows], load=load, displacement=displacement)

    def text(self, *, timed=True, displacement="Position"):
        columns = {"Total Cycles": self.cycles, "Load:Maximum (N)": self.load[0], "Load:Minimum (N)": self.load[1]}
        if displacement:
            unit = "mm" if displacement == "Position" else "%"
            columns[f"{displacement}:Maximum ({unit})"], columns[f"{displacement}:Minimum ({unit})"] = self.displacement
        if timed:
            columns["Total Time (s)"] = self.seconds
        rows = (",".join(f"{cell:.10g}" for cell in row) for row in zip(*columns.values(), strict=True))
        return "\n".join([",".join(columns), *rows, ""])


def logged_cycles(schedule, last):
    """As testers choose them. All keep the last few, from a buffer."""
    decades = 10 ** np.arange(9)[:, None]
    chosen = {
        "all": np.arange(1, last + 1, max(last // 3000, 1)),
        "ends": np.r_[1:101, 500 : last : max(500, last // 400), last - 100 : last],
        "1-2-5": np.r_[(decades * [1, 2, 5]).ravel(), last - 20 : last],
        "decades": np.r_[(decades * np.arange(1, 10)).ravel(), last - 50 : last],
    }[schedule]
    chosen = np.unique(np.r_[chosen, last - 5 : last + 1])
    return chosen[(chosen >= 1) & (chosen <= last)]


def force_test(seed, *, breaks):
    """A polymer that creeps or a metal that does not, at any ratio, in tension or compression, from any zero."""
    chance = np.random.default_rng(seed)
    life = round(10 ** chance.uniform(2.5, 7))
    last = life + (chance.integers(0, 5) if breaks else 0)
    n = logged_cycles(chance.choice(["all", "ends", "1-2-5", "decades"]), last)
    peak, ratio, stiffness = 10 ** chance.uniform(1, 4), chance.choice([0.1, 0.1, 0.5, 0.8, -1.0]), 1.0
    used = n / (life if breaks else life * chance.uniform(1.5, 20))
    creep = chance.choice([0.0, 0.3, 5.0]) * (used**0.2 + 0.3 * used)
    stiffness -= chance.uniform(0, 0.3) * np.minimum(used, 1) ** 0.5
    stiffness -= chance.uniform(0, 0.3) * np.minimum(used, 1) ** chance.uniform(10, 100)
    envelope = np.minimum(n / chance.integers(1, 60), 1.0)
    if not breaks and chance.random() < 0.5:  # It is ramped down at the end.
        envelope *= np.minimum((last + 1 - n) / chance.integers(2, 12), 1.0)
    middle, half = (1 + ratio) / 2, (1 - ratio) / 2 * envelope
    high, low = middle + half, middle - half
    far, near = high / stiffness + creep, low / stiffness + creep
    if breaks:
        gone = n >= life
        far[gone] += far[~gone][-1] * chance.uniform(0.15, 3) * (n[gone] - life + 1)
        high[gone] *= chance.uniform(0.6, 1.0) * (n[gone] == life)
        low[gone] *= n[gone] == life
    noise = chance.uniform(0.0003, 0.004)
    high, low, far, near = (each + chance.normal(0, noise, n.size) for each in (high, low, far, near))
    size, zero = 10 ** chance.uniform(-1, 1), chance.choice([0, 0, -45, 20])
    if ratio > 0 and chance.random() < 0.25:
        high, low, far, near = -low, -high, -near, -far
    displacement = (size * far + zero, size * near + zero)
    return FatigueTest(n, n / chance.uniform(1, 50), (peak * high, peak * low), displacement, life if breaks else None)


def strain_test(seed, *, breaks):
    """A metal that hardens, softens, or does one and then the other, until a crack lowers its peak in tension."""
    chance = np.random.default_rng(seed)
    life = round(10 ** chance.uniform(2.4, 4.7))
    every = np.arange(1, round(1.3 * life))
    hardening = chance.choice([0, 0.15, 1.0]) * -np.expm1(-every / chance.uniform(3, min(150, life / 8)))
    quick = chance.choice([0, 0.1, 0.3]) * -np.expm1(-every / chance.uniform(2, min(100, life / 8)))
    slow = chance.choice([0, 0.02, 0.05]) * np.log10(every) + chance.choice([0, 0.08]) * every / life
    stable = (1 + hardening) * (1 - quick) * (1 - slow * (1 - quick))
    start = life * (1 - chance.uniform(0.03, 0.25))
    crack = 0.2 * (np.maximum(every - start, 0) / (life - start)) ** chance.uniform(1.5, 4) * breaks
    last = int(every[crack < chance.uniform(0.24, 0.6)][-1]) if breaks else life
    n = logged_cycles(chance.choice(["all", "all", "ends", "decades"]), last)
    noise = chance.uniform(0.001, 0.01)
    high = 300 * (stable * (1 - crack))[n - 1] * chance.normal(1, noise, n.size)
    low = -300 * stable[n - 1] * chance.normal(1, noise, n.size)
    strain = chance.uniform(0.15, 0.8) * chance.normal(1, 0.001, (2, n.size))
    seconds = n * chance.choice([6.0, 20.0, 600.0, 7200.0])
    restart = chance.integers(0, 2 * n.size)
    seconds[restart:] -= seconds[restart : restart + 1].sum()  # The machine's clock starts again.
    return FatigueTest(n, seconds, (high, low), (strain[0], -strain[1]), life if breaks else None)
