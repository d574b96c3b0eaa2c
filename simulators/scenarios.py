"""Whole runs of the simulated benches, as arrays, each with one thing going wrong or seeming to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulators import pump

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# The thresholds by which a fault's size is given.
LOAD_DROP = 0.2
HEAD_TOLERANCE = 6.0
CURRENT_TOLERANCE = 0.2
SPEED_TOLERANCE = 0.05
FATIGUE_FAULTS = ("sudden fracture", "slow fracture", "fracture while settling", "open circuit", "rising resistance")
FATIGUE_UPSETS = (
    "healthy",
    "early softening",
    "spikes",
    "pauses",
    "sagging actuator",
    "dead load cell",
    "common drop",
    "gap",
)
PUMP_FAULTS = (
    "head loss",
    "head loss in a band",
    "slow wear",
    "rising current",
    "locked rotor",
    "decoupling",
    "hunting",
)
PUMP_UPSETS = (
    "healthy",
    "clamped line",
    "speed step",
    "dead pressure sensor",
    "dead flow meter",
    "dead speed sensor",
    "gap",
)


_OPENINGS = np.array([0.32, 0.4, 0.45, 0.55, 0.62, 0.45])
_WITHOUT_PUMPING = {"locked rotor": (0, 1.4), "decoupling": (2120, 0.15)}
"""The motor's speed and current."""
_DEAD_SENSORS = {"dead pressure sensor": "pt2", "dead flow meter": "flow", "dead speed sensor": "speed"}


@dataclass(frozen=True)
class ScenarioRun:
    """One run's readings, and the truth that a monitor should find in them."""

    seconds: Floats
    channels: dict[str, Floats]
    """NaN where the sensor gives nothing."""
    onset: float
    """When a fault passes its threshold, or an upset begins."""
    truth: float
    """The cycles or hours that the first specimen spent sound and within its conditions."""


@dataclass(frozen=True)
class _Timing:
    """When a run's readings are taken, and when its fault or upset comes."""

    seconds: Floats
    onset: float
    after: Flags
    """From the onset to the end, as a fault lasts."""
    spell: Flags
    """From the onset for a minute or so, as an upset lasts."""

    @classmethod
    def draw(cls, seconds: Floats, onset: float, chance: np.random.Generator) -> "_Timing":
        after = seconds >= onset
        return cls(seconds, onset, after, after & (seconds < onset + chance.uniform(20, 90)))

    def spell_if(self, happens: bool) -> Flags:
        return self.spell if happens else np.zeros_like(self.spell)

    def after_if(self, happens: bool) -> Flags:
        return self.after if happens else np.zeros_like(self.after)


def fatigue_run(scenario: str, seed: int, length: float, size: float = 1.5) -> ScenarioRun:
    """Three positions at 30 Hz, read each second. What happens, happens to the first."""
    chance = np.random.default_rng(seed)
    t = np.arange(0, length)
    onset = chance.uniform(20, 40) if "settling" in scenario else chance.uniform(0.3, 0.5) * length
    timing = _Timing.draw(t, onset, chance)
    noise = chance.uniform(0.002, 0.02)
    running = ~timing.spell_if(scenario == "pauses")
    amplitude = np.where(timing.spell_if(scenario == "sagging actuator"), chance.uniform(0.55, 0.9), 1.0) * running
    softening = chance.uniform(0.2, 0.35) if scenario == "early softening" else 0.04
    loads = chance.normal(12, 0.5, (3, 1)) * amplitude * (1 + softening * np.expm1(-t / chance.uniform(5, 15)))
    _disturb_loads(loads, scenario, timing, length, size, chance)
    loads += chance.normal(0, 12 * noise, loads.shape)
    if scenario == "dead load cell":
        loads[0, timing.spell] = chance.choice([np.nan, 0.0])
    resistance = 2.0 * np.where(timing.after_if(scenario == "rising resistance"), 1 + size * 0.2, 1)
    cycles = np.cumsum(30 * running) + float(chance.integers(0, 2**32))
    channels = {
        "cycles": cycles % 2**32,
        "amplitude": amplitude * chance.normal(1, 0.003, t.size),
        "closed": np.where(timing.after_if(scenario == "open circuit"), 0.0, 1.0),
        "load1": loads[0],
        "load2": loads[1],
        "load3": loads[2],
        "ohms": resistance * chance.normal(1, noise, t.size),
    }
    if scenario in FATIGUE_FAULTS:
        sound = ~timing.after
    else:
        sound = ~timing.spell_if(scenario in ("sagging actuator", "common drop", "pauses"))
    return _run(t, channels, onset, 30.0 * sound[1:].sum(), unseen=timing.spell_if(scenario == "gap"))


def _disturb_loads(
    loads: Floats, scenario: str, timing: _Timing, length: float, size: float, chance: np.random.Generator
) -> None:
    t = timing.seconds
    if scenario in ("sudden fracture", "fracture while settling"):
        loads[0] *= np.where(timing.after, 1 - size * LOAD_DROP, 1)
    elif scenario == "slow fracture":
        loads[0] *= 1 - LOAD_DROP * np.clip(1 + (t - timing.onset) / (0.15 * length), 0, size)
    elif scenario == "spikes":
        is_a_spike = (chance.random(t.size) < 0.2) & (t % 7 == 0)
        loads[0] *= np.where(is_a_spike, chance.uniform(0, 3, t.size), 1)
    elif scenario == "common drop":
        loads *= np.where(timing.spell, chance.uniform(0.2, 0.7), 1)


def pump_run(scenario: str, seed: int, length: float, size: float = 1.5, *, pulsatile: bool = False) -> ScenarioRun:
    """The valve steps every 40 s or so. A pulsatile run is read at 10 Hz, and a steady one each second."""
    chance = np.random.default_rng(seed)
    t = np.arange(0, length, 0.1 if pulsatile else 1.0)
    onset = chance.uniform(0.3, 0.5) * length
    timing = _Timing.draw(t, onset, chance)
    after = timing.after
    opening = _OPENINGS[(t // chance.uniform(30, 50)).astype(int) % len(_OPENINGS)]
    speed = np.where(timing.after_if(scenario == "speed step"), 2300.0, 2100.0)
    loss = np.zeros(t.size)
    if scenario == "hunting":
        speed *= 1 + after * size * SPEED_TOLERANCE * np.sin((t - onset) * 2 * np.pi / chance.uniform(7, 12))
    elif scenario in ("head loss", "head loss in a band"):
        affected = after & np.isin(opening, (0.4, 0.45)) if "band" in scenario else after
        loss[affected] = size * HEAD_TOLERANCE
        onset = float(t[loss > 0][0])
    elif scenario == "slow wear":
        loss = HEAD_TOLERANCE * np.clip(1 + (t - onset) / (0.25 * length), 0, size)

    opening = np.where(timing.spell_if(scenario == "clamped line"), 0.001, opening)
    flow, inertia = _with_pulse(pump.flow_at(opening, speed, loss), t, chance, pulsatile=pulsatile)
    head = pump.head(flow, speed) - loss - inertia
    current = pump.current(flow, speed)
    if scenario == "rising current":
        current = current * np.where(after, 1 + size * CURRENT_TOLERANCE, 1)
    elif scenario in _WITHOUT_PUMPING:
        idle_speed, idle_current = _WITHOUT_PUMPING[scenario]
        head = head * ~after
        flow = flow * ~after
        speed = np.where(after, idle_speed, speed)
        current = np.where(after, idle_current, current)

    channels = _measured(head, flow, speed, current, chance)
    if scenario in _DEAD_SENSORS:
        dead = channels[_DEAD_SENSORS[scenario]]
        last_good = dead[~after][-1]
        dead[timing.spell] = chance.choice([np.nan, 0.0, last_good])
    sound_until = onset if scenario in PUMP_FAULTS else t[-1]
    return _run(t, channels, onset, sound_until / 3600, unseen=timing.spell_if(scenario == "gap"))


def _with_pulse(flow: Floats, t: Floats, chance: np.random.Generator, *, pulsatile: bool) -> tuple[Floats, Floats]:
    """The flow with a heartbeat on it, and the head that accelerating it takes. A steady run draws alike."""
    beat = 2 * np.pi * chance.uniform(45, 120) / 60 * t
    wave = np.sin(beat) + 0.4 * np.sin(2 * beat + 1)
    depth = chance.uniform(0.3, 1.2)
    if not pulsatile:
        depth = 0.0
    flowing = flow > 0.1
    inertia = 1.5 * depth * np.gradient(wave, t) * flowing  # mmHg for each L/min a second.
    return flow + depth * wave * flowing, inertia


def _measured(
    head: Floats, flow: Floats, speed: Floats, current: Floats, chance: np.random.Generator
) -> dict[str, Floats]:
    noise = chance.uniform(0.5, 2.5)

    def noisy(values: Floats, spread: float) -> Floats:
        return values + chance.normal(0, noise * spread, values.size)

    inlet = 10 - 0.15 * flow**2
    return {
        "pt1": noisy(inlet, 0.3),
        "pt2": noisy(inlet + head, 0.4),
        "flow": noisy(flow, 0.02),
        "speed": noisy(speed, 2.0),
        "current": noisy(current, 0.004),
    }


def _run(t: Floats, channels: dict[str, Floats], onset: float, truth: float, unseen: Flags) -> ScenarioRun:
    seen = {name: values[~unseen] for name, values in channels.items()}
    return ScenarioRun(t[~unseen], seen, float(onset), float(truth))
