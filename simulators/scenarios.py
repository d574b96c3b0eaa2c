"""Whole runs of the simulated benches, as arrays, each with one thing going wrong or seeming to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulators import pump

Floats = NDArray[np.float64]

LOAD_DROP, HEAD_TOLERANCE, CURRENT_TOLERANCE, SPEED_TOLERANCE = 0.2, 6.0, 0.2, 0.05
"""The thresholds by which a fault's size is given."""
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


@dataclass(frozen=True)
class ScenarioRun:
    seconds: Floats
    channels: dict[str, Floats]
    """NaN where the sensor gives nothing."""
    onset: float
    """When a fault passes its threshold, or an upset begins."""
    truth: float
    """The cycles or hours that the first specimen spent sound and within its conditions."""


def fatigue_run(scenario: str, seed: int, length: float, size: float = 1.5) -> ScenarioRun:
    """Three positions at 30 Hz, read each second. What happens, happens to the first."""
    chance, t = np.random.default_rng(seed), np.arange(0, length)
    onset = chance.uniform(20, 40) if "settling" in scenario else chance.uniform(0.3, 0.5) * length
    after, spell = t >= onset, (t >= onset) & (t < onset + chance.uniform(20, 90))
    noise, running = chance.uniform(0.002, 0.02), ~(spell & (scenario == "pauses"))
    amplitude = np.where(spell & (scenario == "sagging actuator"), chance.uniform(0.55, 0.9), 1.0) * running
    softening = chance.uniform(0.2, 0.35) if scenario == "early softening" else 0.04
    loads = chance.normal(12, 0.5, (3, 1)) * amplitude * (1 + softening * np.expm1(-t / chance.uniform(5, 15)))
    resistance, closed = np.full(t.size, 2.0), np.where(after & (scenario == "open circuit"), 0.0, 1.0)
    if scenario in ("sudden fracture", "fracture while settling"):
        loads[0] *= np.where(after, 1 - size * LOAD_DROP, 1)
    elif scenario == "slow fracture":
        loads[0] *= 1 - LOAD_DROP * np.clip(1 + (t - onset) / (0.15 * length), 0, size)
    elif scenario == "rising resistance":
        resistance *= np.where(after, 1 + size * 0.2, 1)
    elif scenario == "spikes":
        loads[0] *= np.where((chance.random(t.size) < 0.2) & (t % 7 == 0), chance.uniform(0, 3, t.size), 1)
    elif scenario == "common drop":
        loads *= np.where(spell, chance.uniform(0.2, 0.7), 1)
    loads += chance.normal(0, 12 * noise, loads.shape)
    if scenario == "dead load cell":
        loads[0, spell] = chance.choice([np.nan, 0.0])
    cycles = np.cumsum(30 * running) + float(chance.integers(0, 2**32))
    channels = {"cycles": cycles % 2**32, "amplitude": amplitude * chance.normal(1, 0.003, t.size), "closed": closed}
    channels |= {f"load{n + 1}": each for n, each in enumerate(loads)} | {
        "ohms": resistance * chance.normal(1, noise, t.size)
    }
    sound = (
        ~after if scenario in FATIGUE_FAULTS else ~(spell & (scenario in ("sagging actuator", "common drop", "pauses")))
    )
    return _run(t, channels, onset, 30.0 * sound[1:].sum(), spell & (scenario == "gap"))


def pump_run(scenario: str, seed: int, length: float, size: float = 1.5, *, pulsatile: bool = False) -> ScenarioRun:
    """The valve steps every 40 s or so. A pulsatile run is read at 10 Hz, and a steady one each second."""
    chance, t = np.random.default_rng(seed), np.arange(0, length, 0.1 if pulsatile else 1.0)
    onset = chance.uniform(0.3, 0.5) * length
    after, spell = t >= onset, (t >= onset) & (t < onset + chance.uniform(20, 90))
    opening = np.array([0.32, 0.4, 0.45, 0.55, 0.62, 0.45])[(t // chance.uniform(30, 50)).astype(int) % 6]
    speed, loss = np.where(after & (scenario == "speed step"), 2300.0, 2100.0), np.zeros(t.size)
    if scenario == "hunting":
        speed *= 1 + after * size * SPEED_TOLERANCE * np.sin((t - onset) * 2 * np.pi / chance.uniform(7, 12))
    elif scenario in ("head loss", "head loss in a band"):
        loss = after * size * HEAD_TOLERANCE * (np.isin(opening, (0.4, 0.45)) if "band" in scenario else 1)
        onset = float(t[loss > 0][0])
    elif scenario == "slow wear":
        loss = HEAD_TOLERANCE * np.clip(1 + (t - onset) / (0.25 * length), 0, size)
    beat = 2 * np.pi * chance.uniform(45, 120) / 60 * t
    wave, depth = np.sin(beat) + 0.4 * np.sin(2 * beat + 1), pulsatile * chance.uniform(0.3, 1.2)
    flow = pump.flow_at(np.where(spell & (scenario == "clamped line"), 0.001, opening), speed, loss)
    flowing = flow > 0.1
    flow = flow + depth * wave * flowing
    inertia = 1.5 * depth * np.gradient(wave, t) * flowing  # mmHg for each L/min a second.
    head, current = pump.head(flow, speed) - loss - inertia, pump.current(flow, speed)
    if scenario == "rising current":
        current = current * np.where(after, 1 + size * CURRENT_TOLERANCE, 1)
    elif scenario in ("locked rotor", "decoupling"):
        head, flow, locked = head * ~after, flow * ~after, scenario == "locked rotor"
        speed, current = (
            np.where(after, 0 if locked else 2120, speed),
            np.where(after, 1.4 if locked else 0.15, current),
        )
    noise = chance.uniform(0.5, 2.5)
    exact = {"pt1": (10 - 0.15 * flow**2, 0.3), "pt2": (10 - 0.15 * flow**2 + head, 0.4), "flow": (flow, 0.02)}
    exact |= {"speed": (speed, 2.0), "current": (current, 0.004)}
    channels = {name: values + chance.normal(0, noise * spread, t.size) for name, (values, spread) in exact.items()}
    if dead := {"dead pressure sensor": "pt2", "dead flow meter": "flow", "dead speed sensor": "speed"}.get(scenario):
        channels[dead][spell] = chance.choice([np.nan, 0.0, channels[dead][~after][-1]])
    return _run(t, channels, onset, (onset if scenario in PUMP_FAULTS else t[-1]) / 3600, spell & (scenario == "gap"))


def _run(t: Floats, channels: dict[str, Floats], onset: float, truth: float, unseen: NDArray[np.bool_]) -> ScenarioRun:
    return ScenarioRun(
        t[~unseen], {name: values[~unseen] for name, values in channels.items()}, float(onset), float(truth)
    )
