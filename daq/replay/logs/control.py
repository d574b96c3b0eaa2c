"""What the tester held, and so which of a log's signals a bench would be given."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.replay.logs.peaks import Extremes, Peaks, usual
from drivers.files.cycles import Floats

Control = Literal["force", "displacement"]

_THE_END = 6
"""Readings."""
_STEADY_FROM_THE_END = 30
"""Readings."""
_CLEARLY = 3
_IN_STEP = 0.8
"""A displacement that falls about as far as the load was not being held. The tester was letting go."""
_HELD = 0.02
"""A signal that wanders by less than this share of its range is being held, or has no cause to move."""


@dataclass(frozen=True)
class Trace:
    """One value a cycle, which is what a monitor judges."""

    name: str
    unit: str
    values: Floats


@dataclass(frozen=True)
class Setup:
    """A log's signals in a fatigue bench's roles."""

    control: Control
    load: Trace
    displacement: Trace | None
    """The peak under force control. Under displacement control the range, if it is seen to be held."""


def guess_control(peaks: Peaks) -> Control:
    """The tester holds one signal, and the specimen's changes show in the other."""
    if not peaks.displacements:
        return "displacement"
    load = _wander_while_running(peaks.load)
    displacement = min(map(_wander_while_running, peaks.displacements))
    if max(load, displacement) < max(_CLEARLY * min(load, displacement), _HELD):  # Only the end tells them apart.
        load = _wander_to_the_end(peaks.load)
        displacement = min(map(_wander_to_the_end, peaks.displacements))
        if max(load, displacement) < _CLEARLY * _HELD:  # Nothing does. A runaway would still get a second look.
            return "displacement"
    return "force" if displacement > _IN_STEP * load else "displacement"


def set_up(peaks: Peaks, control: Control) -> Setup:
    load = peaks.load
    is_compressed = _is_compressed(load)
    if control == "force":
        return _under_force(load, peaks.displacements[0], is_compressed=is_compressed, is_falling=is_compressed)
    peak = _peak_load(load, is_compressed=is_compressed)
    held = min(peaks.displacements, key=_wander_while_running, default=None)
    stroke = _stroke(held) if held and _spread(_middle(_stroke(held).values), held) < _HELD else None
    if load.has_range and usual(load.high - load.low) < usual(peak.values) / 2:  # A preload would hide a fracture.
        return Setup(control, Trace(f"{load.name}, range", load.unit, load.high - load.low), stroke)
    # A crack closes in compression, so it is the peak in tension that falls.
    return Setup(control, peak, stroke)


def second_looks(peaks: Peaks) -> Iterator[Setup]:
    """For a test that seems intact: each way in which a displacement leaves its course at the end, unexplained.

    The guess of the control may be wrong, a reversed test may buckle, and a displacement may count the other way.
    """
    load = peaks.load
    is_compressed = _is_compressed(load)
    is_reversed = _is_reversed(load)
    for signal in peaks.displacements:
        for is_falling in (False, True):
            if _leaves_its_course(load, signal, is_falling=is_falling):
                side = is_falling if is_reversed else is_compressed
                yield _under_force(load, signal, is_compressed=side, is_falling=is_falling)


def _leaves_its_course(load: Extremes, signal: Extremes, *, is_falling: bool) -> bool:
    count = len(signal.high)
    steady = slice(max(count - _STEADY_FROM_THE_END, count // 2), max(count - _THE_END, count // 2 + 1))
    end = slice(steady.stop, None)
    far = -signal.low if is_falling else signal.high
    stroke = abs(usual(_stroke(signal).values[steady]))
    load_change = max(_furthest(each[end] - usual(each[steady])) for each in (load.high, load.low))
    explained = 2 * stroke * load_change / (abs(usual(_stroke(load).values[steady])) or math.inf)
    scatter = _furthest(far[steady] - usual(far[steady]))
    beyond = np.maximum(far[end] - usual(far[steady]), 0.0)
    is_reversed = _is_reversed(load)  # Letting go then takes it to neither extreme.
    return _furthest(beyond) > stroke / 4 + scatter + (0.0 if is_reversed else explained)


def _is_compressed(load: Extremes) -> bool:
    return usual(load.high) < 0.25 * -usual(load.low)


def _is_reversed(load: Extremes) -> bool:
    return usual(load.low) < 0 < usual(load.high)


def _furthest(differences: Floats) -> float:
    return float(np.abs(np.nan_to_num(differences)).max(initial=0.0))


def _peak_load(load: Extremes, *, is_compressed: bool) -> Trace:
    if is_compressed:
        return Trace(f"{load.name}, peak in compression", load.unit, -load.low)
    return Trace(f"{load.name}, peak", load.unit, load.high)


def _under_force(load: Extremes, signal: Extremes, *, is_compressed: bool, is_falling: bool) -> Setup:
    """The displacement is counted from where the new specimen would be with no load, wherever its zero is."""
    peak = _peak_load(load, is_compressed=is_compressed)
    far = -signal.low if is_falling else signal.high
    if not (signal.has_range and load.has_range):
        return Setup("force", peak, Trace(f"{signal.name}, peak", signal.unit, far))
    compliance = usual(signal.high - signal.low) / usual(load.high - load.low)
    unloaded = far - compliance * peak.values
    zero = usual(unloaded[~np.isnan(unloaded)][:3])
    return Setup("force", peak, Trace(f"{signal.name}, peak from no load", signal.unit, far - zero))


def _stroke(signal: Extremes) -> Trace:
    if signal.has_range:
        return Trace(f"{signal.name}, range", signal.unit, signal.high - signal.low)
    return Trace(signal.name, signal.unit, np.abs(signal.high))


def _middle(values: Floats) -> Floats:
    """Without the ramp up, and without the last few cycles."""
    return values[len(values) // 5 : max(len(values) - 5, len(values) // 5 + 1)]


def _spread(values: Floats, signal: Extremes, left_out: float = 5.0) -> float:
    """Against the signal's usual range, and without the most extreme percent at either end."""
    good = values[~np.isnan(values)]
    size = abs(usual(_stroke(signal).values))
    if not (good.size and size):
        return float("inf")
    low, high = np.percentile(good, [left_out, 100 - left_out])
    return float(high - low) / size


def _wander_while_running(signal: Extremes) -> float:
    return max(_spread(_middle(signal.high), signal), _spread(_middle(signal.low), signal))


def _wander_to_the_end(signal: Extremes) -> float:
    start = len(signal.high) // 5
    return max(_spread(signal.high[start:], signal, 0.0), _spread(signal.low[start:], signal, 0.0))
